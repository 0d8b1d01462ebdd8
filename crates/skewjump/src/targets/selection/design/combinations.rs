//! Which combinations of two columns' values the data say anything about.
//!
//! With their products, two columns fit each combination of levels by itself. A new row outside the
//! span of the rows that were seen would be predicted by the names of the levels, and not by the data.

use std::collections::HashMap;

use skewjump_advice::Setting;
use skewjump_models::selection::Dependence;

use super::formulas::{Formula, NewRows, Readings};
use super::terms::{Term, Unit};
use crate::Error;

/// The columns that are multiplied, with their values in the data.
#[derive(Debug, Default)]
pub(crate) struct Combinations(Vec<Variable>);

/// A column of numbers, or all the indicators of a column of text.
#[derive(Debug)]
struct Variable {
    formulas: Vec<Formula>,
    seen: Vec<Cell>,
}

/// A variable's value in one row.
#[derive(Clone, Copy, Debug)]
struct Cell {
    /// The indicator that is on, if any is.
    level: Option<usize>,
    /// The value of a column of numbers, or 1 for a column of text.
    number: f64,
}

impl Cell {
    fn of(mut values: impl ExactSizeIterator<Item = f64>) -> Self {
        match values.len() {
            1 => Self { level: None, number: values.sum() },
            _ => Self { level: values.position(|value| value == 1.0), number: 1.0 },
        }
    }
}

impl Combinations {
    /// `kept` lists the terms that are in the model, in order.
    pub fn of(terms: &[Term], units: &[Unit], kept: &[usize]) -> Self {
        let mut is_parent = vec![false; terms.len()];
        for parent in units.iter().filter_map(|unit| unit.product_of).flatten() {
            is_parent[units[parent].terms.clone()].fill(true);
        }
        let parents: Vec<&Term> =
            kept.iter().filter(|&&term| is_parent[term]).map(|&term| &terms[term]).collect();
        let variable = |terms: &[&Term]| {
            let cell = |row: usize| Cell::of(terms.iter().map(|term| term.values[row]));
            Variable {
                formulas: terms.iter().map(|term| term.formula.clone()).collect(),
                seen: (0..terms[0].values.len()).map(cell).collect(),
            }
        };
        let by_source = parents.chunk_by(|a, b| a.source.is_some() && a.source == b.source);
        Self(by_source.map(variable).collect())
    }

    /// Refuses the first new row with a combination that the data say nothing about. `table` is a name for errors.
    pub fn require_seen(
        &self,
        table: &str,
        rows: &NewRows,
        readings: &Readings,
    ) -> Result<(), Error> {
        let cells = |variable: &Variable| {
            let cell =
                |row| Cell::of(variable.formulas.iter().map(|formula| rows.value(formula, row)));
            (0..rows.count).map(cell).collect()
        };
        let new: Vec<Vec<Cell>> = self.0.iter().map(cells).collect();
        let pairs = (0..new.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        let unseen = pairs.filter_map(|pair| {
            let seen = pair.map(|place| &self.0[place].seen[..]);
            Some((first_unseen(seen, pair.map(|place| &new[place][..]))?, pair))
        });
        let Some((row, pair)) = unseen.min() else { return Ok(()) };
        let [first, second] =
            pair.map(|place| &readings.all[self.0[place].formulas[0][0].reading].column);
        Err(Error::invalid(format!(
            "{table}: the data say nothing of the combination of `{first}` and `{second}` in data row {}, \
             so it has no prediction: leave out that row, or {}",
            row + 1,
            Setting::named("--interactions")
        )))
    }
}

/// The first new row whose pair of levels was never seen, or whose numbers break a linear relation that held in all
/// rows of the data with those levels.
fn first_unseen(seen: [&[Cell]; 2], new: [&[Cell]; 2]) -> Option<usize> {
    let split =
        |(a, b): (&Cell, &Cell)| ([a.level, b.level], [a.number, b.number, a.number * b.number]);
    let mut groups = HashMap::<_, [Vec<f64>; 3]>::new();
    for (levels, numbers) in seen[0].iter().zip(seen[1]).map(split) {
        let columns = groups.entry(levels).or_default();
        columns.iter_mut().zip(numbers).for_each(|(column, number)| column.push(number));
    }
    let relations: HashMap<_, _> = (groups.into_iter())
        .map(|(levels, [first, second, product])| {
            (levels, Dependence::among(&[&first, &second, &product]))
        })
        .collect();
    new[0].iter().zip(new[1]).map(split).position(|(levels, numbers)| {
        let holds = |relation: &Dependence| relation.holds_at(|column| numbers[column]);
        !relations.get(&levels).is_some_and(|known| known.iter().all(holds))
    })
}
