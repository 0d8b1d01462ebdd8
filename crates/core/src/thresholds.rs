//! A sweep's random numbers, drawn in one block of vector code.
//!
//! Taking a move with probability a(t) is taking it when log t exceeds a random threshold, and
//! thresholds do not depend on the state. They are single precision, from 31 random bits, so a
//! probability is off by at most 2·10⁻⁶ of itself plus 5·10⁻¹⁰.

use rand::Rng;

use crate::{Balance, LANES, Lanes, Width};

/// The chance of taking a move that plain Metropolis always takes. At 1, free bits would flip in lockstep for ever.
pub const EAGERNESS: f64 = 0.9;

/// Sixteen xoshiro128++ generators (Blackman and Vigna), seeded from the chain's stream. Drawing every threshold from
/// ChaCha would cost more than the rest of a sweep.
#[derive(Clone, Debug)]
pub struct Thresholds([[u32; LANES]; 4]);

impl Thresholds {
    /// Generators with fresh seeds.
    pub fn new(rng: &mut dyn Rng) -> Self {
        let mut seed = [[[0; 4]; LANES]; 4];
        rng.fill_bytes(seed.as_flattened_mut().as_flattened_mut());
        Self(seed.map(|words| words.map(u32::from_le_bytes)))
    }

    /// Fills `out` with thresholds for a balancing function, or returns `None` for a custom one.
    pub fn draw(&mut self, width: Width, balance: &Balance, out: &mut [Lanes<f32>]) -> Option<()> {
        const NEVER: f32 = f32::INFINITY;
        const STRETCH: f32 = (1.0 / EAGERNESS) as f32;
        match balance {
            Balance::Barker => self.fill(
                width,
                out,
                #[inline(always)]
                |u| if u < 1.0 { ln(u / (1.0 - u)) } else { NEVER },
            ),
            Balance::Metropolis => self.fill(
                width,
                out,
                #[inline(always)]
                |u| if STRETCH * u < 1.0 { ln(STRETCH * u) } else { NEVER },
            ),
            Balance::Sqrt => self.fill(
                width,
                out,
                #[inline(always)]
                |u| {
                    let log = ln(STRETCH * u);
                    let root = 2.0 * (log + std::f32::consts::LN_2);
                    let larger = if root > log { root } else { log };
                    if log >= 0.0 { NEVER } else { larger }
                },
            ),
            Balance::Custom(_) => return None,
        }
        Some(())
    }

    /// Fills whole rows of `out` with random words.
    pub fn fill_words(&mut self, out: &mut [u32]) {
        Width::best().on_arrays(
            #[inline(always)]
            || self.each_row(out.as_chunks_mut().0.iter_mut(), |bits| bits),
        );
    }

    #[inline(always)]
    fn fill(&mut self, width: Width, out: &mut [Lanes<f32>], threshold: impl Fn(f32) -> f32) {
        width.on_arrays(
            #[inline(always)]
            move || {
                let uniform = |bits: u32| ((bits >> 1) as i32 as f32 + 0.5) / 2_147_483_648.0;
                self.each_row(out.iter_mut().map(|row| &mut row.0), uniform);
                for row in out {
                    // Keeps the compiler from vectorising across rows, with gathers.
                    let row = std::hint::black_box(row);
                    for value in &mut row.0 {
                        *value = threshold(*value);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn each_row<'a, T: 'a>(
        &mut self,
        rows: impl Iterator<Item = &'a mut [T; LANES]>,
        from_word: impl Fn(u32) -> T,
    ) {
        let [mut a, mut b, mut c, mut d] = self.0;
        for row in rows {
            for lane in 0..LANES {
                let bits = a[lane].wrapping_add(d[lane]).rotate_left(7).wrapping_add(a[lane]);
                let shifted = b[lane] << 9;
                c[lane] ^= a[lane];
                d[lane] ^= b[lane];
                b[lane] ^= c[lane];
                a[lane] ^= d[lane];
                c[lane] ^= shifted;
                d[lane] = d[lane].rotate_left(11);
                row[lane] = from_word(bits);
            }
        }
        self.0 = [a, b, c, d];
    }
}

/// The logarithm of a positive normal number, as `math::ln` in single precision.
#[inline(always)]
fn ln(x: f32) -> f32 {
    let offset = x.to_bits().wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits());
    let m = f32::from_bits(x.to_bits().wrapping_sub(offset & (0x1ff << 23)));
    let s = (m - 1.0) / (m + 1.0);
    let square = s * s;
    let series = 2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0)));
    (offset as i32 >> 23) as f32 * std::f32::consts::LN_2 + s * series
}

#[cfg(test)]
mod tests {
    use super::ln;

    #[test]
    fn the_logarithm_is_as_precise_as_stated() {
        for x in (-2200..1700).map(|step| (step as f32 * 0.01).exp()) {
            assert!((f64::from(ln(x)) - f64::from(x).ln()).abs() < 2e-6);
        }
    }
}
