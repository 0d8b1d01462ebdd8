//! Moves of any size, made between the spans of a sampler.

mod members;
mod offer;
mod proposal;

use std::ops::AddAssign;

use skewjump_core::groups::{Move, Space};
use skewjump_core::{
    Choices, Cursor, Error, JumpProcess, Model, State, Stride, UpdateKind, Updated,
};

use self::offer::offer;
pub(crate) use self::proposal::Proposal;

/// Nominal nanoseconds of an attempt in which a space's update finds nothing to offer.
const COST_OF_NO_OFFER: f64 = 15.0;

/// Makes a model's updates on a process, and keeps the process in step.
///
/// The kinds are the [model's own](Model::updates) and then the space's. Each of those makes a random
/// offer, and takes it with probability 0.9·min(1, t) for the ratio t of the densities. The states
/// in between may be forbidden. An update of the model's with the same name replaces one.
///
/// | Space | Update | Offers to |
/// |---|---|---|
/// | [bits](Space::is_binary), `Subsets` | `swap` | exchange a member for a non-member |
/// | `Categories`, `Residues` of order 3 to 32, `Counts` | `swap` | exchange the values of two entries |
/// | the first two of those | `relabel` | exchange two values throughout, or add one amount to all residues |
/// | `Counts` | `transfer` | move any amount from one cell to another |
/// | `Counts` | `rectangle` | make two transfers that keep the margins of a table, stored row by row |
///
/// Call [`Updater::run`] at fixed process times and with fixed numbers. Going by what the chain or an update did, such
/// as events or the size of a cluster, biases the result. Each update lists the generators that it applied, so that
/// [`Tabu`](crate::Tabu) can turn their flags and keep its direction.
///
/// ```
/// use skewjump_samplers::core::{Balance, Chain, Density, Span, groups::Bits, stream};
/// use skewjump_samplers::{Tabu, Updater};
///
/// // Exactly one bit is on, so no flip is allowed.
/// let ones = |x: &Vec<bool>| x.iter().filter(|&&bit| bit).count();
/// let model = Density::new(Bits::new(3), |x| if ones(x) == 1 { 0.0 } else { f64::NEG_INFINITY });
/// let tabu = Tabu::new(&model, vec![true, false, false], Balance::Barker)?;
/// let (mut chain, mut updater) = (Chain::new(tabu, stream(1, 0)), Updater::new(&model)?);
/// let mut moves = 0;
/// for _ in 0..100 {
///     chain.run(Span::time(1.0), &mut ())?;
///     let (process, rng) = chain.parts_mut();
///     moves += updater.run(&model, process, 0, 1, rng)?.moves;
/// }
/// assert!(chain.counts().moves == 0 && moves > 0);
/// # Ok::<(), skewjump_samplers::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Updater {
    kinds: Vec<UpdateKind>,
    /// The number of kinds that the model itself offers. They come before the space's.
    model_kinds: usize,
    proposals: Vec<Proposal>,
    density_cost: f64,
    strides: Vec<Stride>,
    /// The moves that the last run listed.
    pub(crate) applied: Vec<Move>,
}

impl Updater {
    /// The model's updates, or an error if two share a name or a cost is not positive.
    pub fn new(model: &impl Model) -> Result<Self, Error> {
        let generators = model.space().generators() as f64;
        Self::with_swap_costs(model, 100.0, 20.0 * generators)
    }

    /// Like [`Updater::new`], given the nanoseconds of a swap through the cursor and of a log density from scratch. A
    /// swap needs the latter where the states in between are forbidden.
    pub fn with_swap_costs(model: &impl Model, swap: f64, density: f64) -> Result<Self, Error> {
        let (mut kinds, space) = (model.updates(), model.space());
        for (place, kind) in kinds.iter().enumerate() {
            let name = kind.name();
            Error::require_positive(&format!("the cost of the update `{name}`"), kind.cost())?;
            if kinds[..place].iter().any(|earlier| earlier.name() == name) {
                return Err(Error::invalid(format!("the model has two updates called `{name}`")));
            }
        }
        let model_kinds = kinds.len();
        let mut proposals = Proposal::all_of(space, !model.uses_space_updates());
        proposals.retain(|proposal| {
            let kind = proposal.kind(swap, density);
            let is_new = kinds.iter().all(|known| known.name() != kind.name());
            kinds.extend(is_new.then_some(kind));
            is_new
        });
        let (strides, applied) = Default::default();
        Ok(Self { kinds, model_kinds, proposals, density_cost: density, strides, applied })
    }

    /// The kinds, in the order that [`Updater::run`] numbers them.
    pub fn kinds(&self) -> &[UpdateKind] {
        &self.kinds
    }

    /// Whether the model itself offers the kind with this number.
    pub fn is_own(&self, kind: usize) -> bool {
        kind < self.model_kinds
    }

    /// Makes `attempts` updates of one kind, on a process of this model or of a
    /// [tempered](crate::tempering::Tempered) form of it. The rates are recomputed once, at the end.
    pub fn run<'m, M, P>(
        &mut self,
        model: &'m M,
        process: &mut P,
        kind: usize,
        attempts: u64,
        choices: &mut impl Choices,
    ) -> Result<UpdateCounts, Error>
    where
        M: Model<Cursor<'m> = P::Cursor>,
        P: JumpProcess<Cursor: Cursor<State = State<M>>>,
    {
        let Self { kinds, model_kinds, proposals, density_cost, strides, applied } = self;
        let Some(described) = kinds.get(kind) else {
            let message = format!("there is no update {kind}: the model has {}", kinds.len());
            return Err(Error::invalid(message));
        };
        let name = described.name();
        let (cursor, mut counts) = (process.cursor_mut(), UpdateCounts::default());
        applied.clear();
        let space = model.space();
        let mut proposal = kind.checked_sub(*model_kinds).map(|index| &mut proposals[index]);
        proposal.iter_mut().for_each(|proposal| proposal.begin(space, cursor.state()));
        for _ in 0..attempts {
            skewjump_core::deadline::check();
            let Updated { moved, cost, .. } = match &mut proposal {
                None => cursor.update(kind, 1.0, choices, applied),
                Some(proposal) => {
                    strides.clear();
                    let entry = |place| M::Space::entry(cursor.state(), place);
                    proposal.draw(&entry, choices, strides);
                    let updated = match strides[..] {
                        [] => Updated::new(false).costing(COST_OF_NO_OFFER),
                        _ => offer(model, *density_cost, cursor, name, strides, choices)?,
                    };
                    if updated.moved {
                        proposal.taken();
                        // Only Tabu reads the list, and elsewhere it could be very long.
                        let listed = strides.iter().filter(|_| space.is_involutive());
                        applied.extend(listed.map(|&(generator, _)| Move::forward(generator)));
                    }
                    updated
                }
            };
            let work = cost.filter(|cost| cost.is_finite() && *cost > 0.0);
            let work = work.unwrap_or(described.cost());
            counts += UpdateCounts { attempts: 1, moves: moved.into(), work };
        }
        if counts.moves > 0 {
            validate(name, cursor, applied, space.generators())?;
            process.displaced(applied);
        }
        Ok(counts)
    }
}

fn validate(
    name: &str,
    cursor: &impl Cursor,
    applied: &[Move],
    generators: usize,
) -> Result<(), Error> {
    let log_density = cursor.log_density();
    if !log_density.is_finite() {
        return Err(Error::NotFinite(format!(
            "the update `{name}` led to a log density of {log_density}, expected a finite number"
        )));
    }
    match applied.iter().find(|step| step.generator >= generators) {
        Some(step) => Err(Error::invalid(format!(
            "the update `{name}` lists {step}, but the space has {generators} generators"
        ))),
        None => Ok(()),
    }
}

/// What the updates of one kind did.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct UpdateCounts {
    /// The updates tried.
    pub attempts: u64,
    /// The updates that moved the state.
    pub moves: u64,
    /// The cost of all the attempts, in nominal nanoseconds.
    pub work: f64,
}

impl AddAssign for UpdateCounts {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.attempts += other.attempts;
        self.moves += other.moves;
        self.work += other.work;
    }
}
