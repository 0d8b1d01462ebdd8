//! Following a released challenge, in rounds that double, until it rejoins the chains or shows a region of its own.
//!
//! A *sojourn* is the time that a challenge spends in one region away from the chains. A region that a chain leaves
//! after a share s of the run's length can hold a share of only about 3s of the mass, or the run would have met it.

use skewjump_core::Stream;

use super::super::stopping::StoppingRule;
use super::side_chains::{Moves, SideChains, VISITED_STATES, Visited, spaced};
use super::starts::Start;
use super::weighing::{Link, NEGLIGIBLE_MASS, Region, Weighing};
use crate::chain::worker::quantities;
use crate::measure::contrast::{Baseline, Contrast};
use crate::measure::floors::RULE_OF_THREE;
use crate::measure::record::Record;
use crate::modes::Entries;
use crate::modes::redraw::Redraw;
use crate::schedule::{FIRST_ROUND_INTERVALS, JUDGED_ROUND_INTERVALS, MOMENT};
use crate::state::RunState;
use crate::{Error, PackedState};

/// A sojourn counts as a mode once it has lasted this share of all sampling, and twice a chain's warm-up.
const MODE_SOJOURN: f64 = 1.0 / 16.0;

/// A region that the chains missed.
pub(crate) struct Mode {
    pub contrast: Contrast,
    pub state: PackedState,
    /// Whether the chains' own region has negligible mass beside this one.
    pub dominates: bool,
    /// The best jump between this region and the chains', unless none is good enough.
    pub link: Option<Link>,
}

#[derive(Default)]
pub(crate) struct Findings {
    /// The number of challenges that rejoined the chains from a distant start.
    pub returns: u32,
    /// The regions that only widen the error bars, each with the share of the mass to allow for.
    pub light: Vec<(Contrast, f64)>,
    pub modes: Vec<Mode>,
    /// The starts that are known to be joined to the chains: of challenges that held one variable, or came back.
    pub joined: Vec<(Start, PackedState)>,
    pub weighed: Vec<Weighed>,
    /// The starts of the challenges that were pushed out of a weighed region, and found no new one.
    pub pushed_to: Vec<PackedState>,
    /// The work of following challenges beyond their first rounds, and of weighing their regions.
    pub weighing_work: f64,
}

/// A challenge's time in one region away from the chains.
pub(super) struct Sojourn {
    pub contrast: Contrast,
    /// A typical state of the region.
    pub state: PackedState,
    /// The intervals for which a new chain from `state` is expected to keep to the region.
    pub lifetime: f64,
    /// A bound on the region's share of the mass.
    pub most_mass: f64,
    /// Whether the sojourn lasted over one round. A shorter one may be no more than the way back from afar.
    pub is_lasting: bool,
    /// If the challenge went on to rejoin the chains: the longest that another should stay, as a share of all sampling.
    pub longest: Option<f64>,
    pub weighing: Option<Weighing>,
}

/// A region that has been weighed, kept so that later challenges need not weigh it again.
pub(crate) struct Weighed {
    pub region: Region,
    pub state: PackedState,
    /// The region's likely share of the mass, if it is light and only one challenge came to it.
    pub mass_if_met_once: Option<f64>,
    /// The sojourn, as a share of all sampling, beyond which the region is weighed again.
    pub longest: Option<f64>,
}

/// The search for missed modes beside a run that has met its stopping rule.
pub(crate) struct ModeSearch<'a> {
    pub chains: &'a SideChains<'a>,
    pub state: &'a RunState,
    pub baseline: &'a Baseline<'a>,
    pub visited: Visited<'a>,
    pub rule: &'a StoppingRule,
    pub findings: Findings,
}

impl<'a> ModeSearch<'a> {
    pub fn new(
        chains: &'a SideChains<'a>,
        state: &'a RunState,
        rule: &'a StoppingRule,
        baseline: &'a Baseline<'a>,
    ) -> Result<Self, Error> {
        let visited = Visited::new(chains, &state.current, state.recent_work().max(MOMENT))?;
        Ok(Self { chains, state, baseline, visited, rule, findings: Findings::default() })
    }

    /// Runs a challenge until it rejoins the chains, or its region proves light or a mode. Returns whether it rejoined.
    pub fn follow(
        &mut self,
        start: PackedState,
        first_intervals: u64,
        rng: &mut Stream,
    ) -> Result<bool, Error> {
        let (chains, run) = (self.chains, &self.state.current);
        let all_intervals = run.intervals * run.records.len() as u64;
        let sampling = run.pace(chains.schedule).planned_work(all_intervals);
        let warm_up = (self.state.recent_work() - run.work) / run.records.len() as f64;
        let long_enough = match self.state.plan().tempered {
            true => 0.0,
            false => (2.0 * warm_up / sampling).clamp(MODE_SOJOURN, 0.5),
        };
        let (began, negligible) =
            (chains.work(), self.baseline.log_density.mean + NEGLIGIBLE_MASS.ln());
        let mut chain = chains.start(chains.descend(start, negligible, rng)?, 1.0, rng);
        chain.run(first_intervals / 4, Moves::Settling)?;
        // The challenge's length as a share of all sampling: `waited` in work, and `stayed` in process time.
        let (mut waited, mut stayed) = (0.0, 0.0);
        let (mut intervals, mut sojourn) = (first_intervals, None::<Sojourn>);
        while !(chains.stop)() && chains.work() - began < 2.0 * self.state.recent_work() {
            let interval_share = chain.interval_share();
            let Some(record) = chain.run(intervals, Moves::All)? else { break };
            let Some(contrast) = self.differences(&record)? else {
                if let Some(mut sojourn) = sojourn {
                    sojourn.most_mass = sojourn.most_mass.min(RULE_OF_THREE * stayed);
                    sojourn.longest = Some(RULE_OF_THREE * stayed);
                    self.decide(sojourn, rng)?;
                }
                return Ok(true);
            };
            let (length, is_first) = (record.log_density.count as u64, waited == 0.0);
            let share = chains.pace.planned_work(length) / sampling;
            intervals = 2 * length;
            (waited, stayed) = (waited + share, stayed + share * interval_share);
            let mut is_last = !is_first && waited >= long_enough;
            let log_density = chains.worker.log_density(chain.state())?;
            let is_on_its_way = self.baseline.is_climbing(&record, log_density)
                && !(is_last && self.baseline.is_above(log_density));
            if contrast.is_empty() || is_on_its_way {
                if is_last { break } else { continue }
            }
            let entries = chains.worker.entries(chain.state())?;
            let is_here = |weighed: &Weighed| weighed.region.contains(&entries, log_density);
            // A region fitted to a passage between two modes may take in the far one. A longer sojourn shows that.
            let holds = |weighed: &Weighed| weighed.longest.is_none_or(|longest| stayed <= longest);
            self.findings.weighed.retain(|weighed| holds(weighed) || !is_here(weighed));
            if let Some(weighed) = self.findings.weighed.iter_mut().find(|weighed| is_here(weighed))
            {
                weighed.mass_if_met_once = None;
                if weighed.longest.is_none() || is_last { return Ok(false) } else { continue }
            }
            let (state, lifetime) = self.far_state(&record, &contrast)?;
            let mut latest = Sojourn {
                contrast,
                state,
                lifetime: lifetime * interval_share,
                most_mass: 1.0,
                is_lasting: is_last || sojourn.is_some(),
                longest: None,
                weighing: None,
            };
            // A quick weighing spares a light region the long wait. It uses one unbroken chain, since short ones from
            // one state would see only a corner of a region that has not been left.
            let fit_intervals = length.max(JUDGED_ROUND_INTERVALS);
            if latest.is_lasting
                && (is_last || !self.baseline.covers(&latest.contrast, RULE_OF_THREE * stayed))
                && let Some(weighing) =
                    self.pair(&latest, f64::INFINITY)?.weigh(fit_intervals, rng)?
            {
                if weighing.most_mass[1] < self.light_mass() {
                    self.dismiss(&latest, weighing);
                    return Ok(false);
                }
                latest.most_mass = weighing.most_mass[1].min(1.0);
                // Once a sojourn implies more mass than error bars can allow for, waiting adds nothing to a good jump.
                let mass = latest.most_mass.min(RULE_OF_THREE * stayed);
                is_last |=
                    !self.baseline.can_bear(&latest.contrast, mass) && self.affords(&weighing.link);
                latest.weighing = Some(weighing);
            }
            if is_last {
                return self.decide(latest, rng).map(|()| false);
            }
            sojourn = Some(latest);
        }
        if let Some(sojourn) = sojourn.filter(|sojourn| sojourn.is_lasting) {
            self.decide(sojourn, rng)?;
        }
        Ok(false)
    }

    /// How a challenge's round differs from the run: `None` if it has rejoined, and empty if it is too soon to tell.
    fn differences(&self, record: &Record) -> Result<Option<Contrast>, Error> {
        let plan = self.state.plan();
        let contrast = self.baseline.differences(record, plan.tempered)?;
        let is_apart = contrast.as_ref().is_some_and(|contrast| !contrast.is_empty());
        // Means alone leave two cases unclear, which a classifier of states decides. A slow run may often be where this
        // chain seems stuck, and a missed mode may have the same means as the mixture that jumps join.
        let is_unclear = if is_apart {
            contrast.iter().all(|contrast| self.baseline.is_near(contrast))
        } else {
            !plan.jumps.is_empty()
        };
        if plan.tempered || !is_unclear {
            return Ok(contrast);
        }
        let states = spaced(&Vec::from_iter(&record.states.items), VISITED_STATES);
        let states = self.chains.entries(&states)?;
        let ((early, late), visited) = (states.split_at(states.len() / 2), &self.visited.entries);
        let classifier = Redraw::fit([visited, early], self.chains.worker.values());
        self.chains.spend(self.chains.schedule.menu.fitting_cost(2 * visited.len()));
        let mut odds: Vec<f64> = late.iter().map(|state| classifier.log_odds(state)).collect();
        odds.sort_by(f64::total_cmp);
        let is_alike = |state: &&Entries| classifier.log_odds(state) >= odds[odds.len() / 4];
        let visits = visited.iter().filter(is_alike).count();
        // A chain that mixes as the run's do has about three quarters of their states on its side of the classifier.
        // One that keeps to a few of them for long is in a missed mode, which merely resembles one of theirs.
        let is_long = 4.0 * record.log_density.count >= MODE_SOJOURN * self.baseline.intervals;
        Ok(match !is_apart && 4 * visits < visited.len() {
            true if visits == 0 || is_long => Some(self.baseline.full_contrast(record)),
            true => Some(Contrast::new()),
            false if visits as f64 > RULE_OF_THREE => None,
            false => contrast,
        })
    }

    /// The likeliest of a round's states that show its clearest difference, and half the intervals spent in those.
    fn far_state(&self, record: &Record, contrast: &Contrast) -> Result<(PackedState, f64), Error> {
        let (worker, (index, mean)) = (self.chains.worker, contrast[0]);
        let states = spaced(&Vec::from_iter(&record.states.items), FIRST_ROUND_INTERVALS as usize);
        self.chains.spend(states.len() as f64 * self.chains.pace.planned_work(0));
        let home = self.baseline.quantities[index].mean;
        let share_of_way =
            |state: &&PackedState| Ok((quantities(worker, state)?[index] - home) / (mean - home));
        let shares: Vec<f64> = states.iter().map(share_of_way).collect::<Result<_, Error>>()?;
        let least = shares.iter().copied().fold(f64::MIN, f64::max).min(0.5);
        let mut far = Vec::new();
        for (state, _) in states.iter().zip(shares).filter(|&(_, share)| share >= least) {
            far.push((worker.log_density(state)?, *state));
        }
        let lifetime = 0.5 * record.log_density.count * far.len() as f64 / states.len() as f64;
        let likeliest = far.into_iter().max_by(|(a, _), (b, _)| a.total_cmp(b));
        Ok((likeliest.map_or(states[0], |(_, state)| state).clone(), lifetime))
    }
}
