//! Columns of whole numbers that name points and do not place them.

use std::collections::HashSet;

use super::axes::Axis;
use crate::names::{is_index_name, words};
use crate::sheet::Field;

/// Names of codes, which may repeat.
const CODES: [&str; 8] =
    ["zip", "zipcode", "postcode", "fips", "code", "cluster", "class", "group"];
/// Last words of names under which distinct numbers are labels.
const LABELS: [&str; 34] = [
    "no", "nr", "num", "number", "key", "ref", "idx", "index", "fid", "uid", "sku", "ean", "isbn",
    "serial", "site", "customer", "client", "user", "item", "point", "store", "shop", "station",
    "facility", "depot", "location", "city", "sample", "subject", "case", "node", "obs", "name",
    "label",
];
/// Names of measurements that are often whole and distinct.
const MEASURES: [&str; 14] = [
    "t",
    "time",
    "year",
    "month",
    "day",
    "hour",
    "age",
    "elevation",
    "altitude",
    "depth",
    "height",
    "position",
    "distance",
    "km",
];
/// Fewer rows may count by chance.
const LEAST_COUNTED: usize = 4;

/// For each field, whether it is an identifier.
pub(super) fn among(fields: &[Field]) -> Vec<bool> {
    let numeric = || fields.iter().filter(|field| !field.is_text());
    let has_axes = numeric().filter(|field| Axis::of(&field.name).is_some()).count() >= 2;
    let has_room = numeric().count() > 2;
    let has_y = numeric().any(|field| Axis::of(&field.name) == Some(Axis::Y));
    let is_grid = numeric().any(|field| ["col", "column"].contains(&&*field.name.to_lowercase()));
    let is_identifier = |(position, field): (usize, &Field)| {
        let Some(cells) = field.whole_numbers().filter(|_| field.is_named) else { return false };
        let words = words(&field.name);
        let last = words.last().map_or("no", String::as_str);
        // R calls an index `X` once it has read and saved the file again.
        if position == 0
            && field.name == "X"
            && has_room
            && !has_y
            && cells[0] == 1.0
            && field.counts_rows()
        {
            return true;
        }
        if Axis::of(&field.name).is_some() || (is_grid && last == "row") {
            return false;
        }
        if is_index_name(&field.name) || CODES.contains(&last) {
            return true;
        }
        let is_plain_first = position == 0
            && !words.iter().any(|word| MEASURES.contains(&word.as_str()))
            && !fields[1..].iter().any(|other| stem(&other.name) == stem(&field.name));
        let (is_word, counts) = (field.name.chars().count() > 1, field.counts_rows());
        let is_suspect = LABELS.contains(&last)
            || field.name.ends_with("ID")
            || last
                .strip_suffix("id")
                .is_some_and(|own| own == "object" || own == "geo" || LABELS.contains(&own))
            || (is_plain_first && has_axes && (is_word || counts))
            || (is_plain_first && is_word && counts && has_room && cells.len() >= LEAST_COUNTED);
        is_suspect && are_distinct(cells)
    };
    let mut found: Vec<bool> = fields.iter().enumerate().map(is_identifier).collect();
    if fields.iter().zip(&found).all(|(field, &is_identifier)| is_identifier || field.is_text()) {
        // Something must place the points.
        let last = fields.iter().rposition(|field| !field.is_text());
        last.into_iter().for_each(|position| found[position] = false);
    }
    found
}

/// What `dim1` and `dim2` have in common.
fn stem(name: &str) -> &str {
    name.trim_end_matches(|c: char| c.is_ascii_digit())
}

pub(super) fn are_distinct(cells: &[f64]) -> bool {
    let mut seen = HashSet::new();
    cells.iter().all(|cell| seen.insert(cell.to_bits()))
}
