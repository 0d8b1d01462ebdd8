//! A last look, from fresh starts, for a mode that all the chains missed.
//!
//! Four chains start in the same one of two modes one time in eight, and then agree. Further starts
//! need only be short to show that. They add nothing to the estimates.

use super::sighting::{Sighting, judge};
use super::territory::Territory;
use crate::coordinates::Packed;
use crate::engine::chain::segment::{Replica, StreamPosition, Tuning, Walker};
use crate::engine::chain::worker::{ShouldStop, Worker, forgiving};
use crate::engine::measure::contrast::Baseline;
use crate::engine::plan::Plan;
use crate::engine::schedule::{JUDGED_ROUND_TICKS, Schedule};
use crate::engine::state::{RunState, Stretch};
use crate::profile::Support;
use crate::{Error, Profile};

const MOST_SCOUTS: u32 = 48;
/// Rounds are shortened so that this many fit.
const WANTED_SCOUTS: f64 = 24.0;
/// No scout sets out after this much work, or this share of the run's if that is more.
const LEAST_ALLOWANCE: f64 = 4e6;
const ALLOWED_SHARE: f64 = 0.05;
/// The share for a user's model, of whose shape nothing is known.
const UNKNOWN_SHARE: f64 = 0.15;
/// That where several modes are known, so that more are likely.
const HOPPING_SHARE: f64 = 0.5;
/// The share of that allowance which one scout may spend on climbing.
const CLIMBING_SHARE: f64 = 0.25;
/// Far from the chains' streams.
const FIRST_STREAM: u64 = 1 << 63;
/// The effective samples in a scout's first round.
const FIRST_ESS: f64 = 32.0;
/// That round is this many times as long as the settling before it.
const SETTLING_RATIO: u64 = 8;
/// A scout that stays away for this share of the chains' sampling is in a mode of its own. A ladder
/// spends most of its work on other rungs.
const STAY: f64 = 1.0 / 16.0;
const TEMPERED_STAY: f64 = 1.0 / 64.0;
/// A mode with less mass than this only widens the error bars.
const LIGHT: f64 = 1e-3;

pub(in crate::engine) struct Scouts<'a> {
    pub worker: &'a dyn Worker,
    pub schedule: &'a Schedule,
    /// Of a run that has no complaint.
    pub state: &'a RunState,
    pub baseline: &'a Baseline<'a>,
    /// So many set out whatever they cost.
    pub fewest: u32,
    pub stop: ShouldStop<'a>,
}

/// What the scouts found.
#[derive(Default)]
pub(in crate::engine) struct Findings {
    /// The number that came to where the chains are.
    pub joined: u32,
    /// For each region that a scout stayed in and then left: what it saw there, and the share of
    /// the run that one such stay would take.
    pub stays: Vec<(Sighting, f64)>,
    /// A mode that a scout never left, and a state in it.
    pub mode: Option<(Sighting, Packed)>,
    pub best_log_density: Option<f64>,
    pub work: f64,
}

/// The work that the scouts may do, as a share of the run's.
pub(super) fn share_of_work(profile: &Profile, state: &RunState) -> f64 {
    match profile.support {
        _ if state.current.tuning.has_hops() => HOPPING_SHARE,
        Support::Unknown => UNKNOWN_SHARE,
        _ => ALLOWED_SHARE,
    }
}

impl Scouts<'_> {
    pub fn explore(&self, seed: u64) -> Findings {
        let has_hops = self.state.current.tuning.has_hops();
        let share = share_of_work(self.worker.profile(), self.state);
        let allowance = LEAST_ALLOWANCE.max(share * self.state.work);
        // With hops, each usual start is followed by one among the known modes.
        let kinds = 1 + u32::from(has_hops);
        let pace = self.first_round(0).pace(self.schedule);
        // Rare events make a low ESS in just the cold targets that most need scouts.
        let mut ticks = (FIRST_ESS * self.baseline.ticks / self.baseline.least_ess) as u64;
        while ticks > 0 && pace.planned_work(ticks) > allowance / (WANTED_SCOUTS * f64::from(kinds))
        {
            ticks = ticks * 3 / 4;
        }
        let (ticks, mut findings) = (ticks.max(JUDGED_ROUND_TICKS), Findings::default());
        // After a new beginning, the same scouts would tell nothing new.
        let first_stream = FIRST_STREAM + u64::from(self.state.fresh_beginnings * MOST_SCOUTS);
        let watched = self.baseline.quantities.iter().skip(self.worker.profile().statistics.len());
        let means: Vec<f64> = watched.map(|known| known.mean).collect();
        let territory = self.worker.profile().hops.then(|| Territory::new(&self.state.current));
        for (number, kind) in (0..kinds * MOST_SCOUTS).map(|own| (own / kinds, own % kinds)) {
            let is_spent =
                number >= self.fewest && findings.work + pace.planned_work(ticks) > allowance;
            if is_spent || findings.mode.is_some() || (self.stop)() {
                break;
            }
            let position = StreamPosition::new(
                seed,
                first_stream + u64::from(number) + (u64::from(kind) << 32),
            );
            let limit = findings.work + CLIMBING_SHARE * allowance;
            findings.work += pace.planned_work(0);
            forgiving(self.worker, || {
                let (mut rng, among) = (position.resume(), territory.as_ref().filter(|_| kind > 0));
                let scout = match among.and_then(|own| own.start_among_modes(&mut rng)) {
                    Some(state) if self.worker.log_density(&state)?.is_finite() => {
                        Walker::new(vec![Replica::at(state)], position.advanced_to(&rng))
                    }
                    _ => self.worker.fresh_start(position, number, &means)?,
                };
                self.follow((scout, territory.as_ref()), ticks, limit, &mut findings)
            });
        }
        findings
    }

    /// One chain on the target's rung alone.
    fn first_round(&self, ticks: u64) -> Stretch {
        let chains = &self.state.current.tuning;
        let plan = Plan { tempered: false, ..self.schedule.menu.out_of_lanes(&chains.plan) };
        let scale = self.schedule.pace(&plan, 1).events_per_scan
            / self.state.current.pace(self.schedule).events_per_scan;
        let durations = vec![scale * chains.durations[chains.powers.len() - 1]];
        Stretch::new(
            true,
            Tuning { plan, powers: vec![1.0], durations, ..chains.clone() },
            ticks,
            1,
        )
    }

    /// Runs one scout in doubling rounds until it joins the chains, stays away for long, or is
    /// seen not to matter. It may climb until the scouts' work reaches `limit`.
    fn follow(
        &self,
        (mut walker, territory): (Walker, Option<&Territory>),
        first_ticks: u64,
        limit: f64,
        findings: &mut Findings,
    ) -> Result<(), Error> {
        let (chains, tempered) = (&self.state.current, self.state.plan().tempered);
        let sampling =
            chains.pace(self.schedule).planned_work(chains.ticks * chains.records.len() as u64);
        // The fall from the start would else cost nearly every scout a second round.
        let mut round = self.first_round(first_ticks / SETTLING_RATIO);
        let (pace, longest) = (round.pace(self.schedule), round.tuning.durations[0]);
        let plan = round.tuning.plan.clone();
        let (mut last_rise, mut stay, mut seen) = (f64::NEG_INFINITY, 0.0, None);
        for is_settling in (0..).map(|number| number == 0) {
            round.tuning.plan = if is_settling { plan.undirected() } else { plan.clone() };
            let mut segment = round.segment_of_at_least(self.schedule, 0, JUDGED_ROUND_TICKS);
            // A chain that an update takes to a mode stays until the next batch. So must a scout,
            // or it would leave unseen. One that would come but once in a round is left out.
            for cadence in segment.cadences.iter_mut().flatten() {
                cadence.delay = cadence.period - 1;
                if 2 * cadence.period > segment.ticks {
                    cadence.attempts = 0;
                }
            }
            let piece = self.worker.advance(&walker, &segment, self.stop)?;
            let work = pace.work(&piece, segment.ticks) + pace.planned_work(0);
            findings.work += work.max(pace.planned_work(segment.ticks));
            // Where it is far busier than the chains, its ticks are shortened to suit.
            round.tuning.durations[0] =
                pace.duration(&piece.tallies).map_or(longest, |own| own.min(longest));
            round.goal = if is_settling { first_ticks } else { 2 * segment.ticks };
            walker = piece.walker;
            if round.tuning.plan.sampler != plan.sampler {
                walker.replicas[0].auxiliary = None;
            }
            let best = walker.best.as_ref().map(|best| best.0);
            findings.best_log_density =
                findings.best_log_density.into_iter().chain(best).reduce(f64::max);
            let Some(record) = piece.record.filter(|_| !is_settling) else {
                if (self.stop)() || (!is_settling && findings.work > limit + sampling) {
                    break;
                }
                continue;
            };
            let mut foreign =
                territory.map_or(Vec::new(), |own| own.foreign_entries(&record.states.items));
            foreign.iter_mut().for_each(|place| *place += self.worker.profile().statistics.len());
            let Some(sighting) = judge(self.baseline, &record, tempered, &foreign)? else {
                findings.joined += 1;
                break;
            };
            let is_climbing = sighting.rise - last_rise > 0.1 * sighting.rise.abs();
            last_rise = sighting.rise;
            if !sighting.matters {
                seen = None;
                if is_climbing && findings.work < limit {
                    continue;
                }
                break;
            }
            let was_away = stay > 0.0;
            stay += pace.planned_work(segment.ticks) / sampling;
            let has_stayed = was_away && stay >= if tempered { TEMPERED_STAY } else { STAY };
            if has_stayed && sighting.mass < LIGHT {
                findings.stays.push((sighting, 1.0));
                return Ok(());
            } else if sighting.dominates || (has_stayed && !sighting.gaps.is_empty()) {
                findings.mode = Some((sighting, walker.replicas[0].state.clone()));
                return Ok(());
            } else if !sighting.gaps.is_empty() {
                // A first round may hold the end of the way in, through states of no mass.
                let depth = if was_away { 0.0 } else { self.baseline.hidden_depth(&record) };
                seen = Some((Sighting { mass: sighting.mass * (-depth).exp(), ..sighting }, stay));
            } else if has_stayed {
                break;
            }
        }
        findings.stays.extend(seen.filter(|_| !tempered));
        Ok(())
    }
}
