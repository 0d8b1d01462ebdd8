//! The last checks on a run that has met its stopping rule. Chains that agree may all have missed the same mode, so the
//! review searches for modes, and for signs that the moves do not join all allowed states.

use super::mode_search::challenges::{self, RETURNS_IF_FROZEN};
use super::mode_search::follow::{Findings, ModeSearch};
use super::mode_search::joining::Join;
use super::mode_search::side_chains::{SideChains, search_stream};
use super::mode_search::{pieces, unseen};
use super::stopping::StoppingRule;
use crate::chain::locks::Lock;
use crate::chain::worker::{ShouldStop, Worker, forgiving};
use crate::hints::Support;
use crate::measure::assessment::{Assessment, Motion};
use crate::measure::contrast::Baseline;
use crate::measure::verdict::FROZEN;
use crate::schedule::Schedule;
use crate::state::{Review, RunState};
use crate::{Error, PackedState};

/// What would cure a run, if it may begin again.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cure {
    Join(Join),
    /// Tempering, with half of the chains at this state of a missed mode if there is one.
    Temper(Option<PackedState>),
    /// Tempering whose hottest rung takes fresh draws, since one that only walks would be cut off as the chains are. A
    /// run that cannot have it counts as converged all the same, unless it `is_needed`.
    Draws {
        is_needed: bool,
    },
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

    /// Whether the run counts as converged even if it cannot have the cure.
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
    let chains = SideChains::new(worker, schedule, run, stop);
    let mut rng = search_stream(seed, state);
    let mut search = ModeSearch::new(&chains, state, rule, &baseline)?;
    challenges::make(&mut search, is_frozen, &mut rng);
    let floors = unseen::floors(&search, &mut rng);
    let is_split =
        matches!(forgiving(worker, || pieces::is_split(&search, &mut rng)), Some(Ok(true)));
    let is_rugged = challenges::is_rugged(&search);
    let split = "forbidden states cut the chains off from some allowed ones";
    let rugged = "challenges found many small modes that the chains never entered";
    let findings = search.findings;
    let doubts = [
        is_split.then(|| Doubt::new(split, Cure::Draws { is_needed: true })),
        missed_modes(&findings, &baseline, state.walkers.len()),
        (is_frozen && findings.returns < RETURNS_IF_FROZEN).then(|| Doubt::for_ladder(FROZEN)),
        is_rugged.then(|| Doubt::for_ladder(rugged)),
        barrier(worker, state, &Vec::from_iter(findings.joined.iter().map(|(_, start)| start)))?,
    ];
    // The first doubt in the list counts, unless it is slight and a later one is not.
    let doubt = doubts.into_iter().flatten().min_by_key(Doubt::is_slight);
    let serious = doubt.as_ref().filter(|doubt| !doubt.is_slight());
    let reason = serious.map(|doubt| doubt.reason.clone());
    let review = Review { doubt: reason, floors, best_log_density: chains.best.get() };
    Ok((review, doubt, chains.work()))
}

fn missed_modes(findings: &Findings, baseline: &Baseline<'_>, chains: usize) -> Option<Doubt> {
    let last = findings.modes.last()?;
    let reason = format!("a challenge found another mode, {}", baseline.describe(&last.contrast));
    let dominant = findings.modes.iter().rfind(|mode| mode.dominates);
    let placements = match dominant {
        Some(mode) => (0..chains).map(|chain| (chain, mode.state.clone())).collect(),
        None if last.link.is_none() => {
            return Some(Doubt::new(reason, Cure::Temper(Some(last.state.clone()))));
        }
        // With half of the chains in the new modes, they disagree if the jumps are never taken.
        None => {
            let states = findings.modes.iter().cycle().map(|mode| mode.state.clone());
            (0..chains).step_by(2).zip(states).collect()
        }
    };
    let links = findings.modes.iter().filter_map(|mode| mode.link.clone()).collect();
    Some(Doubt::new(reason, Cure::Join(Join { links, placements })))
}

/// Any sign that the moves do not join all allowed states, unless a ladder's fresh draws do. A variable that can move
/// in one of the states which challenges have `joined` to the chains is no such sign.
fn barrier(
    worker: &dyn Worker,
    state: &RunState,
    joined: &[&PackedState],
) -> Result<Option<Doubt>, Error> {
    let (plan, kept) = (state.plan(), state.current.kept_states());
    let has_one_value = || kept.windows(2).all(|pair| pair[0].reals() == pair[1].reals());
    let of_lock = |Lock { name, is_still }| {
        if is_still {
            let cause = "was forbidden, and nothing freed it";
            return Some(Doubt::for_ladder(format!("every move of the variable `{name}` {cause}")));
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
