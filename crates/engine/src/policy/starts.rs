//! The ways in which challenges begin, and their order.

use std::iter::successors;

use skewjump_core::Stream;
use skewjump_core::math::power_iteration;
use skewjump_core::rand::RngExt;
use skewjump_core::rand::seq::IndexedRandom;

use super::lone::{LoneChains, Visited};
use crate::chain::push::{Push, Pushing};
use crate::hints::Support;
use crate::modes::Entries;
use crate::modes::jump::Jump;
use crate::{Error, PackedState};

/// The ratio of one distance to the last, at which a line is looked at.
const SPACING: f64 = 1.2;

/// How a challenge begins.
#[derive(Clone, Copy, Debug)]
pub(super) struct Start {
    pub way: Way,
    /// Whether it leaves a region that another challenge found, and not that of the run.
    pub goes_onwards: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Way {
    Pushed(Push),
    /// At the model's own fresh start with this number.
    Fresh(u32),
    /// Far along the direction in which the run's states are most spread out.
    Along,
    /// Just beyond the forbidden states around the run's.
    Across,
}

impl Start {
    /// One that leaves the run's own states.
    pub fn numbered(number: u32, is_on_line: bool) -> Self {
        Self { way: Way::numbered(number, is_on_line), goes_onwards: false }
    }

    /// One that leaves a region that another challenge found.
    pub fn onwards(number: u32, is_on_line: bool) -> Self {
        let way = match number % 3 {
            1 | 2 if is_on_line => Way::Along,
            turn => Way::Pushed(Push::Away([0.5, 1.0, 0.25][turn as usize])),
        };
        Self { way, goes_onwards: true }
    }

    pub fn is_hold(self) -> bool {
        matches!(self.way, Way::Pushed(Push::Hold(_)))
    }

    /// Whether it leads so far that coming back says something about the whole space.
    pub fn is_far(self) -> bool {
        match self.way {
            Way::Pushed(Push::Hold(_) | Push::Towards) => false,
            Way::Pushed(Push::Anneal { power, .. }) => power < 1.0,
            Way::Pushed(Push::Away(share)) => share > 0.0,
            Way::Fresh(_) | Way::Along | Way::Across => true,
        }
    }
}

impl Way {
    /// The state at which a challenge is released, unless this way leads nowhere.
    pub fn begin(
        self,
        chains: &LoneChains<'_>,
        visited: &Visited<'_>,
        (from, sweeps): (&PackedState, u64),
        rng: &mut Stream,
    ) -> Result<Option<PackedState>, Error> {
        let worker = chains.worker;
        let (reached, work) = match self {
            Self::Fresh(number) => {
                (Some(worker.fresh_start(number, rng)?), chains.pace.planned_work(0))
            }
            Self::Along => return along_axis(chains, visited, from, rng),
            Self::Across => worker.cross(from, rng)?,
            Self::Pushed(push) => {
                let (marginals, most_changes) =
                    (&visited.marginals, worker.profile().hints.most_changes);
                let updating = 0.25 * chains.pace.interval_work;
                let pushing =
                    Pushing { push, sweeps, marginals, updating, most_changes, fades: true };
                worker.push(from, pushing, rng)?
            }
        };
        chains.spend(work);
        // In a user's model it may be forbidden states that held a push back.
        let may_be_walled_in = worker.profile().hints.support == Support::Unknown
            && worker.menu().generators > 0
            && matches!(self, Self::Pushed(Push::Away(_) | Push::Anneal { .. }));
        match reached {
            None if may_be_walled_in => Self::Across.begin(chains, visited, (from, sweeps), rng),
            reached => Ok(reached),
        }
    }

    /// The likeliest to find something come first, since a large model can afford only a few.
    fn numbered(number: u32, is_on_line: bool) -> Self {
        // Single steps lead no great distance along a line of values.
        let number = match is_on_line {
            true => match number % 4 {
                0 => number / 4,
                3 => return Self::Along,
                turn => return Self::Fresh(number / 4 * 2 + turn - 1),
            },
            false => number,
        };
        let (cycle, turn) = (number / 12, number % 12);
        let by_turns = |values: [f64; 4]| values[cycle as usize % 4];
        let ties = by_turns([8.0, 16.0, 4.0, 32.0]);
        Self::Pushed(match turn {
            0 => Push::Away(0.5),
            1 | 7 => return Self::Fresh(2 * cycle + turn / 7),
            2 | 9 => Push::Anneal { power: ties, tilt: ties },
            4 => Push::Away(1.0),
            6 if cycle % 2 == 1 => Push::Away(-1.0),
            6 => Push::Anneal { power: 4.0, tilt: 0.0 },
            8 => Push::Anneal { power: by_turns([0.25, 0.015, 0.5, 0.06]), tilt: 0.0 },
            11 => Push::Away(by_turns([0.25, 0.06, 0.12, 0.03])),
            _ => Push::Hold((3 * cycle + turn / 5) as usize),
        })
    }
}

/// An allowed state on the line through this one along the principal axis of the run's states: a peak beyond
/// a valley if there is any. Integers that are tied to each other can leave a mode only together.
fn along_axis(
    chains: &LoneChains<'_>,
    visited: &Visited<'_>,
    from: &PackedState,
    rng: &mut Stream,
) -> Result<Option<PackedState>, Error> {
    let (worker, menu) = (chains.worker, &chains.schedule.menu);
    let axis = principal_axis(&visited.entries, rng);
    chains.spend(menu.fitting_cost(visited.entries.len()));
    // Rounding to a coarse direction removes noise that a long step would magnify.
    let coarsen: fn(f64) -> f64 = match rng.random_range(0..3) {
        0 => f64::signum,
        1 => |part| (2.0 * part).round() / 2.0,
        _ => |part| part,
    };
    let direction = Vec::from_iter(axis.into_iter().map(coarsen));
    let (here, entries) = ((from, worker.log_density(from)?), worker.entries(from)?);
    // A built-in model's fresh starts cover what is far, and its cursor would come back in single steps.
    let farthest = if worker.profile().hints.support == Support::Unknown { 1100.0 } else { 20.0 };
    let (mut peaks, mut others) = (Vec::new(), Vec::new());
    for sign in [-1.0, 1.0] {
        // Pushes cover the first few steps.
        let first = 4.5 * rng.random_range(1.0..SPACING);
        let distances = successors(Some(first), |steps| Some(steps * SPACING));
        let look = |steps: f64| {
            let moved = |(place, (&value, part)): (usize, (&i64, &f64))| {
                (place, [value, value + (sign * steps * part).round() as i64])
            };
            let pairs = entries.iter().zip(&direction).enumerate().map(moved).collect();
            chains.spend(menu.jump_cost);
            worker.propose(&Jump::Exchange(pairs), here, rng)
        };
        let line = Vec::from_iter(distances.take_while(|&steps| steps < farthest).map(look));
        let heights = line.iter().map(|found| found.as_ref().map_or(f64::MIN, |found| found.1));
        let heights = Vec::from_iter([0.0].into_iter().chain(heights).chain([f64::MIN]));
        for (found, near) in line.into_iter().zip(heights.windows(3)) {
            let is_peak = near[0] < near[1].min(0.0) - 1.0 && near[1] >= near[2];
            if is_peak { &mut peaks } else { &mut others }.extend(found);
        }
    }
    // The highest peak is the most promising, but may be one that is known already.
    peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
    let peak = peaks.iter().find(|_| rng.random()).or(peaks.last());
    Ok(peak.or_else(|| others.choose(rng)).map(|found| found.0.clone()))
}

/// A few power iterations from a random direction, so that axes of about equal spread all get a turn.
/// The largest part of the result has size 1.
fn principal_axis(states: &[Entries], rng: &mut Stream) -> Vec<f64> {
    let centred = |place: usize| {
        let gaps = states.iter().map(|state| state[place] as f64 - states[0][place] as f64);
        let mean = gaps.clone().sum::<f64>() / states.len() as f64;
        Vec::from_iter(gaps.map(|gap| gap - mean))
    };
    let columns = Vec::from_iter((0..states[0].len()).map(centred));
    power_iteration(columns.len(), 6, rng, |axis| {
        let mut scores = vec![0.0; states.len()];
        for (column, part) in columns.iter().zip(axis) {
            scores.iter_mut().zip(column).for_each(|(score, gap)| *score += part * gap);
        }
        columns
            .iter()
            .map(|column| column.iter().zip(&scores).map(|(gap, score)| gap * score).sum())
            .collect()
    })
}
