//! Problems from other fields, whose modes no short moves join. The lighter of two modes holds about
//! 0.5% to 50% of the mass.

mod applied;
mod built_in;
mod constrained;
mod couplings_and_codes;
mod fields;
mod geometric;
mod inference;
mod operations;
mod own_models;
mod phases;
mod planning;
mod regressions;
mod studies;
mod unobserved;

use std::ops::Range;

use skewjump::core::Stream;
use skewjump::rand::RngExt;

use super::Scalable;

pub const HARD: &[Scalable] = &[
    ("hard-ising-metamagnet", phases::metamagnet, [160, 10]),
    ("hard-network-blume-capel", phases::blume_capel, [90, 6]),
    ("hard-network-code", constrained::code, [56, 12]),
    ("hard-own-p-spin", phases::p_spin, [200, 10]),
    ("hard-own-knapsack", constrained::knapsack, [80, 11]),
    ("hard-own-lattice-gas", constrained::lattice_gas, [144, 12]),
    ("hard-own-mixture", phases::mixture, [30, 2]),
    ("hard-select-steps", regressions::steps, [59, 9]),
    ("hard-select-rivals", regressions::rivals, [150, 10]),
    ("hard-logistic-hospitals", regressions::hospitals, [30, 2]),
    ("hard-facility-ring", geometric::ring_road, [36, 9]),
    ("hard-match-ring", geometric::ring_matching, [51, 7]),
    ("hard-dpp-duplicates", geometric::duplicates, [120, 9]),
    ("hard-gauge-topology", geometric::topology, [6, 2]),
    ("hard-ising-memories", fields::memories, [88, 12]),
    ("hard-own-folding", fields::folding, [60, 10]),
    ("hard-lattice-cosets", fields::cosets, [32, 3]),
    ("hard-facility-hub", fields::hub, [31, 9]),
    ("hard-network-latin-square", inference::latin_square, [6, 3]),
    ("hard-own-alignment", inference::alignment, [30, 6]),
    ("hard-select-many-effects", inference::many_effects, [80, 10]),
    ("hard-own-riboswitch", own_models::riboswitch, [140, 12]),
    ("hard-qubo-boltzmann-machine", built_in::boltzmann_machine, [150, 9]),
    ("hard-own-genetic-map", own_models::genetic_map, [14, 6]),
    ("hard-select-outliers", built_in::masked_outliers, [100, 9]),
    ("hard-own-reserve", own_models::reserve, [120, 16]),
    ("hard-network-smokers", built_in::smokers, [36, 4]),
    ("hard-own-radiocarbon", own_models::radiocarbon, [20, 3]),
    ("hard-own-copy-numbers", applied::copy_numbers, [40, 5]),
    ("hard-network-channels", planning::channels, [40, 8]),
    ("hard-own-thrashing", applied::thrashing, [16, 4]),
    ("hard-select-breakdowns", planning::breakdowns, [90, 13]),
    ("hard-own-pulsar", applied::pulsar, [24, 3]),
    ("hard-qubo-route", planning::route, [9, 3]),
    ("hard-own-tournament", applied::tournament, [15, 6]),
    ("hard-own-motif", unobserved::motif, [18, 3]),
    ("hard-qubo-power-plants", operations::power_plants, [24, 2]),
    ("hard-own-lost-labels", unobserved::lost_labels, [20, 8]),
    ("hard-network-records", operations::records, [13, 5]),
    ("hard-own-timetable", unobserved::timetable, [16, 3]),
    ("hard-select-calibration", operations::calibration, [70, 10]),
    ("hard-own-shrinkage", unobserved::shrinkage, [48, 2]),
    ("hard-own-gauges", studies::gauges, [60, 3]),
    ("hard-network-ice", couplings_and_codes::ice, [8, 3]),
    ("hard-own-campaigns", studies::campaigns, [15, 6]),
    ("hard-select-curvatures", couplings_and_codes::curvatures, [25, 3]),
    ("hard-own-raters", studies::raters, [100, 6]),
    ("hard-ising-rival-ranges", couplings_and_codes::rival_ranges, [120, 10]),
    ("hard-own-conditional-test", studies::conditional_test, [48, 18]),
    ("hard-network-inverted-stream", couplings_and_codes::inverted_stream, [70, 3]),
    ("hard-own-underdominance", studies::underdominance, [16, 4]),
    ("hard-match-dominoes", couplings_and_codes::dominoes, [10, 4]),
];

/// The log odds of one mode against another.
pub fn log_odds(rng: &mut Stream) -> f64 {
    rng.random_range(-5.3..5.3)
}

/// The point of a range at which a rising probability has random log odds.
pub fn at_coexistence(rng: &mut Stream, mut range: Range<f64>, chance: impl Fn(f64) -> f64) -> f64 {
    let wanted = 1.0 / (1.0 + log_odds(rng).exp());
    for _ in 0..12 {
        let middle = range.start.midpoint(range.end);
        *(if chance(middle) < wanted { &mut range.start } else { &mut range.end }) = middle;
    }
    range.start
}

/// A point at which a probability has about the random log odds wanted, if those rise at about this
/// slope. It is for sums that are too slow to bisect.
pub fn near_coexistence(rng: &mut Stream, slope: f64, chance: impl Fn(f64) -> f64) -> f64 {
    let wanted = log_odds(rng);
    (0..3).fold(0.0, |point, _| {
        let found = chance(point).clamp(1e-9, 1.0 - 1e-9);
        point + (wanted - (found / (1.0 - found)).ln()) / slope
    })
}

/// The probability of a mode, from the log Z of a model and of the same with all else forbidden.
pub fn share(log_z: impl Fn(f64) -> f64) -> f64 {
    (log_z(f64::NEG_INFINITY) - log_z(0.0)).exp()
}

/// The sum of the terms whose bits are on.
pub fn sum_of_chosen(terms: &[f64], bits: &[bool]) -> f64 {
    terms.iter().zip(bits).map(|(term, &bit)| term * f64::from(bit)).sum()
}
