//! Users' own models from genomics, astronomy, queueing and sport.

use std::f64::consts::TAU;

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::groups::{Categories, Counts, Integers, Permutations};
use skewjump::ndarray::Array2;
use skewjump::rand::RngExt;

use super::{at_coexistence, near_coexistence};
use crate::trial::families::sums::{NEVER, Paths, pairs};
use crate::trial::problem::{Problem, log_sum, normal};
use crate::trial::renaming::Closure;

/// A line through the origin with normal errors, whose slope has a normal prior.
#[derive(Clone, Copy)]
struct Line {
    centre: f64,
    spread: f64,
    error: f64,
}

impl Line {
    fn log_fit(self, residual: f64) -> f64 {
        -0.5 * (residual / self.error).powi(2)
    }

    /// The log likelihood of the points (x, y), with the slope integrated out.
    fn log_evidence(self, points: impl Iterator<Item = (f64, f64)>) -> f64 {
        let ratio = (self.error / self.spread).powi(2);
        let (xx, xy, yy) = points.fold((ratio, 0.0, 0.0), |(xx, xy, yy), (x, y)| {
            let residual = y - self.centre * x;
            (xx + x * x, xy + x * residual, yy + residual * residual)
        });
        -0.5 * ((yy - xy * xy / xx) / self.error.powi(2) + (xx / ratio).ln())
    }

    /// Log Z and some means, from the same at each slope, by the trapezoid rule. Its step resolves the
    /// narrowest peak, given that Σ x² is at most `squares`.
    fn integral(self, squares: f64, given: impl Fn(f64) -> (f64, Vec<f64>)) -> (f64, Vec<f64>) {
        let step = 0.9 / (1.0 + squares * (self.spread / self.error).powi(2)).sqrt();
        let reach = (7.0 / step) as i32;
        let parts = Vec::from_iter((-reach..=reach).map(|node| {
            let score = step * f64::from(node);
            let (log, means) = given(self.centre + self.spread * score);
            (log - 0.5 * score * score, means)
        }));
        let log_total = log_sum(parts.iter().map(|part| part.0));
        let mut totals = vec![0.0; parts[0].1.len()];
        for (log, means) in parts {
            let chance = (log - log_total).exp();
            totals.iter_mut().zip(means).for_each(|(total, mean)| *total += chance * mean);
        }
        (log_total + (step / TAU.sqrt()).ln(), totals)
    }
}

/// The copy numbers of a tumour's segments, from read depths of unknown scale: all may be doubled.
pub fn copy_numbers(rng: &mut Stream, segments: usize) -> Result<Problem> {
    const VALUES: usize = 9;
    let line = Line { centre: 0.75, spread: 0.25, error: rng.random_range(0.1..0.13) };
    let depths = Vec::from_iter((0..segments).map(|_| {
        [1.0, 2.0, 2.0, 2.0, 3.0, 3.0, 4.0][rng.random_range(0..7)] + line.error * normal(rng)
    }));
    let sums = |gain: f64| {
        line.integral((segments * (VALUES - 1).pow(2)) as f64, |scale| {
            let (mut log_z, mut chances) = (0.0, Vec::new());
            for depth in &depths {
                let logs: [f64; VALUES] = std::array::from_fn(|copies| {
                    gain * copies as f64 + line.log_fit(depth - scale * copies as f64)
                });
                let log_total = log_sum(logs.into_iter());
                chances.extend(logs.map(|log| (log - log_total).exp()));
                log_z += log_total;
            }
            (log_z, chances)
        })
    };
    // The mean number of copies runs from the total depth to twice that, as the doubled mode gains.
    let total: f64 = depths.iter().map(|depth| depth.round()).sum();
    let gain = near_coexistence(rng, total, |gain| {
        let chances = sums(gain).1.into_iter().enumerate();
        let copies: f64 = chances.map(|(cell, chance)| (cell % VALUES) as f64 * chance).sum();
        (copies / total - 1.0).clamp(0.002, 0.998)
    });
    let (log_z, chances) = sums(gain);
    let model = Closure::new(Categories::new(vec![VALUES as u32; segments])?, move |x| {
        let points = x.iter().zip(&depths).map(|(&copies, &depth)| (f64::from(copies), depth));
        gain * f64::from(x.iter().sum::<u32>()) + line.log_evidence(points)
    });
    Ok(model.with_chances(chances.chunks(VALUES).map(Vec::from).collect()).log_z(log_z))
}

/// The whole turns of a pulsar that is timed at about the same hour, so that its frequency has aliases.
pub fn pulsar(rng: &mut Stream, nights: usize) -> Result<Problem> {
    let frequency = rng.random_range(3.0..6.0);
    let line = Line { centre: frequency + rng.random_range(-0.5..0.5), spread: 0.8, error: 0.08 };
    let (mut day, mut timings) = (0, Vec::new());
    for night in 0..nights {
        // The first days are consecutive, as observers arrange in order to connect the phases.
        day += if night < 3 { 1 } else { rng.random_range(1..=3) };
        let time = f64::from(day) + 0.02 * normal(rng);
        timings.push((time, (frequency * time + line.error * normal(rng)).rem_euclid(1.0)));
    }
    let squares = timings.iter().map(|(time, _)| time * time).sum();
    let (log_z, means) = line.integral(squares, |frequency| {
        // Only the two nearest numbers of turns matter, since any other is over twelve errors away.
        let each = timings.iter().map(|(time, phase)| {
            let turns = frequency * time - phase;
            let logs = [0.0, 1.0].map(|more| line.log_fit(turns.floor() + more - turns));
            let log_total = log_sum(logs.into_iter());
            (log_total, turns.floor() + (logs[1] - log_total).exp())
        });
        let (logs, means): (Vec<f64>, Vec<f64>) = each.unzip();
        (logs.iter().sum(), means)
    });
    let start = timings.iter().map(|(time, phase)| (line.centre * time - phase).round() as i64);
    let start = start.collect();
    let model = Closure::new(Integers::new(nights), move |z| {
        let points = timings.iter().zip(z);
        line.log_evidence(points.map(|(&(time, phase), &turns)| (time, turns as f64 + phase)))
    });
    Ok(model.starting_near(start).with_means(means).log_z(log_z))
}

/// A closed queueing network that flows freely, or jams at either of two servers that slow under load.
pub fn thrashing(rng: &mut Stream, stations: usize) -> Result<Problem> {
    let jobs = 10 * stations;
    let knee = rng.random_range(0.22..0.28) * jobs as f64;
    let handicaps = [0.0, 2.0 * normal(rng) / jobs as f64];
    let delays = Vec::from_iter((2..stations).map(|_| rng.random_range(5.0..18.0)));
    // In the product form, each further job divides a station's weight by its rate of service.
    let queue = |rate: &dyn Fn(f64) -> f64| {
        let mut logs = vec![0.0];
        (1..=jobs).for_each(|length| logs.push(logs[length - 1] - rate(length as f64).ln()));
        logs
    };
    let queues = |slowness: f64, delays: &[f64]| {
        let servers = handicaps.map(|handicap| {
            let speed = (-slowness - handicap).exp();
            queue(&|length| speed * (0.2 + 1.8 * (-(length / knee).powi(2)).exp()))
        });
        let others = delays.iter().map(|delay| queue(&|length| length / delay));
        Vec::from_iter(servers.into_iter().chain(others))
    };
    let sums = |queues: &[Vec<f64>]| {
        let paths = Paths::new(queues.len(), jobs + 1, |station, placed, length| {
            let placed = placed + length as u64;
            (placed <= jobs as u64).then(|| (placed, queues[station][length]))
        });
        paths.sum(|placed| if placed == jobs as u64 { 0.0 } else { NEVER })
    };
    // To the servers, the stations without a queue are the same as one with their total delay.
    let slowness = at_coexistence(rng, -1.5..0.5, |slowness| {
        let chances = sums(&queues(slowness, &[delays.iter().sum()])).chances;
        chances[..2].iter().flat_map(|lengths| &lengths[jobs / 3..]).sum()
    });
    let queues = queues(slowness, &delays);
    let sums = sums(&queues);
    let model = Closure::new(Counts::new(stations, jobs as u32)?, move |x| {
        queues.iter().zip(x).map(|(logs, &length)| logs[length as usize]).sum()
    });
    Ok(model.with_chances(sums.chances).log_z(sums.log_z))
}

/// A ranking from pairwise results, where each of three styles of play beats the next in a circle.
pub fn tournament(rng: &mut Stream, players: usize) -> Result<Problem> {
    let (style, edge) = (|player: usize| 3 * player / players, rng.random_range(1.6..2.2));
    // These are what a ranking loses by putting the first player above the second.
    let mut upsets = Array2::zeros((players, players));
    for [i, j] in pairs(players) {
        let (loser, winner, margin) = match style(j) - style(i) {
            0 => (j, i, 1.0 + 0.7 * (j - i) as f64),
            1 => (j, i, edge),
            _ => (i, j, edge),
        };
        upsets[[loser, winner]] = margin + 0.25 * normal(rng);
    }
    // The memory holds the players who are ranked already.
    let paths = Paths::new(players, players, |_, ranked, player| {
        let above = (0..players).filter(|other| ranked >> other & 1 == 1);
        (ranked >> player & 1 == 0).then(|| {
            (ranked | 1 << player, -above.map(|other| upsets[[other, player]]).sum::<f64>())
        })
    });
    let sums = paths.sum(|_| 0.0);
    let model = Closure::new(Permutations::all_swaps(players), move |x| {
        -pairs(players).map(|[higher, lower]| upsets[[x[higher], x[lower]]]).sum::<f64>()
    });
    Ok(model.with_chances(sums.chances).log_z(sums.log_z))
}
