//! The lines of a coupling file: which hold data, and what the others declare.

use super::fields::{fields, without_comment};
use super::layout::Layout;
use super::{CouplingFormat, Vartype};
use crate::Error;
use crate::delimited::comment;
use crate::input::number::Decimal;
use crate::input::{Line, Lines, Notation, Text, title_note};

/// What a file says about its own format.
pub(super) struct Declarations {
    /// The format that a `p` line or QOBLIB's `# ObjectiveOffset` comment implies.
    pub(super) format: Option<CouplingFormat>,
    /// Whether the data starts with qbsolv's `p qubo` line or DIMACS's `p edge` line.
    pub(super) has_p_line: bool,
    /// The variable type that a `vartype=...` comment declares, and the line of that comment.
    pub(super) vartype: Option<(Vartype, usize)>,
    pub(super) offset: f64,
}

impl Declarations {
    pub(super) fn of(text: &Text) -> Result<Self, Error> {
        let (mut vartype, mut offset) = (None, None);
        let is_remark = |line: &Line| comment(line.text).is_some() || declares_vartype(line.text);
        for Line { number, text } in text.lines().filter(is_remark) {
            let located = |error: Error| error.at_line(number);
            let text = text.to_ascii_lowercase();
            if let Some(["objectiveoffset", value]) =
                comment(&text).map(without_comment).and_then(fields)
            {
                let decimal = if value.contains(',') { Decimal::Comma } else { Decimal::Point };
                offset = Some(decimal.finite(value).map_err(located)?);
            }
            let Some(name) = vartype_name(&text) else { continue };
            let declared = name.parse().map_err(located)?;
            let &mut (first, line) = vartype.get_or_insert((declared, number));
            if first != declared {
                let cause = format!("the vartype is {declared} here but {first} on line {line}");
                return Err(located(Error::new(cause)));
            }
        }
        let format_of = |text: &str| {
            let graph = graph_fields(text).map(|_| CouplingFormat::Maxcut);
            graph.or(program_fields(text).map(|_| CouplingFormat::Qbsolv))
        };
        let mut records = Records::new(text, true);
        records.skip_title(|text| format_of(text).is_some(), &mut Vec::new());
        let stated = records.next().and_then(|line| format_of(line.text));
        let format = stated.or(offset.and(Some(CouplingFormat::Biqmac)));
        Ok(Self { format, has_p_line: stated.is_some(), vartype, offset: offset.unwrap_or(0.0) })
    }
}

/// The value after `vartype=` in a lower-case comment. As in dimod, it may stand anywhere in the comment.
fn vartype_name(text: &str) -> Option<&str> {
    let value = text.split_once("vartype")?.1.trim_start().strip_prefix(['=', ':'])?;
    value.split(|c: char| !c.is_alphabetic()).find(|word| !["", "vartype"].contains(word))
}

/// Whether a line declares the vartype. A spreadsheet may have put its `#` inside quotes.
fn declares_vartype(line: &str) -> bool {
    let text = line.trim_start_matches([' ', '#', '"']);
    text.starts_with(['v', 'V'])
        && text.to_ascii_lowercase().starts_with("vartype")
        && text.contains(['=', ':'])
}

/// The lines that hold data, trimmed and without comments.
#[derive(Clone)]
pub(super) struct Records<'a> {
    lines: Lines<'a>,
    /// Whether a line that starts with `c` is a comment, as in qbsolv and DIMACS files. Elsewhere `c` may be a label.
    c_comments: bool,
    decimal: Option<Decimal>,
    /// Whether the file has a point or a comma. If it has neither, the search for its decimal mark is skipped.
    has_marks: bool,
    pub(super) file_size: usize,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a Text, c_comments: bool) -> Self {
        let (lines, file_size) = (text.lines(), text.as_str().len());
        let has_marks = memchr::memchr2(b'.', b',', text.as_str().as_bytes()).is_some();
        Self { lines, c_comments, decimal: text.decimal, has_marks, file_size }
    }

    /// All the lines that remain, comments included.
    pub(super) fn lines(&self) -> Lines<'a> {
        self.lines.clone()
    }

    /// Skips lines of text if the record that `is_start` accepts comes right after them.
    pub(super) fn skip_title(&mut self, is_start: impl Fn(&str) -> bool, notes: &mut Vec<String>) {
        let is_title = |line: &Line| !is_start(line.text) && line.may_be_title();
        let titles = self.clone().take(Lines::LONGEST_TITLE).take_while(is_title).count();
        if titles > 0
            && let Some(start) = self.clone().nth(titles).filter(|line| is_start(line.text))
        {
            notes.extend(self.clone().next().map(|title| title_note(title.number, start.number)));
            self.nth(titles - 1);
        }
    }

    /// How the weights are written.
    pub(super) fn notation(&self, layout: Layout) -> Result<Notation, Error> {
        let lines = self.clone().take_while(|_| self.has_marks);
        let weights = lines.filter_map(|line| Some((line.number, [layout.bias(line.text)?])));
        let has_semicolons =
            self.clone().take(Lines::LONGEST_TITLE).any(|line| line.text.contains(';'));
        Notation::of(self.decimal, weights, has_semicolons)
    }

    /// The next record, which must exist. `what` names it in the error.
    pub(super) fn require(&mut self, what: &str) -> Result<Line<'a>, Error> {
        self.next().ok_or_else(|| Error::new(format!("expected {what}, found the end of the file")))
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Line<'a>;

    fn next(&mut self) -> Option<Line<'a>> {
        self.lines.find_map(|line| {
            let text = without_comment(line.text);
            let bare = text.trim_start_matches('"');
            let skipped = text.is_empty()
                || (self.c_comments && bare.starts_with(['c', 'C']))
                || (line.number == 1 && bare.starts_with("sep="))
                || declares_vartype(text);
            (!skipped).then_some(Line { text, ..line })
        })
    }
}

/// The size and the counts of diagonal entries and couplers in qbsolv's `p qubo` line.
pub(super) fn program_fields(text: &str) -> Option<[&str; 3]> {
    let [p, qubo, _topology, size, diagonals, couplers] = fields(text)?;
    (p.eq_ignore_ascii_case("p") && qubo.eq_ignore_ascii_case("qubo"))
        .then_some([size, diagonals, couplers])
}

/// The counts of vertices and edges in DIMACS's `p edge` line.
pub(super) fn graph_fields(text: &str) -> Option<[&str; 2]> {
    const KINDS: [&str; 8] = ["edge", "edges", "col", "clq", "mc", "cut", "maxcut", "tw"];
    let [p, kind, vertices, edges] = fields(text)?;
    (p.eq_ignore_ascii_case("p") && KINDS.iter().any(|known| known.eq_ignore_ascii_case(kind)))
        .then_some([vertices, edges])
}
