//! Tables with a column for each chain, as R writes an array of draws.

use std::collections::HashMap;

use super::saved::Quantity;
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

/// Merges columns such as `mu_chain1` and `mu_chain2` into one quantity, if every quantity then has the same chains.
pub(super) fn fold_chains(columns: Vec<Quantity>, notes: &mut Vec<String>) -> Vec<Quantity> {
    let (mut places, mut owners) = (HashMap::new(), Vec::new());
    let (mut quantities, mut numbers): (Vec<Quantity>, Vec<Vec<usize>>) = Default::default();
    for (heading, chains) in &columns {
        let Some((chain, name)) = split(heading).filter(|_| chains.len() == 1) else {
            return columns;
        };
        let place = *places.entry(name).or_insert_with(|| {
            quantities.push((name.to_owned(), Vec::new()));
            numbers.push(Vec::new());
            numbers.len() - 1
        });
        numbers[place].push(chain);
        owners.push(place);
    }
    if numbers.is_empty() || numbers.iter().any(|chains| chains.len() < 2 || *chains != numbers[0])
    {
        return columns;
    }
    let (first_heading, _) = &columns[0];
    notes.push(format!("read columns such as {} as chains", quote(first_heading)));
    for ((_, chain), owner) in columns.into_iter().zip(owners) {
        let (_, chains) = &mut quantities[owner];
        chains.extend(chain);
    }
    quantities
}
