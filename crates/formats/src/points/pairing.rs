//! Which columns of two tables are the same coordinate.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use super::candidates::{Candidates, FLAG};
use crate::Error;
use crate::names::{fold, no_such_column};

/// The coordinates of each table, in the same order.
type Chosen = [Vec<usize>; 2];

/// The columns that the caller named. The list is the first table's names and then the second's, or else each table
/// takes the names that it has. A table without a header takes all its columns of numbers.
pub(super) fn named(tables: &[Candidates; 2], names: &[String]) -> Result<Chosen, Error> {
    let names = tables[1].rejoin(&tables[0].rejoin(names));
    if let Some(name) =
        names.iter().find(|name| tables.iter().all(|table| table.find(name).is_none()))
    {
        return Err(tables[0].refuse(no_such_column(name)));
    }
    let (first, second) = names.split_at(names.len() / 2);
    let halves = [(&tables[0], first), (&tables[1], second)].map(|(table, names)| {
        names.iter().map(|name| table.find(name)).collect::<Option<Vec<usize>>>()
    });
    let is_one_list = distinct(names.iter().map(|name| fold(name)).collect()).len() == names.len()
        && names.iter().all(|name| tables.iter().all(|table| table.find(name).is_some()));
    let lacks_names = |table: &Candidates| names.iter().any(|name| table.find(name).is_none());
    if let [Some(first), Some(second)] = halves
        && first.len() == second.len()
        && !is_one_list
        // Of `x,y`, a table that has only `y` has not been given a list of its own.
        && (first.len() > 1 || tables.iter().all(lacks_names) || !tables.iter().any(lacks_names))
    {
        return Ok([first, second]);
    }
    let chosen = tables.each_ref().map(|table| {
        match distinct(names.iter().filter_map(|name| table.find(name)).collect()) {
            columns if columns.is_empty() && !table.has_header() => table.numeric(),
            columns => columns,
        }
    });
    if chosen[0].len() != chosen[1].len() {
        let fewer = usize::from(chosen[1].len() < chosen[0].len());
        let (count, more) = (chosen[fewer].len(), chosen[1 - fewer].len());
        let other = &tables[1 - fewer].name;
        let cause = format!("this has {count} of the coordinates, but {other} has {more}");
        return Err(tables[fewer].refuse(Error::new(cause)));
    }
    Ok(chosen)
}

/// The axes that both name, or else the columns that they share. Without a header, columns go by position.
pub(super) fn by_name(tables: &[Candidates; 2]) -> Result<Chosen, Error> {
    if !tables.iter().all(Candidates::has_header) {
        return Ok([tables[0].choose(false)?, tables[1].choose(false)?]);
    }
    let axes = [tables[0].named_axes()?, tables[1].named_axes()?];
    let same_axes = matches(&axes, |side, column| tables[side].axis(column));
    if same_axes[0].len() >= 2 {
        return Ok(same_axes);
    }
    let numeric = tables.each_ref().map(Candidates::numeric);
    let shared = matches(&numeric, |side, column| Some(fold(tables[side].heading(column))));
    let is_axis_lost = |side: usize| {
        numeric[side]
            .iter()
            .any(|&column| tables[side].axis(column).is_some() && !shared[side].contains(&column))
    };
    // One column in common, where each has several others, is more likely a size or a cost.
    let is_most_lost = shared[0].len() == 1 && numeric.iter().all(|columns| columns.len() > 2);
    if shared[0].is_empty() || is_most_lost || (0..2).any(is_axis_lost) {
        let [first, second] = [0, 1].map(|side| tables[side].list(&numeric[side]));
        let (one, other) = (&tables[0].name, &tables[1].name);
        let cause = format!(
            "it is unclear which of {first} in {one} and {second} in {other} are the same coordinates"
        );
        return Err(
            Error::new(cause).settled_by(FLAG, "with the columns of each, in the same order")
        );
    }
    (0..2).try_for_each(|side| tables[side].refuse_codes(&shared[side], false))?;
    Ok(shared)
}

/// The columns with a key that occurs once on each side, in the order of the first.
fn matches<K: Eq + Hash>(columns: &Chosen, key: impl Fn(usize, usize) -> Option<K>) -> Chosen {
    let mut groups: HashMap<K, Chosen> = HashMap::new();
    for (side, columns) in columns.iter().enumerate() {
        for (key, column) in columns.iter().filter_map(|&column| Some((key(side, column)?, column)))
        {
            groups.entry(key).or_default()[side].push(column);
        }
    }
    let mut pairs: Vec<Chosen> =
        groups.into_values().filter(|group| group.iter().all(|side| side.len() == 1)).collect();
    pairs.sort_unstable();
    [0, 1].map(|side| pairs.iter().map(|pair| pair[side][0]).collect())
}

pub(super) fn distinct<T: Clone + Eq + Hash>(mut items: Vec<T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.retain(|item| seen.insert(item.clone()));
    items
}
