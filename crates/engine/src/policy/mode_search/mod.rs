//! Following released challenges to the regions in which they stay. `mass` decides what those mean.

mod mass;

use skewjump_core::Stream;

use super::lone::{Gait, LoneChains, VISITED_STATES, Visited, spaced};
use super::starts::Start;
use super::stopping::StoppingRule;
use super::weighing::{Link, NEGLIGIBLE, Region, Weighing};
use crate::chain::worker::quantities;
use crate::measure::contrast::{Baseline, Gaps};
use crate::measure::floors::UNSEEN;
use crate::measure::record::Record;
use crate::modes::redraw::Redraw;
use crate::schedule::{FIRST_ROUND_INTERVALS, JUDGED_ROUND_INTERVALS, MOMENT};
use crate::state::RunState;
use crate::{Error, PackedState};

/// A challenge has a mode of its own once it has stayed away for this share of all sampling, and for
/// twice as long as a chain's warm-up.
const STAY: f64 = 1.0 / 16.0;

/// A region that the chains missed.
pub(crate) struct Mode {
    pub gaps: Gaps,
    pub state: PackedState,
    /// Whether the chains' own region is negligible beside it.
    pub dominates: bool,
    /// Absent if no jump is good enough.
    pub link: Option<Link>,
}

#[derive(Default)]
pub(super) struct Findings {
    /// The challenges that came back to the chains from afar.
    pub rejoined: u32,
    /// The differences and masses of regions that only widen the error bars.
    pub light: Vec<(Gaps, f64)>,
    pub modes: Vec<Mode>,
    /// Starts that allowed moves join to the chains: those of holds, and of challenges that came back.
    pub joined: Vec<(Start, PackedState)>,
}

/// Where a challenge stayed.
struct Stay {
    gaps: Gaps,
    /// One of its states, and the intervals for which a chain from there is expected to stay too.
    seed: PackedState,
    life: f64,
    /// A bound on the region's share of the mass.
    most_mass: f64,
    /// Whether it lasted over one round. A shorter one may be no more than the way back from afar.
    is_lasting: bool,
    /// If the challenge went on to rejoin the chains: the longest that another should stay, as a share of all
    /// sampling.
    longest: Option<f64>,
    weighing: Option<Weighing>,
}

/// A region in which a challenge stayed, and which was weighed.
pub(super) struct Weighed {
    pub region: Region,
    pub seed: PackedState,
    /// Its likely share of the mass, if it is light and no other challenge came to it.
    pub mass_if_met_once: Option<f64>,
    /// As in [`Stay`].
    longest_stay: Option<f64>,
}

pub(super) struct ModeSearch<'a> {
    pub chains: &'a LoneChains<'a>,
    /// Of a run that has no complaint.
    pub state: &'a RunState,
    pub baseline: &'a Baseline<'a>,
    pub visited: Visited<'a>,
    rule: &'a StoppingRule,
    pub weighed: Vec<Weighed>,
    /// The starts of the challenges that left one of those regions, and found no new one.
    pub pushed_to: Vec<PackedState>,
    /// The work of following challenges beyond their first rounds.
    pub weighing: f64,
    pub findings: Findings,
}

impl<'a> ModeSearch<'a> {
    pub fn new(
        chains: &'a LoneChains<'a>,
        state: &'a RunState,
        rule: &'a StoppingRule,
        baseline: &'a Baseline<'a>,
    ) -> Result<Self, Error> {
        let (visited, findings) = (
            Visited::new(chains, &state.current, state.recent_work().max(MOMENT))?,
            Findings::default(),
        );
        Ok(Self {
            chains,
            state,
            baseline,
            visited,
            rule,
            weighed: Vec::new(),
            pushed_to: Vec::new(),
            weighing: 0.0,
            findings,
        })
    }

    /// Runs a chain in doubling rounds until it rejoins the run, which it returns, or until its region
    /// is known to be light or to be a mode.
    pub fn follow(
        &mut self,
        start: PackedState,
        first_intervals: u64,
        rng: &mut Stream,
    ) -> Result<bool, Error> {
        let (chains, run) = (self.chains, &self.state.current);
        let sampling =
            run.pace(chains.schedule).planned_work(run.intervals * run.records.len() as u64);
        let warm_up = (self.state.recent_work() - run.work) / run.records.len() as f64;
        let patience = if self.state.plan().tempered {
            0.0
        } else {
            (2.0 * warm_up / sampling).clamp(STAY, 0.5)
        };
        let (began, negligible) = (chains.work(), self.baseline.log_density.mean + NEGLIGIBLE.ln());
        let mut chain = chains.start(chains.descend(start, negligible, rng)?, 1.0, rng);
        chain.run(first_intervals / 4, Gait::Settling)?;
        // Both are shares of all sampling: in work, and in process time, of which a busy chain has less.
        let (mut waited, mut stayed) = (0.0, 0.0);
        let (mut intervals, mut stay) = (first_intervals, None::<Stay>);
        while !(chains.stop)() && chains.work() - began < 2.0 * self.state.recent_work() {
            let interval_share = chain.interval_share();
            let Some(record) = chain.run(intervals, Gait::Free)? else { break };
            let Some(gaps) = self.differences(&record)? else {
                let left = |stay: Stay| Stay {
                    most_mass: stay.most_mass.min(UNSEEN * stayed),
                    longest: Some(UNSEEN * stayed),
                    ..stay
                };
                stay.map_or(Ok(()), |stay| self.decide(left(stay), rng))?;
                return Ok(true);
            };
            let (length, is_first) = (record.log_density.count as u64, waited == 0.0);
            let share = chains.pace.planned_work(length) / sampling;
            (intervals, waited, stayed) =
                (2 * length, waited + share, stayed + share * interval_share);
            let (mut is_last, height) =
                (!is_first && waited >= patience, chains.worker.log_density(chain.state())?);
            let is_on_its_way = self.baseline.is_climbing(&record, height)
                && !(is_last && self.baseline.is_above(height));
            if gaps.is_empty() || is_on_its_way {
                if is_last { break } else { continue }
            }
            let entries = chains.worker.entries(chain.state())?;
            // A region that was fitted to a passage between two modes may take in the far one. A longer stay shows that.
            let is_here = |known: &Weighed| known.region.contains(&entries, height);
            self.weighed.retain(|known| {
                known.longest_stay.is_none_or(|longest| stayed <= longest) || !is_here(known)
            });
            if let Some(known) = self.weighed.iter_mut().find(|known| is_here(known)) {
                known.mass_if_met_once = None;
                if known.longest_stay.is_none() || is_last { return Ok(false) } else { continue }
            }
            let (seed, life) = self.typical_state(&record, &gaps)?;
            let mut latest = Stay {
                gaps,
                seed,
                life: life * interval_share,
                most_mass: 1.0,
                is_lasting: is_last || stay.is_some(),
                longest: None,
                weighing: None,
            };
            // A quick weighing spares a light region the long wait. Its chain is unbroken, since short
            // ones from one state would see only a corner of a region that has not been left.
            if latest.is_lasting
                && (is_last || !self.baseline.covers(&latest.gaps, UNSEEN * stayed))
                && let Some(found) = self
                    .pair(&latest, f64::INFINITY)?
                    .weigh(length.max(JUDGED_ROUND_INTERVALS), rng)?
            {
                if found.most_mass[1] < self.light() {
                    self.dismiss(&latest, found);
                    return Ok(false);
                }
                latest.most_mass = found.most_mass[1].min(1.0);
                // Once a stay is too long for the error bars, only a jump or a ladder can help.
                let mass = latest.most_mass.min(UNSEEN * stayed);
                is_last |= !self.baseline.can_bear(&latest.gaps, mass) && self.affords(&found.link);
                latest.weighing = Some(found);
            }
            if is_last {
                return self.decide(latest, rng).map(|()| false);
            }
            stay = Some(latest);
        }
        stay.filter(|stay| stay.is_lasting).map_or(Ok(()), |stay| self.decide(stay, rng))?;
        Ok(false)
    }

    /// How a round differs from the run, unless it is where the chains are.
    fn differences(&self, record: &Record) -> Result<Option<Gaps>, Error> {
        let plan = self.state.plan();
        let gaps = self.baseline.differences(record, plan.tempered)?;
        let is_apart = gaps.as_ref().is_some_and(|gaps| !gaps.is_empty());
        // Means leave two things open. A slow run may often be where this chain seems to be stuck, and
        // a missed mode may lie among those that jumps join, with the mean of their mixture.
        let is_open = if is_apart {
            gaps.iter().all(|gaps| self.baseline.is_near(gaps))
        } else {
            !plan.jumps.is_empty()
        };
        if plan.tempered || !is_open {
            return Ok(gaps);
        }
        let states =
            self.chains.entries(&spaced(&Vec::from_iter(&record.states.items), VISITED_STATES))?;
        let ((early, late), visited) = (states.split_at(states.len() / 2), &self.visited.entries);
        let divider = Redraw::fit([visited, early], self.chains.worker.values());
        self.chains.spend(self.chains.schedule.menu.fitting_cost(2 * visited.len()));
        let mut odds: Vec<f64> = late.iter().map(|state| divider.log_odds(state)).collect();
        odds.sort_by(f64::total_cmp);
        let visits = visited.iter().filter(|state| divider.log_odds(state) >= odds[odds.len() / 4]);
        // A chain that mixes as the run's do has about three quarters of their states on its side. One that
        // keeps to a few of them for long is in a missed mode, which is merely like one of theirs.
        let is_long = 4.0 * record.log_density.count >= STAY * self.baseline.intervals;
        Ok(match visits.count() {
            visits if !is_apart && 4 * visits < visited.len() => Some(if visits == 0 || is_long {
                self.baseline.all_gaps(record)
            } else {
                Gaps::new()
            }),
            visits if visits as f64 > UNSEEN => None,
            _ => gaps,
        })
    }

    /// The likeliest of a round's states that show its clearest gap, and half the intervals that those took.
    fn typical_state(&self, record: &Record, gaps: &Gaps) -> Result<(PackedState, f64), Error> {
        let (worker, (index, mean)) = (self.chains.worker, gaps[0]);
        let states = spaced(&Vec::from_iter(&record.states.items), FIRST_ROUND_INTERVALS as usize);
        self.chains.spend(states.len() as f64 * self.chains.pace.planned_work(0));
        let home = self.baseline.quantities[index].mean;
        let share_of_gap =
            |state: &&PackedState| Ok((quantities(worker, state)?[index] - home) / (mean - home));
        let shares: Vec<f64> = states.iter().map(share_of_gap).collect::<Result<_, Error>>()?;
        let least = shares.iter().copied().fold(f64::MIN, f64::max).min(0.5);
        let mut far = Vec::new();
        for (state, _) in states.iter().zip(shares).filter(|&(_, share)| share >= least) {
            far.push((worker.log_density(state)?, *state));
        }
        let life = 0.5 * record.log_density.count * far.len() as f64 / states.len() as f64;
        let likeliest = far.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
        Ok((likeliest.map_or(states[0], |likeliest| likeliest.1).clone(), life))
    }
}
