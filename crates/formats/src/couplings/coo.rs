//! dimod's coordinate lists, whose variables are whatever labels occur.

use std::collections::HashMap;

use super::Entries;
use super::records::{Records, fields};
use crate::Error;
use crate::error::quote;
use crate::input::number::{self, Decimal};
use crate::input::{Line, Lines, limits, memory};

const UNSEEN: u32 = u32::MAX;
const ENTRY: &str = "`label label bias`";

/// Names that a header may give the bias.
const BIAS_NAMES: [&str; 7] = ["bias", "weight", "value", "coupling", "coefficient", "w", "q"];

pub(super) fn read(
    mut records: Records,
    vartype_line: Option<usize>,
    notes: &mut Vec<String>,
) -> Result<Entries, Error> {
    let decimal = records.decimal_mark();
    let mut labels = Labels { first_seen: HashMap::new(), by_value: Vec::new(), decimal };
    // Words above the vartype line are a title even if they have the form of an entry.
    let is_above_vartype = |line: &Line| vartype_line.is_some_and(|number| line.number < number);
    let has_entries_below = records.clone().any(|line| !is_above_vartype(&line));
    let is_phrase = |line: &Line| {
        fields(line.text).is_some_and(|[u, v, _]| [u, v].into_iter().all(number::is_word))
    };
    let titles: Vec<Line> = (records.clone().take(Lines::LONGEST_TITLE))
        .take_while(|line| {
            may_be_title(line) || (has_entries_below && is_above_vartype(line) && is_phrase(line))
        })
        .collect();
    records.by_ref().take(titles.len()).for_each(drop);
    let first = records.clone().next();
    let mut triples = Vec::new();
    for line in records {
        let room = labels.first_seen.try_reserve(2).and(labels.by_value.try_reserve(8));
        triples.try_reserve(1).and(room).map_err(memory::exhausted)?;
        let triple =
            limits::ENTRIES.check(triples.len() + 1).and_then(|_| labels.triple(line.text));
        triples.push(triple.map_err(|error| error.at_line(line.number))?);
    }
    for title in &titles {
        let is_entry = labels.mentioned_in(title.text) || labels.fit_slip(title.text);
        if first.is_none() || is_entry {
            labels.triple(title.text).map_err(|error| error.at_line(title.number))?;
            return Err(title_or_entry(*title));
        }
    }
    let Some(first) = first else {
        return Err(Error::new(format!("there are no variables: expected lines {ENTRY}")));
    };
    notes.extend(titles.first().map(|title| title.note_as_title(first.number)));
    if labels.has_words_on_first_line_alone(&triples) {
        return Err(title_or_entry(first));
    }

    // Each label is held twice over while it is sorted and named.
    memory::afford(labels.first_seen.len(), 80)?;
    let mut ordered: Vec<(Label, u32)> = labels.first_seen.into_iter().collect();
    if ordered.iter().all(|(label, _)| matches!(label, Label::Integer(_))) {
        ordered.sort_unstable();
    } else {
        ordered.sort_unstable_by_key(|&(_, seen)| seen);
    }
    let mut position = vec![0; ordered.len()];
    for (index, &(_, seen)) in (0..).zip(&ordered) {
        position[seen as usize] = index;
    }
    for (i, j, _) in &mut triples {
        (*i, *j) = (position[*i as usize], position[*j as usize]);
    }
    Ok(Entries { labels: ordered.iter().map(|(label, _)| label.name()).collect(), triples })
}

fn title_or_entry(line: Line) -> Error {
    Error::new(format!("{} may be a title or an entry", quote(line.text)))
        .at_line(line.number)
        .hint("put `#` before a title, or move an entry further down")
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"'));
    words.filter(|word| !word.is_empty())
}

/// Text or column names. A header that puts the bias before a label must not be skipped.
fn may_be_title(line: &Line) -> bool {
    let is_bias = |word: &str| BIAS_NAMES.iter().any(|name| name.eq_ignore_ascii_case(word));
    let is_entry_or_misordered = fields(line.text)
        .is_some_and(|[u, v, bias]| number::is_value(bias) || is_bias(u) || is_bias(v));
    !is_entry_or_misordered && words(line.text).next().is_some_and(number::is_word)
}

/// Integers are kept by value, so that `7`, `07` and `7.0` are one variable.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Label<'a> {
    Integer(i64),
    Word(&'a str),
}

impl<'a> Label<'a> {
    fn parse(text: &'a str, decimal: Decimal) -> Result<Self, Error> {
        if let Some(integer) = number::integer(text) {
            return Ok(Self::Integer(integer));
        }
        // A fraction here means columns in another order, or a dense matrix.
        let fraction = Decimal::Point
            .parse(text)
            .or_else(|| decimal.parse(text))
            .is_some_and(|value| value.fract().abs() > 0.0);
        // An invisible mark or stray separator would quietly split one variable in two.
        let stray = text.contains(|c: char| c.is_control() || matches!(c, '\u{feff}' | '\u{200b}'))
            || text.starts_with([',', ';']);
        if fraction || stray || text.is_empty() {
            return Err(Error::expected("an integer or a word as a label", text));
        }
        Ok(Self::Word(text))
    }

    fn name(&self) -> String {
        match self {
            Self::Integer(integer) => integer.to_string(),
            Self::Word(word) => (*word).to_owned(),
        }
    }
}

struct Labels<'a> {
    first_seen: HashMap<Label<'a>, u32>,
    /// The same for small integers, which then miss the cache far less often.
    by_value: Vec<u32>,
    decimal: Decimal,
}

impl<'a> Labels<'a> {
    fn triple(&mut self, text: &'a str) -> Result<(u32, u32, f64), Error> {
        let [u, v, bias] = fields(text).ok_or_else(|| Error::expected(ENTRY, text))?;
        Ok((self.index(u)?, self.index(v)?, self.decimal.finite(bias)?))
    }

    fn words(&self) -> impl Iterator<Item = u32> {
        let words = self.first_seen.iter().filter(|(label, _)| matches!(label, Label::Word(_)));
        words.map(|(_, &index)| index)
    }

    fn mentioned_in(&self, text: &'a str) -> bool {
        words(text).take(2).any(|word| self.first_seen.contains_key(&Label::Word(word)))
    }

    /// Whether `text` could be an entry among labels that are words, with a slip in its bias.
    fn fit_slip(&self, text: &str) -> bool {
        self.words().next().is_some()
            && words(text).nth(2).is_some_and(|word| word.starts_with(|c: char| !c.is_alphabetic()))
    }

    /// A title like `Spin glass 3` has the form of an entry, but stands out above integer labels.
    fn has_words_on_first_line_alone(&self, triples: &[(u32, u32, f64)]) -> bool {
        let [(0, 1, _), rest @ ..] = triples else { return false };
        !rest.is_empty()
            && self.words().any(|index| index == 0)
            && self
                .words()
                .all(|index| index < 2 && rest.iter().all(|t| t.0 != index && t.1 != index))
    }

    fn index(&mut self, text: &'a str) -> Result<u32, Error> {
        let (label, next) = (Label::parse(text, self.decimal)?, self.first_seen.len());
        self.by_value.resize(2 * next, UNSEEN);
        let mut large = UNSEEN;
        let index = match label {
            Label::Integer(value @ 0..=0xffff_ffff) => {
                self.by_value.get_mut(value as usize).unwrap_or(&mut large)
            }
            _ => &mut large,
        };
        if *index == UNSEEN {
            *index = *self.first_seen.entry(label).or_insert(next as u32);
            limits::VARIABLES.check(self.first_seen.len())?;
        }
        Ok(*index)
    }
}
