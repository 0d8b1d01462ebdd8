//! The *push*: a biased walk that takes a challenge's start away from the region that the chains have visited.
//!
//! The walk targets π(x)ᵖ · exp(λ S(x)), where the surprise S(x) is minus the log of the product of
//! the run's own marginals. So it needs no knowledge of the model, or of how its variables are coded.
//! The walk only finds a start, and need not be exact.

use skewjump_core::groups::{Move, Shape, Space};
use skewjump_core::rand::rngs::Xoshiro256PlusPlus;
use skewjump_core::rand::seq::SliceRandom;
use skewjump_core::rand::{RngExt, SeedableRng};
use skewjump_core::{Cursor, Error, Model, State, Stream, TableKind, UpdateKind, random_move};

use super::support;
use crate::modes::Entries;
use crate::modes::product::Product;
use crate::{Coordinates, Costs};

/// The fewest sweeps of a push. In fewer, the tilt could not grow enough to matter.
pub(crate) const LEAST_SWEEPS: u64 = 12;
/// The factor by which each sweep raises or lowers the tilt λ.
const TILT_STEP: f64 = 1.6;
/// The share of the sweeps after which the tilt and any cooling fade out, so that the walk can settle.
const RELEASE: f64 = 0.75;
/// Where a model can soften its zero factors, minus the log weight of each zero until the push fades. It is low enough
/// for a walk to wander among forbidden states, and to meet allowed ones often, in proportion to their mass.
const ZERO_PENALTY: f64 = 1.5;
/// The work of an attempt beyond its log ratio, in nanoseconds.
const ATTEMPT_COST: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Push {
    /// Steers λ so that the surprise goes this share of the way from its mean to its maximum. At 1 it goes as far as it
    /// can, which on the integers is the edge of the allowed states. At −1 each variable goes to its likeliest value.
    Away(f64),
    /// Begins at this power and this λ, which go back to 1 and to 0. Where the two are equal, the
    /// marginals cancel and only the ties between the variables are cooled.
    Anneal { power: f64, tilt: f64 },
    /// Gives one variable a value that the chains seldom or never showed, and holds it while the rest relax. The number
    /// picks the move: 0 is the least likely of such moves, 1 the likeliest, 2 the second least likely, and so on.
    Hold(usize),
    /// Pulls ever harder towards the one state to which the marginals were fitted, ignoring the density except where it
    /// forbids a state. The push fails unless it arrives.
    Towards,
}

/// The settings of one push.
#[derive(Clone, Copy)]
pub(crate) struct Pushing<'a> {
    pub push: Push,
    pub sweeps: u64,
    pub marginals: &'a Product,
    /// The most work for each of the model's updates, after each sweep.
    pub updating: f64,
    /// The most entries that may differ from the start's.
    pub most_changes: usize,
    /// Whether the tilt and the cooling fade out in the last sweeps.
    pub fades: bool,
}

/// The work of one sweep of single attempts.
pub(crate) fn sweep_cost(costs: &Costs, moves: usize) -> f64 {
    moves.max(1) as f64 * (ATTEMPT_COST + costs.attempt)
}

/// Walks from `start`. Returns the allowed state that the push reached, or `None` if it failed, and the work spent.
pub(super) fn push<M: Model<Space: Space<State: Coordinates>>>(
    (model, costs): (&M, Costs),
    start: State<M>,
    pushing: Pushing<'_>,
    rng: &mut Stream,
) -> Result<(Option<State<M>>, f64), Error> {
    let (space, entries) = (model.space(), start.to_coordinates());
    let mut walk = Walk {
        model,
        pushing,
        updates: model.updates(),
        cursor: model.soft_cursor(start)?,
        surprise: pushing.marginals.surprise(&entries),
        start: entries.clone(),
        entries,
        distance: 0,
        changes: Vec::new(),
        held: Vec::new(),
        ratios: Vec::new(),
        sweep_moves: 0,
        has_moved: false,
        penalty: None,
        best: None,
        sweep_length: space.shape().renewing_moves(space.generators()),
        costs,
        rng: Xoshiro256PlusPlus::from_rng(rng),
        work: costs.density(),
    };
    Ok((walk.run(), walk.work))
}

struct Walk<'a, M: Model> {
    model: &'a M,
    pushing: Pushing<'a>,
    updates: Vec<UpdateKind>,
    cursor: M::Cursor<'a>,
    start: Entries,
    entries: Entries,
    surprise: f64,
    /// The number of entries that differ from the start's.
    distance: usize,
    /// The place and new value of each entry that the proposed move would change.
    changes: Vec<(usize, i64)>,
    /// The place and value of each entry that [`Push::Hold`] keeps fixed.
    held: Vec<(usize, i64)>,
    /// Every generator's log ratio, or none if a move has been made since they were found.
    ratios: Vec<f64>,
    /// The moves accepted in the current sweep.
    sweep_moves: usize,
    sweep_length: usize,
    has_moved: bool,
    /// Minus the log weight of a zero factor, while zeros are softened.
    penalty: Option<f64>,
    /// The likeliest allowed state that was met while zeros were softened, after its log density.
    best: Option<(f64, State<M>)>,
    costs: Costs,
    rng: Xoshiro256PlusPlus,
    work: f64,
}

impl<M: Model<Space: Space<State: Coordinates>>> Walk<'_, M> {
    fn run(&mut self) -> Option<State<M>> {
        let Pushing { push, mut sweeps, marginals, fades, .. } = self.pushing;
        let (first_power, mut tilt) = match push {
            Push::Away(share) => (1.0, share.signum() / TILT_STEP),
            Push::Anneal { power, tilt } => (power, tilt),
            Push::Hold(number) => self.hold(number).map(|()| (1.0, 0.0))?,
            Push::Towards => return self.steer(),
        };
        let is_held = !self.held.is_empty();
        let softens = self.cursor.softened().is_some() && (first_power < 1.0 || !self.is_allowed());
        // Only a few variables have to follow one that is held, and there may be many to hold.
        sweeps /= if is_held && !softens { 3 } else { 1 };
        let Product { entropy, most_surprise, .. } = marginals;
        for sweep in 1..=sweeps {
            let left = 1.0 - sweep as f64 / sweeps as f64;
            let fading = if fades { (left / (1.0 - RELEASE)).min(1.0) } else { 1.0 };
            self.penalty = softens.then(|| ZERO_PENALTY / fading.max(0.05));
            let power = first_power.powf(if first_power < 1.0 { left } else { fading });
            self.sweep(power, fading * tilt, None);
            if sweep >= 2 * LEAST_SWEEPS && !self.has_moved {
                break;
            } else if let Push::Away(share) = push {
                let is_short = share.abs() >= 1.0
                    || self.surprise < entropy + share * (most_surprise - entropy);
                tilt *= if is_short { TILT_STEP } else { TILT_STEP.recip() };
            }
        }
        if softens && is_held {
            return self.best.take().map(|(_, state)| state);
        }
        let reached = (self.is_allowed() && self.has_moved).then(|| self.cursor.state().clone())?;
        // Release the held variable for one sweep. If it comes straight back, the start is not worth a chain.
        let held = std::mem::take(&mut self.held);
        if is_held {
            self.sweep(1.0, 0.0, None);
        }
        held.iter().all(|&(place, value)| self.entries[place] == value).then_some(reached)
    }

    fn steer(&mut self) -> Option<State<M>> {
        let (sweeps, goal) = (self.pushing.sweeps, self.pushing.marginals.typical());
        let has_arrived = (0..sweeps).any(|sweep| {
            // At first about one detour in three is taken, and in the end next to none.
            self.sweep(0.0, -TILT_STEP * 10f64.powf(sweep as f64 / sweeps as f64), None);
            self.entries == goal
        });
        has_arrived.then(|| self.cursor.state().clone())
    }

    fn is_allowed(&self) -> bool {
        self.cursor.log_density().is_finite()
    }

    fn hold(&mut self, number: usize) -> Option<()> {
        let space = self.model.space();
        let directions = &[false, true][..if space.is_involutive() { 1 } else { 2 }];
        let mut moves = support::moves(space, &mut self.cursor, directions);
        self.work += sweep_cost(&self.costs, moves.len()).min(self.cost_of_all_ratios());
        moves.retain_mut(|(step, log_ratio)| {
            if self.cursor.softened().is_some() {
                let Some(change) = self.cursor.softened_change(*step) else { return false };
                *log_ratio = change.log_weight - ZERO_PENALTY * change.zeros as f64;
            }
            self.find_changes(*step);
            self.changes.iter().any(|&(place, value)| self.pushing.marginals.is_rare(place, value))
        });
        // Forbidden moves tie, and must not always come in one order.
        moves.shuffle(&mut self.rng);
        moves.sort_by(|a, b| a.1.total_cmp(&b.1));
        let turn = (number / 2).checked_rem(moves.len())?;
        let (step, _) = moves[if number.is_multiple_of(2) { turn } else { moves.len() - 1 - turn }];
        // Walk until the move is allowed. No tilt frees it from a blocking neighbour, and a strong one from a limit on
        // a sum.
        for tilt in [-4.0, 0.0, 4.0] {
            for _ in 0..LEAST_SWEEPS / 3 {
                if !self.allows(step) {
                    self.sweep(0.0, tilt, Some(step));
                }
            }
        }
        self.allows(step).then(|| {
            self.find_changes(step);
            self.held.clone_from(&self.changes);
            self.make(step);
        })
    }

    fn allows(&mut self, step: Move) -> bool {
        self.cursor.softened().is_some() || self.cursor.log_ratio(step).is_finite()
    }

    /// Makes one sweep's attempts and then the model's updates, but stops as soon as the `awaited` move is allowed.
    fn sweep(&mut self, power: f64, tilt: f64, awaited: Option<Move>) {
        skewjump_core::deadline::check();
        let space = self.model.space();
        // If few moves are accepted, recomputing all ratios after each move is cheaper than one ratio for each attempt.
        let few = (sweep_cost(&self.costs, self.sweep_length) / self.cost_of_all_ratios()) as usize;
        let is_quiet = std::mem::take(&mut self.sweep_moves) + 1 < few
            && space.is_binary()
            && self.cursor.table_kind() != TableKind::Sparse;
        let first = self.rng.random_range(0..self.sweep_length.max(1));
        for attempt in 0..self.sweep_length {
            let step = if self.sweep_length == space.generators() {
                let generator = (first + attempt) % self.sweep_length;
                Move { generator, inverse: self.rng.random() }
            } else {
                random_move(space, self.cursor.state(), &mut self.rng)
            };
            if self.tries_long_stride(step, power, tilt) {
                continue;
            }
            self.find_changes(step);
            if !self.may_change() {
                continue;
            }
            let tilted = if tilt == 0.0 { 0.0 } else { tilt * self.added_surprise() };
            let log_ratio =
                self.log_ratio(step, power, is_quiet && self.sweep_moves < few) + tilted;
            if self.accepts(log_ratio) {
                self.make(step);
                if awaited.is_some_and(|awaited| self.allows(awaited)) {
                    return;
                }
            }
        }
        // The model's own updates cross barriers that single moves do not.
        let may_update = power == 1.0 && self.penalty.is_none();
        for kind in (0..self.updates.len()).filter(|_| may_update) {
            let cost = self.updates[kind].cost() + self.costs.event;
            let attempts =
                if self.updates[kind].is_reflection() { 0.0 } else { self.pushing.updating / cost };
            for _ in 0..attempts as u64 {
                self.work += cost;
                self.update(kind, tilt);
            }
        }
    }

    /// On the integers, turns half of the attempts into strides of up to four marginal widths, if the cursor can make
    /// one for the price of a single ratio. Returns whether it made such an attempt.
    fn tries_long_stride(&mut self, step: Move, power: f64, tilt: f64) -> bool {
        if !matches!(self.model.space().shape(), Shape::Integers) || self.rng.random() {
            return false;
        }
        let place = step.generator;
        let length =
            step.sign() * self.rng.random_range(1..=4 * self.pushing.marginals.width(place));
        let stride = [(place, length)];
        let Some(log_ratio) = self.cursor.log_ratio_at_once(&stride) else { return false };
        self.work += ATTEMPT_COST + self.costs.attempt;
        self.changes.clear();
        self.changes.push((place, self.entries[place] + length));
        if log_ratio.is_finite()
            && self.may_change()
            && self.accepts(power * log_ratio + tilt * self.added_surprise())
        {
            self.cursor.apply_at_once(&stride);
            self.note_changes();
        }
        true
    }

    fn cost_of_all_ratios(&self) -> f64 {
        self.costs.event + ATTEMPT_COST * self.sweep_length as f64
    }

    /// The log ratio of a move at this power. Below 1 only the likelihood is flattened, and not the reference.
    #[inline]
    fn log_ratio(&mut self, step: Move, power: f64, in_bulk: bool) -> f64 {
        self.work += ATTEMPT_COST + if in_bulk { 0.0 } else { self.costs.attempt };
        if let Some(penalty) = self.penalty {
            let change = self.cursor.softened_change(step);
            return change.map_or(f64::NEG_INFINITY, |change| {
                power * change.log_weight - penalty * change.zeros as f64
            });
        } else if in_bulk && self.ratios.is_empty() {
            self.ratios.resize(self.sweep_length, 0.0);
            self.cursor.log_ratios(false, &mut self.ratios);
            self.work += self.costs.event;
        }
        match if in_bulk { self.ratios[step.generator] } else { self.cursor.log_ratio(step) } {
            forbidden if !forbidden.is_finite() => f64::NEG_INFINITY,
            whole => power * whole + (1.0 - power).max(0.0) * self.cursor.log_reference_ratio(step),
        }
    }

    fn update(&mut self, kind: usize, tilt: f64) {
        let mut next = self.cursor.clone();
        if !next.update(kind, 1.0, &mut self.rng, &mut Vec::new()).moved {
            return;
        }
        self.list_changes(&next.state().to_coordinates());
        if self.may_change() && self.accepts(tilt * self.added_surprise()) {
            self.cursor = next;
            self.note_changes();
        }
    }

    fn may_change(&self) -> bool {
        let has_room = self.distance < self.pushing.most_changes;
        let is_free = |&(place, value): &(usize, i64)| {
            (has_room || value == self.start[place])
                && self.held.iter().all(|&(held, _)| held != place)
        };
        !self.changes.is_empty() && self.changes.iter().all(is_free)
    }

    fn accepts(&mut self, log_ratio: f64) -> bool {
        // This is Barker's rule. Metropolis' would flip a free bit in every sweep, and two sweeps would cancel.
        log_ratio > -30.0 && self.rng.random::<f64>() * (1.0 + (-log_ratio).exp()) < 1.0
    }

    fn added_surprise(&self) -> f64 {
        let surprise = |place, value| self.pushing.marginals.surprise_at(place, value);
        let added =
            |&(at, value): &(usize, i64)| surprise(at, value) - surprise(at, self.entries[at]);
        self.changes.iter().map(added).sum()
    }

    fn make(&mut self, step: Move) {
        self.cursor.apply(step);
        self.note_changes();
    }

    fn note_changes(&mut self) {
        self.surprise += self.added_surprise();
        for &(place, value) in &self.changes {
            self.distance += usize::from(self.entries[place] == self.start[place]);
            self.distance -= usize::from(value == self.start[place]);
            self.entries[place] = value;
        }
        self.ratios.clear();
        (self.sweep_moves, self.has_moved) = (self.sweep_moves + 1, true);
        let log_density = self.cursor.log_density();
        if self.penalty.is_some()
            && log_density > self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.0)
        {
            self.best = Some((log_density, self.cursor.state().clone()));
        }
    }

    fn list_changes(&mut self, next: &[i64]) {
        let places =
            (0..next.len().min(self.entries.len())).filter(|&at| next[at] != self.entries[at]);
        self.changes.clear();
        self.changes.extend(places.map(|place| (place, next[place])));
    }

    /// Sets `changes` to what this move would change. Most spaces can tell without a pass over the state.
    #[inline]
    fn find_changes(&mut self, step: Move) {
        let (space, entries, place) = (self.model.space(), &self.entries, step.generator);
        let (place, value) = match space.shape() {
            Shape::Categories(categories) => {
                let (place, value) = categories.outcome_given(place, |at| entries[at] as u32);
                (place, value.into())
            }
            Shape::Residues(circle) => {
                (place, circle.plus(entries[place] as u32, step.sign()).into())
            }
            Shape::Integers => (place, entries[place] + step.sign()),
            _ if space.is_binary() && entries.len() == space.generators() => {
                (place, 1 - entries[place])
            }
            _ => {
                let mut next = self.cursor.state().clone();
                space.apply(&mut next, step);
                self.work += entries.len() as f64;
                return self.list_changes(&next.to_coordinates());
            }
        };
        self.changes.clear();
        self.changes.extend((value != entries[place]).then_some((place, value)));
    }
}

#[cfg(test)]
mod tests {
    use skewjump_core::groups::Categories;
    use skewjump_core::{Density, stream};

    use super::*;
    use crate::modes::Values;

    /// Recolouring one site at a time conserves how often the colours wind round a ring.
    #[test]
    fn a_steered_walk_arrives_only_within_its_connected_component() {
        let model = Density::new(Categories::new([3; 60]).unwrap(), |colours: &Vec<u32>| {
            let clashes = (0..60).any(|site| colours[site] == colours[(site + 1) % 60]);
            if clashes { f64::NEG_INFINITY } else { 0.0 }
        });
        let repeated = |motif: &[u32]| motif.repeat(60 / motif.len());
        let marginals = &Product::fit(&[repeated(&[0, 1]).to_coordinates()], Values::Unordered);
        let pushing = Pushing {
            push: Push::Towards,
            sweeps: 256,
            marginals,
            updating: 0.0,
            most_changes: usize::MAX,
            fades: false,
        };
        let arrives = |motif: &[u32]| {
            let costs = Costs::new(1.0, 1.0, 1.0);
            push((&model, costs), repeated(motif), pushing, &mut stream(1, 0)).unwrap().0.is_some()
        };
        assert!(arrives(&[2, 1, 0, 1]) && arrives(&[1, 2]));
        assert!(!arrives(&[0, 1, 2, 0, 1]));
    }
}
