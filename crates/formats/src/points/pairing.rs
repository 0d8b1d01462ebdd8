//! Which columns of two tables are the same coordinate.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use super::candidates::Candidates;
use super::{FLAG, absent, distinct};
use crate::Error;
use crate::names::fold;

/// The coordinates of each table, in the same order.
type Chosen = [Vec<usize>; 2];

/// The names are the first table's and then the second's, or else each table takes those that it
/// has. One without a header takes all its columns.
pub(super) fn named(tables: &[Candidates; 2], names: &[String]) -> Result<Chosen, Error> {
    let names = tables[1].rejoin(&tables[0].rejoin(names));
    if let Some(name) = names.iter().find(|name| tables.iter().all(|own| own.find(name).is_none()))
    {
        return Err(tables[0].refuse(absent(name)));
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
            found if found.is_empty() && !table.has_header() => table.numeric(),
            found => found,
        }
    });
    if chosen[0].len() != chosen[1].len() {
        let fewer = usize::from(chosen[1].len() < chosen[0].len());
        let (own, other) = (chosen[fewer].len(), &tables[1 - fewer].name);
        let cause = format!(
            "this has {own} of the coordinates, but {other} has {}",
            chosen[1 - fewer].len()
        );
        return Err(tables[fewer].refuse(Error::new(cause)));
    }
    Ok(chosen)
}

pub(super) fn guess(tables: &mut [Candidates; 2]) -> Result<Chosen, Error> {
    let numeric = tables.each_ref().map(Candidates::numeric);
    let shared = match tables.iter().all(Candidates::has_header) {
        true => shared(tables, &numeric),
        false => Chosen::default(),
    };
    let chosen = if shared[0].is_empty() {
        by_position(tables, &numeric)
    } else {
        checked(tables, &numeric, shared)
    };
    let chosen = chosen.ok_or_else(|| {
        let [first, second] = [0, 1].map(|side| tables[side].list(&numeric[side]));
        let (one, other) = (&tables[0].name, &tables[1].name);
        Error::new(format!("it is unclear which of {first} in {one} and {second} in {other} are the same coordinates"))
            .settled_by(FLAG, "with the columns of each, in the same order")
    })?;
    tables[0].note_doubts(&chosen[0]);
    Ok(chosen)
}

/// The columns with the same name, and then those with other names for the same axis.
fn shared(tables: &[Candidates; 2], numeric: &Chosen) -> Chosen {
    let mut pairs = matches(numeric, |side, column| Some(tables[side].heading(column)));
    pairs.extend(matches(&unmatched(numeric, &pairs), |side, column| {
        Some(fold(tables[side].heading(column)))
    }));
    pairs.extend(matches(&unmatched(numeric, &pairs), |side, column| tables[side].axis(column)));
    pairs.sort_unstable();
    [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).collect())
}

/// The pairs of columns with a key that occurs once on each side.
fn matches<K: Eq + Hash>(
    columns: &Chosen,
    key: impl Fn(usize, usize) -> Option<K>,
) -> Vec<[usize; 2]> {
    let mut groups: HashMap<K, Chosen> = HashMap::new();
    for (side, columns) in columns.iter().enumerate() {
        for (key, column) in columns.iter().filter_map(|&column| Some((key(side, column)?, column)))
        {
            groups.entry(key).or_default()[side].push(column);
        }
    }
    let pair = |[first, second]: Chosen| {
        (first.len() == 1 && second.len() == 1).then(|| [first[0], second[0]])
    };
    groups.into_values().filter_map(pair).collect()
}

fn unmatched(numeric: &Chosen, pairs: &[[usize; 2]]) -> Chosen {
    [0, 1].map(|side| {
        let taken: HashSet<usize> = pairs.iter().map(|pair| pair[side]).collect();
        numeric[side].iter().copied().filter(|column| !taken.contains(column)).collect()
    })
}

/// The shared columns, unless coordinates seem to be left out for want of a partner of their name.
fn checked(tables: &[Candidates; 2], numeric: &Chosen, shared: Chosen) -> Option<Chosen> {
    let axes = |side: usize, columns: &Chosen| {
        columns[side].iter().filter(|&&column| tables[side].axis(column).is_some()).count()
    };
    let both_have_more = (0..2).all(|side| numeric[side].len() > shared[side].len());
    let loses_axis = (0..2).any(|side| axes(side, numeric) > axes(side, &shared));
    let loses_most = (0..2).all(|side| numeric[side].len() > 2 * shared[side].len());
    let is_unclear = match axes(0, &shared) {
        0 => loses_axis || (loses_most && shared[0].len() == 1),
        1 => loses_axis,
        _ => false,
    };
    (!(both_have_more && is_unclear)).then_some(shared)
}

fn by_position(tables: &mut [Candidates; 2], numeric: &Chosen) -> Option<Chosen> {
    let axes: Chosen = [0, 1].map(|side| {
        numeric[side]
            .iter()
            .copied()
            .filter(|&column| tables[side].axis(column).is_some())
            .collect()
    });
    let choices = [[&axes, &axes], [numeric, numeric], [&axes, numeric], [numeric, &axes]];
    let fitting = choices.into_iter().enumerate().find(|(choice, [first, second])| {
        first[0].len() == second[1].len() && (*choice == 1 || first[0].len() > 1)
    });
    let Some((_, [first, second])) = fitting else {
        // Where names cannot be compared, the caller sees the sizes differ.
        if let Some(side) = tables.iter().position(Candidates::has_header) {
            tables[side].note_all_taken(&numeric[side]);
        }
        return tables.iter().any(|table| !table.has_header()).then(|| numeric.clone());
    };
    let chosen = [first[0].clone(), second[1].clone()];
    let crosses = |(&one, &other): (&usize, &usize)| {
        tables[0]
            .axis(one)
            .zip(tables[1].axis(other))
            .is_some_and(|(a, b)| a.planar() != b.planar())
    };
    if chosen[0].iter().zip(&chosen[1]).any(crosses) {
        return None;
    }
    if tables.iter().all(Candidates::has_header) {
        let [first, second] = [0, 1].map(|side| tables[side].list(&chosen[side]));
        let other = &tables[1].name;
        let note =
            format!("{first} are matched by position to {second} of {other}; choose with {FLAG}");
        tables[0].notes.push(note);
    }
    Some(chosen)
}
