//! A class whose weights depend only on how many neighbours have each value, as in a Potts model.
//! It needs no rows, and so is redrawn in vectors. Its chances are right to about 10⁻⁷.

use super::class::Class;

/// Of a value's count within a sum.
const BITS: u32 = 4;
const MOST_NEIGHBOURS: usize = 7;
const SIZES: [usize; 3] = [3, 4, 5];
/// Where logs span more than this, single precision would blur the rarest values.
const WIDEST: f64 = 10.0;

#[derive(Clone, Debug)]
pub(super) struct Counted {
    coupling: f64,
    fields: Vec<f64>,
}

/// The weights at one power: of each value, and for 1, 2 and 4 like neighbours.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Weights {
    values: [f32; 5],
    likes: [f32; 3],
}

/// What a neighbour with this value adds to the counts.
#[inline(always)]
pub(super) fn tally(value: u32) -> u32 {
    1_u32.wrapping_shl(BITS.wrapping_mul(value))
}

#[inline(always)]
fn count(counts: u32, value: u32) -> u32 {
    counts.wrapping_shr(BITS.wrapping_mul(value)) & ((1 << BITS) - 1)
}

impl Counted {
    /// None unless the class with these logs is one.
    pub fn of(class: &Class, logs: &[f64]) -> Option<Self> {
        let (size, degree) = (class.size, class.multiples.len());
        let is_alike =
            class.multiples.iter().zip(1..).all(|(&own, power)| own as usize == size.pow(power));
        if !(SIZES.contains(&size) && (1..=MOST_NEIGHBOURS).contains(&degree) && is_alike)
            || logs.len() != size.pow(degree as u32 + 1)
        {
            return None;
        }
        // In the first row all neighbours have the first value, and in the second one has the second.
        let coupling = 0.5 * ((logs[0] - logs[1]) - (logs[size] - logs[size + 1]));
        let mut fields = logs[..size].to_vec();
        fields[0] -= coupling * degree as f64;
        let fits = |(row, logs): (usize, &[f64])| {
            let likes = |value| {
                (0..degree as u32).filter(|&own| row / size.pow(own) % size == value).count()
            };
            let rest = |value: usize| logs[value] - fields[value] - coupling * likes(value) as f64;
            (0..size).all(|value| (rest(value) - rest(0)).abs() < 1e-13 && logs[value] > -WIDEST)
        };
        logs.chunks(size).enumerate().all(fits).then_some(Self { coupling, fields })
    }

    pub fn weights(&self, power: f64) -> Weights {
        let weight = |log: f64| (power * log).exp() as f32;
        Weights {
            values: std::array::from_fn(|value| {
                self.fields.get(value).map_or(0.0, |&own| weight(own))
            }),
            likes: [1.0, 2.0, 4.0].map(|likes| weight(likes * self.coupling)),
        }
    }

    /// Redraws `values`, given their counts and random words. Returns how many changed, and the rise
    /// in log density.
    #[inline(always)]
    #[expect(
        clippy::needless_range_loop,
        reason = "these loops unroll, so the outer one vectorises"
    )]
    pub fn redraw<const SIZE: usize>(
        &self,
        weights: Weights,
        [counts, words]: [&[u32]; 2],
        values: &mut [u32],
    ) -> (u64, f64) {
        let (mut moves, mut likes, mut gains) = (0_u32, 0_u32, [0_u32; SIZE]);
        let (one, [once, twice, fourfold]) = (1_f32.to_bits(), weights.likes.map(f32::to_bits));
        for ((value, &counts), &word) in values.iter_mut().zip(counts).zip(words) {
            let (mut ends, mut total) = ([0.0; SIZE], 0.0);
            for own in 0..SIZE {
                // Masks, since the compiler would make branches of conditions.
                let mask =
                    |bit: u32| ((counts << (31 - BITS * own as u32 - bit)) as i32 >> 31) as u32;
                let factor = |bit, like: u32| f32::from_bits(one ^ ((one ^ like) & mask(bit)));
                total += (weights.values[own] * factor(0, once))
                    * (factor(1, twice) * factor(2, fourfold));
                ends[own] = total;
            }
            let point = ((word >> 1) as i32 as f32 + 0.5) / 2_147_483_648.0 * total;
            let (old, mut new) = (*value, 0_u32);
            for own in 1..SIZE {
                new = new.wrapping_add(u32::from(ends[own - 1] <= point));
            }
            *value = new;
            moves = moves.wrapping_add(u32::from(new != old));
            likes = likes.wrapping_add(count(counts, new)).wrapping_sub(count(counts, old));
            for own in 1..SIZE {
                let change =
                    u32::from(new == own as u32).wrapping_sub(u32::from(old == own as u32));
                gains[own] = gains[own].wrapping_add(change);
            }
        }
        let terms = gains
            .iter()
            .zip(&self.fields)
            .map(|(&gain, own)| f64::from(gain as i32) * (own - self.fields[0]));
        (moves.into(), self.coupling * f64::from(likes as i32) + terms.sum::<f64>())
    }
}
