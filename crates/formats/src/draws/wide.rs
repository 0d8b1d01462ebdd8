//! Tables with a column for each chain, as R writes an array of draws.

use std::collections::HashMap;

use super::Quantity;
use crate::error::quote;

/// The chain and the quantity of a heading such as `chain:1.mu`, `Chain 2`, `X1.mu` or `mu_chain1`.
fn split(heading: &str) -> Option<(usize, &str)> {
    const WORD: &str = "chain";
    let is_mark = |c: char| " _.:-".contains(c);
    let (before, rest) = match heading.to_ascii_lowercase().find(WORD) {
        Some(start) => {
            (&heading[..start], heading[start + WORD.len()..].trim_start_matches(is_mark))
        }
        None => ("", heading.strip_prefix('X').unwrap_or(heading)),
    };
    let after = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    let chain = rest[..rest.len() - after.len()].parse().ok()?;
    let says_chain = heading.len() - rest.len() >= WORD.len();
    match (before.trim_end_matches(is_mark), after.trim_start_matches(is_mark)) {
        ("", "") if says_chain => Some((chain, "value")),
        (name, "") if says_chain => Some((chain, name)),
        ("", name)
            if (says_chain || after.starts_with('.')) && name.starts_with(char::is_alphabetic) =>
        {
            Some((chain, name))
        }
        _ => None,
    }
}

/// The distinct names, and the name of each column, if every name has the same several chains.
fn layout(columns: &[Quantity]) -> Option<(Vec<String>, Vec<usize>)> {
    let (mut places, mut names, mut chains) = (HashMap::new(), Vec::new(), Vec::new());
    let mut owners = Vec::new();
    for (heading, _) in columns {
        let (chain, name) = split(heading)?;
        let place = *places.entry(name).or_insert_with(|| {
            names.push(name.to_owned());
            chains.push(Vec::new());
            names.len() - 1
        });
        chains[place].push(chain);
        owners.push(place);
    }
    (chains[0].len() > 1 && chains.iter().all(|own| *own == chains[0])).then_some((names, owners))
}

/// Takes the columns of what seemed one chain as several, if their names say so.
pub(super) fn fold_chains(columns: Vec<Quantity>, notes: &mut Vec<String>) -> Vec<Quantity> {
    let is_one_chain = columns.first().is_some_and(|(_, chains)| chains.len() == 1);
    let Some((names, owners)) = is_one_chain.then(|| layout(&columns)).flatten() else {
        return columns;
    };
    notes.push(format!("read columns such as {} as chains", quote(&columns[0].0)));
    let mut quantities: Vec<Quantity> = names.into_iter().map(|name| (name, Vec::new())).collect();
    for ((_, chain), owner) in columns.into_iter().zip(owners) {
        quantities[owner].1.extend(chain);
    }
    quantities
}
