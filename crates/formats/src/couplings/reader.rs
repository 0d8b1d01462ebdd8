//! Choosing the format and the variable type.

use super::convention::Convention;
use super::records::{Declarations, Records};
use super::{CouplingFormat, Couplings, Vartype, coo, indexed};
use crate::input::Text;
use crate::{Error, Source};

/// Reads an Ising or QUBO problem. The crate's front page has an example.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct CouplingReader {
    format: Option<CouplingFormat>,
    vartype: Option<Vartype>,
    problem: Option<usize>,
    maximize: bool,
}

impl CouplingReader {
    /// A reader for files that name their own format.
    pub fn new() -> Self {
        Self::default()
    }

    /// The format. With `None`, the file must name it by a `p qubo` line or a vartype line.
    pub fn format(self, format: Option<CouplingFormat>) -> Self {
        Self { format, ..self }
    }

    /// The variable type of a `coo` file that gives none. It may not contradict the file or format.
    pub fn vartype(self, vartype: Option<Vartype>) -> Self {
        Self { vartype, ..self }
    }

    /// Which problem of an `orlib` file to read, from 1. `None` takes the first, with a note.
    pub fn problem(self, problem: Option<usize>) -> Self {
        Self { problem, ..self }
    }

    /// Makes the energy minus the file's objective. `maxcut` and `orlib` maximise in any case.
    pub fn maximize(self, maximize: bool) -> Self {
        Self { maximize, ..self }
    }

    /// Reads the problem.
    ///
    /// # Errors
    /// If the input is malformed, ambiguous, over a limit or at odds with the options.
    pub fn read(&self, source: Source) -> Result<Couplings, Error> {
        source.parse_text(|text| self.parse(text))
    }

    fn parse(&self, text: &Text) -> Result<Couplings, Error> {
        let declared = Declarations::of(text)?;
        let format = self.choose_format(&declared)?;
        let vartype = self.choose_vartype(format, &declared)?;
        if let Some(problem) = self.problem.filter(|&k| k != 1 && format != CouplingFormat::Orlib) {
            let cause = format!("there is no problem {problem}: a {format} file holds one");
            return Err(Error::new(cause).settled_by("--problem", "only with --format orlib"));
        }

        let mut notes = text.notes();
        let mut records =
            Records::new(text, declared.program_line || format == CouplingFormat::Qbsolv);
        let entries = match format {
            CouplingFormat::Maxcut | CouplingFormat::Biqmac => indexed::read_single(records)?,
            CouplingFormat::Orlib => indexed::read_orlib(records, self.problem, &mut notes)?,
            CouplingFormat::Qbsolv => indexed::read_qbsolv(records)?,
            CouplingFormat::Coo => {
                if declared.program_line {
                    records.require(indexed::PROGRAM_LINE)?;
                    notes.push("read as coo, so the `p qubo` line was ignored".to_owned());
                }
                coo::read(records)?
            }
        };
        Convention { format, vartype, maximize: self.maximize }.apply(entries, notes)
    }

    fn choose_format(&self, declared: &Declarations) -> Result<CouplingFormat, Error> {
        match self.format {
            Some(format @ (CouplingFormat::Qbsolv | CouplingFormat::Coo)) => Ok(format),
            Some(format) if declared.program_line => {
                Err(Error::new(format!("the `p qubo` line makes this a qbsolv file, not {format}"))
                    .settled_by("--format", "qbsolv"))
            }
            Some(format) => Ok(format),
            None if declared.program_line => Ok(CouplingFormat::Qbsolv),
            None if declared.vartype.is_some() => Ok(CouplingFormat::Coo),
            None => Err(Error::new(
                "the file does not name its format, and the same lines mean different things in each",
            )
            .settled_by("--format", CouplingFormat::CHOICES)),
        }
    }

    fn choose_vartype(
        &self,
        format: CouplingFormat,
        declared: &Declarations,
    ) -> Result<Vartype, Error> {
        let known = match (format.vartype(), declared.vartype) {
            (Some(fixed), Some((stated, line))) if fixed != stated => {
                let cause = format!("the file says {stated} but {format} variables are {fixed}");
                return Err(Error::new(cause).at_line(line).settled_by("--format", "coo"));
            }
            (fixed, stated) => fixed.or(stated.map(|(vartype, _)| vartype)),
        };
        match (known, self.vartype) {
            (Some(known), Some(asked)) if known != asked => {
                let cause = format!("the variables of this {format} file are {known}, not {asked}");
                Err(Error::new(cause).settled_by("--vartype", &format!("{known} or leave it out")))
            }
            (known, asked) => known.or(asked).ok_or_else(|| {
                Error::new(
                    "no `# vartype=SPIN` or `# vartype=BINARY` line says what the variables are",
                )
                .settled_by("--vartype", Vartype::CHOICES)
            }),
        }
    }
}
