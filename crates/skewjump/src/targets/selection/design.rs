//! The candidate columns: a table's own, then indicators, logarithms and products.

use std::collections::HashSet;

use skewjump_formats::{Table, Values};

use super::{INTERCEPT, listed};
use crate::Error;
use crate::text::grouped;

const MOST_COLUMNS: usize = 200_000;
const MOST_CELLS: usize = 100_000_000;
const LEAST_ROWS: usize = 3;
const LEAST_COUNTED: usize = 10;

/// The user's choice of columns.
#[derive(Clone, Debug, Default)]
pub(super) struct Recipe {
    pub response: String,
    pub drop: Vec<String>,
    pub force: Vec<String>,
    pub log: Vec<String>,
    pub interactions: bool,
    pub drop_missing: bool,
}

/// A column of the regression.
pub(super) struct Term {
    pub name: String,
    pub values: Vec<f64>,
    pub forced: bool,
    /// The table's column that this is, or is an indicator of.
    pub source: Option<usize>,
}

impl Term {
    fn new(name: String, values: Vec<f64>, source: Option<usize>) -> Self {
        Self { name, values, forced: false, source }
    }

    pub fn is_constant(&self) -> bool {
        self.values.iter().all(|&value| value == self.values[0])
    }

    fn times(&self, other: &Self) -> Self {
        let values = self.values.iter().zip(&other.values).map(|(a, b)| a * b).collect();
        Self::new(format!("{}:{}", self.name, other.name), values, None)
    }
}

pub(super) struct Design {
    pub terms: Vec<Term>,
    pub response: Term,
    pub warnings: Vec<String>,
}

impl Design {
    /// With `constant`, the first term is a column of ones.
    pub fn new(mut table: Table, recipe: &Recipe, constant: bool) -> Result<Self, Error> {
        let find_all = |names: &[String]| -> Result<HashSet<usize>, Error> {
            names.iter().map(|name| Ok(table.find(name)?)).collect()
        };
        let response = table.find(&recipe.response)?;
        let (dropped, logged) = (find_all(&recipe.drop)?, find_all(&recipe.log)?);
        if dropped.contains(&response) {
            return Err(refusal(&table, response, "is the response, so it cannot be dropped"));
        }
        let is_candidate = |column: &usize| *column != response && !dropped.contains(column);
        if let Some(&column) = logged.iter().filter(|column| !is_candidate(column)).min() {
            let cause = "is the response or is dropped, so it cannot have a logged copy";
            return Err(refusal(&table, column, cause));
        }
        let candidates: Vec<usize> = (0..table.columns.len()).filter(is_candidate).collect();

        let mut warnings = table.notes.clone();
        let in_use = [&candidates[..], &[response]].concat();
        let rows = keep_complete_rows(&mut table, &in_use, recipe.drop_missing, &mut warnings)?;
        check_size(&table, &candidates, logged.len(), recipe.interactions)?;
        let values = table.numbers(response)?.to_vec();
        let observed = Term::new(table.columns[response].name.clone(), values, None);
        if observed.is_constant() {
            return Err(refusal(&table, response, "is constant, so there is nothing to explain"));
        }

        let mut terms = Vec::new();
        for &column in &candidates {
            terms.extend(own_terms(&table, column, &mut warnings)?);
            if logged.contains(&column) {
                terms.push(logarithm(&table, column, &rows)?);
            }
        }
        if recipe.interactions {
            terms = with_products(terms);
        }
        if constant {
            terms.insert(0, Term::new(INTERCEPT.to_owned(), vec![1.0; rows.len()], None));
        }
        check_terms(&terms, &rows)?;
        recipe.force.iter().try_for_each(|name| force(&table, &mut terms, name))?;
        Ok(Self { terms, response: observed, warnings })
    }
}

fn refusal(table: &Table, column: usize, cause: &str) -> Error {
    Error::invalid(format!("{}: `{}` {cause}", table.name, table.columns[column].name))
}

/// Returns the number that each remaining row had, counting from 1 below the header.
fn keep_complete_rows(
    table: &mut Table,
    in_use: &[usize],
    drop_missing: bool,
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>, Error> {
    let all = table.rows();
    let mut rows: Vec<usize> = (1..=all).collect();
    if drop_missing {
        for &column in in_use {
            rows.retain(|row| !table.columns[column].is_missing(row - 1));
        }
        let dropped = table.drop_incomplete_rows(in_use);
        warnings.extend(
            (dropped > 0).then(|| format!("left out {dropped} of {all} rows for missing values")),
        );
    }
    table
        .require_complete(in_use)
        .map_err(|cause| Error::invalid(format!("{cause}; --drop-missing leaves such rows out")))?;
    if rows.len() < LEAST_ROWS {
        return Err(Error::invalid(format!(
            "{}: {} complete rows, expected at least {LEAST_ROWS}",
            table.name,
            rows.len()
        )));
    }
    Ok(rows)
}

/// The number of distinct values of a text column.
fn levels(table: &Table, column: usize) -> Option<usize> {
    let Values::Text(cells) = &table.columns[column].values else { return None };
    Some(cells.iter().collect::<HashSet<_>>().len())
}

/// Counts the terms before any is built.
fn check_size(
    table: &Table,
    candidates: &[usize],
    logs: usize,
    interactions: bool,
) -> Result<(), Error> {
    let (rows, mut count) = (table.rows(), logs);
    for &column in candidates {
        count += match levels(table, column) {
            Some(levels) if levels == rows => {
                let cause = "is text that differs in every row, like a label: --drop it";
                return Err(refusal(table, column, cause));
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

/// A numeric column as itself, or a text column as indicators.
fn own_terms(table: &Table, column: usize, warnings: &mut Vec<String>) -> Result<Vec<Term>, Error> {
    let (name, levels) = (&table.columns[column].name, levels(table, column));
    if levels == Some(1) {
        return Ok(vec![Term::new(name.clone(), vec![1.0; table.rows()], Some(column))]);
    }
    let indicators = table.indicators(column)?;
    if levels.is_none() && counts_rows(&indicators[0].1) {
        warnings.push(format!("`{name}` counts the rows: --drop it if it is only a label"));
    }
    if let Some(levels) = levels {
        let names = listed(indicators.iter().map(|(name, _)| format!("`{name}`")));
        warnings.push(format!(
            "`{name}` is text with {levels} values, and became indicators of all but the first: \
             {names}"
        ));
    }
    Ok(indicators.into_iter().map(|(name, values)| Term::new(name, values, Some(column))).collect())
}

fn counts_rows(values: &[f64]) -> bool {
    values.len() >= LEAST_COUNTED && values.windows(2).all(|two| two[1] == two[0] + 1.0)
}

fn logarithm(table: &Table, column: usize, rows: &[usize]) -> Result<Term, Error> {
    let values = table.numbers(column)?;
    if let Some((value, row)) = values.iter().zip(rows).find(|&(&value, _)| value <= 0.0) {
        let cause = format!("is {value} in data row {row}, and a logarithm needs values above 0");
        return Err(refusal(table, column, &cause));
    }
    let name = format!("log({})", table.columns[column].name);
    Ok(Term::new(name, values.iter().map(|value| value.ln()).collect(), None))
}

/// Each term followed by its products with the earlier ones: a, b, a:b, c, a:c, b:c.
fn with_products(factors: Vec<Term>) -> Vec<Term> {
    let (mut terms, mut earlier) = (Vec::<Term>::new(), Vec::<usize>::new());
    for factor in factors {
        let place = terms.len();
        terms.push(factor);
        for &other in &earlier {
            terms.push(terms[other].times(&terms[place]));
        }
        earlier.push(place);
    }
    terms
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

/// Forces the term of this name, or else all the terms that stand for the table's column.
fn force(table: &Table, terms: &mut [Term], name: &str) -> Result<(), Error> {
    let name = name.trim();
    let reversed = name.split_once(':').map(|(first, second)| format!("{second}:{first}"));
    let exact = terms.iter().position(|term| term.name == name);
    let spells = |term: &Term| {
        let mut spellings = [Some(name), reversed.as_deref()].into_iter().flatten();
        spellings.any(|spelling| term.name.eq_ignore_ascii_case(spelling))
    };
    if let Some(term) = exact.or_else(|| terms.iter().position(spells)) {
        terms[term].forced = true;
        return Ok(());
    }
    let column = match table.find(name) {
        // The g-prior's intercept is always in.
        Err(_) if name == INTERCEPT => return Ok(()),
        found => found?,
    };
    let own = terms.iter_mut().filter(|term| term.source == Some(column));
    match own.map(|term| term.forced = true).count() {
        0 => Err(refusal(table, column, "is the response or is dropped, so it cannot be forced")),
        _ => Ok(()),
    }
}
