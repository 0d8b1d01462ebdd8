//! The exchange of a member for a non-member, on any space of bits.

use skewjump_core::groups::{Move, Space};
use skewjump_core::{Balance, Choices, Cursor, Error, Model, State, Updated};

use crate::sweep::acceptance;

/// Beyond this, two log ratios that nearly cancel would lose their sum to rounding, as they do
/// under a penalty of 10³⁰ in place of a forbidden state.
const LARGEST_FIRST_RATIO: f64 = 1e6;
/// In nanoseconds, where a subset is empty or full.
const COST_OF_NO_PAIR: f64 = 5.0;

#[derive(Clone, Debug)]
pub(super) struct Swap {
    /// The members, and then the others.
    items: Vec<usize>,
    members: usize,
    density_cost: f64,
}

impl Swap {
    pub fn new(density_cost: f64) -> Self {
        Self { items: Vec::new(), members: 0, density_cost }
    }

    /// Sorts the items, for all the attempts that follow with no other move between.
    pub fn list<S: Space>(&mut self, space: &S, state: &S::State) {
        let count = space.generators();
        self.items.resize(count, 0);
        let mut members = 0;
        for item in 0..count {
            // Writing at both ends spares a branch that nothing could predict.
            self.items[members] = item;
            self.items[count - 1 - (item - members)] = item;
            members += usize::from(!space.leads_up(state, item));
        }
        self.members = members;
    }

    /// The offer is symmetric, since a swap keeps the number of members.
    pub fn attempt<'m, M: Model>(
        &mut self,
        model: &'m M,
        cursor: &mut M::Cursor<'m>,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> Result<Updated, Error> {
        let others = self.items.len() - self.members;
        if self.members == 0 || others == 0 {
            return Ok(Updated::new(false).costing(COST_OF_NO_PAIR));
        }
        let places = [choices.uniform(self.members), self.members + choices.uniform(others)];
        let [leaving, joining] = places.map(|place| Move::forward(self.items[place]));
        let mut accepts = |log_ratio: f64| {
            if log_ratio.is_nan() {
                return Err(Error::NotFinite(format!(
                    "the log density is NaN or +inf after a swap of the bits {} and {}",
                    leaving.generator, joining.generator
                )));
            }
            // Plain Metropolis would undo every second swap between two equal states.
            Ok(choices.chance(acceptance(&Balance::Metropolis, log_ratio)))
        };
        let updated = match by_flips(cursor, [leaving, joining], &mut accepts)? {
            Some(moved) => Updated::new(moved),
            None => {
                let mut state = cursor.state().clone();
                [leaving, joining].iter().for_each(|&step| model.space().apply(&mut state, step));
                let moved = from_scratch(model, cursor, state, accepts)?;
                Updated::new(moved).costing(self.density_cost * (3.0 + f64::from(moved)))
            }
        };
        if updated.moved {
            self.items.swap(places[0], places[1]);
            applied.extend([leaving, joining]);
        }
        Ok(updated)
    }
}

/// Whether the swap was made, unless neither flip can come first.
fn by_flips(
    cursor: &mut impl Cursor,
    [leaving, joining]: [Move; 2],
    accepts: &mut impl FnMut(f64) -> Result<bool, Error>,
) -> Result<Option<bool>, Error> {
    for (first, second) in [(leaving, joining), (joining, leaving)] {
        let first_ratio = cursor.log_ratio(first);
        if first_ratio.abs() <= LARGEST_FIRST_RATIO {
            cursor.apply(first);
            let moved = accepts(first_ratio + cursor.log_ratio(second))?;
            cursor.apply(if moved { second } else { first });
            return Ok(Some(moved));
        }
    }
    Ok(None)
}

fn from_scratch<'m, M: Model>(
    model: &'m M,
    cursor: &mut M::Cursor<'m>,
    state: State<M>,
    mut accepts: impl FnMut(f64) -> Result<bool, Error>,
) -> Result<bool, Error> {
    let there = model.log_density(&state);
    let moved =
        accepts(if there == f64::INFINITY { f64::NAN } else { there - cursor.log_density() })?;
    if moved {
        *cursor = model.cursor(state)?;
    }
    Ok(moved)
}
