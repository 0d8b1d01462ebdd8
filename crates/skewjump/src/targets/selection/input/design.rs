//! The candidate terms of a table, and which of them go together.

use std::collections::HashSet;
use std::ops::Range;

use skewjump_advice::Setting;
use skewjump_formats::{Table, normalized};

use super::formulas::{Formula, Readings};
use super::refusal;
use super::response::{Family, Response};
use super::rows::{Rows, WeightKind};
use super::terms::{Terms, levels};
use super::types::refuse_row_labels;
use crate::Error;
use crate::targets::selection::INTERCEPT;
use crate::text::grouped;

const MOST_COLUMNS: usize = 200_000;
const MOST_CELLS: usize = 100_000_000;
/// Up to this many levels are believable however few the rows.
const FEW_LEVELS: usize = 20;

/// The user's choice of columns.
#[derive(Clone, Debug, Default)]
pub(in crate::targets::selection) struct Recipe {
    pub response: String,
    pub event: Option<String>,
    pub weights: Option<String>,
    pub weight_kind: Option<WeightKind>,
    pub factor: Vec<String>,
    pub numeric: Vec<String>,
    pub drop: Vec<String>,
    pub force: Vec<String>,
    pub log: Vec<String>,
    pub interactions: bool,
    pub group_levels: bool,
    pub heredity: bool,
    pub drop_missing: bool,
}

/// How a column of text becomes terms.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coding {
    /// An indicator of each level but the first, each a unit.
    Separate,
    /// The same as one unit.
    Contrasts,
    /// One unit with every level's, for a prior that would tell which was left out.
    EveryLevel,
}

#[derive(Clone)]
pub(in crate::targets::selection) struct Term {
    pub name: String,
    pub values: Vec<f64>,
    pub formula: Formula,
    /// The table's column that this is, or is an indicator of.
    pub source: Option<usize>,
}

impl Term {
    pub(super) fn new(name: String, values: Vec<f64>, formula: Formula) -> Self {
        Self { name, values, formula, source: None }
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        let values = self.values.iter().zip(&other.values).map(|(a, b)| a * b).collect();
        let formula = [&self.formula[..], &other.formula].concat();
        Self::new(format!("{}:{}", self.name, other.name), values, formula)
    }
}

pub(in crate::targets::selection) struct Unit {
    pub terms: Range<usize>,
    /// Its name, if it is a factor that is selected whole, or a product with one.
    pub group: Option<String>,
    pub product_of: Option<[usize; 2]>,
    pub needs_parents: bool,
    pub is_forced: bool,
}

impl Unit {
    /// The units without which it is never in.
    pub fn parents(&self) -> Option<[usize; 2]> {
        self.product_of.filter(|_| self.needs_parents)
    }

    pub fn name<'a>(&'a self, terms: &'a [Term]) -> &'a str {
        self.group.as_ref().unwrap_or(&terms[self.terms.start].name)
    }
}

pub(in crate::targets::selection) struct Design {
    pub terms: Vec<Term>,
    pub units: Vec<Unit>,
    pub readings: Readings,
    pub response: Response,
    pub weights: Vec<f64>,
    pub warnings: Vec<String>,
}

impl Design {
    /// With `constant`, the first term is a column of ones. `readings` are those that settled the table's types.
    pub fn new(
        (mut table, readings): (Table, Readings),
        recipe: &Recipe,
        family: Family,
        constant: bool,
    ) -> Result<Self, Error> {
        let find_all = |names: &[String]| -> Result<HashSet<usize>, Error> {
            names.iter().map(|name| Ok(table.find(name)?)).collect()
        };
        let response = table.find(&recipe.response)?;
        let weights = recipe.weights.as_ref().map(|name| table.find(name)).transpose()?;
        let (mut dropped, logged) = (find_all(&recipe.drop)?, find_all(&recipe.log)?);
        let (forced, numeric) = (
            recipe.force.iter().filter_map(|name| table.find(name).ok()),
            find_all(&recipe.numeric)?,
        );
        let meant: HashSet<usize> = forced.chain(numeric).chain(logged.iter().copied()).collect();
        if dropped.contains(&response) {
            return Err(refusal(&table, response, "is the response, so it cannot be dropped"));
        } else if weights == Some(response) {
            return Err(refusal(&table, response, "is the response, so it cannot be the weights"));
        }
        dropped.extend(weights);
        let is_candidate = |column: &usize| *column != response && !dropped.contains(column);
        if let Some(&column) = logged.iter().filter(|column| !is_candidate(column)).min() {
            let cause = format!("{NO_CANDIDATE}, so it cannot have a logged copy");
            return Err(refusal(&table, column, &cause));
        }
        let candidates: Vec<usize> = (0..table.columns.len()).filter(is_candidate).collect();

        let mut warnings = table.notes.clone();
        let in_use = [&candidates[..], &[response], weights.as_slice()].concat();
        in_use.iter().try_for_each(|&column| table.require_clear(column))?;
        // A lone candidate is what the user came to ask about.
        for &column in
            candidates.iter().filter(|column| candidates.len() > 1 && !meant.contains(column))
        {
            refuse_row_labels(&table, column)?;
        }
        let rows = Rows::keep(&mut table, (&in_use, weights), recipe, &mut warnings)?;
        let coding = match (recipe.group_levels, constant) {
            (false, _) => Coding::Separate,
            (true, false) => Coding::Contrasts,
            (true, true) => Coding::EveryLevel,
        };
        let observations = rows.weights.iter().sum();
        check_size((&table, observations), &candidates, logged.len(), recipe.interactions)?;
        let response = Response::read(&table, response, family, recipe.event.as_deref())?;

        let (terms, units, mains) = Default::default();
        let (table, interactions) = (&table, recipe.interactions);
        let mut made = Terms {
            table,
            rows: &rows,
            coding,
            interactions,
            terms,
            units,
            readings,
            warnings,
            mains,
        };
        if constant {
            made.add_intercept();
        }
        for &column in &candidates {
            made.add_column(column)?;
            if logged.contains(&column) {
                made.add_logarithm(column)?;
            }
        }
        let Terms { terms, mut units, readings, mut warnings, .. } = made;
        check_terms(&terms, &rows.numbers)?;
        units.iter_mut().for_each(|unit| unit.needs_parents = recipe.heredity);
        if recipe.heredity && !interactions {
            let [heredity, interactions] = ["--heredity", "--interactions"].map(Setting::on);
            warnings.push(format!("{heredity} changes nothing without {interactions}"));
        }
        for name in &recipe.force {
            for unit in named_units(table, &terms, &units, name)? {
                units[unit].is_forced = true;
            }
        }
        Ok(Self { terms, units, readings, response, weights: rows.weights, warnings })
    }
}

const NO_CANDIDATE: &str = "is the response, the weights or dropped";

/// Counts the terms before any is built.
fn check_size(
    (table, observations): (&Table, f64),
    candidates: &[usize],
    logs: usize,
    interactions: bool,
) -> Result<(), Error> {
    let (rows, mut count) = (table.rows(), logs);
    for &column in candidates {
        count += match levels(table, column).map(|levels| levels.len()) {
            Some(levels) if levels == rows && observations < 2.0 * rows as f64 => {
                let cause = format!(
                    "is text that differs in every row, like a label: leave it out with {}",
                    Setting::named("--drop")
                );
                return Err(refusal(table, column, &cause));
            }
            Some(levels) if levels > FEW_LEVELS.max(rows / 2) => {
                let cause = format!(
                    "is text with {levels} different values in {rows} rows, too many for indicators: leave it out with {} \
                     if it is a label or a date",
                    Setting::named("--drop")
                );
                return Err(refusal(table, column, &cause));
            }
            Some(levels) => (levels - 1).max(1),
            None => 1,
        };
    }
    if interactions {
        count = count.saturating_mul(count + 1) / 2;
    }
    if count > MOST_COLUMNS || count.saturating_mul(rows) > MOST_CELLS {
        return Err(Error::invalid(format!(
            "{}: {} columns{} by {} rows is over the limit of {} columns or {} cells",
            table.name,
            grouped(count as u64),
            if interactions { " (with interactions)" } else { "" },
            grouped(rows as u64),
            grouped(MOST_COLUMNS as u64),
            grouped(MOST_CELLS as u64),
        )));
    }
    Ok(skewjump_core::Error::require_memory("the columns", 8.0 * (count * rows) as f64)?)
}

fn check_terms(terms: &[Term], rows: &[usize]) -> Result<(), Error> {
    let mut names = HashSet::new();
    for Term { name, values, .. } in terms {
        if !names.insert(name) {
            return Err(Error::invalid(format!(
                "two columns would be called `{name}`: drop or rename the table's"
            )));
        }
        if let Some((_, row)) = values.iter().zip(rows).find(|(value, _)| !value.is_finite()) {
            return Err(Error::invalid(format!("`{name}` overflows in data row {row}")));
        }
    }
    Ok(())
}

/// The unit of this name or of a term with it, or else all that stand for the table's column.
fn named_units(
    table: &Table,
    terms: &[Term],
    units: &[Unit],
    name: &str,
) -> Result<Vec<usize>, Error> {
    let name = &*normalized(name.trim());
    let reversed = name.split_once(':').map(|(first, second)| format!("{second}:{first}"));
    let find = |matches: &dyn Fn(&str) -> bool| {
        units.iter().position(|unit| {
            let own = terms[unit.terms.clone()].iter().map(|term| &term.name);
            own.chain(&unit.group).any(|own| matches(own))
        })
    };
    let spells = |own: &str| {
        let mut spellings = [Some(name), reversed.as_deref()].into_iter().flatten();
        spellings.any(|spelling| own.eq_ignore_ascii_case(spelling))
    };
    if let Some(unit) = find(&|own| own == name).or_else(|| find(&spells)) {
        return Ok(vec![unit]);
    }
    let column = match table.find(name) {
        // Where it is no term, the intercept is always in.
        Err(_) if name == INTERCEPT => return Ok(Vec::new()),
        found => found?,
    };
    let own =
        (0..units.len()).filter(|&unit| terms[units[unit].terms.start].source == Some(column));
    let own = Some(own.collect::<Vec<_>>()).filter(|own| !own.is_empty());
    own.ok_or_else(|| refusal(table, column, &format!("{NO_CANDIDATE}, so it cannot be forced")))
}
