//! Which rows make up each chain and each draw.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use super::Quantity;
use super::columns::Columns;
use crate::Error;
use crate::error::{listed, quote};
use crate::input::memory;
use crate::names::words;
use crate::sheet::{Field, Sheet};

/// A column of unknown name labels chains only if they are this long.
const LEAST_GUESSED_DRAWS: usize = 10;
const RUN_WORDS: [&str; 12] = [
    "chain",
    "chains",
    "run",
    "walker",
    "replica",
    "replicate",
    "rep",
    "seed",
    "worker",
    "thread",
    "trace",
    "id",
];

pub(super) struct Chains {
    /// For each chain, the rows of one draw after another.
    rows: Vec<Vec<usize>>,
    /// What tells apart the rows of one draw, in a long table. Otherwise one empty label.
    entries: Vec<String>,
}

impl Chains {
    /// Takes out of the quantities any column that turns out to label chains or entries.
    pub(super) fn of(
        sheet: &Sheet,
        columns: &mut Columns,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        if columns.chain.is_none()
            && columns.quantities.len() > 1
            && let Some(at) = columns
                .quantities
                .iter()
                .position(|own| labels_chains(&sheet.fields[own.0], sheet.rows()))
        {
            let (position, name) = columns.quantities.remove(at);
            notes.push(format!("took column {} to label the chains", quote(&name)));
            columns.chain = Some(position);
        }
        let rows = match columns.chain {
            Some(position) => labelled(sheet, &sheet.fields[position])?,
            None => vec![(0..sheet.rows()).collect()],
        };
        let mut chains = Self { rows, entries: vec![String::new()] };
        let index = || -> Option<Vec<f64>> {
            sheet.index.as_ref()?.iter().map(|label| label.parse().ok()).collect()
        };
        if let Some(counter) = columns.counter.take() {
            if let Some(note) = chains.note_on_order(sheet, &counter)
                && !chains.split_draws(sheet, &counter, columns, notes)?
            {
                notes.push(note);
            }
        } else if columns.chain.is_none()
            && let Some(index) = index()
        {
            chains.split_draws(sheet, &index, columns, notes)?;
        }
        Ok(chains)
    }

    pub(super) fn count(&self) -> usize {
        self.rows.len()
    }

    /// The first row of each draw, by chain.
    pub(super) fn draws(&self) -> impl Iterator<Item = impl Iterator<Item = usize>> {
        self.entry(0)
    }

    fn entry(&self, entry: usize) -> impl Iterator<Item = impl Iterator<Item = usize>> {
        self.rows.iter().map(move |rows| rows[entry..].iter().copied().step_by(self.entries.len()))
    }

    pub(super) fn skip(&mut self, draws: usize) -> Result<(), Error> {
        let rows = draws.saturating_mul(self.entries.len());
        if rows >= self.rows[0].len() {
            return Err(Error::new("there are no draws after warm-up"));
        }
        self.rows.iter_mut().for_each(|chain| drop(chain.drain(..rows)));
        Ok(())
    }

    /// Where each draw number has several rows, they are the entries of a vector if some columns
    /// label them, and else chains. Returns whether they were either.
    fn split_draws(
        &mut self,
        sheet: &Sheet,
        counter: &[f64],
        columns: &mut Columns,
        notes: &mut Vec<String>,
    ) -> Result<bool, Error> {
        let draws =
            self.rows.iter().map(|rows| groups(rows.iter().copied(), |row| counter[row].to_bits()));
        let draws: Vec<Vec<Vec<usize>>> = draws.collect::<Result<_, _>>()?;
        let first = &draws[0][0];
        if first.len() == 1
            || draws[0].len() == 1
            || draws.iter().flatten().any(|rows| rows.len() != first.len())
        {
            return Ok(false);
        }
        let is_dimension = |field: &Field| {
            let repeats =
                |rows: &Vec<usize>| rows.iter().zip(first).all(|(&a, &b)| field.is_same(a, b));
            !first.iter().all(|&row| field.is_same(row, first[0]))
                && draws.iter().flatten().all(repeats)
        };
        let (dimensions, quantities): (Vec<_>, Vec<_>) =
            columns.quantities.iter().cloned().partition(|own| is_dimension(&sheet.fields[own.0]));
        if !dimensions.is_empty() && !quantities.is_empty() {
            let label = |&row: &usize| {
                dimensions
                    .iter()
                    .map(|own| sheet.fields[own.0].label(row))
                    .collect::<Vec<_>>()
                    .join(",")
            };
            self.entries = first.iter().map(label).collect();
            self.rows = draws.iter().map(|chain| chain.concat()).collect();
            let names = listed(dimensions.iter().map(|own| own.1.as_str()));
            notes.push(format!(
                "each draw has {} rows, which were told apart by {names}",
                first.len()
            ));
            columns.quantities = quantities;
        } else if columns.chain.is_none() {
            self.rows = (0..first.len())
                .map(|chain| draws[0].iter().map(|rows| rows[chain]).collect())
                .collect();
            notes.push(format!(
                "each draw number occurs {} times, so that many chains were read",
                first.len()
            ));
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn note_on_order(&self, sheet: &Sheet, counter: &[f64]) -> Option<String> {
        let steps = self.rows.iter().flat_map(|rows| rows.windows(2));
        let row = steps.filter(|two| counter[two[1]] <= counter[two[0]]).map(|two| two[1]).min()?;
        Some(format!(
            "the draw number does not rise on {}; rows were taken in the file's order, and only a \
             `chain` column starts a new chain",
            sheet.origins.describe(row)
        ))
    }

    pub(super) fn quantities(
        &self,
        sheet: &Sheet,
        columns: &Columns,
    ) -> Result<Vec<Quantity>, Error> {
        let lists = columns.quantities.len() * self.entries.len() * (self.count() + 4);
        memory::afford(lists * 8 + columns.quantities.len() * sheet.rows(), size_of::<f64>())?;
        let mut quantities = Vec::new();
        for (position, name) in &columns.quantities {
            let cells = sheet.fields[*position].finite(&sheet.origins)?;
            let series = |entry| -> Vec<Vec<f64>> {
                self.entry(entry).map(|rows| rows.map(|row| cells[row]).collect()).collect()
            };
            if self.entries.len() == 1 {
                quantities.push((name.clone(), series(0)));
                continue;
            }
            // A long table repeats each variable along the dimensions that it lacks.
            let mut seen = HashSet::new();
            let mut own: Vec<Quantity> = (self.entries.iter().enumerate())
                .map(|(entry, label)| (format!("{name}[{label}]"), series(entry)))
                .filter(|(_, chains)| {
                    seen.insert(chains.iter().flatten().map(|x| x.to_bits()).collect::<Vec<_>>())
                })
                .collect();
            if let [only] = &mut own[..] {
                only.0.clone_from(name);
            }
            quantities.extend(own);
        }
        Ok(quantities)
    }
}

/// The rows that share each key, in the order in which keys first appear.
fn groups<K: Eq + Hash>(
    rows: impl Iterator<Item = usize>,
    key: impl Fn(usize) -> K,
) -> Result<Vec<Vec<usize>>, Error> {
    let (mut places, mut groups) = (HashMap::new(), Vec::<Vec<usize>>::new());
    for row in rows {
        places.try_reserve(1).map_err(memory::exhausted)?;
        let place = *places.entry(key(row)).or_insert(groups.len());
        if place == groups.len() {
            memory::push(&mut groups, Vec::new())?;
        }
        memory::push(&mut groups[place], row)?;
    }
    Ok(groups)
}

fn labelled(sheet: &Sheet, field: &Field) -> Result<Vec<Vec<usize>>, Error> {
    if let Some(row) = (0..sheet.rows()).find(|&row| field.is_missing(row)) {
        let error = Error::expected("the chain's number or name", &field.label(row));
        return Err(field
            .flaws
            .slip
            .clone()
            .unwrap_or_else(|| sheet.origins.locate(error, row, quote(&field.name))));
    }
    let chains = groups(0..sheet.rows(), |row| field.key(row))?;
    let Some(odd) = chains.iter().find(|chain| chain.len() != chains[0].len()) else {
        return Ok(chains);
    };
    let describe =
        |rows: &[usize]| format!("chain {} has {}", quote(&field.label(rows[0])), rows.len());
    Err(Error::new(format!("{} draws but {}", describe(&chains[0]), describe(odd)))
        .hint("cut the chains to one length"))
}

/// Whether a column cuts the rows into equal blocks, or deals them out in turn, as no random
/// quantity would.
fn labels_chains(field: &Field, rows: usize) -> bool {
    if !field.is_text() && field.whole_numbers().is_none() {
        return false;
    }
    let block = (1..rows).find(|&row| !field.is_same(row, 0)).unwrap_or(rows);
    let count = if block > 1 {
        rows / block
    } else {
        (1..rows).find(|&row| field.is_same(row, 0)).unwrap_or(rows)
    };
    // Blocks may be a quantity that is stuck, which must stay in sight.
    if block > 1
        && !field.is_text()
        && !words(&field.name).iter().any(|word| RUN_WORDS.contains(&word.as_str()))
    {
        return false;
    }
    let first_of = |row: usize| if block > 1 { row - row % block } else { row % count };
    count > 1
        && rows.is_multiple_of(count * block)
        && rows / count >= LEAST_GUESSED_DRAWS.max(count)
        && (0..rows).all(|row| field.is_same(row, first_of(row)))
        && (0..count).map(|chain| field.key(chain * block)).collect::<HashSet<_>>().len() == count
}
