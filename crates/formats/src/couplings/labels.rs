//! Numbering the labels of a `coo` file.
//!
//! While the file is read, each label gets a code. A small integer is its own code, which spares a look-up.

use std::collections::HashMap;

use super::Triple;
use crate::Error;
use crate::input::number::{self, Decimal};
use crate::input::{limits, memory};

const UNSEEN: u32 = u32::MAX;

/// A label is kept as typed, but `7.0` and `7e+00` are how an array of floats spells the index 7.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Label<'a> {
    Integer(i64),
    Word(&'a str),
}

impl<'a> Label<'a> {
    fn parse(text: &'a str, decimal: Decimal) -> Result<Self, Error> {
        let is_code =
            matches!(text.as_bytes(), [b'0', _, ..]) || text.bytes().any(|byte| byte > b'9');
        if let Some(integer) =
            number::integer(text).filter(|_| !is_code || text.contains(['.', '+']))
        {
            return Ok(Self::Integer(integer));
        }
        // A fraction here means columns in another order, or a dense matrix.
        let fraction = Decimal::Point
            .parse(text)
            .or_else(|| decimal.parse(text))
            .is_some_and(|value| value.fract().abs() > 0.0);
        // An invisible mark, a stray separator or `#N/A` would quietly split one variable in two.
        let stray = text.contains(|c: char| c.is_control() || matches!(c, '\u{feff}' | '\u{200b}'))
            || text.starts_with([',', ';'])
            || (text.starts_with('#') && number::is_missing(text));
        if fraction || stray || text.is_empty() {
            return Err(Error::expected("an integer or a word as a label", text));
        }
        Ok(Self::Word(text))
    }

    fn value(self) -> Option<i64> {
        match self {
            Self::Integer(integer) => Some(integer),
            Self::Word(word) => word.parse().ok(),
        }
    }

    fn name(self) -> String {
        match self {
            Self::Integer(integer) => integer.to_string(),
            Self::Word(word) => word.to_owned(),
        }
    }
}

pub(super) struct Labels<'a> {
    /// Integer labels below this bound are their own codes. The codes of the labels in `others` start here.
    small: u32,
    others: HashMap<Label<'a>, u32>,
    decimal: Decimal,
}

impl<'a> Labels<'a> {
    pub(super) fn new(end: usize, decimal: Decimal) -> Self {
        Self { small: end as u32, others: HashMap::new(), decimal }
    }

    pub(super) fn code(&mut self, text: &'a str) -> Result<u32, Error> {
        match Label::parse(text, self.decimal)? {
            Label::Integer(value) if (0..self.small.into()).contains(&value) => Ok(value as u32),
            label => {
                self.others.try_reserve(1).map_err(memory::exhausted)?;
                let next = self.small + limits::VARIABLES.check(self.others.len())? as u32;
                Ok(*self.others.entry(label).or_insert(next))
            }
        }
    }

    /// The codes of the labels that are words.
    pub(super) fn words(&self) -> impl Iterator<Item = u32> {
        let words = self.others.iter().filter(|(label, _)| matches!(label, Label::Word(_)));
        words.map(|(_, &code)| code)
    }

    pub(super) fn has_word(&self, word: &'a str) -> bool {
        self.others.contains_key(&Label::Word(word))
    }

    /// The variables' names, ascending if all are integers and else as they first appear. The codes
    /// in `triples` become places in that list.
    pub(super) fn into_names(self, triples: &mut [Triple]) -> Result<Vec<String>, Error> {
        let small = self.small as usize;
        let are_integers = self.others.keys().all(|label| label.value().is_some());
        memory::afford(small + 5 * self.others.len(), size_of::<u32>())?;
        let mut others = vec![Label::Integer(0); self.others.len()];
        self.others.into_iter().for_each(|(label, code)| others[code as usize - small] = label);
        let label = |code: u32| match (code as usize).checked_sub(small) {
            Some(other) => others[other],
            None => Label::Integer(code.into()),
        };

        let (mut places, mut codes) = (vec![UNSEEN; small + others.len()], Vec::new());
        for code in triples.iter().flat_map(|&(u, v, _)| [u, v]) {
            if std::mem::replace(&mut places[code as usize], 0) == UNSEEN {
                memory::push(&mut codes, code)?;
                limits::VARIABLES.check(codes.len())?;
            }
        }
        if are_integers {
            codes.sort_unstable_by_key(|&code| label(code).value());
            let mut neighbours = codes.windows(2).map(|two| [two[0], two[1]].map(label));
            if let Some([a, b]) = neighbours.find(|[a, b]| a.value() == b.value()) {
                let cause = format!("`{}` and `{}` may be one variable or two", a.name(), b.name());
                return Err(Error::new(cause).hint("spell them alike, or put a letter before one"));
            }
        }
        (0..).zip(&codes).for_each(|(place, &code)| places[code as usize] = place);
        for (u, v, _) in triples {
            (*u, *v) = (places[*u as usize], places[*v as usize]);
        }
        memory::afford(codes.len(), memory::SHORT_STRING)?;
        Ok(codes.into_iter().map(|code| label(code).name()).collect())
    }
}
