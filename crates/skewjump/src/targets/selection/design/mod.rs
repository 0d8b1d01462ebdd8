//! Step 2: the design matrix. It holds the candidate terms of a table, and says which of them go together.

pub(super) mod combinations;
pub(super) mod formulas;
pub(super) mod redundancy;
mod terms;

use std::collections::HashSet;

use skewjump_advice::Setting;
use skewjump_formats::{Table, Values, normalized};

use self::formulas::Readings;
use self::terms::{Coding, Term, Terms, Unit, levels};
use super::INTERCEPT;
use super::table::recipe::Recipe;
use super::table::refusal;
use super::table::response::{Family, Response};
use super::table::rows::Rows;
use super::table::types::{apply_stated_types, refuse_row_labels};
use crate::Error;
use crate::text::grouped;

/// The most terms of a design, products included.
const MOST_COLUMNS: usize = 200_000;
/// A column of text may have this many levels however few the rows. Beyond that it needs two rows for each level.
const FEW_LEVELS: usize = 20;
const NO_CANDIDATE: &str = "is the response, the weights or dropped";

pub(crate) struct Design {
    pub terms: Vec<Term>,
    pub units: Vec<Unit>,
    pub readings: Readings,
    pub response: Response,
    pub weights: Vec<f64>,
    pub warnings: Vec<String>,
}

impl Design {
    /// With `constant`, the first term is a column of ones.
    pub fn new(
        mut table: Table,
        recipe: &Recipe,
        family: Family,
        constant: bool,
    ) -> Result<Self, Error> {
        let measured_in = apply_stated_types(&mut table, recipe)?;
        let find_all = |names: &[String]| -> Result<HashSet<usize>, Error> {
            names.iter().map(|name| Ok(table.find(name)?)).collect()
        };
        let response = table.find(&recipe.response)?;
        let weights = recipe.weights.as_ref().map(|name| table.find(name)).transpose()?;
        let (mut dropped, logged) = (find_all(&recipe.drop)?, find_all(&recipe.log)?);
        let forced = recipe.force.iter().filter_map(|name| table.find(name).ok());
        // A column that the user names is meant as a measurement, even if it numbers the rows.
        let mut meant = find_all(&recipe.numeric)?;
        meant.extend(forced.chain(logged.iter().copied()));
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
        let rows = Rows::keep(&mut table, &in_use, weights, recipe, &mut warnings)?;
        let coding = match (recipe.group_levels, constant) {
            (false, _) => Coding::Separate,
            (true, false) => Coding::Contrasts,
            (true, true) => Coding::EveryLevel,
        };
        let observations = rows.weights.iter().sum();
        check_size(&table, observations, &candidates, logged.len(), recipe.interactions)?;
        let response = Response::read(&table, response, family, recipe.event.as_deref())?;

        let (terms, units, mains) = Default::default();
        let readings = Readings { measured_in, ..Readings::default() };
        let interactions = recipe.interactions;
        let mut made = Terms {
            table: &mut table,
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
            // Only the column's name is needed from here on, and a large table would not fit twice.
            made.table.columns[column].values = Values::Numbers(Vec::new());
        }
        let Terms { terms, mut units, readings, mut warnings, .. } = made;
        check_terms(&terms, &rows.numbers)?;
        units.iter_mut().for_each(|unit| unit.needs_parents = recipe.heredity);
        if recipe.heredity && !interactions {
            let [heredity, interactions] = ["--heredity", "--interactions"].map(Setting::on);
            warnings.push(format!("{heredity} changes nothing without {interactions}"));
        }
        for name in &recipe.force {
            for unit in named_units(&table, &terms, &units, name)? {
                units[unit].is_forced = true;
            }
        }
        Ok(Self { terms, units, readings, response, weights: rows.weights, warnings })
    }
}

/// Refuses a design that would be too large, before any of its terms is built.
fn check_size(
    table: &Table,
    observations: f64,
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
    if count > MOST_COLUMNS {
        return Err(Error::invalid(format!(
            "{}: {} columns{} are over the limit of {}",
            table.name,
            grouped(count as u64),
            if interactions { " (with interactions)" } else { "" },
            grouped(MOST_COLUMNS as u64),
        )));
    }
    // Each candidate leaves the table as it becomes a term, so only further terms need room.
    let further = count.saturating_sub(candidates.len()) as f64;
    let what = format!("{} columns of {} rows", grouped(count as u64), grouped(rows as u64));
    Ok(skewjump_core::Error::require_memory(&what, 8.0 * further * rows as f64)?)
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

/// Finds the unit that has this name or holds a term of this name, or else all units of the table's column.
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
            let names = terms[unit.terms.clone()].iter().map(|term| &term.name);
            names.chain(&unit.group).any(|known| matches(known))
        })
    };
    let spells = |known: &str| {
        let mut spellings = [Some(name), reversed.as_deref()].into_iter().flatten();
        spellings.any(|spelling| known.eq_ignore_ascii_case(spelling))
    };
    if let Some(unit) = find(&|known| known == name).or_else(|| find(&spells)) {
        return Ok(vec![unit]);
    }
    let column = match table.find(name) {
        // An intercept that is no term is always in, so there is nothing to force.
        Err(_) if name == INTERCEPT => return Ok(Vec::new()),
        column => column?,
    };
    let is_from_column = |&unit: &usize| terms[units[unit].terms.start].source == Some(column);
    Some(Vec::from_iter((0..units.len()).filter(is_from_column)))
        .filter(|named| !named.is_empty())
        .ok_or_else(|| refusal(table, column, &format!("{NO_CANDIDATE}, so it cannot be forced")))
}
