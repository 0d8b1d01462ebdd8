//! What each column of a table of draws is for, as its name says.

use crate::error::{Error, listed, quote};
use crate::names::{fold, words};
use crate::sheet::{Field, Sheet};

/// What may follow `chain` or `draw` in a name.
const SUFFIXES: [&str; 8] = ["", "num", "id", "idx", "index", "no", "nr", "number"];
/// The names of a column of draw numbers, in order of preference: first the names that restart in each chain.
const COUNTERS: [&str; 7] = ["iteration", "iter", "draw", "sample", "step", "sweep", "index"];
/// The beginnings of the names of ArviZ's groups other than the posterior.
const OTHER_GROUPS: [&str; 7] =
    ["sample_stats", "log_", "prior", "posterior_", "predictions", "warmup", "unconstrained"];

pub(super) struct Columns<'a> {
    pub(super) chain: Option<&'a Field>,
    /// The draw number of each row, from a column or else from the index.
    pub(super) counter: Option<Vec<f64>>,
    pub(super) quantities: Vec<(&'a Field, String)>,
}

impl<'a> Columns<'a> {
    pub(super) fn of(
        sheet: &'a Sheet,
        chain: Option<&str>,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let (mut chains, mut counters) = (Vec::new(), Vec::new());
        let (mut quantities, mut left_out) = (Vec::new(), Vec::new());
        for field in &sheet.fields {
            let bare = words(&field.name).concat();
            let is_called =
                |stem: &&str| bare.strip_prefix(stem).is_some_and(|rest| SUFFIXES.contains(&rest));
            let is_chain = match chain {
                Some(name) => fold(name) == fold(&field.name),
                None => ["chain", "walker"].iter().any(is_called),
            };
            if is_chain {
                chains.push(field);
            } else if let Some(rank) = COUNTERS.iter().position(is_called)
                && let Some(cells) = field.whole_numbers()
                && (bare == "draw" || bare == "iteration" || is_evenly_numbered(cells))
            {
                counters.push((rank, cells));
            } else if let Some(name) = quantity_name(&field.name) {
                quantities.push((field, name));
            } else {
                left_out.push(field.name.as_str());
            }
        }
        if let (Some(name), []) = (chain, &chains[..]) {
            return Err(Error::new(format!("there is no column {} of chains", quote(name))));
        } else if let [first, second, ..] = chains[..] {
            let cause = format!("{} both name the chain", listed([&*first.name, &second.name]));
            return Err(Error::new(cause).settled_by("--drop", "with one of them"));
        }
        if !left_out.is_empty() {
            notes.push(format!("left out {}, which are not of the posterior", listed(left_out)));
        }
        let index = || -> Option<Vec<f64>> {
            let labels = sheet.index.as_ref()?.iter();
            labels.map(|label| label.parse::<i64>().ok().map(|number| number as f64)).collect()
        };
        let counter =
            counters.iter().min_by_key(|(rank, _)| *rank).map(|(_, cells)| cells.to_vec());
        Ok(Self { chain: chains.first().copied(), counter: counter.or_else(index), quantities })
    }
}

/// Whether evenly spaced numbers each occur equally often. A quantity named `step` fails this.
fn is_evenly_numbered(cells: &[f64]) -> bool {
    let mut sorted = cells.to_vec();
    sorted.sort_by(f64::total_cmp);
    let runs: Vec<&[f64]> = sorted.chunk_by(|a, b| a == b).collect();
    let is_even = |two: &[&[f64]]| {
        two[0].len() == two[1].len() && two[1][0] - two[0][0] == runs[1][0] - runs[0][0]
    };
    runs.len() >= runs[0].len().min(10) && runs.windows(2).all(is_even)
}

/// The quantity under a heading, unless it is of another of ArviZ's groups.
///
/// ArviZ's headings are tuples: `('posterior', 'mu')`, or `('posterior', 'theta[0]', 'Choate')`
/// with the entry's coordinates. A frame of the posterior alone omits the group.
pub(super) fn quantity_name(heading: &str) -> Option<String> {
    let Some(tuple) = heading.strip_prefix("('").and_then(|rest| rest.strip_suffix(')')) else {
        return Some(heading.to_owned());
    };
    let items = tuple.split(", ").map(|item| {
        let bare =
            item.strip_prefix("np.").and_then(|call| call.split_once('(')?.1.strip_suffix(')'));
        bare.unwrap_or(item).trim_matches(['\'', '"'])
    });
    let items: Vec<&str> = items.collect();
    let is_other = |group: &str| {
        !group.contains('[') && OTHER_GROUPS.iter().any(|start| group.starts_with(start))
    };
    match &items[..] {
        ["posterior", name] | ["sample_stats", name @ "diverging"] => Some(name.to_string()),
        ["posterior", name, labels @ ..] | [name, labels @ ..] if !is_other(items[0]) => {
            Some(format!("{}[{}]", name.split('[').next()?, labels.join(",")))
        }
        _ => None,
    }
}
