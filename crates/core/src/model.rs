use rand::Rng;
use skewjump_groups::{Move, Space};

use crate::error::abridged;
use crate::starts::{distant_start, random_allowed_state};
use crate::{Choices, Error, ErrorKind, LANES, Lanes, RowUpdate, Softened, UpdateKind, Updated};

/// The type of a model's states.
pub type State<M> = <<M as Model>::Space as Space>::State;

/// A generator, and the number of times that it is applied: backwards, if that is negative.
pub type Stride = (usize, i64);

/// The strides that undo these.
#[inline]
pub fn undoing(strides: &[Stride]) -> impl Iterator<Item = Stride> {
    strides.iter().rev().map(|&(generator, times)| (generator, -times))
}

/// A distribution π on a space, known up to a constant. It is immutable and shared by all chains.
///
/// A log density of −∞ forbids a state. NaN and +∞ are errors.
pub trait Model: Sync {
    /// The space that the distribution is on.
    type Space: Space;
    /// One chain's position and caches.
    type Cursor<'a>: Cursor<State = State<Self>>
    where
        Self: 'a;

    /// The space that the distribution is on.
    fn space(&self) -> &Self::Space;

    /// log π of a valid state, from scratch. The exact checker holds cursors to it.
    fn log_density(&self, state: &State<Self>) -> f64;

    /// A cursor at `start`, or an error if that is invalid or forbidden.
    fn cursor(&self, start: State<Self>) -> Result<Self::Cursor<'_>, Error>;

    /// The same below the top of a ladder, where a model's [zeros](Cursor::softened) may be soft.
    #[doc(hidden)]
    fn soft_cursor(&self, start: State<Self>) -> Result<Self::Cursor<'_>, Error> {
        self.cursor(start)
    }

    /// An allowed state to start a chain from. Starts should be spread more widely than π, so
    /// that trapped chains disagree.
    fn start(&self, rng: &mut impl Rng) -> Result<State<Self>, Error> {
        random_allowed_state(self, rng)
    }

    /// The start with this number, from 0, of a short chain that looks for a mode which the others
    /// missed. The first few should be as unlike as can be. By default they are ordinary starts, but
    /// on an unbounded space they are [distant](distant_start).
    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<State<Self>, Error> {
        match self.space().log_size() {
            Some(_) => self.start(rng),
            None => distant_start(self, number, rng),
        }
    }

    /// For a state with real numbers, whose discrete part a jump between modes has changed: redraws the
    /// numbers of `to` to suit it, and returns log q(back) − log q(forth). By default they stay.
    fn refit_reals(&self, _from: &State<Self>, _to: &mut State<Self>, _rng: &mut impl Rng) -> f64 {
        0.0
    }

    /// Forgets any failure since the last ordinary use, for a model that remembers them.
    #[doc(hidden)]
    fn forget_failure(&self) {}

    /// The log density where the model need not work. A failure gives NaN and is not remembered, or
    /// gives nothing if it was a panic.
    #[doc(hidden)]
    fn try_log_density(&self, state: &State<Self>) -> Option<f64> {
        crate::deadline::catch_panic(|| self.log_density(state))
    }

    /// The log of the sum, over the whole space, of the reference density that tempering starts
    /// from, or none if the model has no reference. By default that density is 1 everywhere.
    ///
    /// Another reference also needs [`Model::reference_state`], [`Cursor::log_reference`] and
    /// [`Cursor::log_reference_ratio`].
    fn log_reference_mass(&self) -> Option<f64> {
        self.space().log_size()
    }

    /// An exact draw from the reference. It may be forbidden.
    fn reference_state(&self, rng: &mut impl Rng) -> State<Self> {
        self.space().random_state(rng)
    }

    /// The kinds of move of any size that [`Cursor::update`] makes, in the order of their numbers.
    fn updates(&self) -> Vec<UpdateKind> {
        Vec::new()
    }

    /// Whether runs also make the updates that the space brings, such as `relabel` on categories.
    fn uses_space_updates(&self) -> bool {
        true
    }

    /// The log density of a start, or an error if it is invalid or forbidden. A simple way to
    /// begin [`Model::cursor`].
    fn check_start(&self, start: &State<Self>) -> Result<f64, Error> {
        self.space().validate(start)?;
        match self.log_density(start) {
            value if value.is_finite() => Ok(value),
            value => Err(ErrorKind::ForbiddenStart.because(format!(
                "the log density is {value} at the start {}, expected a finite number",
                abridged(start)
            ))),
        }
    }
}

/// One chain's position, with whatever caches make log ratios cheap.
///
/// Four methods are required. The others are for speed, and their defaults are always right.
pub trait Cursor: Clone {
    /// A point of the model's space.
    type State: std::fmt::Debug;

    /// The current state x.
    fn state(&self) -> &Self::State;

    /// log π(x).
    fn log_density(&self) -> f64;

    /// log π(step·x) − log π(x), or −∞ if the move is forbidden. It must leave the state as it is.
    fn log_ratio(&mut self, step: Move) -> f64;

    /// Makes an allowed move. Some samplers ask for few ratios, so leave costly work for the
    /// methods that need it.
    fn apply(&mut self, step: Move);

    /// The log ratio of every generator, or of every inverse.
    fn log_ratios(&mut self, inverse: bool, out: &mut [f64]) {
        for (generator, log_ratio) in out.iter_mut().enumerate() {
            *log_ratio = self.log_ratio(Move { generator, inverse });
        }
    }

    /// The log ratio of all these strides together, if that costs no more than one move's does. The
    /// states on the way may be forbidden, and the reference must be the default.
    ///
    /// Answer for any strides, even none, or else never. A cursor that answers gets long strides on
    /// integers and the heat bath on a few residues, as a closure does. It needs [`Cursor::apply_at_once`].
    fn log_ratio_at_once(&mut self, _strides: &[Stride]) -> Option<f64> {
        None
    }

    /// Makes allowed strides, for a cursor that has [`Cursor::log_ratio_at_once`].
    fn apply_at_once(&mut self, _strides: &[Stride]) {}

    /// The log of the [reference density](Model::log_reference_mass) at x.
    fn log_reference(&self) -> f64 {
        0.0
    }

    /// The change in that for an allowed move.
    fn log_reference_ratio(&self, _step: Move) -> f64 {
        0.0
    }

    /// Makes one attempt at the [update](Model::updates) with the number `kind`.
    ///
    /// It must leave the density reference · (π / reference)^`power` as it is; with the default
    /// reference that is π^`power`. `power` is 1 except on the lower rungs of a tempered run. Take
    /// every random decision from `choices`, so that the exact checker can follow it.
    ///
    /// Append to `applied` moves that lead from the old state to the new: Tabu turns their flags,
    /// and loses its direction without them.
    fn update(
        &mut self,
        _kind: usize,
        _power: f64,
        _choices: &mut impl Choices,
        _applied: &mut Vec<Move>,
    ) -> Updated {
        Updated::new(false)
    }

    /// The terms of the log density, if tempering softens its zeros. Updates and sweeps must then
    /// keep the softened density, and the reference must be flat.
    #[doc(hidden)]
    fn softened(&self) -> Option<Softened> {
        None
    }

    /// For such a cursor, the change that a move makes in those terms, unless it can never be made.
    #[doc(hidden)]
    fn softened_change(&mut self, _step: Move) -> Option<Softened> {
        None
    }

    /// On categories or a few residues: redraws each variable in turn given the others, and returns the number that
    /// changed. By default the sweep does that through single ratios.
    #[doc(hidden)]
    fn heat_bath(&mut self, _power: f64, _choices: &mut impl Choices) -> Option<u64> {
        None
    }

    /// The rate table that suits this cursor. It must not change as the cursor moves.
    fn table_kind(&self) -> TableKind {
        TableKind::Dense
    }

    /// For a [sparse](TableKind::Sparse) table: appends the generators whose log ratios changed
    /// with `step`, which was just applied. The step's own is there already; repeats are harmless.
    fn changed(&mut self, _step: Move, _generators: &mut Vec<usize>) -> Changed {
        Changed::All
    }

    /// Prefetches what a generator's move reads first, a few events before it is likely to be made.
    #[doc(hidden)]
    fn fetch(&self, _generator: usize) {}

    /// An event later, prefetches what that move would change, and visits those generators.
    #[doc(hidden)]
    fn fetch_around(&self, _generator: usize, _visit: impl FnMut(usize)) {}

    /// On a space of involutions: opts in to [`Cursor::sweep`], with this many thresholds. No log
    /// ratio may then be NaN, and the reference must be the default.
    #[doc(hidden)]
    fn sweep_length(&self) -> Option<usize> {
        None
    }

    /// Tries every generator once, in a fixed order of the cursor's choosing, and takes those whose
    /// log ratio times `power` exceeds a threshold of their own. Returns the number taken.
    ///
    /// The exact checker cannot see this method: test an override against single ratios.
    #[doc(hidden)]
    fn sweep(&mut self, thresholds: &[Lanes<f32>], power: f64) -> u64 {
        sweep_in_order(self, thresholds, power)
    }

    /// For a [single-precision](TableKind::DenseSingle) table: like [`Cursor::apply`], but may
    /// leave one row update to the caller, who fuses it with the pass that computes the rates.
    /// Only a cursor with the default reference may do so.
    #[doc(hidden)]
    fn apply_deferring_row(&mut self, step: Move) -> Option<RowUpdate<'_>> {
        self.apply(step);
        None
    }
}

/// The default [`Cursor::sweep`], for a [length](Cursor::sweep_length) of one for each generator.
#[inline]
pub fn sweep_in_order(cursor: &mut impl Cursor, thresholds: &[Lanes<f32>], power: f64) -> u64 {
    let mut moves = 0;
    for generator in 0..cursor.sweep_length().unwrap_or(0) {
        let (step, threshold) =
            (Move::forward(generator), thresholds[generator / LANES].0[generator % LANES]);
        if power * cursor.log_ratio(step) > f64::from(threshold) {
            cursor.apply(step);
            moves += 1;
        }
    }
    moves
}

/// Which log ratios a move changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Changed {
    /// Any may have.
    All,
    /// Only those listed.
    Listed,
}

/// How a sampler stores the rates of all moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableKind {
    /// A move changes most rates: one vectorised pass recomputes them all.
    Dense,
    /// Dense in single precision. A rate's relative error is below 3·10⁻⁷ (1 + |log ratio|), or
    /// 3·10⁻⁶ more where moves shift all ratios only a little. Rates below e⁻⁸⁰ become zero.
    #[doc(hidden)]
    DenseSingle,
    /// A move changes few rates: only those that [`Cursor::changed`] lists are updated, in lists
    /// by value while log ratios take few values, and else in a sum tree.
    Sparse,
}
