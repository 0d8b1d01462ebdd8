//! Layouts whose header gives the number of variables and of entries.

use std::ops::Range;

use skewjump_advice::Setting;

use super::fields::fields;
use super::labels::Labels;
use super::layout::Layout;
use super::records::{Records, program_fields};
use super::{Entries, Triple};
use crate::Error;
use crate::input::{Accept, Line, Notation, limits, memory, number};

const PROGRAM_LINE: &str = "the line `p qubo 0 size diagonals couplers`";
const SIZE_LINE: &str = "the header `variables entries`";

/// Reads the line `n m` and then `m` entries: the layout of `maxcut` and `biqmac`.
pub(super) fn read_single(mut records: Records, notes: &mut Vec<String>) -> Result<Entries, Error> {
    records.skip_title(is_counts::<2>, notes);
    let notation = records.notation(Layout::Weighted)?;
    let header = Header::from_size_line(records.require(SIZE_LINE)?)?;
    header.label(header.read_rest(records, Layout::Weighted, notation)?)
}

/// Reads one problem of an OR-Library file, but checks them all, since a miscounted block would shift the later ones.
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
        let flag = Setting::named("--problem");
        notes.push(format!("read the first of {problems} problems; choose with {flag}"));
    }
    let wanted = problem.unwrap_or(1);
    let mut chosen = None;
    for index in 1..=problems {
        let what = format!("the header of problem {index} of {problems}");
        let header = Header::from_size_line(records.require(&what)?)?;
        let triples = match index == problems {
            true => header.read_rest(records.clone(), Layout::Weighted, notation)?,
            false => header.read_triples(&mut records, Layout::Weighted, notation)?,
        };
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
    let [size, diagonals, couplers] = counts(line, program_fields(line.text), PROGRAM_LINE)?;
    let header = Header::new(line, 0, [size, diagonals.saturating_add(couplers)])?;
    let mut triples = header.read_rest(records, Layout::Weighted, notation)?;
    let actual = triples.iter().filter(|(i, j, _)| i == j).count();
    if actual != diagonals {
        let cause = format!("the header promises {diagonals} diagonal entries but {actual} follow");
        return Err(Error::new(cause).at_line(line.number));
    } else if triples.is_empty() {
        return Err(Error::new("no line mentions a node").at_line(line.number));
    }
    // The size only bounds the nodes' numbers. The problem's nodes are those that occur.
    let labels = Labels::new(header.indices.end, notation.decimal).into_names(&mut triples)?;
    Ok(Entries::new(labels, triples))
}

pub(super) fn is_counts<const N: usize>(text: &str) -> bool {
    fields::<N>(text).is_some_and(|words| words.iter().all(|word| number::integer(word).is_some()))
}

/// The numbers in the `fields` of a header, whose `form` an error names.
pub(super) fn counts<const N: usize>(
    line: Line,
    fields: Option<[&str; N]>,
    form: &str,
) -> Result<[usize; N], Error> {
    let refusal = || Error::expected(form, line.text).at_line(line.number);
    let mut counts = [0; N];
    for (count, field) in counts.iter_mut().zip(fields.ok_or_else(refusal)?) {
        *count = number::count(field, form).map_err(|_| refusal())?;
    }
    Ok(counts)
}

pub(super) struct Header {
    line: usize,
    indices: Range<usize>,
    entries: usize,
}

impl Header {
    /// A header that promises `[variables, entries]`, where the variables are numbered from `first`.
    pub(super) fn new(line: Line, first: usize, counts: [usize; 2]) -> Result<Self, Error> {
        let [variables, entries] = counts;
        if variables == 0 {
            return Err(Error::expected("at least one variable", "0").at_line(line.number));
        }
        limits::VARIABLES.check_at(variables, line.number)?;
        limits::ENTRIES.check_at(entries, line.number)?;
        Ok(Self { line: line.number, indices: first..first + variables, entries })
    }

    fn from_size_line(line: Line) -> Result<Self, Error> {
        let advise = |error: Error| error.settled_by("--format", "coo for a list without one");
        Self::new(line, 1, counts(line, fields(line.text), SIZE_LINE).map_err(advise)?)
    }

    /// Reads the promised entries, which must end the file.
    pub(super) fn read_rest(
        &self,
        mut records: Records,
        layout: Layout,
        notation: Notation,
    ) -> Result<Vec<Triple>, Error> {
        let triples = self.read_triples(&mut records, layout, notation)?;
        let Some(extra) = records.next() else { return Ok(triples) };
        let (entries, line) = (self.entries, self.line);
        let end =
            format!("the end of the file after the {entries} entries that line {line} promises");
        Err(Error::expected(end, extra.text).at_line(extra.number))
    }

    /// Reads the promised entries. Memory is reserved for no more than the file can hold, whatever the header claims.
    fn read_triples(
        &self,
        records: &mut Records,
        layout: Layout,
        notation: Notation,
    ) -> Result<Vec<Triple>, Error> {
        let promised = self.entries;
        // An entry takes at least four bytes.
        let mut triples = memory::list_for(promised.min(records.file_size / 4 + 1))?;
        for line in records.take(promised) {
            triples.push(self.triple(line, layout.entry(line.text), notation)?);
        }
        let actual = triples.len();
        if actual < promised {
            let cause =
                format!("the header promises {promised} entries but the file ends after {actual}");
            return Err(Error::new(cause).at_line(self.line));
        }
        Ok(triples)
    }

    pub(super) fn triple(
        &self,
        line: Line,
        entry: Option<[&str; 3]>,
        notation: Notation,
    ) -> Result<Triple, Error> {
        let parse = || {
            let form =
                || format!("`i j value` (line {} promises {} entries)", self.line, self.entries);
            let [i, j, value] = entry.ok_or_else(|| Error::expected(form(), line.text))?;
            Ok((self.index(i)?, self.index(j)?, notation.number(value, Accept::Finite)?))
        };
        parse().map_err(|error: Error| error.at_line(line.number))
    }

    fn index(&self, text: &str) -> Result<u32, Error> {
        let Range { start, end } = self.indices;
        let index = number::integer(text).and_then(|index| usize::try_from(index).ok());
        if let Some(index) = index.filter(|index| self.indices.contains(index)) {
            return Ok((index - start) as u32);
        }
        let error = Error::expected(format!("an index from {start} to {}", end - 1), text);
        let off_by_one = index == Some(if start == 0 { end } else { 0 });
        Err(if off_by_one { error.hint(format!("this format counts from {start}")) } else { error })
    }

    pub(super) fn label(&self, triples: Vec<Triple>) -> Result<Entries, Error> {
        let unmentioned = self.indices.len().saturating_sub(2 * triples.len());
        limits::UNMENTIONED_VARIABLES.check_at(unmentioned, self.line)?;
        // Each variable takes about 80 bytes: its label, the label's text, and its linear term and counters later on.
        memory::afford(self.indices.len(), 80)?;
        let labels = self.indices.clone().map(|index| index.to_string()).collect();
        Ok(Entries::new(labels, triples))
    }
}
