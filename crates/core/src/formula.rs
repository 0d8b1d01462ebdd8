//! The balancing functions as vector code.

use pulp::{Simd, WithSimd};

use crate::balance::{Balance, LOG_SQRT_CAP};
use crate::vector::{Real, Width};

/// The size of log ratio beyond which a formula changes: Barker's rate is 1, and the square root meets its cap.
pub(crate) const SATURATION: f64 = 2.0 * LOG_SQRT_CAP;
/// How many rates [`Balance::rates`] computes at once: one AVX-512 register. A shorter remainder must be copied.
pub(crate) const CHUNK: usize = 8;

impl Balance {
    /// Replaces each log ratio by its rate, in vector code.
    #[inline]
    pub fn rates(&self, log_ratios: &mut [f64]) {
        self.rates_with(Width::best(), log_ratios);
    }

    #[inline]
    pub(crate) fn rates_with(&self, width: Width, log_ratios: &mut [f64]) {
        width.run(self, InPlace(log_ratios));
    }
}

struct InPlace<'a>(&'a mut [f64]);

impl Kernel for InPlace<'_> {
    #[inline(always)]
    fn run<F: Formula>(self, formula: F) {
        let (vectors, rest) = self.0.as_chunks_mut::<CHUNK>();
        for vector in vectors {
            *vector = chunk_rates(formula, *vector);
        }
        if !rest.is_empty() {
            let padded: [f64; CHUNK] = std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0.0));
            rest.copy_from_slice(&chunk_rates(formula, padded)[..rest.len()]);
        }
    }
}

#[inline(always)]
fn chunk_rates(formula: impl Formula, mut log_ratios: [f64; CHUNK]) -> [f64; CHUNK] {
    for value in &mut log_ratios {
        *value = formula.finish(formula.power(formula.exponent(*value)));
    }
    log_ratios
}

impl Width {
    /// Runs a kernel specialised to this instruction set and balancing function.
    #[inline]
    pub(crate) fn run(self, balance: &Balance, kernel: impl Kernel) {
        self.0.dispatch(Specialise { balance, kernel });
    }
}

/// A loop that computes rates.
pub(crate) trait Kernel {
    fn run<F: Formula>(self, formula: F);
}

struct Specialise<'a, K> {
    balance: &'a Balance,
    kernel: K,
}

impl<K: Kernel> Specialise<'_, K> {
    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        match self.balance {
            Balance::Barker => self.kernel.run(Barker::<FUSED>),
            Balance::Sqrt => self.kernel.run(Sqrt::<FUSED>),
            Balance::Metropolis => self.kernel.run(Metropolis::<FUSED>),
            Balance::Custom(_) => self.kernel.run(self.balance),
        }
    }
}

impl<K: Kernel> WithSimd for Specialise<'_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        // Only scalar code lacks a fused multiply-add, and emulating one would be slow.
        if size_of::<S::f32s>() > size_of::<f32>() {
            self.run::<true>()
        } else {
            self.run::<false>()
        }
    }
}

/// A balancing function as `finish(power(exponent(log_ratio)))`, free of branches and calls. NaN in gives NaN out.
pub(crate) trait Formula: Copy {
    /// Whether [`Formula::nudged`] is implemented.
    const CAN_NUDGE: bool = false;

    /// Turns a log ratio into the argument of the exponential.
    #[inline(always)]
    fn exponent<T: Real>(self, log_ratio: T) -> T {
        log_ratio
    }

    #[inline(always)]
    fn power<T: Real>(self, exponent: T) -> T {
        exponent
    }

    /// Turns the exponential into the rate.
    #[inline(always)]
    fn finish<T: Real>(self, power: T) -> T {
        power
    }

    /// Updates a signed rate, without an exponential, after its log ratio changes by a small `shift`.
    #[inline(always)]
    fn nudged(self, signed: f32, _shift: f32) -> f32 {
        signed
    }
}

/// eˣ − 1, to the third order.
#[inline(always)]
fn growth<const FUSED: bool>(x: f32) -> f32 {
    x * x.times_plus::<FUSED>(1.0 / 6.0, 0.5).times_plus::<FUSED>(x, 1.0)
}

/// The identity, for values that are rates already.
#[derive(Clone, Copy)]
pub(crate) struct Unchanged;

impl Formula for Unchanged {}

#[derive(Clone, Copy)]
struct Barker<const FUSED: bool>;
#[derive(Clone, Copy)]
struct Sqrt<const FUSED: bool>;
#[derive(Clone, Copy)]
struct Metropolis<const FUSED: bool>;

impl<const FUSED: bool> Formula for Barker<FUSED> {
    const CAN_NUDGE: bool = true;

    #[inline(always)]
    fn exponent<T: Real>(self, log_ratio: T) -> T {
        log_ratio.at_most(T::of(SATURATION))
    }

    #[inline(always)]
    fn power<T: Real>(self, exponent: T) -> T {
        exponent.exp::<FUSED>()
    }

    #[inline(always)]
    fn finish<T: Real>(self, ratio: T) -> T {
        ratio / (T::of(1.0) + ratio)
    }

    #[inline(always)]
    fn nudged(self, signed: f32, shift: f32) -> f32 {
        let growth = growth::<FUSED>(shift);
        signed.times_plus::<FUSED>(growth, signed) / signed.abs().times_plus::<FUSED>(growth, 1.0)
    }
}

impl<const FUSED: bool> Formula for Sqrt<FUSED> {
    const CAN_NUDGE: bool = true;

    #[inline(always)]
    fn nudged(self, signed: f32, shift: f32) -> f32 {
        signed.times_plus::<FUSED>(growth::<FUSED>(0.5 * shift), signed)
    }

    #[inline(always)]
    fn exponent<T: Real>(self, log_ratio: T) -> T {
        (T::of(0.5) * log_ratio).at_most(T::of(LOG_SQRT_CAP) + log_ratio.at_most(T::of(0.0)))
    }

    #[inline(always)]
    fn power<T: Real>(self, exponent: T) -> T {
        exponent.exp::<FUSED>()
    }
}

impl<const FUSED: bool> Formula for Metropolis<FUSED> {
    #[inline(always)]
    fn exponent<T: Real>(self, log_ratio: T) -> T {
        log_ratio.at_most(T::of(0.0))
    }

    #[inline(always)]
    fn power<T: Real>(self, exponent: T) -> T {
        exponent.exp::<FUSED>()
    }
}

impl Formula for &Balance {
    #[inline(always)]
    fn finish<T: Real>(self, log_ratio: T) -> T {
        T::of(self.rate(log_ratio.into()))
    }
}
