//! Networks of discrete variables: UAI, its evidence files, and BIF.

mod bif;
mod evidence;
mod lexer;
mod order;
mod uai;
mod words;

pub use self::evidence::{Evidence, read_evidence};
pub use self::order::TableOrder;
use crate::input::limits::{self, Limit};
use crate::input::number::Decimal;
use crate::input::{Content, Text, memory};
use crate::{Error, Source};

/// The most by which rounding to two decimals changes a probability.
const ROUNDING: f64 = 0.005;
const TABLE_ENTRIES: Limit = Limit { most: 1 << 24, unit: "entries in one table" };
const STATES: Limit = Limit { most: 50_000_000, unit: "states of all variables" };
/// The limit on states of variables in no table, which keeps a header of a few bytes from claiming gigabytes.
const UNMENTIONED_STATES: Limit =
    Limit { most: limits::UNMENTIONED_VARIABLES.most, unit: "states that no table mentions" };

/// A product of tables over variables whose states are numbered from 0.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct NetworkTables {
    /// Each variable's number of states.
    pub sizes: Vec<u32>,
    /// Each variable's name and those of its states, if the format has names.
    pub names: Option<Vec<(String, Vec<String>)>>,
    /// What the reader had to assume.
    pub notes: Vec<String>,
    scopes: Vec<usize>,
    log_weights: Vec<f64>,
    /// For each factor, where its variables end in `scopes` and where its table ends in `log_weights`.
    ends: Vec<[usize; 2]>,
}

impl NetworkTables {
    /// Each factor's variables and the logs of its weights, in which the last variable changes
    /// fastest. A weight of zero is −∞.
    pub fn factors(&self) -> impl ExactSizeIterator<Item = (&[usize], &[f64])> {
        self.ends.iter().enumerate().map(|(factor, &[scope_end, table_end])| {
            let [scope, table] = factor.checked_sub(1).map_or([0; 2], |before| self.ends[before]);
            (&self.scopes[scope..scope_end], &self.log_weights[table..table_end])
        })
    }

    /// Adds a factor's variables, and returns the length of its table.
    fn add_scope(&mut self, scope: &[usize]) -> Result<usize, Error> {
        let sizes = scope.iter().map(|&variable| self.sizes[variable] as usize);
        let length = TABLE_ENTRIES.check(sizes.fold(1, usize::saturating_mul))?;
        scope.iter().try_for_each(|&variable| memory::push(&mut self.scopes, variable))?;
        let entries = limits::ENTRIES.check(self.entries() + length)?;
        memory::push(&mut self.ends, [self.scopes.len(), entries])?;
        Ok(length)
    }

    fn entries(&self) -> usize {
        self.ends.last().map_or(0, |&[_, table_end]| table_end)
    }

    fn check_states(&self) -> Result<(), Error> {
        if self.sizes.is_empty() {
            return Err(Error::new("the network has no variable"));
        }
        let mut unmentioned = self.sizes.clone();
        self.scopes.iter().for_each(|&variable| unmentioned[variable] = 0);
        let sum = |sizes: &[u32]| sizes.iter().map(|&size| size as usize).sum();
        UNMENTIONED_STATES.check(sum(&unmentioned)).and(STATES.check(sum(&self.sizes))).map(drop)
    }
}

/// Reads a network in the UAI or the BIF format, as its first words show.
///
/// ```
/// use skewjump_formats::{Source, read_network};
///
/// let tables = read_network(Source::from_bytes("pair.uai", "MARKOV 2  2 2  1  2 1 0  4  1 0 1 1"))?;
/// assert_eq!(tables.sizes, [2, 2]);
/// assert!(tables.factors().eq([(&[1, 0][..], &[0.0, f64::NEG_INFINITY, 0.0, 0.0][..])]));
/// # Ok::<(), skewjump_formats::Error>(())
/// ```
///
/// # Errors
/// If the input is neither, is inconsistent, has a weight that is negative or not finite, or is over
/// a limit, or if the order of its tables is in doubt.
pub fn read_network(source: Source) -> Result<NetworkTables, Error> {
    read_network_in_order(source, None)
}

/// Reads a network as [`read_network`] does, where the tables of a UAI file are known to be in some `order`.
///
/// # Errors
/// As [`read_network`].
pub fn read_network_in_order(
    source: Source,
    order: Option<TableOrder>,
) -> Result<NetworkTables, Error> {
    let (tables, notes) = source.parse(|content, notes| {
        let mut text = text_of(content, notes)?;
        text.skip_title(|line| uai::is_start(line) || bif::is_start(line), notes);
        let first = words::Words::new(&text).next().map_or("", |(_, word)| word);
        let tables = if uai::is_start(first) {
            let (mut tables, is_bayes) = (uai::parse(&text)?, first.eq_ignore_ascii_case("BAYES"));
            order::settle(&mut tables, &text, is_bayes, order, notes).map(|()| tables)
        } else if !bif::is_marked(&text) {
            Err(Error::expected("`MARKOV` or `BAYES` for UAI, or `network` for BIF", first))
        } else if order.is_some() {
            Err(Error::new("BIF names its rows").settled_by("--table-order", "only with UAI"))
        } else {
            bif::parse(&text, notes)
        }?;
        tables.check_states().map(|()| tables)
    })?;
    Ok(NetworkTables { notes, ..tables })
}

fn text_of(content: Content, notes: &mut Vec<String>) -> Result<Text, Error> {
    match content {
        Content::File(file) => Text::of(file, notes),
        Content::Frame(_) => Err(Error::new("expected a file, found a data frame")),
    }
}

/// The log of a weight, even of one such as `1e-400` that no float holds.
fn log_weight(word: &str) -> Result<f64, Error> {
    let value = Decimal::Point.parse(word).map_or_else(|| Decimal::Point.finite(word), Ok)?;
    let by_parts = || {
        let (digits, exponent) = word.split_once(['e', 'E'])?;
        let (digits, exponent) = (Decimal::Point.parse(digits)?, exponent.parse::<i32>().ok()?);
        Some(digits.ln() + f64::from(exponent) * std::f64::consts::LN_10)
    };
    match if value.is_normal() { value.ln() } else { by_parts().unwrap_or(value.ln()) } {
        log if log < f64::INFINITY => Ok(log),
        _ if word.starts_with(['-', '\u{2212}']) => {
            Err(Error::expected("a weight of 0 or more", word)
                .hint("tables hold weights, not their logs"))
        }
        _ => Err(Error::expected("a finite weight", word)),
    }
}
