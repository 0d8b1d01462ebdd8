//! Layouts whose header gives the number of variables and of entries.

use std::ops::Range;

use skewjump_advice::Setting;

use super::Entries;
use super::fields::fields;
use super::labels::Labels;
use super::layout::Layout;
use super::records::{Records, program_fields};
use crate::Error;
use crate::input::number;
use crate::input::{Accept, Notation};
use crate::input::{Line, limits, memory};

const PROGRAM_LINE: &str = "the line `p qubo 0 size diagonals couplers`";
const SIZE_LINE: &str = "the header `variables entries`";

/// `n m`, then `m` entries: the layout of `maxcut` and `biqmac`.
pub(super) fn read_single(mut records: Records, notes: &mut Vec<String>) -> Result<Entries, Error> {
    records.skip_title(is_counts::<2>, notes);
    let notation = records.notation(Layout::Weighted)?;
    let header = Header::from_size_line(records.require(SIZE_LINE)?)?;
    let triples = header.read_triples(&mut records, notation)?;
    header.expect_end(records)?;
    header.label(triples)
}

/// Checks every problem, since one miscounted block would shift all that follow.
pub(super) fn read_orlib(
    mut records: Records,
    problem: Option<usize>,
    notes: &mut Vec<String>,
) -> Result<Entries, Error> {
    const WHAT: &str = "the number of problems alone on a line";
    records.skip_title(is_counts::<1>, notes);
    let notation = records.notation(Layout::Weighted)?;
    let line = records.require(WHAT)?;
    let problems = number::count(line.text.trim_matches('"'), WHAT).map_err(|error| {
        let lone = format!("and {} for a lone problem", Setting::on("--maximize"));
        error.at_line(line.number).settled_by(Setting::to("--format", "biqmac"), &lone)
    })?;
    if problem.is_none() && problems > 1 {
        notes.push(format!(
            "read the first of {problems} problems; choose with {}",
            Setting::named("--problem")
        ));
    }
    let wanted = problem.unwrap_or(1);
    let mut chosen = None;
    for index in 1..=problems {
        let what = format!("the header of problem {index} of {problems}");
        let header = Header::from_size_line(records.require(&what)?)?;
        let triples = header.read_triples(&mut records, notation)?;
        if index == problems {
            header.expect_end(records.clone())?;
        }
        if index == wanted {
            chosen = Some(header.label(triples)?);
        }
    }
    chosen.ok_or_else(|| {
        Error::new(format!("there is no problem {wanted}: the file holds {problems}"))
            .settled_by("--problem", &format!("with a number from 1 to {problems}"))
    })
}

pub(super) fn read_qbsolv(mut records: Records, notes: &mut Vec<String>) -> Result<Entries, Error> {
    records.skip_title(|text| program_fields(text).is_some(), notes);
    let notation = records.notation(Layout::Weighted)?;
    let line = records.require(PROGRAM_LINE)?;
    let (header, diagonals) =
        Header::from_program_line(line).map_err(|e| e.at_line(line.number))?;
    let mut triples = header.read_triples(&mut records, notation)?;
    header.expect_end(records)?;
    let found = triples.iter().filter(|(i, j, _)| i == j).count();
    if found != diagonals {
        let cause = format!("the header promises {diagonals} diagonal entries but {found} follow");
        return Err(Error::new(cause).at_line(line.number));
    } else if triples.is_empty() {
        return Err(Error::new("no line mentions a node").at_line(line.number));
    }
    // The size only bounds the nodes' numbers. The problem's nodes are those that occur.
    let labels =
        Labels::of_indices(header.indices.end, notation.decimal).into_names(&mut triples)?;
    Ok(Entries::new(labels, triples))
}

pub(super) fn is_counts<const N: usize>(text: &str) -> bool {
    fields::<N>(text).is_some_and(|words| words.iter().all(|word| number::integer(word).is_some()))
}

pub(super) struct Header {
    line: usize,
    indices: Range<usize>,
    entries: usize,
}

impl Header {
    pub(super) fn new(
        line: usize,
        first: usize,
        variables: &str,
        entries: usize,
    ) -> Result<Self, Error> {
        let variables = number::count(variables, "the number of variables")?;
        if limits::VARIABLES.check(variables)? == 0 {
            return Err(Error::expected("at least one variable", "0"));
        }
        Ok(Self {
            line,
            indices: first..first + variables,
            entries: limits::ENTRIES.check(entries)?,
        })
    }

    fn from_size_line(line: Line) -> Result<Self, Error> {
        let header = match fields(line.text) {
            Some([variables, entries]) => number::count(entries, "the number of entries")
                .and_then(|entries| Self::new(line.number, 1, variables, entries)),
            None => Err(Error::expected(SIZE_LINE, line.text)
                .settled_by(Setting::to("--format", "coo"), "for a list without one")),
        };
        header.map_err(|error| error.at_line(line.number))
    }

    /// Also returns the promised number of diagonal entries.
    fn from_program_line(line: Line) -> Result<(Self, usize), Error> {
        let Some([size, diagonals, couplers]) = program_fields(line.text) else {
            return Err(Error::expected(PROGRAM_LINE, line.text));
        };
        let diagonals = number::count(diagonals, "the number of diagonal entries")?;
        let couplers = number::count(couplers, "the number of couplers")?;
        Ok((Self::new(line.number, 0, size, diagonals.saturating_add(couplers))?, diagonals))
    }

    /// Memory is taken for no more lines than the file can hold, whatever the header claims.
    fn read_triples(
        &self,
        records: &mut Records,
        notation: Notation,
    ) -> Result<Vec<(u32, u32, f64)>, Error> {
        let promised = self.entries;
        // An entry takes at least six bytes.
        let mut triples = memory::list_for(promised.min(records.file_size / 6 + 1))?;
        for line in records.take(promised) {
            triples.push(self.triple(line.text, notation).map_err(|e| e.at_line(line.number))?);
        }
        if triples.len() < promised {
            let found = triples.len();
            let cause =
                format!("the header promises {promised} entries but the file ends after {found}");
            return Err(Error::new(cause).at_line(self.line));
        }
        Ok(triples)
    }

    fn triple(&self, text: &str, notation: Notation) -> Result<(u32, u32, f64), Error> {
        let [i, j, value] = fields(text).ok_or_else(|| {
            let (entries, line) = (self.entries, self.line);
            Error::expected(format!("`i j value` (line {line} promises {entries} entries)"), text)
        })?;
        Ok((self.index(i)?, self.index(j)?, notation.number(value, Accept::Finite)?))
    }

    pub(super) fn index(&self, text: &str) -> Result<u32, Error> {
        let Range { start, end } = self.indices;
        let index = number::integer(text).and_then(|index| usize::try_from(index).ok());
        if let Some(index) = index.filter(|index| self.indices.contains(index)) {
            return Ok((index - start) as u32);
        }
        let error = Error::expected(format!("an index from {start} to {}", end - 1), text);
        let off_by_one = index == Some(if start == 0 { end } else { 0 });
        Err(if off_by_one { error.hint(format!("this format counts from {start}")) } else { error })
    }

    fn expect_end(&self, mut records: Records) -> Result<(), Error> {
        let Some(extra) = records.next() else { return Ok(()) };
        let (entries, line) = (self.entries, self.line);
        let end =
            format!("the end of the file after the {entries} entries that line {line} promises");
        Err(Error::expected(end, extra.text).at_line(extra.number))
    }

    pub(super) fn label(&self, triples: Vec<(u32, u32, f64)>) -> Result<Entries, Error> {
        let unmentioned = self.indices.len().saturating_sub(2 * triples.len());
        limits::UNMENTIONED_VARIABLES.check(unmentioned).map_err(|e| e.at_line(self.line))?;
        // A label, its text on the heap, and the linear term and counters that follow.
        memory::afford(self.indices.len(), 80)?;
        let labels = self.indices.clone().map(|index| index.to_string()).collect();
        Ok(Entries::new(labels, triples))
    }
}
