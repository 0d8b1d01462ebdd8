//! Matching the names that people type to those in a file.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::error::{Error, quote};

/// Usual headings of the columns that hold an edge's two ends, without a trailing number as in `node1`.
pub(crate) const END_NAMES: [&str; 23] = [
    "source", "target", "from", "to", "src", "dst", "head", "tail", "node", "vertex", "var",
    "variable", "label", "id", "start", "end", "spin", "row", "col", "u", "v", "i", "j",
];
pub(crate) const WEIGHT_WORDS: [&str; 10] = [
    "weight",
    "weights",
    "w",
    "score",
    "likelihood",
    "probability",
    "prob",
    "count",
    "freq",
    "value",
];

/// Text in the form that readers give it (Unicode's NFC), in which an accented letter has one spelling.
pub fn normalized(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(text) { text.into() } else { Cow::Owned(text.nfc().collect()) }
}

pub(crate) fn normalize(text: &mut String) {
    if let Cow::Owned(changed) = normalized(text) {
        *text = changed;
    }
}

/// A name in lower case and with single blanks between its words, for loose comparison.
pub(crate) fn fold(name: &str) -> String {
    normalized(name).split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// Refuses the first name that repeats. `things` is the plural by which the message calls them, such as "columns".
pub(crate) fn refuse_duplicates<'a>(
    things: &str,
    mut names: impl Iterator<Item = &'a str>,
) -> Result<(), Error> {
    let mut seen = HashSet::new();
    let Some(name) = names.find(|&name| !seen.insert(name)) else { return Ok(()) };
    Err(Error::new(format!("two {things} are named {}", quote(name))).hint("rename one"))
}

pub(crate) fn no_such_column(name: &str) -> Error {
    Error::new(format!("no column is named {}", quote(name)))
}

/// A note if two names differ only in case, blanks or a final full stop. `things` is the plural that it calls them.
pub(crate) fn note_on_spelling<'a>(
    mut names: impl Iterator<Item = &'a str>,
    things: &str,
) -> Option<String> {
    let mut spellings = HashMap::new();
    names.find_map(|name| {
        let first = spellings.insert(fold(name.trim_end_matches('.')), name)?;
        Some(format!("{} and {} count as different {things}", quote(first), quote(name)))
    })
}

/// Starts each note with the name of its file. Notes are saved with the results, so the folder is left out.
pub(crate) fn with_file_name(path: &str, notes: &[String]) -> Vec<String> {
    let name = path.rsplit(std::path::is_separator).next().unwrap_or(path);
    notes.iter().map(|note| format!("{name}: {note}")).collect()
}

/// The lowercase words of a name such as `siteID`, `site_id` or `Site no.`.
pub(crate) fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut follows_lowercase) = (String::new(), false);
    for character in name.chars() {
        if follows_lowercase && character.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if character.is_alphanumeric() { character } else { ' ' });
        follows_lowercase = character.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// Rejoins the `pieces` of a list of names that was split at every comma, where one of the `headings` holds a comma.
pub(crate) fn rejoin<'a>(
    pieces: &[String],
    headings: impl Iterator<Item = &'a str> + Clone,
) -> Vec<String> {
    let with_commas: Vec<String> =
        headings.clone().filter(|heading| heading.contains(',')).map(fold).collect();
    let is_heading = |piece: &String| headings.clone().any(|heading| fold(heading) == fold(piece));
    let (mut names, mut rest) = (Vec::new(), pieces);
    while !rest.is_empty() {
        // A heading may also stand inside a derived name, such as `log(a, b)`.
        let spanned = |heading: &String| {
            let parts = rest.get(..=heading.matches(',').count())?;
            (fold(&parts.join(",")).contains(heading) && !parts.iter().all(is_heading))
                .then_some(parts.len())
        };
        let count = with_commas.iter().filter_map(spanned).max().unwrap_or(1);
        names.push(rest[..count].join(","));
        rest = &rest[count..];
    }
    names
}

/// A heading, unless it is empty or what pandas calls a nameless column that it has read.
pub(crate) fn given_name(heading: &str) -> Option<&str> {
    (!heading.is_empty() && !heading.starts_with("Unnamed: ")).then_some(heading)
}

/// Whether a name is in `known`, ignoring case and any trailing number.
pub(crate) fn is_among(name: &str, known: &[&str]) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    known.iter().any(|known| known.eq_ignore_ascii_case(stem))
}

/// Whether a heading speaks of weights, as `Score`, `edge_count` and `logprobs` do. A lone `w` may name anything.
pub fn is_weight_name(heading: &str) -> bool {
    let stems = words(&heading.replace(char::is_numeric, " "));
    let ends_with = |known| stems.iter().any(|stem| stem.trim_end_matches('s').ends_with(known));
    WEIGHT_WORDS.into_iter().filter(|known| known.len() > 1).any(ends_with)
}

/// Whether whole numbers under this heading label the rows: `index`, `site_id`, `PointID`.
pub(crate) fn is_index_name(heading: &str) -> bool {
    is_bare_index_name(heading) || words(heading).iter().any(|word| word == "id")
}

pub(crate) fn is_bare_index_name(heading: &str) -> bool {
    const NAMES: [&str; 7] = ["id", "index", "row", "rownames", "row.names", "name", "label"];
    NAMES.iter().any(|name| name.eq_ignore_ascii_case(heading))
}
