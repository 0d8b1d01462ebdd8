//! The rule by which replicas accept a move. A move's *cost* is half the rise in energy, in quanta.

use std::hint::black_box;

use skewjump_core::{BYTES, Balance, Bytes, EAGERNESS, LANES, Lanes, Thresholds, Width};

/// The chance of a flip at a power of zero, which makes one sweep a draw from the uniform reference.
const FAIR: f64 = 0.5;
/// The number of spins whose thresholds are drawn at once. They fit in the nearest cache.
pub(super) const BLOCK: usize = 64;

/// The thresholds of one spin, in every replica.
pub(super) type Row = [Lanes<f32>; BYTES / LANES];

#[inline(always)]
pub(super) fn joined<T: Copy + Default>([low, high]: &[Lanes<T>; 2]) -> [T; BYTES] {
    let mut all = [T::default(); BYTES];
    all[..LANES].copy_from_slice(&low.0);
    all[LANES..].copy_from_slice(&high.0);
    all
}

/// Draws one row of thresholds for each spin.
pub(super) fn draw(thresholds: &mut Thresholds, width: Width, rows: &mut [Row]) {
    thresholds.draw(width, &Balance::Metropolis, rows.as_flattened_mut());
}

/// Each replica takes a move of cost k with the chance eagerness · min(1, exp(−scale · k)).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Heat {
    pub scales: [f64; BYTES],
    pub eagerness: [f64; BYTES],
}

impl Heat {
    /// Lanes beyond the end of `powers` get the power zero.
    #[inline(always)]
    pub fn new(powers: &[f64], scale: f64) -> Self {
        let (mut scales, mut eagerness) = ([0.0; BYTES], [FAIR; BYTES]);
        for ((scaled, eagerness), &power) in scales.iter_mut().zip(&mut eagerness).zip(powers) {
            (*scaled, *eagerness) = (scale * power, if power > 0.0 { EAGERNESS } else { FAIR });
        }
        Self { scales, eagerness }
    }
}

/// What a sweep did in each replica.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Totals {
    pub costs: [i64; BYTES],
    pub flips: [i32; BYTES],
    /// The number of up spins at the end.
    pub ones: [i32; BYTES],
}

/// Each replica's log ratio, as slope · cost + offset.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rule {
    slopes: [f32; BYTES],
    offsets: [f32; BYTES],
}

impl Rule {
    #[inline(always)]
    pub fn new(heat: &Heat) -> Self {
        // Costs are whole, so a steeper slope would change nothing but make 0 · ∞.
        let slopes = heat.scales.map(|scale| -scale.min(1e20) as f32);
        // Thresholds are drawn for `EAGERNESS`, so a lane with another eagerness is offset by the log of their ratio.
        let fair = (FAIR / EAGERNESS).ln() as f32;
        let offsets = heat.eagerness.map(|eagerness| if eagerness == FAIR { fair } else { 0.0 });
        Self { slopes, offsets }
    }

    /// Masks of the replicas that take a move of these costs.
    #[inline(always)]
    pub fn takes(&self, costs: [f32; BYTES], thresholds: &Row) -> [i32; BYTES] {
        let (limits, mut taken) = (joined(thresholds), [0; BYTES]);
        for lane in 0..BYTES {
            let log_ratio = self.slopes[lane] * costs[lane] + self.offsets[lane];
            taken[lane] = -i32::from(log_ratio > limits[lane]);
        }
        taken
    }

    /// Decides one spin in every replica. Returns half of each change in it: −1, 0 or 1.
    #[inline(always)]
    pub fn decide(
        &self,
        spin: &mut Bytes,
        fields: [i32; BYTES],
        thresholds: &Row,
        totals: &mut Totals,
    ) -> [i32; BYTES] {
        let (mut up, mut rounded, mut changes) = ([0; BYTES], [0.0; BYTES], [0; BYTES]);
        let mut costs = fields;
        for lane in 0..BYTES {
            up[lane] = i32::from(spin.0[lane]);
            costs[lane] = (costs[lane] ^ up[lane]).wrapping_sub(up[lane]);
            rounded[lane] = costs[lane] as f32;
        }
        // Passing arrays through memory keeps each loop at full vector width.
        let flipped = self.takes(rounded, thresholds);
        let flipped = black_box(&flipped);
        for lane in 0..BYTES {
            changes[lane] = (up[lane] | 1) & flipped[lane];
            costs[lane] &= flipped[lane];
            up[lane] ^= flipped[lane];
            totals.flips[lane] = totals.flips[lane].wrapping_sub(flipped[lane]);
            totals.ones[lane] = totals.ones[lane].wrapping_sub(up[lane]);
        }
        let (up, costs) = (black_box(&up), black_box(&costs));
        let mut narrow = Bytes::default();
        for (byte, &up) in narrow.0.iter_mut().zip(up) {
            *byte = up.clamp(i8::MIN.into(), i8::MAX.into()) as i8;
        }
        *spin = narrow;
        for (total, &cost) in totals.costs.iter_mut().zip(costs) {
            *total = total.wrapping_add(cost.into());
        }
        changes
    }
}
