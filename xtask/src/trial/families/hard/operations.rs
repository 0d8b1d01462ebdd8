//! Running plants, merging records and calibrating instruments, with the built-in models.

use std::f64::consts::{PI, TAU};
use std::iter::successors;

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::exact::Law;
use skewjump::models::ising::Vartype;
use skewjump::models::selection::{ModelPrior, Selection};
use skewjump::rand::RngExt;

use super::at_coexistence;
use crate::trial::families::selection::{self, blend, noise};
use crate::trial::families::sums::{NEVER, Paths, pairs};
use crate::trial::problem::{Problem, log_ways, normal};
use crate::trial::renaming::{Spins, Tables};

/// Unit commitment as a QUBO: one large plant carries the base load all day, or two smaller ones do.
pub fn power_plants(rng: &mut Stream, hours: usize) -> Result<Problem> {
    const PLANTS: usize = 5;
    const OUTPUTS: [f64; PLANTS] = [5.0, 3.0, 2.0, 1.0, 1.0];
    let (bits, penalty) = (PLANTS * hours, rng.random_range(1.5..2.5));
    // The last two plants follow the peaks, so they are cheap to start and to stop.
    let switches = [7.0, 5.5, 5.0, 0.7, 0.4].map(|cost| cost * rng.random_range(0.9..1.1));
    let demand = |hour: usize| 5.8 - 0.7 * (TAU * hour as f64 / hours as f64).cos();
    let demands = Vec::from_iter((0..hours).map(|hour| demand(hour) + 0.15 * normal(rng)));
    let fuel = Vec::from_iter((0..bits).map(|bit| 0.2 * (OUTPUTS[bit % PLANTS] + normal(rng))));
    let running =
        |subsidy: f64, bit: usize| fuel[bit] - subsidy * f64::from(bit.is_multiple_of(PLANTS));
    // The memory holds the latest state of each plant.
    let sums = |subsidy: f64| {
        let paths = Paths::new(bits, 2, |bit, latest, on| {
            let (hour, plant) = (bit / PLANTS, bit % PLANTS);
            let next = latest & !(1 << plant) | (on as u64) << plant;
            let mut cost = running(subsidy, bit) * on as f64;
            cost += switches[plant] * f64::from(hour > 0 && next != latest);
            if plant + 1 == PLANTS {
                let supplies = (0..PLANTS).map(|unit| OUTPUTS[unit] * (next >> unit & 1) as f64);
                cost += penalty * (supplies.sum::<f64>() - demands[hour]).powi(2);
            }
            Some((next, -cost))
        });
        paths.sum(|_| 0.0)
    };
    let subsidy =
        at_coexistence(rng, -2.0..2.0, |subsidy| sums(subsidy).ones()[hours / 2 * PLANTS]);

    let (mut fields, mut couplings) = (Vec::new(), Vec::new());
    for bit in 0..bits {
        let (hour, plant) = (bit / PLANTS, bit % PLANTS);
        let scale = penalty * OUTPUTS[plant];
        fields.push(running(subsidy, bit) + scale * (OUTPUTS[plant] - 2.0 * demands[hour]));
        let others =
            (0..plant).map(|other| (bit - plant + other, bit, 2.0 * scale * OUTPUTS[other]));
        couplings.extend(others);
        if hour > 0 {
            fields[bit] += switches[plant];
            fields[bit - PLANTS] += switches[plant];
            couplings.push((bit - PLANTS, bit, -2.0 * switches[plant]));
        }
    }
    let constant = demands.iter().map(|demand| penalty * demand * demand).sum();
    let (sums, spins) =
        (sums(subsidy), Spins { vartype: Vartype::Binary, constant, fields, couplings });
    Ok(spins.with_means(1.0, sums.ones()).log_z(sums.log_z))
}

/// For each set of items, the total weight of its partitions, from the weight of each set as one block.
fn partition_totals(blocks: &[f64]) -> Vec<f64> {
    let mut totals = vec![1.0];
    for set in 1..blocks.len() {
        // Choosing the block of the lowest item first counts each partition once.
        let others = set & (set - 1);
        let rests = successors(Some(others), |rest| Some(rest.checked_sub(1)? & others));
        totals.push(rests.map(|rest| blocks[set ^ rest] * totals[rest]).sum());
    }
    totals
}

/// Entity resolution with transitive links, where two bundles of records may be of the same person.
pub fn records(rng: &mut Stream, count: usize) -> Result<Problem> {
    let (split, links) = (count / 2 - rng.random_range(0..2), Vec::from_iter(pairs(count)));
    let is_across = |[i, j]: [usize; 2]| i < split && j >= split;
    let (likeness, scores) = (rng.random_range(2.0..3.0), noise(rng, links.len()));
    let log_link = |across: f64, link: usize| {
        0.8 * scores[link] + if is_across(links[link]) { across } else { likeness }
    };
    let holds = |set: usize, [i, j]: [usize; 2]| set >> i & set >> j & 1 == 1;
    let all = (1 << count) - 1;
    // A block's log weight is linear in `across`, so its links are summed only once.
    let lines = Vec::from_iter((0..=all).map(|set| {
        let inside = (0..links.len()).filter(|&link| holds(set, links[link]));
        let crossing = inside.clone().filter(|&link| is_across(links[link])).count() as f64;
        (inside.map(|link| log_link(0.0, link)).sum::<f64>(), crossing)
    }));
    // This gives log Z, and the probability that each set is all the records of one person.
    let law = |across: f64| {
        let blocks =
            Vec::from_iter(lines.iter().map(|(log, crossing)| (log + across * crossing).exp()));
        let totals = partition_totals(&blocks);
        let chances = (0..=all).map(|set| blocks[set] * totals[all ^ set] / totals[all]);
        (totals[all].ln(), Vec::from_iter(chances))
    };
    let linked = |chances: &[f64], link: [usize; 2]| -> f64 {
        (0..=all).filter(|&set| holds(set, link)).map(|set| chances[set]).sum()
    };
    let across = at_coexistence(rng, -1.0..1.0, |across| linked(&law(across).1, [0, count - 1]));

    let mut tables = Tables::new(vec![2; links.len()]);
    let place = |i: usize, j: usize| j * (j - 1) / 2 + i;
    for (link, &[i, j]) in links.iter().enumerate() {
        tables.add([[link]], &[0.0, log_link(across, link)]);
        let triangles = (j + 1..count).map(|k| [link, place(i, k), place(j, k)]);
        tables.add(triangles, &[0.0, 0.0, 0.0, NEVER, 0.0, NEVER, NEVER, 0.0]);
    }
    let (log_z, blocks) = law(across);
    let chances = links.iter().map(|&link| linked(&blocks, link));
    Ok(tables.with_chances(chances.map(|chance| vec![1.0 - chance, chance]).collect()).log_z(log_z))
}

/// A concentration follows from one rough assay, or from six wavelengths whose drifting baseline cancels.
pub fn calibration(rng: &mut Stream, count: usize) -> Result<Problem> {
    const ROWS: usize = 250;
    const BAND: [f64; 6] = [0.05, 0.3, 1.0, 0.25, 0.05, 0.0];
    // The first source is the concentration, and the others are ever finer ripples of the baseline.
    let sources = BAND.map(|_| noise(rng, ROWS));
    let spectrum = Vec::from_iter(BAND.iter().enumerate().map(|(wavelength, &absorbance)| {
        let angle = PI * (wavelength as f64 + 0.5) / BAND.len() as f64;
        let ripples =
            (0..5).map(|order| 4.0 * 0.8_f64.powi(order) * (f64::from(order) * angle).cos());
        blend(rng, &sources, &Vec::from_iter([absorbance].into_iter().chain(ripples)), 0.01)
    }));
    let (response, errors) = (blend(rng, &sources[..1], &[1.0], 0.5), noise(rng, ROWS));
    let columns = |roughness: f64| {
        let assay = sources[0].iter().zip(&errors).map(|(truth, error)| truth + roughness * error);
        Vec::from_iter(spectrum.iter().cloned().chain([assay.collect()]))
    };
    // This leaves out the idle columns, which hardly change the odds of the modes.
    let spectral = |roughness: f64| -> Result<f64> {
        let model = Selection::builder(columns(roughness), response.clone());
        let law = Law::of(&model.model_prior(ModelPrior::Uniform).build()?)?;
        let size = |state: &Vec<bool>| state.iter().filter(|&&is_in| is_in).count();
        let prior = |state: &Vec<bool>| (-log_ways(count, size(state))).exp();
        Ok(law.mean(|state| prior(state) * f64::from(size(state) > 3)) / law.mean(prior))
    };
    // A model that cannot be built fails again below, where that is reported.
    let roughness = at_coexistence(rng, 0.05..0.6, |roughness| spectral(roughness).unwrap_or(0.0));
    selection::problem(rng, columns(roughness), response, count - BAND.len() - 1)
}
