//! Pairs that a list holds more than once.

use std::collections::HashMap;

use super::convention::Convention;
use super::{CouplingFormat, Entries, PairCount, Vartype};
use crate::error::{Error, quote};
use crate::input::memory;

/// The fraction of the largest coupling by which two entries of one pair may differ and still count as rounded copies.
const MIRROR_TOLERANCE: f64 = 0.02;

/// Keeps or drops the repeated entries of each pair as `pairs` says, or refuses a list whose repeats are ambiguous.
pub(super) fn settle(
    entries: &mut Entries,
    Convention { format, vartype, .. }: Convention,
    pairs: Option<PairCount>,
) -> Result<(), Error> {
    match pairs {
        _ if !entries.is_weighted && format == CouplingFormat::Coo => {
            return Err(
                Error::new("no column holds a bias").settled_by("--format", "maxcut for a graph")
            );
        }
        Some(PairCount::Twice) => return Ok(()),
        None if entries.is_weighted => {}
        // Lists of edges often give each in both directions.
        None | Some(PairCount::Once) => return keep_first(entries),
    }
    let triples = &entries.triples;
    let repeated = if matches!(format, CouplingFormat::Coo | CouplingFormat::Bqm) {
        // dimod adds repeated entries, but a list of spins with both (i, j) and (j, i) throughout may mean either.
        let couplings = || triples.iter().filter(|(i, j, _)| i != j).map(|&(i, j, _)| (i, j));
        let is_mirrored = |&(i, j): &(u32, u32)| {
            couplings().any(|pair| pair == (j, i))
                && sorted(couplings()) == sorted(couplings().map(|(i, j)| (j, i)))
        };
        couplings().next().filter(|first| vartype == Vartype::Spin && is_mirrored(first))
    } else {
        let keys = sorted(triples.iter().map(|&(i, j, _)| (i.min(j), i.max(j))))?;
        let key = keys.windows(2).find(|two| two[0] == two[1]).map(|two| two[0]);
        key.map(|key| ((key >> 32) as u32, key as u32))
    };
    repeated.map_or(Ok(()), |pair| {
        Err(Error::new(format!("{} is listed more than once", entries.name(pair)))
            .settled_by("--pairs", "once if such lines repeat one coupling, or twice to add them"))
    })
}

fn sorted(pairs: impl Iterator<Item = (u32, u32)>) -> Result<Vec<u64>, Error> {
    let mut keys = memory::list_for(pairs.size_hint().1.unwrap_or(0))?;
    keys.extend(pairs.map(|(i, j)| u64::from(i) << 32 | u64::from(j)));
    keys.sort_unstable();
    Ok(keys)
}

/// Drops the later entries of each pair, which must agree with the first.
fn keep_first(entries: &mut Entries) -> Result<(), Error> {
    let (mut values, mut differing) = (HashMap::new(), None);
    values.try_reserve(entries.triples.len()).map_err(memory::exhausted)?;
    let largest = entries.triples.iter().fold(0.0, |most, (_, _, value)| value.abs().max(most));
    entries.triples.retain(|&(i, j, value)| {
        let earlier = values.insert((i.min(j), i.max(j)), value);
        if earlier.is_some_and(|earlier| !are_alike(earlier, value, largest)) {
            differing.get_or_insert((i, j));
        }
        earlier.is_none()
    });
    differing.map_or(Ok(()), |pair| {
        Err(Error::new(format!("the entries of {} differ", entries.name(pair)))
            .settled_by("--pairs", "twice to add them"))
    })
}

/// Whether two entries of one pair differ by no more than rounding, beside the `largest` entry.
pub(super) fn are_alike(first: f64, second: f64, largest: f64) -> bool {
    (first - second).abs() <= MIRROR_TOLERANCE * largest
}

impl Entries {
    fn name(&self, (i, j): (u32, u32)) -> String {
        format!("the pair {}, {}", quote(&self.labels[i as usize]), quote(&self.labels[j as usize]))
    }
}
