//! A class whose weights depend only on how many neighbours have each value, as in a Potts model.
//! Such a class needs no rows, and so is redrawn in vectors. Its chances are right to about 10⁻⁷.

use super::class::Class;

/// The number of bits that each value's count takes in a packed sum.
const BITS: u32 = 4;
/// The most neighbours, so that a count is a sum of 1, 2 and 4.
const MOST_NEIGHBOURS: usize = 7;
/// The numbers of values for which the redraw is compiled.
const SIZES: [usize; 3] = [3, 4, 5];
/// The widest span of a row's logs. Beyond it, single precision would blur the chances of the rarest values.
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
    /// The class's coupling and fields, or `None` unless its `logs` have that form.
    pub fn of(class: &Class, logs: &[f64]) -> Option<Self> {
        let (size, degree) = (class.size, class.multiples.len());
        let is_alike =
            class.multiples.iter().zip(1..).all(|(&step, k)| step as usize == size.pow(k));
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
            let likes =
                |value| (0..degree as u32).filter(|&k| row / size.pow(k) % size == value).count();
            let rest = |value: usize| logs[value] - fields[value] - coupling * likes(value) as f64;
            (0..size).all(|value| (rest(value) - rest(0)).abs() < 1e-13 && logs[value] > -WIDEST)
        };
        logs.chunks(size).enumerate().all(fits).then_some(Self { coupling, fields })
    }

    pub fn weights(&self, power: f64) -> Weights {
        let weight = |log: f64| (power * log).exp() as f32;
        let field = |value| self.fields.get(value).map_or(0.0, |&field| weight(field));
        let likes = [1.0, 2.0, 4.0].map(|likes| weight(likes * self.coupling));
        Weights { values: std::array::from_fn(field), likes }
    }

    /// Redraws `values`, given their counts and random words. Returns how many changed, and the rise in log density.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "these unroll, so the outer loop vectorises")]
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
            for k in 0..SIZE {
                // Masks are used because the compiler would turn conditions into branches.
                let mask =
                    |bit: u32| ((counts << (31 - BITS * k as u32 - bit)) as i32 >> 31) as u32;
                let factor = |bit, like: u32| f32::from_bits(one ^ ((one ^ like) & mask(bit)));
                total += (weights.values[k] * factor(0, once))
                    * (factor(1, twice) * factor(2, fourfold));
                ends[k] = total;
            }
            let point = ((word >> 1) as i32 as f32 + 0.5) / 2_147_483_648.0 * total;
            let (old, mut new) = (*value, 0_u32);
            for k in 1..SIZE {
                new = new.wrapping_add(u32::from(ends[k - 1] <= point));
            }
            *value = new;
            moves = moves.wrapping_add(u32::from(new != old));
            likes = likes.wrapping_add(count(counts, new)).wrapping_sub(count(counts, old));
            for k in 1..SIZE {
                let change = u32::from(new == k as u32).wrapping_sub(u32::from(old == k as u32));
                gains[k] = gains[k].wrapping_add(change);
            }
        }
        let gains = gains.iter().zip(&self.fields);
        let terms = gains.map(|(&gain, field)| f64::from(gain as i32) * (field - self.fields[0]));
        (moves.into(), self.coupling * f64::from(likes as i32) + terms.sum::<f64>())
    }
}
