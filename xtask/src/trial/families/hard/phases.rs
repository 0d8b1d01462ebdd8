//! First-order transitions at coexistence, and a mixture.

use std::f64::consts::TAU;

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::groups::{Bits, Integers};
use skewjump::ndarray::array;
use skewjump::rand::RngExt;

use super::{at_coexistence, log_odds, share, sum_of_chosen};
use crate::trial::families::selection::noise;
use crate::trial::families::sums::{MeanField, Paths, pairs, three_states};
use crate::trial::problem::{Problem, log_sum};
use crate::trial::renaming::{Closure, Tables};

/// Two magnets that prefer to be opposed, in a field that is about to align them.
pub fn metamagnet(rng: &mut Stream, spins: usize) -> Result<Problem> {
    let size = spins / 2;
    let (within, between) = (-rng.random_range(1.7..2.1), rng.random_range(0.7..1.5));
    let couplings = array![[within, between], [between, within]] / size as f64;
    let model = |field: f64| MeanField { size, field: -field, couplings: couplings.clone() };
    let field = at_coexistence(rng, 0.8 * between..1.2 * between, |field| model(field).aligned());
    Ok(model(field).problem())
}

/// Spins of −1, 0 or 1, all coupled: nearly all are vacant, or nearly all are aligned.
pub fn blume_capel(rng: &mut Stream, sites: usize) -> Result<Problem> {
    let (strength, field) = (rng.random_range(6.5..7.5), rng.random::<f64>() / sites as f64);
    let coupling = strength / sites as f64;
    let sums = |cost: f64, if_vacant: f64| {
        three_states(sites, |[down, vacant, up]| {
            let products = 0.5 * ((up - down).powi(2) - up - down);
            let extra = if vacant > up + down { if_vacant } else { 0.0 };
            coupling * products + field * (up - down) - cost * (up + down) + extra
        })
    };
    let cost = at_coexistence(rng, 0.4 * strength..0.6 * strength, |cost| {
        1.0 - share(|other| sums(cost, other).log_z)
    });
    let mut tables = Tables::new(vec![3; sites]);
    tables
        .add(pairs(sites), &[1.0, 0.0, -1.0, 0.0, 0.0, 0.0, -1.0, 0.0, 1.0].map(|s| s * coupling));
    tables.add((0..sites).map(|site| [site]), &[-cost - field, 0.0, field - cost]);
    let sums = sums(cost, 0.0);
    Ok(tables.with_chances(sums.chances).log_z(sums.log_z))
}

/// A planted state that rewards the cube of the overlap with it, against random fields.
pub fn p_spin(rng: &mut Stream, bits: usize) -> Result<Problem> {
    let fields = Vec::from_iter(noise(rng, bits).into_iter().map(|field| 0.5 * field));
    let overlap = move |ones: u64| 2.0 * ones as f64 / bits as f64 - 1.0;
    let reward = move |strength: f64, ones: u64| strength * bits as f64 * overlap(ones).powi(3);
    let paths = Paths::of_totals(&vec![1; bits], &fields);
    let sums = |strength: f64, if_far: f64| {
        paths.sum(|ones| reward(strength, ones) + if overlap(ones) < 0.6 { if_far } else { 0.0 })
    };
    let strength =
        at_coexistence(rng, 0.5..0.9, |strength| share(|other| sums(strength, other).log_z));
    let sums = sums(strength, 0.0);
    let model = Closure::new(Bits::new(bits), move |x| {
        reward(strength, x.iter().map(|&bit| u64::from(bit)).sum()) + sum_of_chosen(&fields, x)
    });
    Ok(model.with_means(sums.ones()).log_z(sums.log_z))
}

/// Three normals on the integers, which differ a little in every coordinate's centre and width.
pub fn mixture(rng: &mut Stream, dimension: usize) -> Result<Problem> {
    let logs = [0.0, log_odds(rng), -rng.random_range(0.0..3.0)];
    let log_z = log_sum(logs.into_iter());
    // From a width of 1.2, a sum over the integers is the integral to 12 digits.
    let mut axis = |_| (rng.random_range(-4.0..4.0), rng.random_range(1.2..1.8_f64));
    let parts = logs.map(|log| {
        let axes: Vec<(f64, f64)> = (0..dimension).map(&mut axis).collect();
        let log_volume: f64 = axes.iter().map(|axis| (axis.1 * TAU.sqrt()).ln()).sum();
        ((log - log_z).exp(), log - log_volume, axes)
    });
    let mean = |place: usize| parts.iter().map(|(share, _, axes)| share * axes[place].0).sum();
    let means: Vec<f64> = (0..dimension).map(mean).collect();
    let model = Closure::new(Integers::new(dimension), move |z| {
        let logs = parts.each_ref().map(|(_, peak, axes)| {
            let gaps = z.iter().zip(axes).map(|(&z, (centre, width))| (z as f64 - centre) / width);
            peak - 0.5 * gaps.map(|gap| gap * gap).sum::<f64>()
        });
        log_sum(logs.into_iter())
    });
    Ok(model.starting_near(vec![0; dimension]).with_means(means).log_z(log_z))
}
