//! Problems for the built-in models.

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::models::ising::Vartype;
use skewjump::ndarray::indices;
use skewjump::rand::RngExt;

use super::{at_coexistence, log_odds, share};
use crate::trial::families::matchings;
use crate::trial::families::networks::even_parity;
use crate::trial::families::selection::{blend, linear, noise, orthonormal};
use crate::trial::families::sums::{NEVER, Paths, pairs};
use crate::trial::problem::{Problem, normal};
use crate::trial::renaming::{Spins, Tables};

/// Nagle and Kardar's chain: neighbours prefer to be opposed, and all pairs weakly to be aligned.
pub fn rival_ranges(rng: &mut Stream, sites: usize) -> Result<Problem> {
    let (near, count) = (rng.random_range(0.6..0.9), sites as f64);
    let fields = Vec::from_iter((0..sites).map(|_| 0.1 * normal(rng)));
    // The memory holds the number of spins that are up and, in its lowest bit, the latest.
    let paths = Paths::new(sites, 2, |site, memory, up| {
        let (spin, latest) = (2.0 * up as f64 - 1.0, 2.0 * (memory & 1) as f64 - 1.0);
        let energy = spin * (fields[site] + near * latest * f64::from(site > 0));
        Some(((memory & !1) + 3 * up as u64, -energy))
    });
    let total = |memory: u64| 2.0 * (memory >> 1) as f64 - count;
    let pull = |far: f64, memory: u64| 0.5 * far * (total(memory).powi(2) / count - 1.0);
    let far = at_coexistence(rng, 2.0..6.0, |far| {
        share(|if_weak| {
            let cut = |memory| if total(memory).abs() < 0.5 * count { if_weak } else { 0.0 };
            paths.sum(|memory| pull(far, memory) + cut(memory)).log_z
        })
    });
    let sums = paths.sum(|memory| pull(far, memory));
    let coupling = |[i, j]: [usize; 2]| (i, j, near * f64::from(i + 1 == j) - far / count);
    let couplings = pairs(sites).map(coupling).collect();
    let means = sums.ones().iter().map(|up| 2.0 * up - 1.0).collect();
    let spins = Spins { vartype: Vartype::Spin, constant: 0.0, fields, couplings };
    Ok(spins.with_means(1.0, means).log_z(sums.log_z))
}

/// A stretch of a convolutional code from a receiver that may have inverted it. The complement of a
/// word is a word, so only a weak prior on the message tells the two apart.
pub fn inverted_stream(rng: &mut Stream, steps: usize) -> Result<Problem> {
    const SPAN: usize = 7;
    const TAPS: [u64; 2] = [0o171, 0o133];
    // The polarity and the register's first bits lead. Each step has a message bit and two coded ones.
    let variables = SPAN + 3 * steps;
    let taps_of = |place: usize| Some(TAPS[(place.checked_sub(SPAN)? % 3).checked_sub(1)?]);
    let parity = |bits: u64| u64::from(bits.count_ones() % 2);
    let (spread, mut register) = (rng.random_range(0.7..0.85), 0_u64);
    // These are the log odds of a 1, which for a coded bit are as an upright receiver has them.
    let (mut evidence, mut lead) = (vec![0.0], 0.0);
    for place in 1..variables {
        evidence.push(match taps_of(place) {
            Some(taps) => {
                let sent = 2.0 * parity(register & taps) as f64 - 1.0;
                2.0 * (sent + spread * normal(rng)) / (spread * spread)
            }
            None => {
                let (bit, prior) = (rng.random_bool(0.5), 0.2 * normal(rng));
                register = register << 1 | u64::from(bit);
                lead += if bit { prior } else { -prior };
                prior
            }
        });
    }
    evidence[0] = lead + log_odds(rng);
    // The memory holds the register and, above it, the polarity.
    let paths = Paths::new(variables, 2, |place, memory, bit| {
        let (bit, polarity) = (bit as u64, memory >> SPAN);
        let log = |seen: u64| evidence[place] * seen as f64;
        match taps_of(place) {
            _ if place == 0 => Some((bit << SPAN, log(bit))),
            None => Some((polarity << SPAN | (memory << 1 | bit) & ((1 << SPAN) - 1), log(bit))),
            Some(taps) => (bit == parity(memory & taps)).then(|| (memory, log(bit ^ polarity))),
        }
    });
    let (mut tables, mut message) = (Tables::new(vec![2; variables]), Vec::new());
    for (place, &log) in evidence.iter().enumerate() {
        if let Some(taps) = taps_of(place) {
            let tapped = (0..SPAN).filter(|age| taps >> age & 1 == 1);
            let scope =
                Vec::from_iter(tapped.map(|age| message[message.len() - 1 - age]).chain([place]));
            tables.add([&scope], &even_parity(scope.len()));
            tables.add([[0, place]], &[0.0, log, log, 0.0]);
        } else {
            tables.add([[place]], &[0.0, log]);
            message.extend((place > 0).then_some(place));
        }
    }
    let sums = paths.sum(|_| 0.0);
    Ok(tables.with_chances(sums.chances).log_z(sums.log_z))
}

/// Slater's ferroelectric on a cylinder, near its transition. The ice rule conserves the flux along it.
pub fn ice(rng: &mut Stream, width: usize) -> Result<Problem> {
    let (vertices, polar) = (width * (width - 1), rng.random_range(1.9..2.05_f64).ln());
    // The bonds that enter the first row lead. Each vertex then has its eastern and southern bonds.
    let (east, south) = (|at: usize| width + 2 * at, |at: usize| width + 2 * at + 1);
    let bonds = east(vertices);
    let fields = Vec::from_iter((0..bonds).map(|_| 0.15 * normal(rng)));
    let vertex = |[west, north, east, south]: [u64; 4]| match west + north {
        entering if entering != east + south => NEVER,
        1 => 0.0,
        _ => polar,
    };
    // The memory holds the latest bond of each column, and three more: the bond that closes the row,
    // and those to the west and the east of the vertex. The first vertex of a row infers the closing one.
    let (closing, western, eastern) = (width, width + 1, width + 2);
    let paths = Paths::new(bonds, 2, |bond, memory, on| {
        let (on, log) = (on as u64, fields[bond] * on as f64);
        let get = |place: usize| memory >> place & 1;
        let set = |bits: u64, place: usize, bit: u64| bits & !(1 << place) | bit << place;
        let Some(later) = bond.checked_sub(width) else {
            return Some((set(memory, bond, on), log));
        };
        let column = later / 2 % width;
        if later.is_multiple_of(2) {
            let next = set(set(memory, western, get(eastern)), eastern, on);
            return (column + 1 < width || on == get(closing)).then_some((next, log));
        }
        let (west, next) = match column {
            0 => {
                let west = (get(eastern) + on).checked_sub(get(0)).filter(|&west| west < 2)?;
                (west, set(memory, closing, west))
            }
            _ => (get(western), memory),
        };
        let term = vertex([west, get(column), get(eastern), on]);
        term.is_finite().then(|| (set(next, column, on), log + term))
    });
    let mut tables = Tables::new(vec![2; bonds]);
    (0..bonds).for_each(|bond| tables.add([[bond]], &[0.0, fields[bond]]));
    let scopes = (0..vertices).map(|at| {
        let west = east(at - at % width + (at + width - 1) % width);
        [west, at.checked_sub(width).map_or(at, south), east(at), south(at)]
    });
    let rule = (0..16_u64).map(|cell| vertex([3, 2, 1, 0].map(|place| cell >> place & 1)));
    tables.add(scopes, &Vec::from_iter(rule));
    let sums = paths.sum(|_| 0.0);
    Ok(tables.with_chances(sums.chances).log_z(sums.log_z))
}

/// Each sensor is read three times in quick succession. The response follows the curvature of a few
/// of them, of which no two readings show much.
pub fn curvatures(rng: &mut Stream, sensors: usize) -> Result<Problem> {
    const ROWS: usize = 300;
    let count = 3 * sensors;
    // The level, slope and curvature of each sensor are orthonormal, and the last source is the error.
    let random = (0..=count).map(|_| noise(rng, ROWS));
    let sources = orthonormal([vec![1.0; ROWS]].into_iter().chain(random), ROWS).split_off(1);
    let mut effects = Vec::from_iter((0..count).map(|_| 0.8 * normal(rng)));
    for sensor in 0..sensors.div_ceil(5) {
        effects[3 * sensor + 2] = rng.random_range(5.0..6.3);
    }
    effects.push(((ROWS - count) as f64).sqrt());
    let response = blend(rng, &sources, &effects, 0.0);
    let squares: f64 = effects.iter().map(|effect| effect * effect).sum();
    let (mut columns, mut gains) = (Vec::new(), Vec::new());
    for (sources, effects) in sources.chunks_exact(3).zip(effects.chunks(3)) {
        let lag = rng.random_range(0.15..0.3);
        let readings = [-lag, 0.0, lag].map(|time| vec![1.0, time, 0.5 * time * time]);
        columns.extend(readings.iter().map(|weights| blend(rng, sources, weights, 0.0)));
        // This is what each set of the sensor's readings adds to R².
        gains.push(Vec::from_iter((0..8).map(|set| {
            let chosen = (0..3).filter(|reading| set >> reading & 1 == 1);
            let axes = orthonormal(chosen.map(|reading| readings[reading].clone()), 3);
            let along = |axis: &Vec<f64>| axis.iter().zip(effects).map(|(a, b)| a * b).sum::<f64>();
            axes.iter().map(|axis| along(axis).powi(2)).sum::<f64>() / squares
        })));
    }
    // The memory holds the size and, in its lowest three bits, the set of the current sensor.
    let paths = Paths::new(count, 2, |column, memory, is_in| {
        let next = memory + is_in as u64 * (8 + (1 << (column % 3)));
        Some(match column % 3 {
            2 => (next & !7, gains[column / 3][next as usize & 7]),
            _ => (next, 0.0),
        })
    });
    let best = gains.iter().map(|sets| sets[7]).sum();
    let sums = paths.select(ROWS, best, |memory| (memory as usize >> 3, 0.0));
    Ok(linear(columns, response, sums.ones())?.log_z(sums.log_z))
}

/// Dominoes on a board with a hole, in a swirl that makes two windings around it about as likely.
pub fn dominoes(rng: &mut Stream, side: usize) -> Result<Problem> {
    type Cell = (usize, usize);
    const STEPS: [Cell; 2] = [(0, 1), (1, 0)];
    let offset = |place: usize| place as f64 - 0.5 * (side - 1) as f64;
    let is_on = |(y, x): Cell| y.max(x) < side && offset(y).abs().max(offset(x).abs()) > 1.0;
    let is_black = |(y, x): Cell| (y + x).is_multiple_of(2);
    let angle = |(y, x): Cell| offset(y).atan2(offset(x));
    // This gives the turn from a domino's black half to its white, and how it crosses the angle's cut.
    let turn = |black: Cell, white: Cell| {
        let change = angle(white) - angle(black);
        let wrapped = (change + PI).rem_euclid(TAU) - PI;
        (wrapped / TAU, ((wrapped - change) / TAU).round() as i64)
    };
    let bumps = noise(rng, 2 * side * side);
    let bump = |first: Cell, second: Cell| {
        let (y, x) = first.min(second);
        0.4 * bumps[2 * (y * side + x) + usize::from(first.0 != second.0)]
    };
    // A cell starts a domino in either direction, or none. The lower half of the memory holds which of
    // the next cells are covered, and the upper half the winding.
    let paths = Paths::new(side * side, 3, |place, memory, choice| {
        let (cell, covered) = ((place / side, place % side), memory & 0xffff_ffff);
        let pack = |crossing: i64, covered: u64| {
            (((memory as i64 >> 32) + crossing) as u64) << 32 | covered >> 1
        };
        let is_free = is_on(cell) && covered & 1 == 0;
        let Some((down, across)) = STEPS.get(choice) else {
            return (!is_free).then(|| (pack(0, covered), 0.0));
        };
        let (other, bit) = ((cell.0 + down, cell.1 + across), 1 << (down * side + across));
        (is_free && is_on(other) && covered & bit == 0).then(|| {
            let crossing = if is_black(cell) { turn(cell, other).1 } else { turn(other, cell).1 };
            (pack(crossing, covered | bit), bump(cell, other))
        })
    });
    let mut sectors = Vec::from_iter((-2..=2).map(|winding| {
        let only = |memory: u64| if memory as i64 >> 32 == winding { 0.0 } else { NEVER };
        (winding as f64, paths.sum(only).log_z)
    }));
    sectors.sort_by(|a, b| b.1.total_cmp(&a.1));
    let swirl = (sectors[0].1 - sectors[1].1 + log_odds(rng)) / (sectors[1].0 - sectors[0].0);
    let cells = indices((side, side)).into_iter().filter(|&cell| is_on(cell));
    let (blacks, whites): (Vec<Cell>, Vec<Cell>) = cells.partition(|&cell| is_black(cell));
    matchings::problem(blacks.len(), |row, column| {
        let (black, white) = (blacks[row], whites[column]);
        match black.0.abs_diff(white.0) + black.1.abs_diff(white.1) {
            1 => bump(black, white) + swirl * turn(black, white).0,
            _ => NEVER,
        }
    })
}
