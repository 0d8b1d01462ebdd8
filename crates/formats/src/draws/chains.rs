//! Which rows make up each chain and each draw.

use std::collections::{HashMap, HashSet};

use skewjump_advice::Setting;

use super::columns::Columns;
use super::saved::Quantity;
use crate::error::{Error, listed, quote};
use crate::input::memory;
use crate::sheet::{Field, Sheet};

/// The draws of each quantity, by chain and in the order of their numbers.
pub(super) fn quantities(
    sheet: &Sheet,
    mut columns: Columns,
    notes: &mut Vec<String>,
) -> Result<Vec<Quantity>, Error> {
    let mut chains = match columns.chain {
        Some(field) => labelled(sheet, field)?,
        None => unlabelled(sheet.rows(), columns.counter.as_deref(), notes),
    };
    let mut entries = vec![String::new()];
    if let Some(counter) = columns.counter.take() {
        for rows in &mut chains {
            rows.sort_by(|&a, &b| counter[a].total_cmp(&counter[b]));
        }
        let draws = chains.iter().flat_map(|rows| rows.chunk_by(|&a, &b| counter[a] == counter[b]));
        if let Some(repeated) = draws.clone().find(|rows| rows.len() > 1) {
            entries = take_dimensions(draws, &mut columns, notes).ok_or_else(|| {
                let error = Error::new("this draw number occurs twice in one chain");
                (sheet.origins.locate_row(error, repeated[1]))
                    .settled_by("--chain", "with a column that labels the chains, or add one")
            })?;
        }
    }
    let lists = columns.quantities.len() * entries.len() * (chains.len() + 4);
    memory::afford(lists * 8 + columns.quantities.len() * sheet.rows(), size_of::<f64>())?;
    let mut quantities = Vec::new();
    for (field, name) in columns.quantities {
        let cells = numbers(sheet, field)?;
        let series = |entry: usize| -> Vec<Vec<f64>> {
            let of_chain = |rows: &Vec<usize>| {
                rows[entry..].iter().step_by(entries.len()).map(|&row| cells[row]).collect()
            };
            chains.iter().map(of_chain).collect()
        };
        // A long table repeats a scalar along every dimension.
        let mut vector: Vec<Vec<Vec<f64>>> = (0..entries.len()).map(series).collect();
        if vector[1..].iter().all(|other| *other == vector[0]) {
            quantities.push((name, vector.swap_remove(0)));
        } else {
            quantities.extend(entries.iter().map(|label| format!("{name}[{label}]")).zip(vector));
        }
    }
    Ok(quantities)
}

/// A column's cells, with NaN for those that are missing.
fn numbers<'a>(sheet: &Sheet, field: &'a Field) -> Result<&'a [f64], Error> {
    match (field.numbers(), &field.flaws.error) {
        (Some(cells), None) => Ok(cells),
        (Some(_), Some(error)) => Err(error.clone()),
        (None, _) => field.complete(&sheet.origins).map_err(|error| {
            let purpose = format!(
                "to leave it out, or {} if it labels the chains",
                Setting::named("--chain")
            );
            error.settled_by("--drop", &purpose)
        }),
    }
}

/// The rows under each label, in the order in which the labels first appear.
fn labelled(sheet: &Sheet, field: &Field) -> Result<Vec<Vec<usize>>, Error> {
    let (mut places, mut chains) = (HashMap::new(), Vec::<Vec<usize>>::new());
    for row in 0..sheet.rows() {
        if field.values.is_missing(row) {
            let error = Error::expected("the chain's number or name", &field.label(row))
                .settled_by("--drop", "with this column if there is one chain");
            let located = sheet.origins.locate(error, row, quote(&field.name));
            return Err(field.flaws.error.clone().unwrap_or(located));
        }
        places.try_reserve(1).map_err(memory::exhausted)?;
        let place = *places.entry(field.key(row)).or_insert(chains.len());
        if place == chains.len() {
            memory::push(&mut chains, Vec::new())?;
        }
        memory::push(&mut chains[place], row)?;
    }
    let Some(odd) = chains.iter().find(|chain| chain.len() != chains[0].len()) else {
        return Ok(chains);
    };
    let describe =
        |rows: &[usize]| format!("chain {} has {}", quote(&field.label(rows[0])), rows.len());
    Err(Error::new(format!("{} draws but {}", describe(&chains[0]), describe(odd)))
        .hint("cut the chains to one length"))
}

/// The rows of each chain where no column labels them: one chain, unless the same draw numbers repeat in blocks.
fn unlabelled(rows: usize, counter: Option<&[f64]>, notes: &mut Vec<String>) -> Vec<Vec<usize>> {
    let period = counter.and_then(|numbers| {
        let length = (2..rows).find(|&row| numbers[row] == numbers[0])?;
        numbers.chunks(length).all(|chain| chain == &numbers[..length]).then_some(length)
    });
    notes.extend(
        period.map(|length| format!("the draw numbers start a new chain every {length} rows")),
    );
    let length = period.unwrap_or(rows);
    (0..rows).step_by(length).map(|first| (first..first + length).collect()).collect()
}

/// Labels the rows of one draw in a long table, by the columns that repeat the same cells in every draw, and removes
/// those columns from the quantities. Gives `None` if no column labels the chains, since such a column might.
fn take_dimensions<'a>(
    draws: impl Iterator<Item = &'a [usize]> + Clone,
    columns: &mut Columns,
    notes: &mut Vec<String>,
) -> Option<Vec<String>> {
    let first = columns.chain.and(draws.clone().next())?;
    let is_dimension = |(field, _): &mut (&Field, String)| {
        let keys = |rows: &'a [usize]| rows.iter().map(|&row| field.key(row));
        !first.iter().all(|&row| field.key(row) == field.key(first[0]))
            && draws.clone().all(|rows| keys(rows).eq(keys(first)))
    };
    let dimensions: Vec<_> = columns.quantities.extract_if(.., is_dimension).collect();
    let label = |&row: &usize| {
        dimensions.iter().map(|(field, _)| field.label(row)).collect::<Vec<_>>().join(",")
    };
    let labels: Vec<String> = first.iter().map(label).collect();
    if dimensions.is_empty() || labels.iter().collect::<HashSet<_>>().len() < labels.len() {
        return None;
    }
    let names = listed(dimensions.iter().map(|(_, name)| name.as_str()));
    notes.push(format!("each draw has {} rows, which were told apart by {names}", labels.len()));
    Some(labels)
}
