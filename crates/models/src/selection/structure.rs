//! Which subsets are allowed, and their prior. Linear and logistic regression share these rules.
//!
//! A state has a bit for each *unit*: a column, or consecutive columns that are in or out together.

use std::ops::Range;

use skewjump_core::Error;
use skewjump_core::rand::{Rng, RngExt};

use super::ModelPrior;

/// Up to this many units, all of them also move as one group, since all may be needed before any one helps.
const FEW_UNITS: usize = 24;

/// What a builder is told about the subsets, by the columns' positions.
#[derive(Clone, Debug, Default)]
pub(super) struct Rules {
    pub model_prior: ModelPrior,
    pub forced: Vec<usize>,
    pub factors: Vec<Vec<usize>>,
    pub wholes: Vec<Range<usize>>,
    /// Pairs of a column and an earlier column that it needs.
    pub needs: Vec<(usize, usize)>,
}

/// The [`Rules`] translated from columns to units. Every index here is that of a unit.
#[derive(Clone, Debug, Default)]
pub(super) struct Structure {
    /// Each unit's first column, and then the number of columns.
    starts: Vec<usize>,
    /// For each unit, the earlier units that it needs. `children` is the reverse relation.
    pub parents: Vec<Vec<usize>>,
    pub children: Vec<Vec<usize>>,
    /// Whether each unit is a column, and none needs another.
    pub is_plain: bool,
    pub forced: Vec<usize>,
    /// Sets of free units that one move may add or drop together.
    pub factors: Vec<Vec<usize>>,
    pub model_prior: ModelPrior,
    /// The log prior of one subset, by the number of free units in it.
    log_priors: Vec<f64>,
}

impl Rules {
    pub fn validate(&self, columns: usize) -> Result<(), Error> {
        let beyond = |what: &str, mut indices: &mut dyn Iterator<Item = usize>| {
            (&mut indices).find(|&index| index >= columns).map_or(Ok(()), |index| {
                Err(Error::invalid(format!("{what} index {index} is not below {columns}")))
            })
        };
        beyond("a factor's", &mut self.factors.iter().flatten().copied())?;
        beyond("the forced", &mut self.forced.iter().copied())?;
        beyond("a whole's", &mut self.wholes.iter().map(|whole| whole.end.saturating_sub(1)))?;
        beyond("a needing or needed", &mut self.needs.iter().flat_map(|&(a, b)| [a, b]))
    }
}

impl Structure {
    /// The rules must be valid for these columns.
    pub fn new(rules: Rules, columns: usize, rows: usize) -> Result<Self, Error> {
        let mut begins = vec![true; columns + 1];
        for column in rules.wholes.into_iter().flat_map(|whole| whole.skip(1)) {
            begins[column] = false;
        }
        let starts: Vec<usize> = (0..=columns).filter(|&column| begins[column]).collect();
        let count = starts.len() - 1;
        let mut structure = Self {
            is_plain: count == columns && rules.needs.is_empty(),
            starts,
            parents: vec![Vec::new(); count],
            children: vec![Vec::new(); count],
            model_prior: rules.model_prior,
            ..Self::default()
        };
        for (needing, needed) in rules.needs {
            let (child, parent) = (structure.unit_of(needing), structure.unit_of(needed));
            if parent >= child {
                return Err(Error::invalid(format!(
                    "the column with index {needing} needs that with {needed}, expected an earlier one"
                )));
            } else if !structure.parents[child].contains(&parent) {
                structure.parents[child].push(parent);
                structure.children[parent].push(child);
            }
        }
        structure.forced = structure.with_ancestors(rules.forced);
        let all = (count <= FEW_UNITS && columns < rows).then(|| (0..columns).collect());
        let families = (0..count).filter(|&unit| !structure.parents[unit].is_empty());
        let families = families.map(|unit| vec![structure.starts[unit]]);
        let factors = rules.factors.into_iter().chain(all).chain(families).map(|columns| {
            let mut units = structure.with_ancestors(columns);
            units.retain(|&unit| !structure.is_forced(unit));
            units
        });
        structure.factors = factors.filter(|factor| factor.len() > 1).collect();
        structure.log_priors =
            rules.model_prior.log_probabilities(count - structure.forced.len())?;
        Ok(structure)
    }

    #[inline]
    pub fn units(&self) -> usize {
        self.parents.len()
    }

    #[inline]
    pub fn columns_of(&self, unit: usize) -> Range<usize> {
        self.starts[unit]..self.starts[unit + 1]
    }

    pub fn unit_of(&self, column: usize) -> usize {
        self.starts.partition_point(|&start| start <= column) - 1
    }

    /// The columns that are in, in order.
    pub fn columns_in(&self, state: &[bool]) -> impl Iterator<Item = usize> {
        (0..state.len()).filter(|&unit| state[unit]).flat_map(|unit| self.columns_of(unit))
    }

    /// The units of these columns and all that they need, in order.
    pub fn with_ancestors(&self, columns: Vec<usize>) -> Vec<usize> {
        let mut units = Vec::from_iter(columns.into_iter().map(|column| self.unit_of(column)));
        let mut place = 0;
        while let Some(&unit) = units.get(place) {
            for parent in &self.parents[unit] {
                units.extend((!units.contains(parent)).then_some(parent));
            }
            place += 1;
        }
        units.sort_unstable();
        units.dedup();
        units
    }

    #[inline]
    pub fn is_forced(&self, unit: usize) -> bool {
        self.forced.binary_search(&unit).is_ok()
    }

    /// Whether the rules let a unit join, or leave.
    #[inline]
    pub fn may_flip(&self, state: &[bool], unit: usize) -> bool {
        match state[unit] {
            false => self.is_plain || self.parents[unit].iter().all(|&parent| state[parent]),
            true => !self.is_forced(unit) && !self.children[unit].iter().any(|&child| state[child]),
        }
    }

    /// How a state breaks the rules, if it does.
    pub fn breach(&self, state: &[bool]) -> Option<String> {
        let forced = self.forced.iter().find(|&&unit| !state[unit]);
        let forced = forced.map(|unit| format!("entry {unit} is off, but it is forced"));
        forced.or_else(|| {
            (0..state.len()).filter(|&unit| !self.is_plain && state[unit]).find_map(|unit| {
                let parent = self.parents[unit].iter().find(|&&parent| !state[parent])?;
                Some(format!("entry {unit} is on, but needs entry {parent}"))
            })
        })
    }

    /// The log prior of one subset with this many units, or −∞ if no subset has that many.
    #[inline]
    pub fn log_prior(&self, members: usize) -> f64 {
        let free = members.checked_sub(self.forced.len());
        free.and_then(|free| self.log_priors.get(free)).copied().unwrap_or(f64::NEG_INFINITY)
    }

    /// The state with only the forced units.
    pub fn least(&self) -> Vec<bool> {
        (0..self.units()).map(|unit| self.is_forced(unit)).collect()
    }

    /// A draw from the model prior, in which a unit may lack those that it needs.
    pub fn draw(&self, rng: &mut impl Rng) -> Vec<bool> {
        let (mut included, mut excluded) = (0, 0);
        let mut draw_free = || {
            let (yes, no) = self.model_prior.odds_of_next(included, excluded).unwrap_or((1.0, 1.0));
            let is_in = rng.random::<f64>() * (yes + no) < yes;
            *(if is_in { &mut included } else { &mut excluded }) += 1;
            is_in
        };
        (0..self.units()).map(|unit| self.is_forced(unit) || draw_free()).collect()
    }
}

/// Writes the methods of any builder that has `data` and `rules`.
macro_rules! shared_methods {
    () => {
        /// The number of times that each row was observed, which must be above 0 and need not be whole.
        pub fn weights(mut self, weights: Vec<f64>) -> Self {
            self.data.weights = weights;
            self
        }

        /// The prior on the free units. The default is beta-binomial(1, 1).
        pub fn model_prior(mut self, model_prior: $crate::selection::ModelPrior) -> Self {
            self.rules.model_prior = model_prior;
            self
        }

        /// Keeps the columns at these positions, from 0, in every model.
        pub fn force(mut self, forced: Vec<usize>) -> Self {
            self.rules.forced = forced;
            self
        }

        /// Sets of columns, such as the indicators of a factor, that one move may add or drop together.
        /// They change how fast a run mixes, and not the posterior.
        pub fn factors(mut self, factors: Vec<Vec<usize>>) -> Self {
            self.rules.factors = factors;
            self
        }

        /// Runs of columns that are in or out whole. Each is one *unit*, as every other column is: it has
        /// one bit of the state, and counts once in the model prior.
        pub fn wholes(mut self, wholes: Vec<std::ops::Range<usize>>) -> Self {
            self.rules.wholes = wholes;
            self
        }

        /// Pairs of a column and an earlier one without which it is never in. Allowed subsets keep the
        /// weights that the model prior gives them. What a forced column needs is forced too.
        pub fn needs(mut self, needs: Vec<(usize, usize)>) -> Self {
            self.rules.needs = needs;
            self
        }
    };
}
pub(super) use shared_methods;
