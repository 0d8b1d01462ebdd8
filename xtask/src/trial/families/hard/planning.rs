//! Problems from planning and accounting, for the built-in models.

use anyhow::Result;
use skewjump::Model;
use skewjump::core::Stream;
use skewjump::models::ising::Vartype;
use skewjump::models::selection::{ModelPrior, Selection};
use skewjump::ndarray::indices;
use skewjump::rand::RngExt;

use super::{at_coexistence, near_coexistence};
use crate::trial::families::selection::{self, blend, noise};
use crate::trial::families::sums::{NEVER, Paths, pairs};
use crate::trial::problem::{Problem, log_ways, normal};
use crate::trial::renaming::{Spins, Tables};

/// Two operators' transmitters share four channels, and none may use one that the other operator does.
pub fn channels(rng: &mut Stream, transmitters: usize) -> Result<Problem> {
    const CHANNELS: usize = 4;
    let half = transmitters / 2;
    let qualities =
        Vec::from_iter((0..transmitters).map(|_| [(); CHANNELS].map(|()| 0.35 * normal(rng))));
    // The memory holds the channels that the first operator uses.
    let paths = Paths::new(transmitters, CHANNELS, |transmitter, used, channel| {
        let (mark, log) = (1 << channel, qualities[transmitter][channel]);
        match transmitter < half {
            true => Some((used | mark, log)),
            false => (used & mark == 0).then_some((used, log)),
        }
    });
    let rivals = pairs(transmitters).filter(|&[i, j]| i < half && j >= half);
    let mut tables = Tables::potts(transmitters, CHANNELS, rivals, NEVER);
    (0..transmitters).for_each(|transmitter| tables.add([[transmitter]], &qualities[transmitter]));
    let sums = paths.sum(|_| 0.0);
    Ok(tables.with_chances(sums.chances).log_z(sums.log_z))
}

/// Sales follow total spending, which is recorded both by region and, a little differently, by medium.
pub fn breakdowns(rng: &mut Stream, count: usize) -> Result<Problem> {
    const ROWS: usize = 250;
    const REGIONS: usize = 5;
    const MEDIA: usize = 6;
    const FEW: usize = REGIONS + MEDIA;
    let cells = Vec::from_iter((0..REGIONS * MEDIA).map(|_| noise(rng, ROWS)));
    let total = |rng: &mut Stream, is_counted: &dyn Fn(usize) -> bool| {
        let weights = Vec::from_iter((0..cells.len()).map(|cell| f64::from(is_counted(cell))));
        blend(rng, &cells, &weights, 0.25)
    };
    let mut columns =
        Vec::from_iter((0..REGIONS).map(|region| total(rng, &|cell| cell / MEDIA == region)));
    columns.extend((0..MEDIA).map(|medium| total(rng, &|cell| cell % MEDIA == medium)));
    let (scatter, errors) = (rng.random_range(2.4..3.0), noise(rng, ROWS));
    let response = |trust: f64| {
        let weight = |column: usize| if column < REGIONS { 1.0 - trust } else { trust };
        let signal =
            |row: usize| (0..FEW).map(|column| weight(column) * columns[column][row]).sum::<f64>();
        Vec::from_iter((0..ROWS).map(|row| signal(row) + scatter * errors[row]))
    };
    // Each mode is weighed by its best model alone, which is near enough for choosing the odds.
    let by_medium = |trust: f64| -> Result<f64> {
        let builder = Selection::builder(columns.clone(), response(trust));
        let model = builder.model_prior(ModelPrior::Uniform).build()?;
        let [regions, media] = [0..REGIONS, REGIONS..FEW].map(|chosen| {
            let state = Vec::from_iter((0..FEW).map(|column| chosen.contains(&column)));
            model.log_density(&state) - log_ways(count, chosen.len())
        });
        Ok(1.0 / (1.0 + (regions - media).exp()))
    };
    // A model that cannot be built fails again below, where that is reported.
    let trust = at_coexistence(rng, -1.0..2.0, |trust| by_medium(trust).unwrap_or(0.0));
    let response = response(trust);
    selection::problem(rng, columns, response, count - FEW)
}

/// Where one-way streets meet. Each mask has a bit for a street, at its number modulo 64.
#[derive(Clone, Default)]
struct Junction {
    /// The streets in order, with 1 for those that leave and −1 for those that arrive.
    streets: Vec<(usize, f64)>,
    leaving: u64,
    arriving: u64,
    supply: f64,
}

/// A route across a town as a QUBO that penalises broken flow. It passes either side of a lake.
pub fn route(rng: &mut Stream, width: usize) -> Result<Problem> {
    let (height, lake) = (width + 1, width / 3..2 * width / 3);
    let is_dry = |at: usize| !(lake.contains(&(at / width)) && lake.contains(&(at % width)));
    let mut streets = Vec::new();
    for (row, column) in indices((height, width)) {
        let at = row * width + column;
        streets.extend((column + 1 < width).then_some([at, at + 1]));
        streets.extend((row + 1 < height).then_some([at, at + width]));
    }
    streets.retain(|ends| ends.iter().copied().all(is_dry));
    let mark = |street: usize| 1_u64 << (street % 64);
    let mut junctions = vec![Junction::default(); height * width];
    (junctions[0].supply, junctions[height * width - 1].supply) = (1.0, -1.0);
    for (street, &[from, to]) in streets.iter().enumerate() {
        junctions[from].streets.push((street, 1.0));
        junctions[from].leaving |= mark(street);
        junctions[to].streets.push((street, -1.0));
        junctions[to].arriving |= mark(street);
    }

    let penalty = rng.random_range(6.0..7.5);
    let lengths = Vec::from_iter(streets.iter().map(|_| rng.random_range(0.1..1.1)));
    // Every route east of the lake takes just one of these streets, so a rebate there sets the odds.
    let is_eastern = |street: usize| {
        let [from, to] = streets[street];
        to == from + width && from / width == lake.start && from % width >= lake.end
    };
    let cost =
        |rebate: f64, street: usize| lengths[street] - rebate * f64::from(is_eastern(street));
    let sums = |rebate: f64| {
        // The memory holds the streets in use that arrive at a junction which is still unsettled.
        let paths = Paths::new(streets.len(), 2, |street, memory, value| {
            let mut memory = memory | (mark(street) * value as u64);
            let mut energy = cost(rebate, street) * value as f64;
            for junction in streets[street].map(|end| &junctions[end]) {
                if junction.streets.last()?.0 == street {
                    let flow = |mask: u64| f64::from((memory & mask).count_ones());
                    let excess = flow(junction.leaving) - flow(junction.arriving) - junction.supply;
                    energy += penalty * excess * excess;
                    memory &= !junction.arriving;
                }
            }
            Some((memory, -energy))
        });
        paths.sum(|_| 0.0)
    };
    let rebate = near_coexistence(rng, 1.0, |rebate| {
        let used = sums(rebate).ones();
        (0..streets.len()).filter(|&street| is_eastern(street)).map(|street| used[street]).sum()
    });

    let mut fields = Vec::from_iter((0..streets.len()).map(|street| cost(rebate, street)));
    let mut couplings = Vec::new();
    for Junction { streets, supply, .. } in &junctions {
        for &(street, sign) in streets {
            fields[street] += penalty * (1.0 - 2.0 * supply * sign);
        }
        couplings.extend(pairs(streets.len()).map(|pair| {
            let [(i, sign_i), (j, sign_j)] = pair.map(|place| streets[place]);
            (i, j, 2.0 * penalty * sign_i * sign_j)
        }));
    }
    let spins = Spins { vartype: Vartype::Binary, constant: 2.0 * penalty, fields, couplings };
    let sums = sums(rebate);
    Ok(spins.with_means(1.0, sums.ones()).log_z(sums.log_z))
}
