//! How a model's units and columns stand to the terms that are reported.

use std::collections::BTreeMap;
use std::ops::Range;

use skewjump_advice::Setting;
use skewjump_core::Balance;
use skewjump_formats::Table;
use skewjump_models::selection::Dependence;
use skewjump_samplers::Sampler;

use super::INTERCEPT;
use super::copies::Copies;
use super::input::combinations::Combinations;
use super::input::design::Design;
use super::input::formulas::{Formula, NewRows, Readings};
use super::input::redundancy::{Redundancy, Scale, describe};
use crate::hints::Support;
use crate::{Coordinates, Costs, Error, Profile};

/// The cost of a move grows with the columns that are in, so a challenge changes at most this many.
const MOST_CHANGES: usize = 40;
/// A response this many times larger than a column would overflow its coefficient.
const LARGEST_MEASURE: f64 = 1e280;
/// Intervals, predictions and credible sets are read off the states, so a longer run keeps more.
const STATES_PER_ESS: f64 = 8.0;

#[derive(Debug)]
pub(super) struct Column {
    pub term: usize,
    pub unit: usize,
    pub formula: Formula,
    /// Its coefficient is monitored in multiples of this, so that its square cannot overflow.
    pub measure: f64,
    /// The standard deviation over the rows.
    pub deviation: f64,
}

#[derive(Debug)]
pub(super) struct Unit {
    pub columns: Range<usize>,
    pub name: String,
    /// The units without which it is never in.
    pub parents: Vec<usize>,
    pub is_group: bool,
    pub is_forced: bool,
    /// Its prior probability, if that is known.
    pub prior: Option<f64>,
}

#[derive(Debug)]
pub(super) struct Layout {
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

/// What a model's builder is told, by column.
#[derive(Default)]
pub(super) struct Numbers {
    pub columns: Vec<Vec<f64>>,
    pub response: Vec<f64>,
    pub weights: Vec<f64>,
    pub forced: Vec<usize>,
    pub factors: Vec<Vec<usize>>,
    pub wholes: Vec<Range<usize>>,
    pub needs: Vec<(usize, usize)>,
}

impl Layout {
    /// It has no description and no priors yet.
    pub fn new(
        design: Design,
        redundancy: Redundancy,
        has_intercept: bool,
    ) -> Result<(Self, Numbers), Error> {
        let Design { mut terms, units: candidates, readings, response, weights, mut warnings } =
            design;
        let combinations = Combinations::of(&terms, &candidates, &redundancy.kept);
        let magnitude = Scale::of(&response.values).magnitude;
        let (mut columns, mut units, mut numbers) =
            (Vec::<Column>::new(), Vec::new(), Numbers::default());
        let mut factors = BTreeMap::<usize, Vec<usize>>::new();
        let place_of = |term: usize| redundancy.kept.partition_point(|&earlier| earlier < term);
        for unit in &candidates {
            let own = place_of(unit.terms.start)..place_of(unit.terms.end);
            for &term in &redundancy.kept[own.clone()] {
                let scale = redundancy.scales[term];
                let measure = (magnitude / scale.magnitude).max(f64::MIN_POSITIVE);
                if measure > LARGEST_MEASURE {
                    return Err(Error::invalid(format!(
                        "`{}` is so much smaller than `{}` that its coefficient would overflow: rescale it",
                        terms[term].name, response.name
                    )));
                }
                let source = terms[term].source.filter(|_| unit.group.is_none());
                source
                    .into_iter()
                    .for_each(|own| factors.entry(own).or_default().push(columns.len()));
                numbers.columns.push(std::mem::take(&mut terms[term].values));
                let deviation =
                    scale.magnitude * (scale.spread / (weights.len() as f64 - 1.0).sqrt());
                let formula = std::mem::take(&mut terms[term].formula);
                columns.push(Column { term, unit: units.len(), formula, measure, deviation });
            }
            if !own.is_empty() {
                let needed = unit
                    .parents()
                    .into_iter()
                    .flatten()
                    .map(|parent| place_of(candidates[parent].terms.start));
                numbers.needs.extend(needed.clone().map(|column| (own.start, column)));
                let parents = needed.map(|column| columns[column].unit).collect();
                numbers.forced.extend(own.clone().filter(|_| unit.is_forced));
                numbers.wholes.extend((own.len() > 1).then(|| own.clone()));
                let (name, is_group) = (unit.name(&terms).to_owned(), unit.group.is_some());
                units.push(Unit {
                    columns: own,
                    name,
                    parents,
                    is_group,
                    is_forced: unit.is_forced,
                    prior: None,
                });
            }
        }
        numbers.factors = factors.into_values().filter(|factor| factor.len() > 1).collect();
        warnings.extend(redundancy.warnings);
        let copies = redundancy.duplicates.into_iter().map(|group| {
            Copies::new(group.into_iter().map(|(term, correlation)| {
                let column = place_of(term);
                ([column, columns[column].unit], redundancy.scales[term], correlation)
            }))
        });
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
        Ok((layout, Numbers { response: response.values, weights, ..numbers }))
    }

    pub fn name(&self, column: usize) -> &str {
        &self.names[self.columns[column].term]
    }

    /// The names of these units' columns.
    pub fn names_of(&self, units: &[usize]) -> Vec<&str> {
        let columns = units.iter().flat_map(|&unit| self.units[unit].columns.clone());
        columns.map(|column| self.name(column)).collect()
    }

    /// The term that reports a unit's inclusion, as those of all its columns do.
    pub fn term_of(&self, unit: usize) -> usize {
        self.columns[self.units[unit].columns.start].term
    }

    pub fn read(&self, table: &Table) -> Result<NewRows, Error> {
        let formulas = self.columns.iter().map(|own| (&*self.names[own.term], &own.formula));
        let rows = NewRows::read(table, &self.readings, formulas)?;
        self.combinations.require_seen(&table.name, &rows, &self.readings)?;
        self.require_relations(&table.name, &rows)?;
        Ok(rows)
    }

    /// The data cannot tell related columns apart, so the prior alone would predict a row that does.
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

    /// What linear and logistic regression share.
    pub fn profile(&self, costs: Costs) -> Profile {
        let mut profile = Profile::new(&self.description, &["size", "log_density"], costs);
        profile.marginals.clone_from(&self.names);
        let coefficients =
            (0..self.columns.len()).map(|own| format!("coefficient of {}", self.name(own)));
        let intercept = self.intercept_measure.map(|_| INTERCEPT.to_owned());
        profile.monitors = coefficients.chain(intercept).collect();
        (profile.hints.has_heavy_tailed_monitors, profile.hints.most_changes) =
            (true, MOST_CHANGES);
        profile.marginal_mcse = Some(0.005);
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
        coefficients.iter_mut().zip(&self.columns).for_each(|(value, own)| *value /= own.measure);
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
        self.columns.iter().for_each(|own| values[own.term] = i64::from(state[own.unit]));
        values
    }

    pub fn decode(&self, values: &[i64]) -> Result<Vec<bool>, Error> {
        let (found, expected) = (values.len(), self.names.len());
        if found != expected {
            return Err(Error::invalid(format!(
                "the state has {found} entries, expected one for each of {expected} columns"
            )));
        }
        let terms = Vec::<bool>::from_coordinates(values)?;
        let state: Vec<bool> =
            (0..self.units.len()).map(|unit| terms[self.term_of(unit)]).collect();
        let Some(term) = self.encode(&state).iter().zip(values).position(|(a, b)| a != b) else {
            return Ok(state);
        };
        let cause = match self.columns.iter().find(|own| own.term == term) {
            Some(own) => format!("is selected with the rest of `{}`", self.units[own.unit].name),
            None => "is constant or redundant, and never in".to_owned(),
        };
        let (value, name) = (values[term], &self.names[term]);
        Err(Error::invalid(format!("entry {term} of the state is {value}, but `{name}` {cause}")))
    }
}
