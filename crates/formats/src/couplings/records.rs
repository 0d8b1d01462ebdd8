//! The lines of a coupling file: which hold data, and what the others declare.

use super::Vartype;
use crate::Error;
use crate::input::number::{Decimal, could_group_thousands, is_number};
use crate::input::{Line, Lines, Text};

/// What a file says about its own format.
pub(super) struct Declarations {
    /// From a `# vartype=...` comment, with its line.
    pub(super) vartype: Option<(Vartype, usize)>,
    /// Whether the data starts with qbsolv's `p qubo` line.
    pub(super) program_line: bool,
}

impl Declarations {
    pub(super) fn of(text: &Text) -> Result<Self, Error> {
        if text.as_str().trim_start().starts_with("%%MatrixMarket") {
            return Err(Error::new("expected a list of couplings, found a Matrix Market file")
                .settled_by("--format", "matrix"));
        }
        let mut vartype = None;
        for line in text.lines() {
            let Some(name) = vartype_name(line.text) else { continue };
            let declared = name.parse().map_err(|error: Error| error.at_line(line.number))?;
            let &mut (first, first_line) = vartype.get_or_insert((declared, line.number));
            if first != declared {
                let cause =
                    format!("the vartype is {declared} here but {first} on line {first_line}");
                return Err(Error::new(cause).at_line(line.number));
            }
        }
        let mut records = Records::new(text, true);
        records.skip_title(|text| program_fields(text).is_some(), &mut Vec::new());
        let program_line = records.next().is_some_and(|line| program_fields(line.text).is_some());
        Ok(Self { vartype, program_line })
    }
}

fn vartype_name(line: &str) -> Option<&str> {
    const KEY: &str = "vartype";
    let comment = line.trim_start_matches(|c: char| c.is_whitespace() || c == '#' || c == '"');
    let (key, rest) = comment.split_at_checked(KEY.len())?;
    let value = rest.trim_start().strip_prefix(['=', ':'])?;
    let name = value.split([' ', '\t', ',', ';', '"', '\'']).find(|word| !word.is_empty());
    key.eq_ignore_ascii_case(KEY).then(|| name.unwrap_or_default())
}

/// The lines that hold data, trimmed and without comments.
#[derive(Clone)]
pub(super) struct Records<'a> {
    lines: Lines<'a>,
    /// Only in qbsolv files: elsewhere `c` may be a label.
    c_comments: bool,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a Text, c_comments: bool) -> Self {
        Self { lines: text.lines(), c_comments }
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
            let [_, _, weight] = fields(line.text).filter(|[_, _, weight]| is_number(weight))?;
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
            let text = without_comment(line.text).trim_start();
            let text = text.trim_end_matches(|c: char| c.is_whitespace() || c == ',' || c == ';');
            let bare = text.trim_start_matches('"');
            let skipped = text.is_empty()
                || (self.c_comments && bare.starts_with(['c', 'C']))
                || (line.number == 1 && bare.starts_with("sep="))
                || vartype_name(text).is_some();
            (!skipped).then_some(Line { text, ..line })
        })
    }
}

/// A `#` inside a word, as in the label `q#1`, starts no comment.
fn without_comment(line: &str) -> &str {
    line.match_indices('#')
        .map(|(position, _)| &line[..position])
        .find(|before| before.is_empty() || before.ends_with(char::is_whitespace))
        .unwrap_or(line)
}

/// The size and the counts of diagonal entries and couplers in qbsolv's `p qubo` line.
pub(super) fn program_fields(text: &str) -> Option<[&str; 3]> {
    let [p, qubo, _topology, size, diagonals, couplers] = fields(text)?;
    (p.eq_ignore_ascii_case("p") && qubo.eq_ignore_ascii_case("qubo"))
        .then_some([size, diagonals, couplers])
}

/// Exactly `N` unquoted fields, separated throughout by blanks, by semicolons or by commas.
pub(super) fn fields<const N: usize>(text: &str) -> Option<[&str; N]> {
    const MARKS: [char; 2] = [',', ';'];
    let separated_by = |separator| {
        let mut is_quoted = false;
        let separates = |c| {
            is_quoted ^= c == '"';
            c == separator && !is_quoted
        };
        let words: [&str; N] = exactly(text.split(separates).map(str::trim))?;
        let is_word = |word: &&str| !word.is_empty() && !word.contains(char::is_whitespace);
        words.iter().all(is_word).then_some(words)
    };
    let words = exactly(text.split_whitespace())
        .filter(|words| !words.iter().any(|word| word.starts_with(MARKS) || word.ends_with(MARKS)))
        .or_else(|| separated_by(';'))
        .or_else(|| separated_by(','))?;
    Some(words.map(|word| word.trim_matches('"')))
}

fn exactly<'a, const N: usize>(mut words: impl Iterator<Item = &'a str>) -> Option<[&'a str; N]> {
    let mut fields = [""; N];
    for field in &mut fields {
        *field = words.next()?;
    }
    words.next().is_none().then_some(fields)
}
