//! Sweeps of any sparse graph, with 32-bit fields summed afresh from the neighbours' spins.

use std::hint::black_box;

use skewjump_core::{BYTES, Bytes, Thresholds, Width};

use super::rule::{BLOCK, Row, Rule, Totals, draw};
use super::wiring::Wiring;

/// The local field on one spin, in every replica.
#[inline(always)]
pub(super) fn field(wiring: &Wiring, spins: &[Bytes], place: usize) -> [i32; BYTES] {
    let (mut of_up, mut lowest) = ([0_i32; BYTES], wiring.fields[place]);
    for link in wiring.links.of(place) {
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
