//! The map between the model's units and columns, and the terms that are reported.

use std::collections::BTreeMap;
use std::ops::Range;

use skewjump_advice::Setting;
use skewjump_core::Balance;
use skewjump_formats::Table;
use skewjump_models::selection::{Dependence, ModelPrior};
use skewjump_samplers::Sampler;

use super::copies::{Copies, Member};
use crate::fingerprint::fingerprint_of;
use crate::hints::Support;
use crate::targets::MARGINAL_MCSE;
use crate::targets::selection::INTERCEPT;
use crate::targets::selection::design::Design;
use crate::targets::selection::design::combinations::Combinations;
use crate::targets::selection::design::formulas::{Formula, NewRows, Readings};
use crate::targets::selection::design::redundancy::{Redundancy, Scale, describe};
use crate::{Coordinates, Costs, Error, Profile};

/// The cost of a move grows with the columns that are in, so a challenge changes at most this many.
const MOST_CHANGES: usize = 40;
/// A response this many times larger than a column would overflow its coefficient.
const LARGEST_MEASURE: f64 = 1e280;
/// States to keep for each effective sample that is asked for. Intervals, predictions and credible sets use them.
const STATES_PER_ESS: f64 = 8.0;

#[derive(Debug)]
pub(crate) struct Column {
    pub term: usize,
    pub unit: usize,
    pub formula: Formula,
    /// The coefficient is monitored in multiples of this, so that its square cannot overflow.
    pub measure: f64,
    /// The standard deviation over the rows.
    pub deviation: f64,
}

#[derive(Debug)]
pub(crate) struct Unit {
    pub columns: Range<usize>,
    pub name: String,
    /// The units without which this one is never in.
    pub parents: Vec<usize>,
    pub is_group: bool,
    pub is_forced: bool,
    /// The prior probability that the unit is in, if that is known.
    pub prior: Option<f64>,
}

#[derive(Debug)]
pub(crate) struct Layout {
    /// The names of the terms.
    pub names: Vec<String>,
    pub rows: usize,
    pub columns: Vec<Column>,
    pub units: Vec<Unit>,
    /// The measure of the intercept, if that is not a column.
    pub intercept_measure: Option<f64>,
    pub copies: Vec<Copies>,
    readings: Readings,
    combinations: Combinations,
    /// The relations among the terms that held in every row.
    relations: Vec<Dependence>,
    pub new_rows: Option<NewRows>,
    pub description: String,
    pub warnings: Vec<String>,
}

/// The data and the rules that a model's builder takes, under the names of its methods. Indices are of columns.
#[derive(Default)]
pub(crate) struct ModelInput {
    pub columns: Vec<Vec<f64>>,
    pub response: Vec<f64>,
    pub weights: Vec<f64>,
    pub forced: Vec<usize>,
    pub factors: Vec<Vec<usize>>,
    pub wholes: Vec<Range<usize>>,
    pub needs: Vec<(usize, usize)>,
}

impl ModelInput {
    /// A hash of the data and the rules. It ignores the last 24 bits of each value, which another system's
    /// logarithm may round otherwise.
    pub fn fingerprint(&self) -> u64 {
        let values = self.columns.iter().chain([&self.response, &self.weights]).flatten();
        let values = values.map(|value| f64::from_bits(value.to_bits() >> 24 << 24));
        let rules = (self.forced.iter().map(|&column| [0, column, 0]))
            .chain(self.wholes.iter().map(|whole| [1, whole.start, whole.end]))
            .chain(self.needs.iter().map(|&(product, parent)| [2, product, parent]));
        fingerprint_of(values.chain(rules.flatten().map(|index| index as f64)))
    }
}

impl Layout {
    /// Splits a design into the layout and the model's input. The caller adds the description and the priors.
    pub fn new(
        design: Design,
        redundancy: Redundancy,
        has_intercept: bool,
    ) -> Result<(Self, ModelInput), Error> {
        let Design { mut terms, units: candidates, readings, response, weights, mut warnings } =
            design;
        let combinations = Combinations::of(&terms, &candidates, &redundancy.kept);
        let magnitude = Scale::of(&response.values).magnitude;
        let (mut columns, mut units, mut input) =
            (Vec::<Column>::new(), Vec::new(), ModelInput::default());
        let mut factors = BTreeMap::<usize, Vec<usize>>::new();
        let place_of = |term: usize| redundancy.kept.partition_point(|&earlier| earlier < term);
        for unit in &candidates {
            let span = place_of(unit.terms.start)..place_of(unit.terms.end);
            for &term in &redundancy.kept[span.clone()] {
                let scale = redundancy.scales[term];
                let measure = (magnitude / scale.magnitude).max(f64::MIN_POSITIVE);
                if measure > LARGEST_MEASURE {
                    return Err(Error::invalid(format!(
                        "`{}` is so much smaller than `{}` that its coefficient would overflow: rescale it",
                        terms[term].name, response.name
                    )));
                }
                if let Some(source) = terms[term].source.filter(|_| unit.group.is_none()) {
                    factors.entry(source).or_default().push(columns.len());
                }
                input.columns.push(std::mem::take(&mut terms[term].values));
                let deviation =
                    scale.magnitude * (scale.spread / (weights.len() as f64 - 1.0).sqrt());
                let formula = std::mem::take(&mut terms[term].formula);
                columns.push(Column { term, unit: units.len(), formula, measure, deviation });
            }
            if !span.is_empty() {
                let parents = unit.parents().into_iter().flatten();
                let needed = parents.map(|parent| place_of(candidates[parent].terms.start));
                input.needs.extend(needed.clone().map(|column| (span.start, column)));
                let parents = needed.map(|column| columns[column].unit).collect();
                input.forced.extend(span.clone().filter(|_| unit.is_forced));
                input.wholes.extend((span.len() > 1).then(|| span.clone()));
                let (name, is_forced) = (unit.name(&terms).to_owned(), unit.is_forced);
                let is_group = unit.group.is_some();
                units.push(Unit { columns: span, name, parents, is_group, is_forced, prior: None });
            }
        }
        input.factors = factors.into_values().filter(|factor| factor.len() > 1).collect();
        warnings.extend(redundancy.warnings);
        let member = |(term, correlation): (usize, f64)| {
            let (column, Scale { mean, spread, .. }) = (place_of(term), redundancy.scales[term]);
            Member { column, unit: columns[column].unit, mean, slope: spread.copysign(correlation) }
        };
        let copies = redundancy.duplicates.iter();
        let copies = copies.map(|group| Copies(group.iter().copied().map(member).collect()));
        let layout = Self {
            names: terms.into_iter().map(|term| term.name).collect(),
            rows: weights.len(),
            copies: copies.collect(),
            columns,
            units,
            intercept_measure: has_intercept.then_some(magnitude),
            readings,
            combinations,
            relations: redundancy.relations,
            new_rows: None,
            description: String::new(),
            warnings,
        };
        Ok((layout, ModelInput { response: response.values, weights, ..input }))
    }

    /// Describes the priors, and notes each unit's prior probability of `inclusion` if that is known.
    pub fn add_priors(
        &mut self,
        prior: &str,
        model_prior: ModelPrior,
        inclusion: Option<Vec<f64>>,
    ) {
        self.description += &format!("\n{prior}; model prior {model_prior}");
        for (unit, probability) in self.units.iter_mut().zip(inclusion.into_iter().flatten()) {
            unit.prior = Some(probability);
        }
    }

    pub fn name(&self, column: usize) -> &str {
        &self.names[self.columns[column].term]
    }

    /// The names of these units' columns.
    pub fn names_of(&self, units: &[usize]) -> Vec<&str> {
        let columns = units.iter().flat_map(|&unit| self.units[unit].columns.clone());
        columns.map(|column| self.name(column)).collect()
    }

    /// The first term of a unit. Every term of a unit reports the unit's inclusion.
    pub fn term_of(&self, unit: usize) -> usize {
        self.columns[self.units[unit].columns.start].term
    }

    /// The state in which exactly these units are in.
    pub fn state_of(&self, members: &[usize]) -> Vec<bool> {
        let mut state = vec![false; self.units.len()];
        members.iter().for_each(|&unit| state[unit] = true);
        state
    }

    pub fn read(&self, table: &Table) -> Result<NewRows, Error> {
        let formulas =
            self.columns.iter().map(|column| (&*self.names[column.term], &column.formula));
        let rows = NewRows::read(table, &self.readings, formulas)?;
        self.combinations.require_seen(&table.name, &rows, &self.readings)?;
        self.require_relations(&table.name, &rows)?;
        Ok(rows)
    }

    /// Refuses a new row that breaks a relation which held in all the data, since only the prior would predict it.
    fn require_relations(&self, table: &str, rows: &NewRows) -> Result<(), Error> {
        for row in 0..rows.count {
            let value = |term: usize| {
                let column = self.columns.partition_point(|column| column.term < term);
                rows.value(&self.columns[column].formula, row)
            };
            if let Some(broken) = self.relations.iter().find(|relation| !relation.holds_at(value)) {
                return Err(Error::invalid(format!(
                    "{table}: the data say nothing of data row {}, since in all of them {}, and there it is not: \
                     leave out that row, or one of those columns with {}",
                    row + 1,
                    describe(broken, |term| &self.names[term]),
                    Setting::named("--drop")
                )));
            }
        }
        Ok(())
    }

    /// The part of the profile that linear and logistic regression share.
    pub fn profile(&self, costs: Costs) -> Profile {
        let mut profile = Profile::new(&self.description, &["size", "log_density"], costs);
        profile.marginals.clone_from(&self.names);
        let coefficients =
            (0..self.columns.len()).map(|column| format!("coefficient of {}", self.name(column)));
        let intercept = self.intercept_measure.map(|_| INTERCEPT.to_owned());
        profile.monitors = coefficients.chain(intercept).collect();
        profile.hints.has_heavy_tailed_monitors = true;
        profile.hints.most_changes = MOST_CHANGES;
        profile.marginal_mcse = Some(MARGINAL_MCSE);
        profile.hints.states_per_ess = STATES_PER_ESS;
        profile.warnings.clone_from(&self.warnings);
        (profile.two_values, profile.hints.support) = (Some([0.0, 1.0]), Support::Known);
        (profile.sampler, profile.balance) = (Sampler::Tabu, Balance::Sqrt);
        profile
    }

    /// Writes the marginals and monitors. `measure` writes each unit's inclusion and each column's coefficient,
    /// and returns the intercept.
    pub fn watch(&self, out: &mut [f64], measure: impl FnOnce(&mut [f64], &mut [f64]) -> f64) {
        let (inclusion, monitors) = out.split_at_mut(self.names.len());
        let (coefficients, intercept) = monitors.split_at_mut(self.columns.len());
        let constant = measure(&mut inclusion[..self.units.len()], coefficients);
        coefficients
            .iter_mut()
            .zip(&self.columns)
            .for_each(|(value, column)| *value /= column.measure);
        let shift: f64 =
            self.copies.iter().map(|copies| copies.share(inclusion, coefficients)).sum();
        if let Some(measure) = self.intercept_measure {
            intercept[0] = constant / measure + shift;
        }
        if self.units.len() < self.names.len() {
            // From the back, so that no unit is overwritten before it has moved to its terms.
            let mut end = inclusion.len();
            for &Column { term, unit, .. } in self.columns.iter().rev() {
                inclusion[term] = inclusion[unit];
                inclusion[term + 1..end].fill(0.0);
                end = term;
            }
            inclusion[..end].fill(0.0);
        }
    }

    pub fn encode(&self, state: &[bool]) -> Vec<i64> {
        let mut values = vec![0; self.names.len()];
        self.columns.iter().for_each(|column| values[column.term] = i64::from(state[column.unit]));
        values
    }

    pub fn decode(&self, values: &[i64]) -> Result<Vec<bool>, Error> {
        let (entries, expected) = (values.len(), self.names.len());
        if entries != expected {
            return Err(Error::invalid(format!(
                "the state has {entries} entries, expected one for each of {expected} columns"
            )));
        }
        let terms = Vec::<bool>::from_coordinates(values)?;
        let state: Vec<bool> =
            (0..self.units.len()).map(|unit| terms[self.term_of(unit)]).collect();
        let Some(term) = self.encode(&state).iter().zip(values).position(|(a, b)| a != b) else {
            return Ok(state);
        };
        let cause = match self.columns.iter().find(|column| column.term == term) {
            Some(column) => {
                format!("is selected with the rest of `{}`", self.units[column.unit].name)
            }
            None => "is constant or redundant, and never in".to_owned(),
        };
        let (value, name) = (values[term], &self.names[term]);
        Err(Error::invalid(format!("entry {term} of the state is {value}, but `{name}` {cause}")))
    }
}

/// The units that are in a state.
pub(crate) fn members(state: &[bool]) -> Vec<usize> {
    (0..state.len()).filter(|&unit| state[unit]).collect()
}
