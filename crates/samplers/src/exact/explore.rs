//! Walks the *extended states*: pairs of a position and auxiliary values. Each is reached by real jumps, so that a
//! cache which goes stale along the way is caught.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::fmt;

use skewjump_core::groups::{Move, Space};
use skewjump_core::{Cursor, Error, ErrorKind, JumpProcess, Model, State};

use super::Law;
use super::branches::Branches;
use super::markov::RateMatrix;

/// Most extended states that a check explores, which bounds its memory.
const MOST_EXTENDED_STATES: usize = 500_000;
/// Most transitions that a check follows, which bounds its time.
const MOST_BRANCHES: usize = 30_000_000;

pub(super) struct Explored {
    /// The index in the law of each extended state's position.
    pub positions: Vec<usize>,
    /// The equilibrium weight of each extended state's auxiliary values.
    pub auxiliary_weights: Vec<f64>,
    pub rates: RateMatrix,
    pub audit: Audit,
}

/// Makes one update of the kind with this number.
pub(super) type Update<'a, P> =
    &'a mut dyn FnMut(usize, &mut P, &mut Branches) -> Result<(), Error>;

/// Builds the rate matrix of the process's jumps, together with each of the `kinds` updates at a rate of 1.
pub(super) fn explore<M, P>(
    model: &M,
    law: &Law<State<M>>,
    start: P,
    (kinds, update): (usize, Update<'_, P>),
) -> Result<Explored, Error>
where
    M: Model,
    P: JumpProcess<Cursor: Cursor<State = State<M>>> + Clone,
{
    let mut audit = Audit::default();
    let mut indices = HashMap::new();
    let (mut positions, mut auxiliary_weights, mut total_rates) = (vec![], vec![], vec![]);
    // Gives the extended state's index, or none if the process is at a forbidden state.
    let mut arrive = |process: P, waiting: &mut VecDeque<P>| {
        let (state, rate) = (process.cursor().state(), process.clock().rate());
        let Some(position) = law.index(state) else {
            let entered =
                format_args!("a move to the forbidden state {state:?}, whose log density");
            audit.compare(process.cursor().log_density(), f64::NEG_INFINITY, entered);
            return None;
        };
        let index = *indices.entry((position, process.auxiliary())).or_insert(positions.len());
        let is_new = index == positions.len();
        if is_new {
            positions.push(position);
            auxiliary_weights.push(process.auxiliary_weight());
            total_rates.push(rate);
        }
        audit.cursor(model.space(), law, process.clone().cursor_mut());
        audit.compare(rate, total_rates[index], format_args!("the total rate at {state:?}"));
        if is_new {
            waiting.push_back(process);
        }
        Some(index)
    };

    let mut waiting = VecDeque::new();
    arrive(start, &mut waiting);
    let (mut rates, mut branches_taken) = (RateMatrix::new(), 0);
    while let Some(process) = waiting.pop_front() {
        let total_rate = Error::require_non_negative("a total rate", process.clock().rate())?;
        let mut row = BTreeMap::new();
        for kind in (0..kinds).map(Some).chain((total_rate > 0.0).then_some(None)) {
            let mut branches = kind.map_or_else(Branches::default, |_| Branches::truncated());
            let mut more = true;
            while more {
                let mut next = process.clone();
                let rate = match kind {
                    Some(kind) => update(kind, &mut next, &mut branches).map(|()| 1.0)?,
                    None => {
                        next.jump(&mut branches);
                        total_rate
                    }
                };
                if let Some(index) = arrive(next, &mut waiting) {
                    *row.entry(index).or_insert(0.0) += rate * branches.probability();
                }
                more = branches.advance();
                branches_taken += 1;
                let extended_states = rates.len() + waiting.len();
                if branches_taken > MOST_BRANCHES || extended_states > MOST_EXTENDED_STATES {
                    return Err(ErrorKind::TooLarge.because(format!(
                        "the process has more than {MOST_EXTENDED_STATES} extended states or \
                         {MOST_BRANCHES} transitions: check a smaller instance"
                    )));
                }
            }
        }
        row.remove(&rates.len());
        rates.push(row.into_iter().collect());
    }
    Ok(Explored { positions, auxiliary_weights, rates, audit })
}

/// The worst disagreement so far between a cached value and the truth.
#[derive(Default)]
pub(super) struct Audit {
    pub error: f64,
    pub place: Option<String>,
}

impl Audit {
    fn cursor<S: Space>(
        &mut self,
        space: &S,
        law: &Law<S::State>,
        cursor: &mut impl Cursor<State = S::State>,
    ) {
        let state = cursor.state().clone();
        let here = law.log_density(&state);
        self.compare(cursor.log_density(), here, format_args!("the log density at {state:?}"));
        let mut neighbour = state.clone();
        let mut batch = vec![0.0; space.generators()];
        for inverse in [false, true] {
            cursor.log_ratios(inverse, &mut batch);
            for (generator, &batched) in batch.iter().enumerate() {
                let step = Move { generator, inverse };
                space.apply(&mut neighbour, step);
                let truth = law.log_density(&neighbour) - here;
                let single = cursor.log_ratio(step);
                let is_spared = single == f64::NEG_INFINITY && space.is_idle(&state, generator);
                let truth = if is_spared && neighbour == state { single } else { truth };
                space.apply(&mut neighbour, step.reversed());
                self.compare(single, truth, format_args!("the log ratio of {step} at {state:?}"));
                let what = format_args!("the batched ratio of {step} at {state:?}");
                self.compare(batched, truth, what);
            }
        }
    }

    fn compare(&mut self, cached: f64, truth: f64, what: fmt::Arguments<'_>) {
        let error = match (cached - truth).abs() / truth.abs().max(1.0) {
            _ if cached == truth => 0.0,
            error if error.is_nan() => f64::INFINITY,
            error => error,
        };
        if error > self.error {
            self.error = error;
            self.place = Some(format!("{what} is {cached}, expected {truth}"));
        }
    }
}
