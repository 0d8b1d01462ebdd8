//! Following released challenges, and weighing the regions in which they stay.

use skewjump_core::Stream;

use super::lone::{Gait, LoneChains, VISITED_STATES, Visited, spaced};
use super::stopping::Rule;
use super::weighing::{CAUTION, FIT_TICKS, Link, Pair, Region, Weighing};
use crate::Error;
use crate::coordinates::Packed;
use crate::engine::chain::worker::quantities;
use crate::engine::measure::contrast::{Baseline, Gaps};
use crate::engine::measure::floors::UNSEEN;
use crate::engine::measure::record::Record;
use crate::engine::modes::redraw::Redraw;
use crate::engine::schedule::{FIRST_ROUND_TICKS, JUDGED_ROUND_TICKS, MOMENT};
use crate::engine::state::RunState;

/// A challenge has a mode of its own once it has stayed away for this share of all sampling, and for
/// twice as long as a chain's warm-up.
const STAY: f64 = 1.0 / 16.0;

/// A region that the chains missed.
pub(in crate::engine) struct Mode {
    pub gaps: Gaps,
    pub state: Packed,
    /// Whether the chains' own region is negligible beside it.
    pub dominates: bool,
    /// Absent if no jump is good enough.
    pub link: Option<Link>,
}

#[derive(Default)]
pub(in crate::engine) struct Findings {
    /// The challenges that came back to the chains from afar.
    pub rejoined: u32,
    /// The differences and masses of regions that only widen the error bars.
    pub light: Vec<(Gaps, f64)>,
    pub modes: Vec<Mode>,
    /// States in which a variable has a value that the chains seldom or never showed.
    pub held: Vec<Packed>,
    /// Those, and the starts of all other challenges that came back. Allowed moves join them to the chains.
    pub joined: Vec<Packed>,
}

/// Where a challenge stayed.
struct Stay {
    gaps: Gaps,
    /// One of its states, and the ticks for which a chain from there is expected to stay too.
    seed: Packed,
    life: f64,
    /// A bound on the region's share of the mass.
    most_mass: f64,
    /// Whether it lasted over one round. A shorter one may be no more than the way back from afar.
    is_lasting: bool,
    /// Whether the challenge went on to rejoin the chains.
    has_ended: bool,
    weighing: Option<Weighing>,
}

/// A region in which a challenge stayed, and which was weighed.
pub(super) struct Weighed {
    pub region: Region,
    pub seed: Packed,
    /// Whether it is light, and no other challenge came to it.
    pub is_met_once: bool,
}

/// What is known of a region's share of the mass.
struct Weight {
    most_mass: f64,
    /// What a jump measured, or zero if there is none.
    mass: f64,
    dominates: bool,
    link: Option<Link>,
}

pub(super) struct Survey<'a> {
    pub chains: &'a LoneChains<'a>,
    /// Of a run that has no complaint.
    pub state: &'a RunState,
    pub baseline: &'a Baseline<'a>,
    pub visited: Visited<'a>,
    rule: &'a Rule,
    pub weighed: Vec<Weighed>,
    /// The work of following challenges beyond their first rounds.
    pub weighing: f64,
    pub findings: Findings,
}

impl<'a> Survey<'a> {
    pub fn new(
        chains: &'a LoneChains<'a>,
        state: &'a RunState,
        rule: &'a Rule,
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
            weighing: 0.0,
            findings,
        })
    }

    /// Runs a chain in doubling rounds until it rejoins the run, which it returns, or until its region
    /// is known to be light or to be a mode.
    pub fn follow(
        &mut self,
        start: Packed,
        first_ticks: u64,
        rng: &mut Stream,
    ) -> Result<bool, Error> {
        let (chains, run) = (self.chains, &self.state.current);
        let sampling = run.pace(chains.schedule).planned_work(run.ticks * run.records.len() as u64);
        let warm_up = (self.state.recent_work() - run.work) / run.records.len() as f64;
        let patience = if self.state.plan().tempered {
            0.0
        } else {
            (2.0 * warm_up / sampling).clamp(STAY, 0.5)
        };
        let (mut chain, began) = (chains.start(start, 1.0, rng), chains.work());
        chain.run(first_ticks / 4, Gait::Settling)?;
        // Both are shares of all sampling: in work, and in process time, of which a busy chain has less.
        let (mut waited, mut stayed) = (0.0, 0.0);
        let (mut ticks, mut stay) = (first_ticks, None::<Stay>);
        while !(chains.stop)() && chains.work() - began < 2.0 * self.state.recent_work() {
            let tick_share = chain.tick_share();
            let Some(record) = chain.run(ticks, Gait::Free)? else { continue };
            let Some(gaps) = self.differences(&record)? else {
                let left = |stay: Stay| Stay {
                    most_mass: stay.most_mass.min(UNSEEN * stayed),
                    has_ended: true,
                    ..stay
                };
                stay.map_or(Ok(()), |stay| self.decide(left(stay), rng))?;
                return Ok(true);
            };
            let (length, is_first) = (record.log_density.count as u64, waited == 0.0);
            let share = chains.pace.planned_work(length) / sampling;
            (ticks, waited, stayed) = (2 * length, waited + share, stayed + share * tick_share);
            let (mut is_last, height) =
                (!is_first && waited >= patience, chains.worker.log_density(chain.state())?);
            let is_on_its_way = self.baseline.is_climbing(&record, height)
                && !(is_last && self.baseline.is_above(height));
            if gaps.is_empty() || is_on_its_way {
                if is_last { break } else { continue }
            }
            let entries = chains.worker.entries(chain.state())?;
            if let Some(known) =
                self.weighed.iter_mut().find(|known| known.region.contains(&entries, height))
            {
                known.is_met_once = false;
                break;
            }
            let (seed, life) = self.typical_state(&record, &gaps)?;
            let mut latest = Stay {
                gaps,
                seed,
                life: life * tick_share,
                most_mass: 1.0,
                is_lasting: is_last || stay.is_some(),
                has_ended: false,
                weighing: None,
            };
            // A quick weighing spares a light region the long wait. Its chain is unbroken, since short
            // ones from one state would see only a corner of a region that has not been left.
            if latest.is_lasting
                && (is_last || !self.baseline.covers(&latest.gaps, UNSEEN * stayed))
                && let Some(found) =
                    self.pair(&latest, f64::INFINITY)?.weigh(length.max(JUDGED_ROUND_TICKS), rng)?
            {
                if found.most_mass[1] < self.light() {
                    self.dismiss(&latest, found);
                    break;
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
        Ok(false)
    }

    /// The bound below which a mode only widens the error bars. It then holds under one effective sample,
    /// or so little that all the run's jumps may well have missed it.
    fn light(&self) -> f64 {
        let attempts = self.state.attempts_at_each_jump();
        let missed = attempts.map_or(0.0, |attempts| UNSEEN / attempts.max(FIT_TICKS[0] as f64));
        CAUTION * missed.max(self.baseline.least_ess.recip())
    }

    /// Whether a run could converge by this jump.
    fn affords(&self, link: &Link) -> bool {
        self.rule.affords_jumps(link.forgetting_work())
    }

    /// How a round differs from the run, unless it is where the chains are.
    fn differences(&self, record: &Record) -> Result<Option<Gaps>, Error> {
        let (worker, plan) = (self.chains.worker, self.state.plan());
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
        let divider = Redraw::fit([visited, early], worker.values());
        self.chains.spend(self.chains.schedule.menu.fitting_cost(2 * visited.len()));
        let mut odds: Vec<f64> = late.iter().map(|state| divider.log_odds(state)).collect();
        odds.sort_by(f64::total_cmp);
        let visits = visited.iter().filter(|state| divider.log_odds(state) >= odds[odds.len() / 4]);
        Ok(match visits.count() as f64 {
            0.0 if !is_apart => Some(self.baseline.all_gaps(record)),
            visits if visits > UNSEEN => None,
            _ => gaps,
        })
    }

    /// The likeliest of a round's states that show its clearest gap, and half the ticks that those took.
    fn typical_state(&self, record: &Record, gaps: &Gaps) -> Result<(Packed, f64), Error> {
        let (worker, (index, mean)) = (self.chains.worker, gaps[0]);
        let states = spaced(&Vec::from_iter(&record.states.items), FIRST_ROUND_TICKS as usize);
        self.chains.spend(states.len() as f64 * self.chains.pace.planned_work(0));
        let home = self.baseline.quantities[index].mean;
        let share_of_gap =
            |state: &&Packed| Ok((quantities(worker, state)?[index] - home) / (mean - home));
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

    /// The run's nearest state, and that of a stay.
    fn pair<'b>(&'b self, stay: &'b Stay, life: f64) -> Result<Pair<'b>, Error> {
        let (worker, Visited { states, entries, .. }) = (self.chains.worker, &self.visited);
        let home = states[worker.values().nearest(&worker.entries(&stay.seed)?, entries)];
        Ok(Pair { chains: self.chains, seeds: [home, &stay.seed], lives: [f64::INFINITY, life] })
    }

    /// Notes a region that is light.
    fn dismiss(&mut self, stay: &Stay, found: Weighing) {
        let [_, region] = found.regions;
        self.allow_for(stay.gaps.clone(), 0.0, found.most_mass[1]);
        let weighed = Weighed { region, seed: stay.seed.clone(), is_met_once: true };
        self.weighed.extend(stay.is_lasting.then_some(weighed));
    }

    /// Widens the error bars for a region, given its measured mass and a bound on that.
    fn allow_for(&mut self, gaps: Gaps, mass: f64, most_mass: f64) {
        // A standard error needs less caution than a bound does.
        self.findings.light.push((gaps, mass.max(most_mass / CAUTION.sqrt())));
    }

    /// Weighs with one long chain, which sees more of a mode than many short ones, unless it leaves.
    fn weigh_with_care(
        &self,
        stay: &mut Stay,
        rng: &mut Stream,
    ) -> Result<Option<Weighing>, Error> {
        let quick = stay.weighing.take();
        if quick.as_ref().is_some_and(|found| found.has_good_link) {
            return Ok(quick);
        }
        // A long search for a jump pays only where the run would otherwise need a ladder.
        let is_at_stake = stay.is_lasting
            && !self.state.plan().tempered
            && !self.baseline.can_bear(&stay.gaps, stay.most_mass);
        let affordable = self.chains.pace.ticks_for(self.state.recent_work().max(10.0 * MOMENT));
        let longest = if is_at_stake {
            affordable.clamp(FIT_TICKS[0], FIT_TICKS[1])
        } else {
            4 * JUDGED_ROUND_TICKS
        };
        let ticks = [JUDGED_ROUND_TICKS, longest];
        for life in stay.is_lasting.then_some(f64::INFINITY).into_iter().chain([stay.life]) {
            if let Some(found) = self.pair(stay, life)?.weigh_until(ticks, self.light(), rng)? {
                return Ok(Some(found));
            }
        }
        Ok(quick)
    }

    /// The mass of a region that a jump reaches, and a bound on that, from as many of the run's states as
    /// are independent and cheap.
    fn measure(&self, found: &Weighing, rng: &mut Stream) -> Result<[f64; 2], Error> {
        let cheap = (0.05 * self.state.recent_work() / found.link.cost).max(VISITED_STATES as f64);
        let states =
            spaced(&self.state.current.kept_states(), cheap.min(self.baseline.least_ess) as usize);
        let odds = found.mass_beside(self.chains, &states, rng)?;
        Ok(odds.map(|odds| (1.0 + odds.recip()).recip()))
    }

    /// Notes a region as a mode, or as something for the error bars.
    fn decide(&mut self, mut stay: Stay, rng: &mut Stream) -> Result<(), Error> {
        let (baseline, light) = (self.baseline, self.light());
        if baseline.covers(&stay.gaps, 0.5 * stay.most_mass) {
            self.allow_for(stay.gaps, 0.0, stay.most_mass);
            return Ok(());
        }
        let weight = match self.weigh_with_care(&mut stay, rng)? {
            Some(found) if found.most_mass[1] < light => {
                self.dismiss(&stay, found);
                return Ok(());
            }
            Some(found) => self.weight_of(found, &stay.seed, rng)?,
            // Chains from there are soon like the run's. Only a statistic can show what their marginals do not.
            None if !stay.is_lasting || !baseline.shows_in_statistic(&stay.gaps) => return Ok(()),
            None if stay.has_ended => {
                self.allow_for(stay.gaps, 0.0, stay.most_mass);
                return Ok(());
            }
            None => Weight { most_mass: 1.0, mass: 0.0, dominates: false, link: None },
        };
        let Weight { most_mass, mass, dominates, link } = weight;
        // A ladder's hotter rungs favour any mode that is no higher than the run's states.
        if self.state.plan().tempered
            && !baseline.is_above(self.chains.worker.log_density(&stay.seed)?)
            && !baseline.is_missed_by_ladder(&stay.gaps, mass)
        {
            return Ok(());
        }
        let (gaps, most_mass) = (stay.gaps, stay.most_mass.min(most_mass));
        let is_bearable = !stay.is_lasting || baseline.can_bear(&gaps, most_mass.max(mass));
        let may_sharpen = !baseline.covers(&gaps, mass)
            && self.state.chooses_plan()
            && self.rule.is_short(self.state.recent_work());
        if is_bearable && !may_sharpen {
            self.allow_for(gaps, mass, most_mass);
        } else {
            self.findings.modes.push(Mode { gaps, state: stay.seed, dominates, link });
        }
        Ok(())
    }

    /// Notes a region that is not light, and says what its weighing means for the whole run.
    fn weight_of(
        &mut self,
        found: Weighing,
        seed: &Packed,
        rng: &mut Stream,
    ) -> Result<Weight, Error> {
        // A jump that hardly ever crosses gives only noise for a mass.
        let is_linked = self.affords(&found.link);
        let [mass, most_mass] = if is_linked { self.measure(&found, rng)? } else { [0.0, 1.0] };
        let Weighing { regions: [_, region], most_mass: bounds, link, .. } = found;
        self.weighed.push(Weighed { region, seed: seed.clone(), is_met_once: false });
        Ok(Weight {
            most_mass: most_mass.min(bounds[1]),
            mass,
            dominates: bounds[0] < self.light() / CAUTION,
            link: is_linked.then_some(link),
        })
    }
}
