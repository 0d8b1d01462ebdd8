//! A last look, from fresh starts, for a mode that all the chains missed.
//!
//! Four chains start in the same one of two modes one time in eight, and then agree. Further starts
//! need only be short to show that. They add nothing to the estimates.

use crate::engine::chain::segment::{StreamPosition, Walker};
use crate::engine::chain::worker::{Stop, Worker};
use crate::engine::measure::record::Record;
use crate::engine::measure::verdict::Ending;
use crate::engine::schedule::{JUDGED_ROUND_TICKS, Schedule};
use crate::engine::state::{RunState, Stretch};
use crate::options::Settings;
use crate::text::rounded;
use crate::{Error, Estimate, Summary};

const MOST_SCOUTS: u64 = 24;
/// Rounds are shortened so that this many fit.
const WANTED_SCOUTS: f64 = 16.0;
/// No scout sets out after this much work, or this share of the run's if that is more.
const LEAST_ALLOWANCE: f64 = 4e6;
const ALLOWED_SHARE: f64 = 0.03;
/// Far from the chains' streams.
const FIRST_STREAM: u64 = 1 << 63;
/// The effective samples in a scout's first round.
const FIRST_ESS: f64 = 32.0;
/// That round is this many times as long as the settling before it.
const SETTLING_RATIO: u64 = 8;
/// In standard errors: a scout this close has joined the chains, and one that ends this far has not.
const JOINED: f64 = 2.0;
const APART: f64 = 6.0;
/// A trap whose log density lies this far below every chain's is taken to hold no mass.
const NEGLIGIBLE_DEPTH: f64 = 10.0;

pub(in crate::engine) struct Scouts<'a> {
    pub worker: &'a dyn Worker,
    pub schedule: &'a Schedule,
    pub state: &'a RunState,
    pub statistics: &'a [Estimate],
    pub stop: Stop<'a>,
}

impl Scouts<'_> {
    /// Withdraws a verdict of convergence if a scout finds another mode. Tempering makes its own
    /// fresh starts, and a user who gives one may have no other.
    pub fn review(&self, settings: &Settings, summary: &mut Summary) -> Result<(), Error> {
        let is_settled = summary.converged && self.state.ending == Some(Ending::Converged);
        if !is_settled || self.state.plan().tempered || settings.start.is_some() {
            return Ok(());
        }
        if let Some(reason) = self.complaint(settings.seed)? {
            let can_temper = self.worker.log_reference_mass().is_some();
            let cure = if can_temper { "--temper" } else { "a flatter target" };
            summary.doubt(reason, &format!("The error bars leave that mode out. Try {cure}."));
        }
        Ok(())
    }

    /// Where a scout settled that the chains never went, if one did.
    fn complaint(&self, seed: u64) -> Result<Option<String>, Error> {
        let least_ess =
            self.statistics.iter().map(Estimate::effective_size).fold(f64::MAX, f64::min);
        let allowance = LEAST_ALLOWANCE.max(ALLOWED_SHARE * self.state.work);
        let pace = self.state.current.pace(self.schedule);
        // Rare events make a low ESS in just the cold targets that most need scouts.
        let mut ticks = (FIRST_ESS * self.all_ticks() / least_ess) as u64;
        while ticks > 0 && pace.planned_work(ticks) > allowance / WANTED_SCOUTS {
            ticks = ticks * 3 / 4;
        }
        let ticks = ticks.max(JUDGED_ROUND_TICKS);
        let (first_round, mut spent) = (pace.planned_work(ticks), 0.0);
        for stream in FIRST_STREAM..FIRST_STREAM + MOST_SCOUTS {
            if spent + first_round > allowance {
                break;
            }
            // Allowed starts may be too rare to find more, which is no fault of the run.
            let Ok(scout) = self.worker.start(StreamPosition::new(seed, stream), 1) else { break };
            let complaint = self.follow(scout, ticks, &mut spent)?;
            if complaint.is_some() {
                return Ok(complaint);
            }
        }
        Ok(None)
    }

    /// Runs one scout in doubling rounds until it joins the chains, or has run as long as each did.
    fn follow(
        &self,
        mut walker: Walker,
        first_ticks: u64,
        spent: &mut f64,
    ) -> Result<Option<String>, Error> {
        let chains = &self.state.current;
        let mut round = Stretch::new(true, chains.tuning.clone(), first_ticks / SETTLING_RATIO, 1);
        let mut advance = |walker: &Walker, round: &Stretch| {
            let segment = round.segment(self.schedule, 0);
            *spent += round.pace(self.schedule).planned_work(segment.ticks);
            Ok::<_, Error>((self.worker.advance(walker, &segment, self.stop)?, segment.ticks))
        };
        // The fall from the start would else cost nearly every scout a second round.
        (walker, round.goal) = (advance(&walker, &round)?.0.walker, first_ticks);
        let mut all_ticks = 0;
        loop {
            let (piece, ticks) = advance(&walker, &round)?;
            (walker, all_ticks) = (piece.walker, all_ticks + ticks);
            // A record is missing where the scout was far busier than the chains.
            let furthest = piece.record.map(|record| self.furthest(&record, ticks));
            if (self.stop)() || furthest.is_some_and(|(_, _, errors)| errors < JOINED) {
                return Ok(None);
            }
            let floor = self.least_log_density()? - NEGLIGIBLE_DEPTH;
            if walker.best.as_ref().is_some_and(|best| best.0 < floor) {
                return Ok(None);
            } else if all_ticks >= chains.ticks && all_ticks > ticks {
                let apart = furthest.filter(|&(_, _, errors)| errors > APART);
                return Ok(apart.map(|(estimate, mean, _)| complaint(estimate, mean)));
            }
            round.goal = 2 * ticks;
        }
    }

    /// The statistic on which a scout differs most: its estimate, the scout's mean, and the gap in
    /// standard errors of a chain that short.
    fn furthest(&self, record: &Record, ticks: u64) -> (&Estimate, f64, f64) {
        let widening = (1.0 + self.all_ticks() / ticks as f64).sqrt();
        let gaps = self.statistics.iter().enumerate().map(|(index, estimate)| {
            let weight: f64 = record.cells.column(index).map(|cell| cell.0).sum();
            let mean: f64 = record.cells.column(index).map(|cell| cell.1 / weight).sum();
            let rounding = 1e-9 * estimate.mean.abs() + f64::MIN_POSITIVE;
            (estimate, mean, (mean - estimate.mean).abs() / (widening * estimate.mcse + rounding))
        });
        gaps.max_by(|a, b| a.2.total_cmp(&b.2)).expect("a target has a statistic")
    }

    fn least_log_density(&self) -> Result<f64, Error> {
        self.state.walkers.iter().try_fold(f64::INFINITY, |least, walker| {
            Ok(least.min(self.worker.log_density(&walker.replicas[0].state)?))
        })
    }

    fn all_ticks(&self) -> f64 {
        self.state.current.ticks as f64 * self.state.walkers.len() as f64
    }
}

fn complaint(estimate: &Estimate, scout_mean: f64) -> String {
    let [there, here] = [scout_mean, estimate.mean].map(|value| rounded(value, 4));
    format!("a fresh start found another mode, where `{}` is {there}, not {here}", estimate.name)
}
