//! Sweeps of any sparse graph, with 32-bit fields summed afresh from the neighbours' spins.

use std::hint::black_box;

use skewjump_core::{BYTES, Balance, Bytes, LANES, Lanes, Thresholds, Width};

use super::pack::{Heat, Totals};
use super::wiring::Wiring;

/// The spins whose thresholds are drawn at once, within the nearest cache.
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

/// Fills a row for each of some spins.
pub(super) fn draw(thresholds: &mut Thresholds, width: Width, rows: &mut [Row]) {
    thresholds.draw(width, &Balance::Metropolis, rows.as_flattened_mut());
}

/// Each replica's log ratio, as a line in the cost of a move.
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
        Self { slopes, offsets: heat.log_reluctance() }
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
        // Handing these over through memory keeps each loop at full width.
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

/// The local field on one spin, in every replica.
#[inline(always)]
pub(super) fn field(wiring: &Wiring, spins: &[Bytes], place: usize) -> [i32; BYTES] {
    let (mut of_up, mut lowest) = ([0_i32; BYTES], wiring.fields[place]);
    for link in wiring.links(place) {
        // Keeps the compiler from vectorising across neighbours, with gathers.
        black_box(());
        let up = &spins[link.place as usize];
        lowest = lowest.wrapping_sub(link.weight);
        for (sum, &up) in of_up.iter_mut().zip(&up.0) {
            *sum = sum.wrapping_add(link.weight & i32::from(up));
        }
    }
    for sum in &mut of_up {
        *sum = lowest.wrapping_add(*sum << 1);
    }
    of_up
}

pub(super) fn sweep(
    wiring: &Wiring,
    spins: &mut [Bytes],
    rule: &Rule,
    (thresholds, width): (&mut Thresholds, Width),
) -> Totals {
    let (mut totals, mut rows) = (Totals::default(), [Row::default(); BLOCK]);
    for first in (0..spins.len()).step_by(BLOCK) {
        let rows = &mut rows[..BLOCK.min(spins.len() - first)];
        draw(thresholds, width, rows);
        width.on_arrays(
            #[inline(always)]
            || {
                for (row, place) in rows.iter().zip(first..) {
                    let fields = field(wiring, spins, place);
                    rule.decide(&mut spins[place], fields, row, &mut totals);
                }
            },
        );
    }
    totals
}
