use skewjump_groups::Move;

use crate::{Choices, LANES, Lanes, RowUpdate, Softened, Updated};

/// A generator and the number of times to apply it. A negative number applies its inverse.
pub type Stride = (usize, i64);

/// The strides that undo `strides`.
#[inline]
pub fn undoing(strides: &[Stride]) -> impl Iterator<Item = Stride> {
    strides.iter().rev().map(|&(generator, times)| (generator, -times))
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

    /// The log ratio of all these strides together, for a cursor that goes *at once*: any strides cost it no more than
    /// one move, whatever states lie between. Other cursors return `None`, and walk a compound move step by step.
    ///
    /// Answer for every list of strides, even an empty one, or for none. A cursor that answers must implement
    /// [`Cursor::apply_at_once`] and use the default reference. Like a closure, it then gets long strides on integers
    /// and the heat bath on residues of small order.
    fn log_ratio_at_once(&mut self, _strides: &[Stride]) -> Option<f64> {
        None
    }

    /// Makes allowed strides, for a cursor that has [`Cursor::log_ratio_at_once`].
    fn apply_at_once(&mut self, _strides: &[Stride]) {}

    /// The log of the [reference density](crate::Model::log_reference_mass) at x.
    fn log_reference(&self) -> f64 {
        0.0
    }

    /// The change in [`Cursor::log_reference`] that an allowed move would make.
    fn log_reference_ratio(&self, _step: Move) -> f64 {
        0.0
    }

    /// Makes one attempt at the [update](crate::Model::updates) with the number `kind`.
    ///
    /// The update must keep the density reference · (π / reference)^`power` invariant; with the default reference that
    /// is π^`power`. `power` is 1 except on the lower rungs of a tempered run. Take every random decision from
    /// `choices`, so that the exact checker can follow it.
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

    /// The change that a move would make in the [softened](Cursor::softened) terms, or `None` if no power allows it.
    #[doc(hidden)]
    fn softened_change(&mut self, _step: Move) -> Option<Softened> {
        None
    }

    /// On categories or residues: redraws each variable in turn given the others, and returns the number that
    /// changed. By default the sweep does that through single ratios.
    #[doc(hidden)]
    fn heat_bath(&mut self, _power: f64, _choices: &mut impl Choices) -> Option<u64> {
        None
    }

    /// The rate table that suits this cursor. It must not change as the cursor moves.
    fn table_kind(&self) -> TableKind {
        TableKind::Dense
    }

    /// For a [sparse](TableKind::Sparse) table: appends the generators whose log ratios changed with `step`, which was
    /// just applied. The step's generator is in the list already, and repeats are harmless.
    fn changed(&mut self, _step: Move, _generators: &mut Vec<usize>) -> Changed {
        Changed::All
    }

    /// Prefetches what a generator's move reads first, a few events before it is likely to be made.
    #[doc(hidden)]
    fn fetch(&self, _generator: usize) {}

    /// Prefetches what a generator's move would change, and calls `visit` with each generator affected. It is called
    /// one event after [`Cursor::fetch`].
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
        let step = Move::forward(generator);
        let threshold = thresholds[generator / LANES].0[generator % LANES];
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
    /// Any log ratio may have changed.
    All,
    /// Only the log ratios of the listed generators changed.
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
