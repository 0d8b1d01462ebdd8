use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hasher};

use skewjump_core::groups::Categories;
use skewjump_core::{Error, ErrorKind};

use super::Network;
use super::names::Names;
use super::search::Search;
use crate::factors::{Factors, Table};

/// The most entries in one table.
const MOST_ENTRIES: usize = 1 << 24;
/// The most entries, links or factors in a network, so that their indices fit in 32 bits.
const MOST_IN_ALL: usize = 1 << 30;
/// The most distinct tables that are remembered, so that a later copy of one can share its storage.
const MOST_REMEMBERED: usize = 1 << 16;
/// The largest absolute value of a finite log in a table, which keeps sums of logs from overflowing.
const LARGEST_LOG: f64 = 1e290;

/// Builds a [`Network`].
#[derive(Clone, Debug)]
#[must_use]
pub struct NetworkBuilder {
    space: Categories,
    factors: Factors,
    names: Names,
    /// The stored tables, by a hash of their logs.
    tables: HashMap<u64, Table>,
    observed: BTreeMap<usize, u32>,
    block_cells: Option<usize>,
}

impl Network {
    /// Starts a network whose variables have these numbers of values.
    pub fn builder(sizes: impl IntoIterator<Item = u32>) -> Result<NetworkBuilder, Error> {
        let space = Categories::new(sizes)?;
        if space.sizes().is_empty() {
            return Err(Error::invalid("the network has no variable, expected at least 1"));
        }
        let (factors, (names, tables, observed)) =
            (Factors::new(space.sizes().to_vec()), Default::default());
        Ok(NetworkBuilder { space, factors, names, tables, observed, block_cells: None })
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
            table.iter_mut().step_by(colours as usize + 1).for_each(|log| *log = coupling);
            builder = builder.add([[first, second]], &table)?;
        }
        Ok(builder)
    }
}

impl NetworkBuilder {
    /// Starts a network from each variable's name and the names of its values.
    pub fn named<V: IntoIterator<Item: Into<String>>>(
        variables: impl IntoIterator<Item = (impl Into<String>, V)>,
    ) -> Result<Self, Error> {
        let mut names = Names::default();
        for (variable, values) in variables {
            names.push(variable.into(), values.into_iter().map(Into::into).collect())?;
        }
        let builder = Network::builder(names.sizes())?;
        Ok(Self { names, ..builder })
    }

    /// Adds a factor with this table for each scope. A scope lists different variables, of which the
    /// last changes fastest in the table. −∞ forbids a combination.
    ///
    /// A table has at most 2²⁴ entries. Equal tables are stored once.
    pub fn add(
        mut self,
        scopes: impl IntoIterator<Item: AsRef<[usize]>>,
        log_table: &[f64],
    ) -> Result<Self, Error> {
        let mut stored = None;
        for scope in scopes {
            let scope = scope.as_ref();
            let (length, found) = (self.table_length(scope)?, log_table.len());
            let name = || self.names.table(scope.iter().copied());
            if found != length {
                let message = format!("{} has {found} entries, expected {length}", name());
                return Err(Error::invalid(message));
            }
            let is_valid = |log: f64| log == f64::NEG_INFINITY || log.abs() <= LARGEST_LOG;
            if stored.is_none()
                && let Some(place) = log_table.iter().position(|&log| !is_valid(log))
            {
                return Err(Error::invalid(format!(
                    "entry {place} of {} has the log {:e}, expected -inf or a number within ±{LARGEST_LOG:e}",
                    name(),
                    log_table[place]
                )));
            }
            let factors = &self.factors;
            if factors.logs.len().max(factors.link_count()).max(factors.count()) > MOST_IN_ALL {
                return Err(Error::invalid(format!(
                    "with {} the network has over {MOST_IN_ALL} entries or factors",
                    name()
                )));
            }
            let table = *stored.get_or_insert_with(|| self.store(log_table));
            self.factors.add_factor(scope, table);
        }
        Ok(self)
    }

    /// Gives a variable this value in every state. Log Z is then that of the states that have it.
    pub fn observe(mut self, variable: usize, value: u32) -> Result<Self, Error> {
        let (size, name) = (self.size(variable, "the evidence")?, self.names.variable(variable));
        if value >= size {
            let last = size - 1;
            return Err(Error::invalid(format!(
                "the variable `{name}` has no state {value}: they are numbered 0 to {last}"
            )));
        }
        match self.observed.insert(variable, value) {
            Some(other) if other != value => Err(ErrorKind::Impossible.because(format!(
                "the evidence is impossible: it has `{name}` as both `{}` and `{}`",
                self.names.value(variable, other),
                self.names.value(variable, value)
            ))),
            _ => Ok(self),
        }
    }

    /// Observes a variable by its name and that of its value. In a network without names, give numbers as text.
    pub fn observe_named(self, variable: &str, value: &str) -> Result<Self, Error> {
        let (variable, value) = self.names.find(&self.factors.sizes, variable, value)?;
        self.observe(variable, value)
    }

    /// Limits the cells of a table within a `block`, and to twice that in a `wide-block`, for tests on small models.
    #[doc(hidden)]
    pub fn block_cells(self, cells: usize) -> Self {
        Self { block_cells: Some(cells), ..self }
    }

    /// The network. It is an error if its zeros plainly allow no state. A subtler conflict shows in `start`.
    pub fn build(self) -> Result<Network, Error> {
        let Self { space, mut factors, names, observed, block_cells, .. } = self;
        factors.link();
        let mut model = Network {
            space,
            given: vec![0; factors.sizes.len()],
            factors,
            names,
            observed: observed.into_iter().collect(),
            has_zeros: false,
            block_cells,
            moves: Default::default(),
            sweeps: Default::default(),
            spins: Default::default(),
        };
        let search = Search::new(&model.factors, model.observed.iter().copied());
        let forced: Vec<_> = search.map_err(|failure| model.explain(failure))?.forced().collect();
        for (variable, value) in forced {
            (model.factors.is_free[variable], model.given[variable]) = (false, value);
        }
        let factors = &model.factors;
        let is_open = |factor| factors.free_scope(factor).next().is_some();
        model.has_zeros = (0..factors.count()).any(|i| factors.has_zero(i) && is_open(i));
        Ok(model)
    }

    fn size(&self, variable: usize, user: &str) -> Result<u32, Error> {
        self.factors.sizes.get(variable).copied().ok_or_else(|| {
            let last = self.factors.sizes.len() - 1;
            Error::invalid(format!(
                "{user} names variable {variable}, but they are numbered 0 to {last}"
            ))
        })
    }

    fn table_length(&self, scope: &[usize]) -> Result<usize, Error> {
        let (mut length, name) = (1_usize, || self.names.table(scope.iter().copied()));
        for (place, &variable) in scope.iter().enumerate() {
            let Some(&size) = self.factors.sizes.get(variable) else {
                return self.size(variable, &name()).map(|_| 0);
            };
            length = length.saturating_mul(size as usize);
            if length > MOST_ENTRIES {
                let message = format!("{} is over the limit of {MOST_ENTRIES} entries", name());
                return Err(Error::invalid(message));
            } else if size > 1 && scope[..place].contains(&variable) {
                let twice = self.names.variable(variable);
                return Err(Error::invalid(format!("{} names `{twice}` twice", name())));
            }
        }
        Ok(length)
    }

    fn store(&mut self, logs: &[f64]) -> Table {
        let mut hasher = DefaultHasher::new();
        logs.iter().for_each(|log| hasher.write_u64(log.to_bits()));
        let is_same = |old: &&Table| self.factors.logs[old.start as usize..].starts_with(logs);
        if let Some(&table) = self.tables.get(&hasher.finish()).filter(is_same) {
            return table;
        }
        let table = self.factors.add_table(logs);
        if self.tables.len() < MOST_REMEMBERED {
            self.tables.insert(hasher.finish(), table);
        }
        table
    }
}
