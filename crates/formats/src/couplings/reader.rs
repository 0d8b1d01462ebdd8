//! Choosing the format and the variable type.

use std::fmt::Display;

use strum::VariantNames;

use super::convention::Convention;
use super::layout::{self, Layout};
use super::records::{Declarations, Records};
use super::square::Square;
use super::{CouplingFormat, Couplings, Entries, PairCount, Vartype};
use super::{bqm, coo, graph, indexed, repeats};
use crate::error::choices;
use crate::input::{BQM_SIGNATURE, Content, NPY_SIGNATURE, Text};
use crate::matrix::{market, read_square_matrix};
use crate::sheet::Sheet;
use crate::{Error, Matrix, Source};

/// Reads an Ising or QUBO problem. The crate's front page has an example.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct CouplingReader {
    format: Option<CouplingFormat>,
    vartype: Option<Vartype>,
    problem: Option<usize>,
    pairs: Option<PairCount>,
    maximize: bool,
}

impl CouplingReader {
    /// A reader for files that name their own format.
    pub fn new() -> Self {
        Self::default()
    }

    /// The format. With `None`, the file must be dimod's model, or have a line that names it.
    pub fn format(self, format: impl Into<Option<CouplingFormat>>) -> Self {
        Self { format: format.into(), ..self }
    }

    /// The variable type of a matrix, or of a `coo` file that gives none. It may not contradict
    /// the file or format.
    pub fn vartype(self, vartype: impl Into<Option<Vartype>>) -> Self {
        Self { vartype: vartype.into(), ..self }
    }

    /// Which problem of an `orlib` file to read, from 1. `None` takes the first, with a note.
    pub fn problem(self, problem: impl Into<Option<usize>>) -> Self {
        Self { problem: problem.into(), ..self }
    }

    /// Whether the entries of one pair repeat one coupling or add. With `None`, an input that
    /// could mean either is refused, such as spin couplings in both triangles of a matrix.
    pub fn pairs(self, pairs: impl Into<Option<PairCount>>) -> Self {
        Self { pairs: pairs.into(), ..self }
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
        if self.format != Some(CouplingFormat::Matrix) {
            let (couplings, notes) = source.parse(|content, notes| self.parse(content, notes))?;
            return Ok(Couplings { notes, ..couplings });
        }
        let name = source.name().to_owned();
        self.read_matrix(read_square_matrix(source)?).map_err(|error| error.in_file(&name))
    }

    /// Reads a square matrix in memory as the `matrix` format, whatever format is set.
    ///
    /// ```
    /// use skewjump_formats::ndarray::array;
    /// use skewjump_formats::{CouplingReader, Matrix, PairCount, Vartype};
    ///
    /// let matrix = Matrix::new(array![[0.5, -1.0], [-1.0, 0.0]])?;
    /// let reader = CouplingReader::new().vartype(Vartype::Spin).pairs(PairCount::Once);
    /// let couplings = reader.read_matrix(matrix)?;
    /// assert_eq!((couplings.linear, couplings.quadratic), (vec![0.5, 0.0], vec![(0, 1, -1.0)]));
    /// # Ok::<(), skewjump_formats::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the matrix is not square or not finite, or the options leave its meaning open.
    pub fn read_matrix(&self, mut matrix: Matrix) -> Result<Couplings, Error> {
        let notes = std::mem::take(&mut matrix.notes);
        match Square::of(matrix).and_then(|(square, labels)| self.convert(&square, labels)) {
            Ok(couplings) => Ok(Couplings { notes, ..couplings }),
            Err(error) => Err(error.with_notes(&notes)),
        }
    }

    /// Reads a sparse square matrix as the `matrix` format. Entries are `(row, column, value)` from 0, and repeats add.
    ///
    /// # Errors
    /// As [`CouplingReader::read_matrix`], and if an entry lies outside the matrix.
    pub fn read_entries(
        &self,
        size: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Couplings, Error> {
        self.convert(&Square::sparse(size, entries)?, None)
    }

    fn convert(&self, matrix: &Square, labels: Option<Vec<String>>) -> Result<Couplings, Error> {
        let convention = self.convention(CouplingFormat::Matrix, None)?;
        let (entries, formula) = matrix.entries(labels, convention.vartype, self.pairs)?;
        convention.apply(entries, Some(formula))
    }

    fn parse(&self, content: Content, notes: &mut Vec<String>) -> Result<Couplings, Error> {
        let text = match content {
            Content::Frame(frame) => rows_of(Sheet::of_frame(frame)?)?,
            Content::File(file) if file.bytes.starts_with(BQM_SIGNATURE) => {
                return self.convert_bqm(bqm::read_binary(&file.bytes)?);
            }
            Content::File(file) if file.bytes.starts_with(NPY_SIGNATURE) => return Err(is_matrix()),
            Content::File(file) => Text::of(file, notes)?,
        };
        if text.is_json() {
            return self.convert_bqm(bqm::read_json(text.as_str())?);
        } else if market::is_marked(text.as_str()) {
            return Err(is_matrix());
        }
        let declared = Declarations::of(&text)?;
        let asked =
            self.format.or(declared.format).or(declared.vartype.and(Some(CouplingFormat::Coo)));
        let format = match (declared.format, asked) {
            // dimod reads qbsolv's files as lists too.
            (Some(CouplingFormat::Qbsolv), Some(CouplingFormat::Coo)) => CouplingFormat::Coo,
            (stated, asked) => agreed("--format", stated, asked)?,
        };
        let convention = self.convention(format, declared.vartype.map(|(vartype, _)| vartype))?;
        let records = Records::new(&text, declared.has_p_line || format == CouplingFormat::Qbsolv);
        let mut entries = match format {
            CouplingFormat::Maxcut if declared.has_p_line => graph::read_dimacs(records, notes)?,
            CouplingFormat::Maxcut => graph::read_edges(records, notes)?,
            CouplingFormat::Biqmac => indexed::read_single(records, notes)?,
            CouplingFormat::Orlib => indexed::read_orlib(records, self.problem, notes)?,
            CouplingFormat::Qbsolv => indexed::read_qbsolv(records, notes)?,
            CouplingFormat::Coo => {
                coo::read(records, Layout::Weighted, declared.vartype.map(|(_, line)| line), notes)?
            }
            CouplingFormat::Bqm | CouplingFormat::Matrix => {
                let cause = "this is not dimod's binary quadratic model, as a file or as JSON";
                return Err(Error::new(cause).settled_by("--format", "coo for its lines of text"));
            }
        };
        repeats::settle(&mut entries, convention, self.pairs)?;
        convention.apply(Entries { offset: declared.offset, ..entries }, None)
    }

    fn convert_bqm(&self, (mut entries, vartype): bqm::Model) -> Result<Couplings, Error> {
        // `coo` is accepted for a model too, since dimod gives both the same meaning.
        let asked = self.format.filter(|&asked| asked != CouplingFormat::Coo);
        let format = agreed("--format", Some(CouplingFormat::Bqm), asked)?;
        let convention = self.convention(format, Some(vartype))?;
        repeats::settle(&mut entries, convention, self.pairs)?;
        convention.apply(entries, None)
    }

    fn convention(
        &self,
        format: CouplingFormat,
        stated: Option<Vartype>,
    ) -> Result<Convention, Error> {
        if let Some(problem) = self.problem.filter(|&k| k != 1 && format != CouplingFormat::Orlib) {
            let cause = format!("there is no problem {problem}: a {format} file holds one");
            return Err(Error::new(cause).settled_by("--problem", "only for an orlib file"));
        }
        if let Some((fixed, stated)) = format.vartype().zip(stated).filter(|(a, b)| a != b) {
            let cause = format!("the file says {stated} but {format} variables are {fixed}");
            return Err(Error::new(cause).settled_by("--format", "coo"));
        }
        let vartype = agreed("--vartype", format.vartype().or(stated), self.vartype)?;
        Ok(Convention { format, vartype, maximize: self.maximize })
    }
}

/// The value of an option, which the input or the caller must give, and on which they must agree.
fn agreed<T: PartialEq + Display + VariantNames>(
    flag: &'static str,
    stated: Option<T>,
    asked: Option<T>,
) -> Result<T, Error> {
    let what = flag.trim_start_matches('-');
    match (stated, asked) {
        (Some(stated), Some(asked)) if stated != asked => {
            Err(Error::new(format!("this input's {what} is {stated}, not {asked}"))
                .settled_by(flag, &format!("{stated} or leave it out")))
        }
        (stated, asked) => stated.or(asked).ok_or_else(|| {
            let cause = format!("the input does not name its {what}, on which its meaning depends");
            Error::new(cause).settled_by(flag, &choices::<T>())
        }),
    }
}

fn is_matrix() -> Error {
    Error::new("expected a list of couplings, found a matrix").settled_by("--format", "matrix")
}

/// A data frame as lines `u v bias`. Its columns are identified by their names, or else by their positions.
fn rows_of(mut sheet: Sheet) -> Result<Text, Error> {
    let names: Vec<&str> = sheet.fields.iter().map(|field| field.name.as_str()).collect();
    if let Some((ends, bias)) = layout::places(&names) {
        if let Some(field) = bias.map(|at| &sheet.fields[at]).filter(|field| field.is_named) {
            layout::check_bias(&field.name, (0..sheet.rows()).map(|row| field.label(row)))?;
        }
        let mut fields: Vec<_> = sheet.fields.drain(..).map(Some).collect();
        sheet.fields.extend(ends.into_iter().chain(bias).filter_map(|at| fields[at].take()));
    }
    sheet.to_text()
}
