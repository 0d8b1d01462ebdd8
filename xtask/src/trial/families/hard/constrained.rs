//! Spaces in which nearly every random state is forbidden.

use anyhow::{Context, Result};
use skewjump::core::Stream;
use skewjump::groups::Bits;
use skewjump::rand::RngExt;
use skewjump::rand::seq::SliceRandom;

use super::{log_odds, sum_of_chosen};
use crate::trial::families::networks::even_parity;
use crate::trial::families::sums::{NEVER, Paths};
use crate::trial::problem::{Problem, log_sum, normal};
use crate::trial::renaming::{Closure, Tables};

/// The words that pass every check, from the checks that each bit takes part in.
fn codewords(memberships: &[u64]) -> Vec<u64> {
    let (mut words, mut pivots) = (vec![0], Vec::<(u64, u64)>::new());
    for (bit, &checks) in memberships.iter().enumerate() {
        let reduce = |(failed, word): (u64, u64), pivot: &(u64, u64)| match failed ^ pivot.0 {
            fewer if fewer < failed => (fewer, word ^ pivot.1),
            _ => (failed, word),
        };
        match pivots.iter().fold((checks, 1 << bit), reduce) {
            (0, word) => words = words.iter().flat_map(|known| [*known, known ^ word]).collect(),
            pivot => pivots.push(pivot),
        }
    }
    words
}

/// Decoding a low-density parity-check code, where noise leaves the nearest other word in doubt.
pub fn code(rng: &mut Stream, bits: usize) -> Result<Problem> {
    let checks = 3 * bits / 4;
    let mut sockets = Vec::from_iter((0..3 * bits).map(|socket| 1_u64 << (socket % checks)));
    sockets.shuffle(rng);
    let memberships = Vec::from_iter(sockets.chunks(3).map(|three| three[0] ^ three[1] ^ three[2]));
    let words = codewords(&memberships);
    let ones = |word: u64| (0..bits).filter(move |bit| word >> bit & 1 == 1);
    let sent = words[rng.random_range(0..words.len())];
    let change = *words[1..].iter().min_by_key(|word| word.count_ones()).context("one word")?;
    // These are the log odds, by the channel alone, that each bit differs from the one sent.
    let mut doubts = Vec::from_iter((0..bits).map(|_| 2.0 * normal(rng) - 2.0));
    let lift = log_odds(rng) - ones(change).map(|bit| doubts[bit]).sum::<f64>();
    ones(change).for_each(|bit| doubts[bit] += lift / f64::from(change.count_ones()));
    ones(sent).for_each(|bit| doubts[bit] *= -1.0);

    let logs =
        Vec::from_iter(words.iter().map(|&word| ones(word).map(|bit| doubts[bit]).sum::<f64>()));
    let (log_z, mut chances) = (log_sum(logs.iter().copied()), vec![vec![0.0; 2]; bits]);
    for (word, log) in words.iter().zip(logs) {
        let chance = (log - log_z).exp();
        (0..bits).for_each(|bit| chances[bit][(word >> bit & 1) as usize] += chance);
    }
    let mut tables = Tables::new(vec![2; bits]);
    (0..bits).for_each(|bit| tables.add([[bit]], &[0.0, doubts[bit]]));
    for check in 0..checks {
        let scope = Vec::from_iter((0..bits).filter(|&bit| memberships[bit] >> check & 1 == 1));
        tables.add([&scope], &even_parity(scope.len()));
    }
    Ok(tables.with_chances(chances).log_z(log_z))
}

/// A knapsack that holds many small items, or one bulky item and a few others.
pub fn knapsack(rng: &mut Stream, items: usize) -> Result<Problem> {
    let capacity = 2 * items as u64;
    let mut sizes = Vec::from_iter((1..items).map(|_| rng.random_range(1..=20_u64)));
    let mut values =
        Vec::from_iter(sizes.iter().map(|&size| 0.1 * size as f64 + 0.7 * normal(rng)));
    let within = |room: u64| move |total: u64| if total <= room { 0.0 } else { NEVER };
    let (small, bulk) = (Paths::of_totals(&sizes, &values), capacity * 4 / 5);
    let loss = small.sum(within(capacity)).log_z - small.sum(within(capacity - bulk)).log_z;
    sizes.push(bulk);
    values.push(loss + log_odds(rng));
    let sums = Paths::of_totals(&sizes, &values).sum(within(capacity));
    let model = Closure::new(Bits::new(items), move |x| {
        let total = sizes.iter().zip(x).map(|(size, &is_in)| size * u64::from(is_in)).sum();
        within(capacity)(total) + sum_of_chosen(&values, x)
    });
    Ok(model.starting_near(vec![false; items]).with_means(sums.ones()).log_z(sums.log_z))
}

/// A hard-core gas on a cylinder, so dense that it takes either the black squares or the white.
pub fn lattice_gas(rng: &mut Stream, sites: usize) -> Result<Problem> {
    let width = sites.isqrt().next_multiple_of(2);
    // A crystal fills about two fifths of all sites.
    let (log_fugacity, bias) = (rng.random_range(1.8..2.2), log_odds(rng) / (0.4 * sites as f64));
    let is_black = |site: usize| (site / width + site % width).is_multiple_of(2);
    let logs =
        Vec::from_iter((0..sites).map(|site| log_fugacity + bias * f64::from(is_black(site))));
    // The memory holds the latest site of each column.
    let paths = Paths::new(sites, 2, |site, latest, on| {
        let column = site % width;
        let touched = 1 << column | 1 << column.saturating_sub(1) | u64::from(column + 1 == width);
        let next = latest & !(1 << column) | (on as u64) << column;
        (on == 0 || latest & touched == 0).then_some((next, logs[site] * on as f64))
    });
    let sums = paths.sum(|_| 0.0);
    let around = (0..sites).map(|site| (site, site - site % width + (site + 1) % width));
    let edges = Vec::from_iter(around.chain((width..sites).map(|site| (site - width, site))));
    let model = Closure::new(Bits::new(sites), move |x| {
        if edges.iter().any(|&(i, j)| x[i] & x[j]) { NEVER } else { sum_of_chosen(&logs, x) }
    });
    Ok(model.starting_near(vec![false; sites]).with_means(sums.ones()).log_z(sums.log_z))
}
