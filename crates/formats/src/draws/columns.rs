//! What each column of a table of draws is for.

use super::stan;
use crate::Error;
use crate::error::listed;
use crate::names::words;
use crate::sheet::{Field, Sheet};

/// What may follow `chain` or `draw` in a name.
const SUFFIXES: [&str; 8] = ["", "num", "id", "idx", "index", "no", "nr", "number"];
const COUNTERS: [&str; 2] = ["draw", "iteration"];
/// These may also be quantities, so they count draws only if they look it.
const LOOSE_COUNTERS: [&str; 5] = ["iter", "sample", "step", "sweep", "index"];

#[derive(Default)]
pub(super) struct Columns {
    pub(super) chain: Option<usize>,
    /// The draw number of each row.
    pub(super) counter: Option<Vec<f64>>,
    /// The position and name of each.
    pub(super) quantities: Vec<(usize, String)>,
}

impl Columns {
    pub(super) fn of(sheet: &Sheet, notes: &mut Vec<String>) -> Result<Self, Error> {
        let (mut columns, mut chains, mut left_out) = (Self::default(), Vec::new(), Vec::new());
        let has_lost_index = sheet.has_header
            && sheet.index.is_none()
            && sheet.fields[0].name == "column 1"
            && !sheet.fields[0].is_named;
        for (position, field) in sheet.fields.iter().enumerate().skip(has_lost_index.into()) {
            let bare = words(&field.name).concat();
            let is_called =
                |stem: &&str| bare.strip_prefix(stem).is_some_and(|rest| SUFFIXES.contains(&rest));
            if is_called(&"chain") {
                chains.push((bare != "chain", position));
            } else if COUNTERS.contains(&bare.as_str())
                || (COUNTERS.iter().chain(&LOOSE_COUNTERS).any(is_called)
                    && looks_like_counter(field))
            {
                columns.counter = field.whole_numbers().map(<[f64]>::to_vec);
            } else {
                match quantity_name(&field.name) {
                    Some(name) => columns.quantities.push((position, name)),
                    None => left_out.push(field.name.as_str()),
                }
            }
        }
        chains.sort_unstable();
        if let [(false, _), (false, _), ..] | [(true, _), _, ..] = chains[..] {
            return Err(Error::new("two columns name the chain").hint("remove one"));
        }
        columns.chain = chains.first().map(|chain| chain.1);
        left_out.extend(chains.iter().skip(1).map(|chain| sheet.fields[chain.1].name.as_str()));
        if left_out.contains(&".log_weight") {
            notes.push("the draws have weights, which the means leave out".to_owned());
        }
        if !left_out.is_empty() {
            notes.push(format!(
                "left out {}, which are no draws of the posterior",
                listed(left_out)
            ));
        }
        if columns.quantities.is_empty() {
            return Err(Error::new("there is no column besides the chain and draw numbers"));
        }
        Ok(columns)
    }
}

/// Whole numbers that nearly always move on by one fixed step, or by none.
fn looks_like_counter(field: &Field) -> bool {
    field.whole_numbers().is_some_and(|cells| {
        let steps = cells.windows(2).map(|two| two[1] - two[0]).filter(|&step| step != 0.0);
        let first = steps.clone().next().filter(|&step| step > 0.0);
        first.is_some()
            && 10 * steps.clone().filter(|&step| Some(step) != first).count() <= steps.count()
    })
}

/// None for a column that tells of the sampler, or is of another of ArviZ's groups.
fn quantity_name(heading: &str) -> Option<String> {
    if stan::is_sampler_column(heading) || heading == ".log_weight" {
        return None;
    }
    // ArviZ heads its columns ('posterior', 'mu') or ('posterior', 'theta[0]', 'Choate').
    let Some((group, rest)) = heading.strip_prefix("('").and_then(|rest| rest.split_once("', '"))
    else {
        return Some(heading.to_owned());
    };
    const OTHER_GROUPS: [&str; 8] = [
        "sample_stats",
        "log_likelihood",
        "log_prior",
        "prior",
        "posterior_predictive",
        "predictions",
        "warmup",
        "unconstrained",
    ];
    match rest.split_once('\'') {
        Some((name, _)) if group == "posterior" => Some(name.to_owned()),
        _ if OTHER_GROUPS.iter().any(|other| group.starts_with(other)) => None,
        _ => Some(heading.to_owned()),
    }
}
