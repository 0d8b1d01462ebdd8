//! Products of tables over categorical variables: Potts models, Bayesian networks, factor graphs.

mod builder;
mod cursor;
mod heat_bath;
mod moves;
mod names;
mod outline;
mod potts;
mod replicas;
mod search;
mod spins;
mod worm;

use std::sync::OnceLock;

pub use builder::NetworkBuilder;
pub use cursor::NetworkCursor;
use skewjump_advice::Setting;
use skewjump_core::groups::{Categories, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Error, ErrorKind, Model, UpdateKind};

use self::heat_bath::Sweeps;
use self::moves::Method;
use self::names::Names;
use self::search::{Failure, Search};
use self::spins::Spins;
use crate::Ising;
use crate::factors::{Factors, Solution};

/// The most table cells that an exact answer may sum.
const EXACT_CELLS: f64 = (1 << 28) as f64;

/// π(x) ∝ Π exp(log table[x at the table's scope]), given any observed values.
///
/// A state has each variable's value, from 0. A log of −∞ forbids a combination. Under tempering such zeros are
/// [softened](skewjump_core::Softened), so the ladder is not the powers of one likelihood: swaps and the estimate of
/// log Z use the slope of the log density between their two rungs.
///
/// `sweep` with Barker's function is the heat bath. The updates are:
///
/// | Update | Move | When |
/// |---|---|---|
/// | `block`, `wide-block` | redraws many variables exactly, given the rest | always |
/// | `worm` | crosses zeros by breaking tables and mending them | where zeros tie variables and no block holds all |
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
    // The remaining fields are computed on first use.
    moves: OnceLock<Vec<(UpdateKind, Method)>>,
    sweeps: OnceLock<Sweeps>,
    spins: OnceLock<Option<Spins>>,
}

impl Network {
    /// A variable's name, or else its number.
    pub fn variable_name(&self, variable: usize) -> String {
        self.names.variable(variable)
    }

    /// The name of a variable's value, or else the value's number.
    pub fn value_name(&self, variable: usize, value: u32) -> String {
        self.names.value(variable, value)
    }

    /// The value that a variable has in every allowed state, if it is observed or plainly forced.
    pub fn fixed_value(&self, variable: usize) -> Option<u32> {
        (!self.factors.is_free[variable]).then(|| self.given[variable])
    }

    /// The exact [`Solution`], by variable elimination. It is `None` if the network is too wide to sum, or its logs too
    /// large to sum accurately. It is an error if the sums show that no state is allowed.
    pub fn solve(&self) -> Result<Option<Solution<'_>>, Error> {
        Solution::find(&self.factors, &self.given, EXACT_CELLS).map_err(|variable| {
            let name = self.variable_name(variable);
            self.impossible(&format!("the tables leave no value for `{name}`"))
        })
    }

    /// The free variables, in order, as the bits of an Ising model whose energy is minus the log density. There is one
    /// if they have two values each, and no table has a zero or more than two of them.
    pub fn as_ising(&self) -> Option<&Ising> {
        self.spins().map(|spins| &spins.model)
    }

    fn spins(&self) -> Option<&Spins> {
        let make = || if self.has_zeros { None } else { Spins::new(&self.factors, &self.given) };
        self.spins.get_or_init(make).as_ref()
    }

    fn sweeps(&self) -> &Sweeps {
        self.sweeps.get_or_init(|| Sweeps::new(&self.factors))
    }

    fn moves(&self) -> &[(UpdateKind, Method)] {
        self.moves.get_or_init(|| moves::list(&self.factors, self.block_cells, self.spins()))
    }

    fn impossible(&self, cause: &str) -> Error {
        let blame = if self.observed.is_empty() { "" } else { "the evidence is impossible: " };
        ErrorKind::Impossible.because(format!("{blame}{cause}"))
    }

    fn explain(&self, failure: Failure) -> Error {
        let (Failure::Plain(factor) | Failure::Exhausted(factor) | Failure::GaveUp(factor)) =
            failure;
        let table = self.table_name(factor);
        match failure {
            Failure::Plain(_) => {
                self.impossible(&format!("{table} is zero wherever the rest allows"))
            }
            Failure::Exhausted(_) => {
                self.impossible(&format!("its zeros conflict, most often in {table}"))
            }
            Failure::GaveUp(_) => ErrorKind::NoStart.because(format!(
                "a long search found no allowed state, and failed most often in {table}: if there is \
                 one, give it with {}", Setting::named("--start")
            )),
        }
    }

    fn table_name(&self, factor: usize) -> String {
        self.names.table(self.factors.scope(factor).iter().map(|&variable| variable as usize))
    }

    /// Checks all that a state needs, but for keeping clear of zeros.
    fn check_start(&self, start: &Vec<u32>) -> Result<(), Error> {
        self.space.validate(start)?;
        if let Some(variable) = self.stray_variable(start) {
            return Err(ErrorKind::ForbiddenStart.because(format!(
                "entry {variable} is {}, but `{}` can only be {}",
                start[variable],
                self.variable_name(variable),
                self.given[variable]
            )));
        }
        Ok(())
    }

    /// The first variable that is not free, yet differs from its given value.
    fn stray_variable(&self, state: &[u32]) -> Option<usize> {
        (0..state.len()).find(|&i| !self.factors.is_free[i] && state[i] != self.given[i])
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
        self.check_start(&start)?;
        Ok(NetworkCursor::new(self, start))
    }

    /// Where there are zeros, it searches for an allowed state.
    fn start(&self, rng: &mut impl Rng) -> Result<Vec<u32>, Error> {
        let mut wanted = self.space.random_state(rng);
        let fixed = (0..wanted.len()).filter_map(|i| Some((i, self.fixed_value(i)?)));
        fixed.clone().for_each(|(variable, value)| wanted[variable] = value);
        if !self.has_zeros {
            return Ok(wanted);
        }
        let allowed = Search::new(&self.factors, fixed).and_then(|search| search.run(wanted, rng));
        allowed.map_err(|failure| self.explain(failure))
    }

    /// The reference is uniform over the free variables.
    fn log_reference_mass(&self) -> Option<f64> {
        Some(self.factors.free_variables().map(|i| f64::from(self.factors.sizes[i]).ln()).sum())
    }

    fn reference_state(&self, rng: &mut impl Rng) -> Vec<u32> {
        let sizes = self.factors.sizes.iter().enumerate();
        let draw = |(i, &size)| self.fixed_value(i).unwrap_or_else(|| rng.random_range(0..size));
        sizes.map(draw).collect()
    }

    fn updates(&self) -> Vec<UpdateKind> {
        self.moves().iter().map(|(kind, _)| kind.clone()).collect()
    }
}
