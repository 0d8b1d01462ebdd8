//! What a region's mass means for the run: wider error bars, or a mode to begin again for.

use std::f64::consts::LN_2;

use skewjump_core::Stream;

use super::super::lone::{VISITED_STATES, Visited, spaced};
use super::super::weighing::{CAUTION, FIT_INTERVALS, Link, NEGLIGIBLE, Pair, Weighing};
use super::{Mode, ModeSearch, Stay, Weighed};
use crate::Error;
use crate::measure::contrast::Gaps;
use crate::measure::floors::UNSEEN;
use crate::schedule::{JUDGED_ROUND_INTERVALS, MOMENT};

/// What is known of a region's share of the mass.
struct Weight {
    most_mass: f64,
    /// What a jump measured, or zero if there is none.
    mass: f64,
    dominates: bool,
    link: Option<Link>,
}

impl ModeSearch<'_> {
    /// The bound below which a mode only widens the error bars. It then holds under one effective sample,
    /// or so little that all the run's jumps may well have missed it.
    pub fn light(&self) -> f64 {
        let attempts = self.state.attempts_at_each_jump();
        let missed =
            attempts.map_or(0.0, |attempts| UNSEEN / attempts.max(FIT_INTERVALS[0] as f64));
        CAUTION * missed.max(self.baseline.least_ess.recip())
    }

    /// Whether a run could converge by this jump.
    pub(super) fn affords(&self, link: &Link) -> bool {
        self.rule.affords_jumps(link.forgetting_work(&self.chains.schedule.menu))
    }

    /// The run's nearest state, and that of a stay.
    pub(super) fn pair<'b>(&'b self, stay: &'b Stay, life: f64) -> Result<Pair<'b>, Error> {
        let (worker, Visited { states, entries, .. }) = (self.chains.worker, &self.visited);
        let home = states[worker.values().nearest(&worker.entries(&stay.seed)?, entries)];
        Ok(Pair { chains: self.chains, seeds: [home, &stay.seed], lives: [f64::INFINITY, life] })
    }

    /// Notes a region that is light.
    pub(super) fn dismiss(&mut self, stay: &Stay, found: Weighing) {
        let [_, region] = found.regions;
        self.allow_for(stay.gaps.clone(), 0.0, found.most_mass[1]);
        let weighed = Weighed {
            region,
            seed: stay.seed.clone(),
            mass_if_met_once: Some(found.most_mass[1] / CAUTION),
            longest_stay: stay.longest,
        };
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
        let affordable =
            self.chains.pace.intervals_for(self.state.recent_work().max(10.0 * MOMENT));
        let longest = if is_at_stake {
            affordable.clamp(FIT_INTERVALS[0], FIT_INTERVALS[1])
        } else {
            4 * JUDGED_ROUND_INTERVALS
        };
        let intervals = [JUDGED_ROUND_INTERVALS, longest];
        for life in stay.is_lasting.then_some(f64::INFINITY).into_iter().chain([stay.life]) {
            if let Some(found) = self.pair(stay, life)?.weigh_until(intervals, self.light(), rng)? {
                return Ok(Some(found));
            }
        }
        Ok(quick)
    }

    /// The mass of a region that a jump reaches, and a bound on that, from as many of the run's states as
    /// are independent and cheap.
    fn measure(&self, found: &Weighing, rng: &mut Stream) -> Result<[f64; 2], Error> {
        let cost = self.chains.schedule.menu.cost_of(&found.link.jump);
        let cheap = (0.05 * self.state.recent_work() / cost).max(VISITED_STATES as f64);
        let states =
            spaced(&self.state.current.kept_states(), cheap.min(self.baseline.least_ess) as usize);
        let odds = found.mass_beside(self.chains, &states, rng)?;
        Ok(odds.map(|odds| (1.0 + odds.recip()).recip()))
    }

    /// Notes a region as a mode, or as something for the error bars.
    pub(super) fn decide(&mut self, mut stay: Stay, rng: &mut Stream) -> Result<(), Error> {
        let (baseline, light) = (self.baseline, self.light());
        // No region has more states than 64 bits for each entry can name.
        let most_states = 64.0 * LN_2 * self.chains.worker.menu().entries as f64;
        let depth = baseline.log_density.mean - self.chains.worker.log_density(&stay.seed)?;
        if most_states - depth < NEGLIGIBLE.ln() {
            return Ok(());
        } else if baseline.covers(&stay.gaps, 0.5 * stay.most_mass) {
            self.allow_for(stay.gaps, 0.0, stay.most_mass);
            return Ok(());
        }
        let weight = match self.weigh_with_care(&mut stay, rng)? {
            Some(found) if found.most_mass[1] < light => {
                self.dismiss(&stay, found);
                return Ok(());
            }
            Some(found) => self.weight_of(found, &stay, rng)?,
            // Chains from there are soon like the run's. Only a statistic can show what their marginals do not.
            None if !stay.is_lasting || !baseline.shows_in_statistic(&stay.gaps) => return Ok(()),
            None if stay.longest.is_some() => {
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
        stay: &Stay,
        rng: &mut Stream,
    ) -> Result<Weight, Error> {
        // A jump that hardly ever crosses gives only noise for a mass.
        let is_linked = self.affords(&found.link);
        let [mass, most_mass] = if is_linked { self.measure(&found, rng)? } else { [0.0, 1.0] };
        let Weighing { regions: [_, region], most_mass: bounds, link, .. } = found;
        self.weighed.push(Weighed {
            region,
            seed: stay.seed.clone(),
            mass_if_met_once: None,
            longest_stay: stay.longest,
        });
        Ok(Weight {
            most_mass: most_mass.min(bounds[1]),
            mass,
            dominates: bounds[0] < self.light() / CAUTION,
            link: is_linked.then_some(link),
        })
    }
}
