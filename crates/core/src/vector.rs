//! Vector kernels are plain loops over fixed-size arrays, compiled for AVX-512, AVX2 and the baseline and chosen at run
//! time. Everything that a kernel calls must therefore be `#[inline(always)]`. The order of operations does not depend
//! on the width, so AVX2 and AVX-512 give the same bits. Tests compare each width with scalar code.

use std::ops::{Add, Div, Mul, Neg};
use std::sync::LazyLock;

use pulp::{Arch, Simd};

use crate::{ByteKernel, LANES};

/// Runs `work` compiled for the widest vector instructions that this CPU has.
///
/// Mark the closure, and the functions that it calls, `#[inline(always)]`.
#[inline]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    Width::best().on_arrays(work)
}

/// An instruction set that this CPU has.
#[derive(Clone, Copy, Debug)]
pub struct Width(pub(crate) Arch);

impl Width {
    /// The widest instruction set of this CPU.
    #[inline]
    pub fn best() -> Self {
        static BEST: LazyLock<Arch> = LazyLock::new(Arch::new);
        Self(*BEST)
    }

    /// Every instruction set of this CPU, for tests.
    pub fn all() -> Vec<Self> {
        let mut all = vec![Self(Arch::Scalar), Self::best()];
        #[cfg(target_arch = "x86_64")]
        all.extend(pulp::x86::V3::try_new().map(|avx2| Self(Arch::V3(avx2))));
        all
    }

    /// Runs `work` compiled for this instruction set, as [`vectorized`] does for the widest.
    #[inline]
    pub fn on_arrays<T>(self, work: impl FnOnce() -> T) -> T {
        self.0.dispatch(work)
    }

    /// Runs a kernel on rows of bytes. A row is half of an AVX-512 register, so there the kernel
    /// gains only more registers and shorter sequences of logic.
    #[inline]
    pub fn on_bytes<K: ByteKernel>(self, kernel: K) -> K::Output {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Arch::V4(simd) => Simd::vectorize(
                simd,
                #[inline(always)]
                move || kernel.run(*simd),
            ),
            #[cfg(target_arch = "x86_64")]
            Arch::V3(simd) => Simd::vectorize(
                simd,
                #[inline(always)]
                move || kernel.run(simd),
            ),
            _ => kernel.run(pulp::Scalar),
        }
    }

    /// A bit for each lane, set where `first` exceeds `second`. The compiler does not find the one
    /// instruction that does this.
    #[inline(always)]
    pub fn exceeding(self, first: [i32; LANES], second: [i32; LANES]) -> u16 {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Arch::V4(simd) => {
                simd.avx512f._mm512_cmpgt_epi32_mask(pulp::cast(first), pulp::cast(second))
            }
            #[cfg(target_arch = "x86_64")]
            Arch::V3(simd) => {
                let ([a, b], [c, d]): ([_; 2], [_; 2]) = (pulp::cast(first), pulp::cast(second));
                let low =
                    simd.avx._mm256_movemask_ps(pulp::cast(simd.avx2._mm256_cmpgt_epi32(a, c)));
                let high =
                    simd.avx._mm256_movemask_ps(pulp::cast(simd.avx2._mm256_cmpgt_epi32(b, d)));
                (low | high << 8) as u16
            }
            _ => (0..LANES)
                .fold(0, |bits, lane| bits | u16::from(first[lane] > second[lane]) << lane),
        }
    }
}

/// Does what `array.map` does, but is sure to be inlined.
#[inline(always)]
pub(crate) fn each<T: Copy, U: Copy + Default, const N: usize>(
    values: [T; N],
    map: impl Fn(T) -> U,
) -> [U; N] {
    let mut mapped = [U::default(); N];
    for index in 0..N {
        mapped[index] = map(values[index]);
    }
    mapped
}

/// Asks for the cache line that `place` starts in, without waiting for it.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub fn prefetch<T>(place: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint, and every x86-64 processor has the instruction.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(place).cast());
    }
}

/// `f32` or `f64`.
pub(crate) trait Real:
    Copy
    + Default
    + PartialOrd
    + Into<f64>
    + From<i8>
    + Add<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    fn of(value: f64) -> Self;

    fn times_plus<const FUSED: bool>(self, factor: Self, term: Self) -> Self;

    /// eˣ for x up to 80. It is zero where the result would be near the subnormal range.
    fn exp<const FUSED: bool>(self) -> Self;

    /// The minimum of the two numbers, or NaN if `self` is NaN.
    #[inline(always)]
    fn at_most(self, limit: Self) -> Self {
        if limit < self { limit } else { self }
    }

    /// max(`self`, 0), or NaN if `self` is NaN.
    #[inline(always)]
    fn positive_part(self) -> Self {
        if self < Self::default() { Self::default() } else { self }
    }
}

const INVERSE_FACTORIALS: [f64; 12] = {
    let mut table = [1.0; 12];
    let mut n = 1;
    while n < table.len() {
        table[n] = table[n - 1] / n as f64;
        n += 1;
    }
    table
};

macro_rules! real {
    ($float:ident, degree = $degree:literal, floor = $floor:literal) => {
        impl Real for $float {
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $float
            }

            #[inline(always)]
            fn times_plus<const FUSED: bool>(self, factor: Self, term: Self) -> Self {
                if FUSED { self.mul_add(factor, term) } else { self * factor + term }
            }

            #[inline(always)]
            fn exp<const FUSED: bool>(self) -> Self {
                const MANTISSA: u32 = $float::MANTISSA_DIGITS - 1;
                // Adding ROUNDER rounds to an integer and leaves the biased exponent in the low bits.
                const ROUNDER: $float =
                    1.5 * (1_u64 << MANTISSA) as $float + ($float::MAX_EXP - 1) as $float;

                let rounded = self.times_plus::<FUSED>(std::$float::consts::LOG2_E, ROUNDER);
                let power = rounded - ROUNDER;
                // This reduction loses no more precision than rounding the argument did.
                let rest = power.times_plus::<FUSED>(-std::$float::consts::LN_2, self);
                let term = |degree: usize| INVERSE_FACTORIALS[degree] as $float;
                // The even and odd terms are two short chains instead of one long one.
                let square = rest * rest;
                let (mut even, mut odd) = (term($degree / 2 * 2), term(($degree - 1) / 2 * 2 + 1));
                for half in (0..$degree / 2).rev() {
                    even = even.times_plus::<FUSED>(square, term(2 * half));
                }
                for half in (0..($degree - 1) / 2).rev() {
                    odd = odd.times_plus::<FUSED>(square, term(2 * half + 1));
                }
                let series = odd.times_plus::<FUSED>(rest, even);
                let value = series * $float::from_bits(rounded.to_bits() << MANTISSA);
                if self < $floor { 0.0 } else { value }
            }
        }
    };
}

real!(f32, degree = 6, floor = -80.0);
real!(f64, degree = 11, floor = -690.0);

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::{LANES, Width};

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn every_width_compares_alike(
            first in prop::array::uniform16(-2..2),
            second in prop::array::uniform16(-2..2),
        ) {
            for width in Width::all() {
                let bits = width.exceeding(first, second);
                for lane in 0..LANES {
                    prop_assert_eq!(bits >> lane & 1 == 1, first[lane] > second[lane]);
                }
            }
        }
    }
}
