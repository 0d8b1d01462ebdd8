//! What a region's mass means for the run. A light region widens the error bars by what it could change. A heavier one
//! is a missed mode, for which the run restarts.

use std::f64::consts::LN_2;

use skewjump_core::Stream;

use super::follow::{Mode, ModeSearch, Sojourn, Weighed};
use super::side_chains::{VISITED_STATES, Visited, spaced};
use super::weighing::{
    BOUND_MARGIN, LONG_FIT, Link, NEGLIGIBLE_MASS, Pair, Region, SHORT_FIT, Weighing,
};
use crate::Error;
use crate::measure::contrast::Contrast;
use crate::measure::floors::RULE_OF_THREE;
use crate::schedule::{JUDGED_ROUND_INTERVALS, MOMENT};

/// What is known of a region's share of the mass.
struct Weight {
    most_mass: f64,
    /// The share that a jump measured, or zero if no jump is good enough.
    mass: f64,
    dominates: bool,
    link: Option<Link>,
}

impl ModeSearch<'_> {
    /// A region is light if the bound on its mass is below this share. It then holds under one effective sample, or so
    /// little that all the run's jumps may well have missed it.
    pub fn light_mass(&self) -> f64 {
        let attempts = self.state.attempts_at_each_jump();
        let missed =
            attempts.map_or(0.0, |attempts| RULE_OF_THREE / attempts.max(SHORT_FIT as f64));
        BOUND_MARGIN * missed.max(self.baseline.least_ess.recip())
    }

    /// Whether a run could converge by this jump.
    pub(super) fn affords(&self, link: &Link) -> bool {
        self.rule.affords_jumps(link.forgetting_work(&self.chains.schedule.menu))
    }

    /// The pair of regions to weigh: that of the run's nearest state, and that of the sojourn.
    pub(super) fn pair<'b>(
        &'b self,
        sojourn: &'b Sojourn,
        lifetime: f64,
    ) -> Result<Pair<'b>, Error> {
        let (worker, Visited { states, entries, .. }) = (self.chains.worker, &self.visited);
        let home = states[worker.values().nearest(&worker.entries(&sojourn.state)?, entries)];
        let (starts, lifetimes) = ([home, &sojourn.state], [f64::INFINITY, lifetime]);
        Ok(Pair { chains: self.chains, starts, lifetimes })
    }

    /// Widens the error bars for a region that a weighing showed to be light.
    pub(super) fn dismiss(&mut self, sojourn: &Sojourn, weighing: Weighing) {
        let Weighing { regions: [_, region], most_mass: [_, most_mass], .. } = weighing;
        self.allow_for(sojourn.contrast.clone(), 0.0, most_mass);
        if sojourn.is_lasting {
            self.remember(sojourn, region, Some(most_mass / BOUND_MARGIN));
        }
    }

    fn remember(&mut self, sojourn: &Sojourn, region: Region, mass_if_met_once: Option<f64>) {
        let (state, longest) = (sojourn.state.clone(), sojourn.longest);
        self.findings.weighed.push(Weighed { region, state, mass_if_met_once, longest });
    }

    /// Widens the error bars for a region, given its measured mass and a bound on that.
    fn allow_for(&mut self, contrast: Contrast, mass: f64, most_mass: f64) {
        // A standard error needs less of a margin than a bound does.
        self.findings.light.push((contrast, mass.max(most_mass / BOUND_MARGIN.sqrt())));
    }

    /// Weighs with one long chain, which sees more of a mode than many short ones, unless it leaves.
    fn weigh_fully(
        &self,
        sojourn: &mut Sojourn,
        rng: &mut Stream,
    ) -> Result<Option<Weighing>, Error> {
        let quick = sojourn.weighing.take();
        if quick.as_ref().is_some_and(|weighing| weighing.has_good_link) {
            return Ok(quick);
        }
        // A long search for a jump pays only where the run would otherwise need a ladder.
        let is_at_stake = sojourn.is_lasting
            && !self.state.plan().tempered
            && !self.baseline.can_bear(&sojourn.contrast, sojourn.most_mass);
        let work = self.state.recent_work().max(10.0 * MOMENT);
        let affordable = self.chains.pace.intervals_for(work).clamp(SHORT_FIT, LONG_FIT);
        let longest = if is_at_stake { affordable } else { 4 * JUDGED_ROUND_INTERVALS };
        let intervals = [JUDGED_ROUND_INTERVALS, longest];
        let unbroken = sojourn.is_lasting.then_some(f64::INFINITY);
        for lifetime in unbroken.into_iter().chain([sojourn.lifetime]) {
            let pair = self.pair(sojourn, lifetime)?;
            if let Some(weighing) = pair.weigh_until(intervals, self.light_mass(), rng)? {
                return Ok(Some(weighing));
            }
        }
        Ok(quick)
    }

    /// The share of the mass in a region that a jump reaches, and a bound on it. The jump is tried from as many of the
    /// run's states as are independent, and as 5% of the run's work pays for.
    fn measure(&self, weighing: &Weighing, rng: &mut Stream) -> Result<[f64; 2], Error> {
        let cost = self.chains.schedule.menu.cost_of(&weighing.link.jump);
        let cheap = (0.05 * self.state.recent_work() / cost).max(VISITED_STATES as f64);
        let count = cheap.min(self.baseline.least_ess) as usize;
        let states = spaced(&self.state.current.kept_states(), count);
        let odds = weighing.mass_beside(self.chains, &states, rng)?;
        Ok(odds.map(|odds| (1.0 + odds.recip()).recip()))
    }

    /// Notes a sojourn's region as a missed mode, as light, or as nothing that matters.
    pub(super) fn decide(&mut self, mut sojourn: Sojourn, rng: &mut Stream) -> Result<(), Error> {
        let (baseline, light_mass) = (self.baseline, self.light_mass());
        // A region may lie so low that it is negligible even if it has 2⁶⁴ values for each entry.
        let log_most_states = 64.0 * LN_2 * self.chains.worker.menu().entries as f64;
        let depth = baseline.log_density.mean - self.chains.worker.log_density(&sojourn.state)?;
        if log_most_states - depth < NEGLIGIBLE_MASS.ln() {
            return Ok(());
        } else if baseline.covers(&sojourn.contrast, 0.5 * sojourn.most_mass) {
            self.allow_for(sojourn.contrast, 0.0, sojourn.most_mass);
            return Ok(());
        }
        let weight = match self.weigh_fully(&mut sojourn, rng)? {
            Some(weighing) if weighing.most_mass[1] < light_mass => {
                self.dismiss(&sojourn, weighing);
                return Ok(());
            }
            Some(weighing) => self.weight_of(weighing, &sojourn, rng)?,
            // The weighing could not tell the two regions apart. Only a lasting difference in a statistic then counts.
            None if !sojourn.is_lasting || !baseline.shows_in_statistic(&sojourn.contrast) => {
                return Ok(());
            }
            None if sojourn.longest.is_some() => {
                self.allow_for(sojourn.contrast, 0.0, sojourn.most_mass);
                return Ok(());
            }
            None => Weight { most_mass: 1.0, mass: 0.0, dominates: false, link: None },
        };
        let Weight { most_mass, mass, dominates, link } = weight;
        // A ladder's hotter rungs favour any mode that is no higher than the run's states.
        if self.state.plan().tempered
            && !baseline.is_above(self.chains.worker.log_density(&sojourn.state)?)
            && !baseline.is_missed_by_ladder(&sojourn.contrast, mass)
        {
            return Ok(());
        }
        let (contrast, most_mass) = (sojourn.contrast, sojourn.most_mass.min(most_mass));
        let is_bearable = !sojourn.is_lasting || baseline.can_bear(&contrast, most_mass.max(mass));
        // While the run is short, it restarts even for a bearable region that would widen its error bars.
        let may_sharpen = !baseline.covers(&contrast, mass)
            && self.state.chooses_plan()
            && self.rule.is_short(self.state.recent_work());
        if is_bearable && !may_sharpen {
            self.allow_for(contrast, mass, most_mass);
        } else {
            self.findings.modes.push(Mode { contrast, state: sojourn.state, dominates, link });
        }
        Ok(())
    }

    /// Remembers a region that is not light, and measures its mass against the whole run.
    fn weight_of(
        &mut self,
        weighing: Weighing,
        sojourn: &Sojourn,
        rng: &mut Stream,
    ) -> Result<Weight, Error> {
        // A jump that hardly ever crosses gives only noise for a mass.
        let is_linked = self.affords(&weighing.link);
        let [mass, most_mass] = if is_linked { self.measure(&weighing, rng)? } else { [0.0, 1.0] };
        let Weighing { regions: [_, region], most_mass: [home, away], link, .. } = weighing;
        self.remember(sojourn, region, None);
        let (dominates, link) =
            (home < self.light_mass() / BOUND_MARGIN, is_linked.then_some(link));
        Ok(Weight { most_mass: most_mass.min(away), mass, dominates, link })
    }
}
