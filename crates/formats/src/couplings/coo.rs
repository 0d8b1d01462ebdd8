//! dimod's coordinate lists, whose variables are whatever labels occur.

use std::collections::HashMap;

use super::Entries;
use super::records::{Records, fields};
use crate::Error;
use crate::input::limits;
use crate::input::number::{self, Decimal};

const ENTRY: &str = "`label label bias`";

pub(super) fn read(records: Records) -> Result<Entries, Error> {
    let mut labels = Labels::default();
    let mut triples = Vec::new();
    for line in records {
        let triple =
            limits::ENTRIES.check(triples.len() + 1).and_then(|_| labels.triple(line.text));
        triples.push(triple.map_err(|error| error.at_line(line.number))?);
    }
    if triples.is_empty() {
        return Err(Error::new(format!("there are no variables: expected lines {ENTRY}")));
    }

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

/// Integers are kept by value, so that `7`, `07` and `7.0` are one variable.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Label<'a> {
    Integer(i64),
    Word(&'a str),
}

impl<'a> Label<'a> {
    fn parse(text: &'a str) -> Result<Self, Error> {
        let text = text.trim_matches('"');
        if let Some(integer) = number::integer(text) {
            return Ok(Self::Integer(integer));
        }
        // A fraction here means columns in another order, or a dense matrix.
        let fraction = Decimal::Point.parse(text).is_some_and(|value| value.fract().abs() > 0.0);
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

#[derive(Default)]
struct Labels<'a> {
    first_seen: HashMap<Label<'a>, u32>,
}

impl<'a> Labels<'a> {
    fn triple(&mut self, text: &'a str) -> Result<(u32, u32, f64), Error> {
        let [u, v, bias] = fields(text).ok_or_else(|| Error::expected(ENTRY, text))?;
        Ok((self.index(u)?, self.index(v)?, Decimal::Point.finite(bias)?))
    }

    fn index(&mut self, text: &'a str) -> Result<u32, Error> {
        let next = self.first_seen.len() as u32;
        let index = *self.first_seen.entry(Label::parse(text)?).or_insert(next);
        limits::VARIABLES.check(self.first_seen.len())?;
        Ok(index)
    }
}
