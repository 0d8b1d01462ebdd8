//! Choosing the format and the variable type.

use skewjump_advice::Setting;

use super::convention::Convention;
use super::fields::{Layout, is_bias_name, is_misordered};
use super::reading::Reading;
use super::records::{Declarations, Records, program_fields};
use super::square::{self, Square};
use super::{CouplingFormat, Couplings, PairCount, Vartype, bqm, coo, graph, indexed};
use crate::input::{Content, Text, foreign};
use crate::matrix::{NPY_SIGNATURE, read_coupling_matrix};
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

    /// The format. With `None`, the file must be dimod's model, or have a `p` or vartype line.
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

    /// How often a matrix counts each pair. `None` means vᵀMv, but a symmetric matrix of spin
    /// couplings is then refused, since it is as often meant as the sum over i < j.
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
        self.read_matrix(read_coupling_matrix(source)?).map_err(|error| error.in_file(&name))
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
    pub fn read_matrix(&self, matrix: Matrix) -> Result<Couplings, Error> {
        let (labels, mut notes) = (square::labels(&matrix), matrix.notes);
        match labels
            .and_then(|labels| self.convert(&Square::dense(matrix.values)?, labels, &mut notes))
        {
            Ok(couplings) => Ok(Couplings { notes, ..couplings }),
            Err(error) => Err(error.with_notes(&notes)),
        }
    }

    /// The same for a sparse matrix of this size, given as `(row, column, value)` from 0. Repeated
    /// entries add.
    ///
    /// # Errors
    /// As [`CouplingReader::read_matrix`], and if an entry lies outside the matrix.
    pub fn read_entries(
        &self,
        size: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Couplings, Error> {
        let mut notes = Vec::new();
        let couplings = self.convert(&Square::sparse(size, entries)?, None, &mut notes)?;
        Ok(Couplings { notes, ..couplings })
    }

    fn convert(
        &self,
        matrix: &Square,
        labels: Option<Vec<String>>,
        notes: &mut Vec<String>,
    ) -> Result<Couplings, Error> {
        let format = CouplingFormat::Matrix;
        self.check_options(format)?;
        let vartype = self.vartype.ok_or_else(|| {
            Error::new("a matrix does not say what its variables are")
                .settled_by("--vartype", Vartype::CHOICES)
        })?;
        let reading = Reading::choose(matrix, vartype, self.pairs, notes)?;
        Convention { reading: Some(reading), ..self.convention(format, vartype) }
            .apply(reading.entries(matrix, labels), notes)
    }

    fn convention(&self, format: CouplingFormat, vartype: Vartype) -> Convention {
        Convention { format, vartype, maximize: self.maximize, reading: None, offset: 0.0 }
    }

    fn parse(&self, content: Content, notes: &mut Vec<String>) -> Result<Couplings, Error> {
        let text = match content {
            Content::Frame(frame) => rows_of(&Sheet::of_frame(frame)?)?,
            Content::File(file) if file.bytes.starts_with(NPY_SIGNATURE) => {
                let cause = "expected a list of couplings, found a NumPy array";
                return Err(Error::new(cause).settled_by("--format", "matrix"));
            }
            Content::File(file) if file.bytes.starts_with(bqm::SIGNATURE) => {
                return self.convert_bqm(bqm::read_binary(&file.bytes)?, notes);
            }
            Content::File(file) => Text::of(file, notes)?,
        };
        if text.is_json() {
            return self.convert_bqm(bqm::read_json(text.as_str())?, notes);
        }
        foreign::refuse_program(&text)?;
        self.parse_lines(&text, notes)
    }

    fn convert_bqm(&self, model: bqm::Model, notes: &mut Vec<String>) -> Result<Couplings, Error> {
        let format = CouplingFormat::Bqm;
        // dimod's lists mean the same.
        if let Some(asked) =
            self.format.filter(|asked| ![format, CouplingFormat::Coo].contains(asked))
        {
            return Err(Error::new(format!("this is dimod's binary quadratic model, not {asked}"))
                .settled_by("--format", "bqm or leave it out"));
        }
        self.check_options(format)?;
        let vartype = self.agreed_vartype(format, Some(model.vartype))?;
        Convention { offset: model.offset, ..self.convention(format, vartype) }
            .apply(model.entries, notes)
    }

    fn parse_lines(&self, text: &Text, notes: &mut Vec<String>) -> Result<Couplings, Error> {
        let declared =
            Declarations::of(text, matches!(self.format, None | Some(CouplingFormat::Coo)))?;
        let format = self.choose_format(&declared)?;
        let vartype = self.choose_vartype(format, &declared)?;
        self.check_options(format)?;

        let has_c_comments = declared.program_line || declared.graph_line;
        let mut records = Records::new(text, has_c_comments || format == CouplingFormat::Qbsolv);
        let size = text.as_str().len();
        let entries = match format {
            CouplingFormat::Maxcut if declared.graph_line => graph::read_dimacs(records, notes)?,
            CouplingFormat::Maxcut if graph::is_unweighted(&records) => {
                graph::read_edges(records, size, notes)?
            }
            CouplingFormat::Maxcut | CouplingFormat::Biqmac => {
                indexed::read_single(records, notes)?
            }
            CouplingFormat::Orlib => indexed::read_orlib(records, self.problem, notes)?,
            CouplingFormat::Qbsolv => indexed::read_qbsolv(records, notes)?,
            CouplingFormat::Matrix => unreachable!("`read` takes matrices elsewhere"),
            CouplingFormat::Bqm => {
                return Err(Error::new(
                    "this is not dimod's binary quadratic model, as a file or as JSON",
                )
                .settled_by("--format", "coo for its lines of text"));
            }
            CouplingFormat::Coo => {
                if declared.program_line {
                    records.skip_title(|text| program_fields(text).is_some(), notes);
                    records.require(indexed::PROGRAM_LINE)?;
                    notes.push("read as coo, so the `p qubo` line was ignored".to_owned());
                }
                let (layout, vartype_line) =
                    (Layout::weighted(records.lines()), declared.vartype.map(|(_, line)| line));
                coo::read(records, layout, size, vartype_line, notes)?
            }
        };
        self.convention(format, vartype).apply(entries, notes)
    }

    fn check_options(&self, format: CouplingFormat) -> Result<(), Error> {
        if let Some(problem) = self.problem.filter(|&k| k != 1 && format != CouplingFormat::Orlib) {
            let cause = format!("there is no problem {problem}: a {format} file holds one");
            return Err(Error::new(cause).settled_by(
                "--problem",
                &format!("only with {}", Setting::to("--format", "orlib")),
            ));
        }
        if self.pairs.is_some() && format != CouplingFormat::Matrix {
            let cause = format!("the {format} format fixes how often a pair counts");
            return Err(Error::new(cause).settled_by(
                "--pairs",
                &format!("only with {}", Setting::to("--format", "matrix")),
            ));
        }
        Ok(())
    }

    fn choose_format(&self, declared: &Declarations) -> Result<CouplingFormat, Error> {
        match self.format {
            None | Some(CouplingFormat::Maxcut) if declared.graph_line => Ok(CouplingFormat::Maxcut),
            Some(format) if declared.graph_line => {
                Err(Error::new(format!("the `p` line makes this a DIMACS graph, not {format}"))
                    .settled_by("--format", "maxcut"))
            }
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
        self.agreed_vartype(format, known)
    }

    fn agreed_vartype(
        &self,
        format: CouplingFormat,
        known: Option<Vartype>,
    ) -> Result<Vartype, Error> {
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

/// The columns of a frame count by their places, so their names must not say otherwise.
fn rows_of(sheet: &Sheet) -> Result<Text, Error> {
    if let [a, b, c] = sheet.fields.iter().map(|field| field.name.as_str()).collect::<Vec<_>>()[..]
        && is_misordered([a, b, c])
        && !is_bias_name(c)
    {
        let cause =
            format!("expected two labels and then a bias, found the columns `{a}`, `{b}`, `{c}`");
        return Err(Error::new(cause).hint("put the bias last, and name it `bias`"));
    }
    sheet.to_text()
}
