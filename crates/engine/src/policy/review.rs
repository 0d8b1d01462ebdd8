//! What follows from the last look at a run that has no complaint.

use super::challenges::{self, WITNESSES};
use super::lone::{LoneChains, search_stream};
use super::mode_search::{Findings, ModeSearch};
use super::stopping::StoppingRule;
use super::weighing::Link;
use super::{pieces, unseen};
use crate::chain::locks::Lock;
use crate::chain::worker::{ShouldStop, Worker, forgiving};
use crate::hints::Support;
use crate::measure::assessment::{Assessment, Motion};
use crate::measure::contrast::Baseline;
use crate::measure::verdict::FROZEN;
use crate::schedule::Schedule;
use crate::state::{Review, RunState};
use crate::{Error, PackedState};

const RUGGED: &str = "challenges found many small modes that the chains never entered";
const SPLIT: &str = "forbidden states cut the chains off from some allowed ones";

/// What would cure a run, if it may begin again.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cure {
    /// Adding these jumps to the plan, and putting these chains at other states.
    Join { links: Vec<Link>, moves: Vec<(usize, PackedState)> },
    /// Tempering, perhaps with a state of a missed mode.
    Temper(Option<PackedState>),
    /// Tempering from fresh draws. A ladder whose bottom only walks would be cut off as the chains are.
    /// A run that cannot have it counts as converged all the same, unless it `is_needed`.
    Draws { is_needed: bool },
}

/// Why a run cannot be believed, and what would cure that.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Doubt {
    pub reason: String,
    pub cure: Cure,
}

impl Doubt {
    pub fn new(reason: impl Into<String>, cure: Cure) -> Self {
        Self { reason: reason.into(), cure }
    }

    fn is_slight(&self) -> bool {
        self.cure == Cure::Draws { is_needed: false }
    }

    fn for_ladder(reason: impl Into<String>) -> Self {
        Self::new(reason, Cure::Temper(None))
    }
}

/// Challenges a run. Returns the review if it ends here, any doubt, and the work that was done.
pub(crate) fn review(
    (worker, schedule, rule): (&dyn Worker, &Schedule, &StoppingRule),
    state: &RunState,
    assessment: &Assessment,
    seed: u64,
    stop: ShouldStop<'_>,
) -> Result<(Review, Option<Doubt>, f64), Error> {
    let (run, is_frozen) = (&state.current, assessment.motion != Motion::Some);
    let baseline = Baseline::new(assessment, worker.profile(), &run.records, &run.tuning.origins);
    let chains = LoneChains::new(worker, schedule, run, stop);
    let mut rng = search_stream(seed, state);
    let mut search = ModeSearch::new(&chains, state, rule, &baseline)?;
    challenges::make(&mut search, is_frozen, &mut rng);
    let floors = unseen::floors(&search, &mut rng);
    let is_split =
        matches!(forgiving(worker, || pieces::is_split(&search, &mut rng)), Some(Ok(true)));
    let (is_rugged, findings) = (challenges::is_rugged(&search), search.findings);
    let rejoined = findings.rejoined;
    let doubts = [
        is_split.then(|| Doubt::new(SPLIT, Cure::Draws { is_needed: true })),
        missed_modes(&findings, &baseline, state.walkers.len()),
        (is_frozen && rejoined < WITNESSES).then(|| Doubt::for_ladder(FROZEN)),
        is_rugged.then(|| Doubt::for_ladder(RUGGED)),
        barrier(worker, state, &Vec::from_iter(findings.joined.iter().map(|(_, start)| start)))?,
    ];
    let doubt = doubts.into_iter().flatten().min_by_key(Doubt::is_slight);
    let reason =
        doubt.as_ref().filter(|doubt| !doubt.is_slight()).map(|doubt| doubt.reason.clone());
    Ok((
        Review { doubt: reason, floors, best_log_density: chains.best.get() },
        doubt,
        chains.work(),
    ))
}

fn missed_modes(findings: &Findings, baseline: &Baseline<'_>, chains: usize) -> Option<Doubt> {
    let last = findings.modes.last()?;
    let reason = format!("a challenge found another mode, {}", baseline.describe(&last.gaps));
    let leader = findings.modes.iter().rfind(|mode| mode.dominates);
    let moves = match leader {
        Some(mode) => (0..chains).map(|chain| (chain, mode.state.clone())).collect(),
        None if last.link.is_none() => {
            return Some(Doubt::new(reason, Cure::Temper(Some(last.state.clone()))));
        }
        // With half of them in the new modes, the chains disagree if the jumps are never taken.
        None => {
            let states = findings.modes.iter().cycle().map(|mode| mode.state.clone());
            (0..chains).step_by(2).zip(states).collect()
        }
    };
    let links = findings.modes.iter().filter_map(|mode| mode.link.clone()).collect();
    Some(Doubt::new(reason, Cure::Join { links, moves }))
}

/// Any sign that the moves do not join all the allowed states. A ladder's fresh draws do. A variable
/// that can move in a state which challenges have `joined` to the chains is no such sign.
fn barrier(
    worker: &dyn Worker,
    state: &RunState,
    joined: &[&PackedState],
) -> Result<Option<Doubt>, Error> {
    let (plan, kept) = (state.plan(), state.current.kept_states());
    let has_one_value = || kept.windows(2).all(|two| two[0].reals() == two[1].reals());
    let of_lock = |Lock { name, is_still }| {
        if is_still {
            let reason =
                format!("every move of the variable `{name}` was forbidden, and nothing freed it");
            return Some(Doubt::for_ladder(reason));
        }
        // Jumps join only the pieces of the space that were found. Fresh draws are safer, but a walk is not.
        let reason = format!("no single move could change the variable `{name}`");
        // If one search after another found new pieces, then the last is unlikely to have found them all.
        let is_needed = plan.tempered || state.restarts > 2;
        (!plan.jumps.is_empty()).then_some(Doubt { reason, cure: Cure::Draws { is_needed } })
    };
    Ok(match &worker.profile().hints.support {
        _ if plan.redraws_bottom() => None,
        _ if worker.menu().has_reals && has_one_value() => {
            Some(Doubt::for_ladder("no update ever changed the state's real numbers"))
        }
        Support::Known => None,
        Support::Split(_) if plan.mixes_by_updates() => None,
        Support::Split(cause) => Some(Doubt::for_ladder(cause)),
        Support::Unknown => {
            // The model may fail next to a state that only a challenge reached.
            let lock = forgiving(worker, || worker.lock(&kept, joined));
            lock.unwrap_or_else(|| worker.lock(&kept, &[]))?.and_then(of_lock)
        }
    })
}
