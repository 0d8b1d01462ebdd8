//! The ways in which challenges begin, and their order. Most are a [`Push`] from one of the run's states. The others
//! are the model's fresh starts, a search along the principal axis of the states, and a step past forbidden states.

use std::iter::successors;

use skewjump_core::Stream;
use skewjump_core::math::power_iteration;
use skewjump_core::rand::RngExt;
use skewjump_core::rand::seq::IndexedRandom;

use super::side_chains::{SideChains, Visited};
use crate::chain::push::{Push, Pushing};
use crate::hints::Support;
use crate::modes::Entries;
use crate::modes::jump::Jump;
use crate::{Error, PackedState};

/// The ratio between successive distances in a search along a line, so that a few dozen points reach 1,000 steps.
const DISTANCE_RATIO: f64 = 1.2;

/// How a challenge begins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    pub way: Way,
    /// Whether the challenge leaves a region that another one found, and not the run's own.
    pub goes_onwards: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Way {
    Pushed(Push),
    /// At the model's own fresh start with this number.
    Fresh(u32),
    /// Far along the direction in which the run's states are most spread out.
    AlongAxis,
    /// Just beyond the forbidden states around the run's.
    PastForbidden,
}

impl Start {
    /// The start of the challenge with this number, among those that leave the run's own states.
    pub fn numbered(number: u32, is_on_line: bool) -> Self {
        Self { way: Way::numbered(number, is_on_line), goes_onwards: false }
    }

    /// The start of the challenge with this number, among those that leave a region that another one found.
    pub fn onwards(number: u32, is_on_line: bool) -> Self {
        let way = match number % 3 {
            1 | 2 if is_on_line => Way::AlongAxis,
            turn => Way::Pushed(Push::Away([0.5, 1.0, 0.25][turn as usize])),
        };
        Self { way, goes_onwards: true }
    }

    pub fn is_hold(self) -> bool {
        matches!(self.way, Way::Pushed(Push::Hold(_)))
    }

    /// Whether the start is so distant that a return from it says something about the whole space.
    pub fn is_far(self) -> bool {
        match self.way {
            Way::Pushed(Push::Hold(_) | Push::Towards) => false,
            Way::Pushed(Push::Anneal { power, .. }) => power < 1.0,
            Way::Pushed(Push::Away(share)) => share > 0.0,
            Way::Fresh(_) | Way::AlongAxis | Way::PastForbidden => true,
        }
    }
}

impl Way {
    /// The state at which a challenge is released, unless this way leads nowhere.
    pub fn begin(
        self,
        chains: &SideChains<'_>,
        visited: &Visited<'_>,
        (from, sweeps): (&PackedState, u64),
        rng: &mut Stream,
    ) -> Result<Option<PackedState>, Error> {
        let worker = chains.worker;
        let (reached, work) = match self {
            Self::Fresh(nth) => (Some(worker.fresh_start(nth, rng)?), chains.pace.planned_work(0)),
            Self::AlongAxis => return along_axis(chains, visited, from, rng),
            Self::PastForbidden => worker.cross(from, rng)?,
            Self::Pushed(push) => {
                let marginals = &visited.marginals;
                let most_changes = worker.profile().hints.most_changes;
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
            None if may_be_walled_in => {
                Self::PastForbidden.begin(chains, visited, (from, sweeps), rng)
            }
            reached => Ok(reached),
        }
    }

    /// A cycle of twelve ways. The likeliest to find a mode come first, since a large model can afford only a few.
    fn numbered(number: u32, is_on_line: bool) -> Self {
        // Pushes get no great distance along a line of values, so there only one challenge in four is a push.
        let number = match is_on_line {
            true => match number % 4 {
                0 => number / 4,
                3 => return Self::AlongAxis,
                turn => return Self::Fresh(number / 4 * 2 + turn - 1),
            },
            false => number,
        };
        let (cycle, turn) = (number / 12, number % 12);
        let by_turns = |values: [f64; 4]| values[cycle as usize % 4];
        let cooling = by_turns([8.0, 16.0, 4.0, 32.0]);
        Self::Pushed(match turn {
            0 => Push::Away(0.5),
            1 | 7 => return Self::Fresh(2 * cycle + turn / 7),
            2 | 9 => Push::Anneal { power: cooling, tilt: cooling },
            4 => Push::Away(1.0),
            6 if cycle % 2 == 1 => Push::Away(-1.0),
            6 => Push::Anneal { power: 4.0, tilt: 0.0 },
            8 => Push::Anneal { power: by_turns([0.25, 0.015, 0.5, 0.06]), tilt: 0.0 },
            11 => Push::Away(by_turns([0.25, 0.06, 0.12, 0.03])),
            _ => Push::Hold((3 * cycle + turn / 5) as usize),
        })
    }
}

/// An allowed state on the line through `from` along the principal axis of the run's states: a peak beyond a valley if
/// there is any. Integers that are strongly correlated can leave a mode only together.
fn along_axis(
    chains: &SideChains<'_>,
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
        let first = 4.5 * rng.random_range(1.0..DISTANCE_RATIO);
        let distances = successors(Some(first), |steps| Some(steps * DISTANCE_RATIO));
        let point_at = |steps: f64| {
            let moved = |(place, (&value, part)): (usize, (&i64, &f64))| {
                (place, [value, value + (sign * steps * part).round() as i64])
            };
            let pairs = entries.iter().zip(&direction).enumerate().map(moved).collect();
            chains.spend(menu.jump_cost);
            worker.propose(&Jump::Exchange(pairs), here, rng)
        };
        let line = Vec::from_iter(distances.take_while(|&steps| steps < farthest).map(point_at));
        let ratios = line.iter().map(|point| point.as_ref().map_or(f64::MIN, |&(_, ratio)| ratio));
        let log_ratios = Vec::from_iter([0.0].into_iter().chain(ratios).chain([f64::MIN]));
        for (point, near) in line.into_iter().zip(log_ratios.windows(3)) {
            let is_peak = near[0] < near[1].min(0.0) - 1.0 && near[1] >= near[2];
            if is_peak { &mut peaks } else { &mut others }.extend(point);
        }
    }
    // The highest peak is the most promising, but may be one that is known already.
    peaks.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    let peak = peaks.iter().find(|_| rng.random()).or(peaks.last());
    Ok(peak.or_else(|| others.choose(rng)).map(|(state, _)| state.clone()))
}

/// Roughly the states' principal axis, scaled so that its largest part has size 1. It takes only a few power iterations
/// from a random direction, so that axes of about equal spread all get a turn.
fn principal_axis(states: &[Entries], rng: &mut Stream) -> Vec<f64> {
    let centred = |place: usize| {
        let offsets = states.iter().map(|state| state[place] as f64 - states[0][place] as f64);
        let mean = offsets.clone().sum::<f64>() / states.len() as f64;
        Vec::from_iter(offsets.map(|offset| offset - mean))
    };
    let columns = Vec::from_iter((0..states[0].len()).map(centred));
    power_iteration(columns.len(), 6, rng, |axis| {
        let mut scores = vec![0.0; states.len()];
        for (column, part) in columns.iter().zip(axis) {
            scores.iter_mut().zip(column).for_each(|(score, offset)| *score += part * offset);
        }
        let project = |column: &Vec<f64>| column.iter().zip(&scores).map(|(a, b)| a * b).sum();
        columns.iter().map(project).collect()
    })
}
