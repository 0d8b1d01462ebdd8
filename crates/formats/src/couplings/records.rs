//! The lines of a coupling file: which hold data, and what the others declare.

use super::Vartype;
use super::fields::{Layout, fields};
use crate::Error;
use crate::delimited::comment;
use crate::input::number::{Decimal, could_group_thousands, is_number};
use crate::input::{Line, Lines, Text};

/// What a file says about its own format.
pub(super) struct Declarations {
    /// From a `# vartype=...` comment, with its line.
    pub(super) vartype: Option<(Vartype, usize)>,
    /// Whether the data starts with qbsolv's `p qubo` line.
    pub(super) program_line: bool,
    /// Whether it starts with DIMACS's `p edge` line.
    pub(super) graph_line: bool,
}

impl Declarations {
    /// As in dimod, the vartype of what `may_be_coo` can also stand in the middle of a comment.
    pub(super) fn of(text: &Text, may_be_coo: bool) -> Result<Self, Error> {
        if text.as_str().trim_start().starts_with("%%MatrixMarket") {
            return Err(Error::new("expected a list of couplings, found a Matrix Market file")
                .settled_by("--format", "matrix"));
        }
        let (mut vartype, mut mentioned) = (None, None);
        for line in text.lines() {
            let Some(name) = vartype_name(line.text) else {
                mentioned =
                    mentioned.or_else(|| Some((mentioned_vartype(line.text)?, line.number)));
                continue;
            };
            let declared = name.parse().map_err(|error: Error| error.at_line(line.number))?;
            let &mut (first, first_line) = vartype.get_or_insert((declared, line.number));
            if first != declared {
                let cause =
                    format!("the vartype is {declared} here but {first} on line {first_line}");
                return Err(Error::new(cause).at_line(line.number));
            }
        }
        let starts_with = |is_start: fn(&str) -> bool| {
            let mut records = Records::new(text, true);
            records.skip_title(is_start, &mut Vec::new());
            records.next().is_some_and(|line| is_start(line.text))
        };
        let program_line = starts_with(|text| program_fields(text).is_some());
        let graph_line = starts_with(|text| graph_fields(text).is_some());
        let vartype = vartype.or(mentioned.filter(|_| may_be_coo && !program_line && !graph_line));
        Ok(Self { vartype, program_line, graph_line })
    }
}

fn mentioned_vartype(line: &str) -> Option<Vartype> {
    let text = comment(line)?.to_ascii_lowercase();
    let name = vartype_name(&text[text.find("vartype")?..])?;
    name.trim_end_matches(|c: char| !c.is_alphabetic()).parse().ok()
}

fn vartype_name(line: &str) -> Option<&str> {
    const KEY: &str = "vartype";
    let comment = line.trim_start_matches(|c: char| c.is_whitespace() || c == '#' || c == '"');
    let (key, rest) = comment.split_at_checked(KEY.len())?;
    let value = rest.trim_start().strip_prefix(['=', ':'])?;
    let name = value.split([' ', '\t', ',', ';', '"', '\'']).find(|word| !word.is_empty());
    key.eq_ignore_ascii_case(KEY).then(|| {
        name.unwrap_or_default().trim_start_matches("Vartype.").trim_start_matches("vartype.")
    })
}

/// The lines that hold data, trimmed and without comments.
#[derive(Clone)]
pub(super) struct Records<'a> {
    lines: Lines<'a>,
    /// Only in qbsolv files: elsewhere `c` may be a label.
    c_comments: bool,
    layout: Layout,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a Text, c_comments: bool) -> Self {
        Self { lines: text.lines(), c_comments, layout: Layout::default() }
    }

    /// The same for a list of labelled entries.
    pub(super) fn with_layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// All that remain, with comments.
    pub(super) fn lines(&self) -> Lines<'a> {
        self.lines.clone()
    }

    /// Skips lines of text if the record that `is_start` accepts comes right after them.
    pub(super) fn skip_title(&mut self, is_start: impl Fn(&str) -> bool, notes: &mut Vec<String>) {
        let is_title = |line: &Line| {
            !is_start(line.text) && (line.has_prose() || !line.text.contains(char::is_numeric))
        };
        let titles = self.clone().take(Lines::LONGEST_TITLE).take_while(is_title).count();
        if titles > 0
            && let Some(start) = self.clone().nth(titles).filter(|line| is_start(line.text))
        {
            notes.extend(self.clone().next().map(|title| title.note_as_title(start.number)));
            self.nth(titles - 1);
        }
    }

    /// Judges by the first weight that can be read in one way only; later ones must then agree.
    pub(super) fn decimal_mark(&self) -> Decimal {
        let mark = |line: Line| {
            let [_, _, weight] =
                self.layout.entry(line.text).filter(|[_, _, weight]| is_number(weight))?;
            let is_decimal = line.text.contains(';') || !could_group_thousands(weight, ',');
            match weight.contains('.') {
                true => Some(Decimal::Point),
                false => (weight.contains(',') && is_decimal).then_some(Decimal::Comma),
            }
        };
        let mut with_marks = self.clone().filter(|line| line.text.contains(['.', ',']));
        with_marks.find_map(mark).unwrap_or(Decimal::Point)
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
            let text = self.layout.without_comment(line.text);
            let bare = text.trim_start_matches('"');
            let skipped = text.is_empty()
                || (self.c_comments && bare.starts_with(['c', 'C']))
                || (line.number == 1 && bare.starts_with("sep="))
                || vartype_name(text).is_some();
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
    (p.eq_ignore_ascii_case("p") && KINDS.iter().any(|own| own.eq_ignore_ascii_case(kind)))
        .then_some([vertices, edges])
}
