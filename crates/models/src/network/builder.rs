use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hasher};

use skewjump_core::groups::Categories;
use skewjump_core::{Error, ErrorKind};

use super::Network;
use super::names::Names;
use super::search::Search;
use crate::factors::{Factors, Table};

const MOST_ENTRIES: usize = 1 << 24;
/// In all tables, and in all scopes.
const MOST_IN_ALL: usize = 1 << 30;
/// Beyond this many different tables, further ones are not looked for again.
const MOST_REMEMBERED: usize = 1 << 16;
const LARGEST_LOG: f64 = 1e290;

/// Builds a [`Network`].
#[derive(Clone, Debug)]
#[must_use]
pub struct NetworkBuilder {
    space: Categories,
    factors: Factors,
    names: Names,
    /// By a hash of their logs.
    tables: HashMap<u64, Table>,
    observed: BTreeMap<usize, u32>,
    block_cells: Option<usize>,
}

impl NetworkBuilder {
    pub(super) fn new(sizes: impl IntoIterator<Item = u32>) -> Result<Self, Error> {
        let space = Categories::new(sizes)?;
        if space.sizes().is_empty() {
            return Err(Error::invalid("the network has no variable, expected at least 1"));
        }
        let (factors, (names, tables, observed)) =
            (Factors::new(space.sizes().to_vec()), Default::default());
        Ok(Self { space, factors, names, tables, observed, block_cells: None })
    }

    /// Starts a network from each variable's name and the names of its values.
    pub fn named<V: IntoIterator<Item: Into<String>>>(
        variables: impl IntoIterator<Item = (impl Into<String>, V)>,
    ) -> Result<Self, Error> {
        let mut names = Names::default();
        for (variable, values) in variables {
            names.push(variable.into(), values.into_iter().map(Into::into).collect())?;
        }
        let builder = Self::new(names.sizes())?;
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
            let (length, name) =
                (self.table_length(scope)?, || self.names.table(scope.iter().copied()));
            if log_table.len() != length {
                let found = log_table.len();
                return Err(Error::invalid(format!(
                    "{} has {found} entries, expected {length}",
                    name()
                )));
            }
            let is_wrong =
                |own: &f64| *own != f64::NEG_INFINITY && (own.is_nan() || own.abs() > LARGEST_LOG);
            if let Some(place) =
                stored.is_none().then(|| log_table.iter().position(is_wrong)).flatten()
            {
                return Err(Error::invalid(format!(
                    "entry {place} of {} has the log {:e}, expected -inf or a number within ±{LARGEST_LOG:e}",
                    name(),
                    log_table[place]
                )));
            } else if self
                .factors
                .logs
                .len()
                .max(self.factors.link_count())
                .max(self.factors.count())
                > MOST_IN_ALL
            {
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

    /// The same by name. Where there are no names, numbers stand for them.
    pub fn observe_named(self, variable: &str, value: &str) -> Result<Self, Error> {
        let (variable, value) = self.names.find(&self.factors.sizes, variable, value)?;
        self.observe(variable, value)
    }

    /// The most cells of a table within a `block`, for testing on small models. A `wide-block` has
    /// twice as many.
    #[doc(hidden)]
    pub fn block_cells(self, cells: usize) -> Self {
        Self { block_cells: Some(cells), ..self }
    }

    /// The network. It is an error if its zeros plainly allow no state; a subtler conflict shows
    /// when a start is sought.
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
            heat_bath: Default::default(),
            spins: Default::default(),
        };
        let search = Search::new(&model.factors, model.observed.iter().copied());
        let forced: Vec<_> = search.map_err(|failure| failure.explain(&model))?.forced().collect();
        for (variable, value) in forced {
            (model.factors.is_free[variable], model.given[variable]) = (false, value);
        }
        let factors = &model.factors;
        model.has_zeros = (0..factors.count()).any(|factor| {
            factors.table(factor).strength.is_infinite()
                && factors.free_scope(factor).next().is_some()
        });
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

    pub(super) fn table_length(&self, scope: &[usize]) -> Result<usize, Error> {
        let (mut length, name) = (1_usize, || self.names.table(scope.iter().copied()));
        for (place, &variable) in scope.iter().enumerate() {
            let Some(&size) = self.factors.sizes.get(variable) else {
                return self.size(variable, &name()).map(|_| 0);
            };
            length = length.saturating_mul(size as usize);
            if length > MOST_ENTRIES {
                return Err(Error::invalid(format!(
                    "{} is over the limit of {MOST_ENTRIES} entries",
                    name()
                )));
            } else if size > 1 && scope[..place].contains(&variable) {
                let twice = self.names.variable(variable);
                return Err(Error::invalid(format!("{} names `{twice}` twice", name())));
            }
        }
        Ok(length)
    }

    fn store(&mut self, logs: &[f64]) -> Table {
        let mut hasher = DefaultHasher::new();
        logs.iter().for_each(|own| hasher.write_u64(own.to_bits()));
        let is_same = |own: &&Table| self.factors.logs[own.start as usize..].starts_with(logs);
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
