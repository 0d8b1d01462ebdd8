//! Products of tables over categorical variables: Potts models, Bayesian networks, factor graphs.

mod builder;
mod cursor;
mod direct;
mod heat_bath;
mod lookup;
mod moves;
mod names;
mod outline;
mod potts;
mod search;
mod spins;
mod starts;
mod worm;

use std::sync::OnceLock;

pub use builder::NetworkBuilder;
pub use cursor::NetworkCursor;
use skewjump_core::groups::{Categories, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Error, ErrorKind, Model, UpdateKind};

use self::heat_bath::HeatBath;
use self::moves::Moves;
use self::names::Names;
use self::spins::Spins;
use crate::factors::{Factors, Solution};

/// The most cells of an exact answer.
const EXACT_CELLS: f64 = (1 << 28) as f64;

/// π(x) ∝ Π exp(log table[x at the table's scope]), given any observed values.
///
/// A state has each variable's value, from 0. A log of −∞ forbids a combination; below the top of a
/// ladder such zeros soften. `sweep` with Barker's function is the heat bath. The updates are:
///
/// | Update | Move | When |
/// |---|---|---|
/// | `block`, `wide-block` | redraws many variables exactly, given the rest | always |
/// | `cluster` | Swendsen and Wang's | in a Potts model whose couplings all attract |
/// | `kempe` | exchanges two values within clusters | in any other Potts model |
/// | [Ising's](crate::Ising) | | with two values, pairs and no zeros |
///
/// ```
/// use skewjump_models::core::Model;
/// use skewjump_models::network::NetworkBuilder;
///
/// let model = NetworkBuilder::named([("rain", ["no", "yes"]), ("grass", ["dry", "wet"])])?
///     .add([[0]], &[0.8, 0.2].map(f64::ln))?
///     .add([[0, 1]], &[0.9, 0.1, 0.0, 1.0].map(f64::ln))?
///     .observe_named("grass", "wet")?
///     .build()?;
/// assert_eq!(model.log_density(&vec![1, 1]), 0.2_f64.ln());
/// assert_eq!(model.log_density(&vec![0, 0]), f64::NEG_INFINITY);
/// # Ok::<(), skewjump_models::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Network {
    space: Categories,
    factors: Factors,
    names: Names,
    /// The values of the variables that are not free: observed ones, and those that they force.
    given: Vec<u32>,
    observed: Vec<(usize, u32)>,
    /// Whether any free variable is in a table with a zero.
    has_zeros: bool,
    block_cells: Option<usize>,
    /// These wait for their first use.
    moves: OnceLock<Moves>,
    heat_bath: OnceLock<HeatBath>,
    spins: OnceLock<Option<Spins>>,
}

impl Network {
    /// Starts a network whose variables have these numbers of values.
    pub fn builder(sizes: impl IntoIterator<Item = u32>) -> Result<NetworkBuilder, Error> {
        NetworkBuilder::new(sizes)
    }

    /// Starts a Potts model: each `(i, j, K)` adds K to the log density where i and j are alike.
    /// A K of −∞ forbids that, as in a colouring. Fields are further tables.
    pub fn potts(
        variables: usize,
        colours: u32,
        couplings: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<NetworkBuilder, Error> {
        Error::require_memory("the variables", 64.0 * variables as f64)?;
        let mut builder = Self::builder(std::iter::repeat_n(colours, variables))?;
        let mut table = Vec::new();
        for (first, second, coupling) in couplings {
            table.resize(builder.table_length(&[first, second])?, 0.0);
            table.iter_mut().step_by(colours as usize + 1).for_each(|own| *own = coupling);
            builder = builder.add([[first, second]], &table)?;
        }
        Ok(builder)
    }

    /// A variable's name, or else its number.
    pub fn variable_name(&self, variable: usize) -> String {
        self.names.variable(variable)
    }

    /// The name of one of its values, or else that number.
    pub fn value_name(&self, variable: usize, value: u32) -> String {
        self.names.value(variable, value)
    }

    /// The value that a variable has in every allowed state, if it is observed or plainly forced.
    pub fn fixed_value(&self, variable: usize) -> Option<u32> {
        (!self.factors.is_free[variable]).then(|| self.given[variable])
    }

    /// The exact answers, unless they take too much. It is an error if no state is allowed.
    #[doc(hidden)]
    pub fn solve(&self) -> Result<Option<Solution<'_>>, Error> {
        Solution::find(&self.factors, &self.given, EXACT_CELLS).map_err(|variable| {
            self.impossible(&format!(
                "the tables leave no value for `{}`",
                self.variable_name(variable)
            ))
        })
    }

    fn impossible(&self, cause: &str) -> Error {
        let blame = if self.observed.is_empty() { "" } else { "the evidence is impossible: " };
        ErrorKind::Impossible.because(format!("{blame}{cause}"))
    }

    fn table_name(&self, factor: usize) -> String {
        self.names.table(self.factors.scope(factor).iter().map(|&own| own as usize))
    }

    /// The first variable that is not free, and has another value than its own.
    fn stray_variable(&self, state: &[u32]) -> Option<usize> {
        (0..state.len()).find(|&own| !self.factors.is_free[own] && state[own] != self.given[own])
    }
}

impl Model for Network {
    type Space = Categories;
    type Cursor<'a> = NetworkCursor<'a>;

    fn space(&self) -> &Categories {
        &self.space
    }

    fn uses_space_updates(&self) -> bool {
        false
    }

    fn log_density(&self, state: &Vec<u32>) -> f64 {
        self.stray_variable(state)
            .map_or_else(|| self.factors.terms_at(state).at(1.0), |_| f64::NEG_INFINITY)
    }

    fn cursor(&self, start: Vec<u32>) -> Result<NetworkCursor<'_>, Error> {
        let cursor = self.soft_cursor(start)?;
        cursor.zero_factor().map_or(Ok(cursor), |factor| {
            Err(ErrorKind::ForbiddenStart
                .because(format!("{} is zero there", self.table_name(factor))))
        })
    }

    fn soft_cursor(&self, start: Vec<u32>) -> Result<NetworkCursor<'_>, Error> {
        self.space.validate(&start)?;
        if let Some(variable) = self.stray_variable(&start) {
            return Err(ErrorKind::ForbiddenStart.because(format!(
                "entry {variable} is {}, but `{}` can only be {}",
                start[variable],
                self.variable_name(variable),
                self.given[variable]
            )));
        }
        Ok(NetworkCursor::new(self, start))
    }

    /// Where there are zeros, it searches for an allowed state.
    fn start(&self, rng: &mut impl Rng) -> Result<Vec<u32>, Error> {
        self.allowed_near(self.space.random_state(rng), rng)
    }

    /// The reference is uniform over the free variables.
    fn log_reference_mass(&self) -> Option<f64> {
        Some(self.factors.free_variables().map(|own| f64::from(self.factors.sizes[own]).ln()).sum())
    }

    fn reference_state(&self, rng: &mut impl Rng) -> Vec<u32> {
        let sizes = self.factors.sizes.iter().enumerate();
        let draw =
            |(own, &size)| self.fixed_value(own).unwrap_or_else(|| rng.random_range(0..size));
        sizes.map(draw).collect()
    }

    fn updates(&self) -> Vec<UpdateKind> {
        self.moves().kinds.iter().map(|own| own.0.clone()).collect()
    }
}
