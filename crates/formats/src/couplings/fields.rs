//! The fields of one line of a coupling file.

use crate::input::number::{integer, is_number, is_word};
use crate::input::{Line, Lines};

/// In the order in which they are tried.
const MARKS: [char; 4] = [';', ',', '\t', ' '];
const SAMPLED_LINES: usize = 50;
/// Headings of an edge's two ends, without their numbers.
const END_NAMES: [&str; 17] = [
    "source", "target", "from", "to", "src", "dst", "head", "tail", "node", "vertex", "var",
    "variable", "label", "id", "start", "end", "spin",
];

/// Names that a header may give the bias.
const BIAS_NAMES: [&str; 7] = ["bias", "weight", "value", "coupling", "coefficient", "w", "q"];

/// How the lines of a list with labels are written.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Layout {
    /// What separates the fields, where labels are words and so may hold blanks.
    mark: Option<char>,
    is_unweighted: bool,
    /// Whether a first line such as `node1 node2` names vertices that other edges have too.
    starts_with_edge: bool,
}

impl Layout {
    pub(super) fn weighted(lines: Lines) -> Self {
        Self::default().with_mark_of(lines)
    }

    pub(super) fn unweighted<'a>(lines: impl Iterator<Item = Line<'a>> + Clone) -> Self {
        let mut edges = lines.clone().filter_map(|line| edge(trimmed(cut(line.text))));
        let first = edges.next().filter(|ends| ends.iter().all(|end| is_word(end)));
        let starts_with_edge =
            first.is_some_and(|ends| edges.flatten().any(|end| ends.contains(&end)));
        Self { mark: None, is_unweighted: true, starts_with_edge }.with_mark_of(lines)
    }

    /// Takes the commonest mark among the first entries, unless only a title has words.
    fn with_mark_of<'a>(self, lines: impl Iterator<Item = Line<'a>>) -> Self {
        let entries = lines.filter(|line| !line.text.starts_with("# ")).filter_map(|line| {
            MARKS.into_iter().find_map(|mark| {
                let whole = trimmed(line.text);
                let [u, v, _] = self
                    .marked(trimmed(cut(whole)), mark)
                    .or_else(|| self.marked(whole, mark).filter(|_| mark != ' '))?;
                Some((
                    mark,
                    is_word(u.trim_start_matches('#')) || is_word(v),
                    self.is_header(whole),
                ))
            })
        });
        let entries: Vec<_> = entries.take(SAMPLED_LINES).filter(|entry| !entry.2).collect();
        let has_words = entries.iter().skip(usize::from(entries.len() > 1)).any(|entry| entry.1);
        let count = |mark: &char| entries.iter().filter(|entry| entry.0 == *mark).count();
        Self { mark: MARKS.into_iter().rev().max_by_key(count).filter(|_| has_words), ..self }
    }

    pub(super) fn form(self) -> &'static str {
        if self.is_unweighted { "`label label`" } else { "`label label bias`" }
    }

    /// Two labels and a bias, which is 1 where the list has none.
    pub(super) fn entry(self, text: &str) -> Option<[&str; 3]> {
        let plain = || match self.is_unweighted {
            true => edge(text).map(|[u, v]| [u, v, "1"]),
            false => fields(text),
        };
        // Where commas separate, a slip in the bias must not make blanks do so.
        let is_marked =
            |&mark: &char| mark != ' ' && !self.is_unweighted && text.matches(mark).count() == 2;
        let with_slip = || {
            separated(text, self.mark.filter(is_marked)?)
                .filter(|[_, _, bias]| bias.contains(char::is_whitespace))
        };
        (self.mark.and_then(|mark| self.marked(text, mark)))
            .or_else(with_slip)
            .or_else(plain)
            .or_else(|| {
                MARKS
                    .into_iter()
                    .find_map(|mark| self.marked(text, mark).filter(|_| text.contains('"')))
            })
    }

    fn marked(self, text: &str, mark: char) -> Option<[&str; 3]> {
        let [u, v, bias] = match self.is_unweighted {
            true => separated(text, mark).map(|[u, v]| [u, v, "1"])?,
            false => separated(text, mark)?,
        };
        // The commas of `(0,1) (0,2) 1` and of `1 2,5` separate nothing.
        let is_whole = |label: &str| {
            label.matches(['(', '[']).count() == label.matches([')', ']']).count()
                && (!label.contains(char::is_whitespace) || label.contains(char::is_alphabetic))
        };
        let [u, v, bias] = [u, v, bias].map(|field| field.trim_matches('"').trim());
        (is_whole(u) && is_whole(v) && is_number(bias)).then_some([u, v, bias])
    }

    /// Whether a line names the columns, as `source,target,weight` or `node1 node2` does.
    pub(super) fn is_header(self, text: &str) -> bool {
        let is_numbered = |u: &str, v: &str| {
            u.strip_suffix('1')
                .is_some_and(|stem| stem.len() > 2 && v.strip_suffix('2') == Some(stem))
        };
        match self.is_unweighted {
            true => fields(text).is_some_and(|[u, v]| {
                !self.starts_with_edge && (are_ends(u, v) || is_numbered(u, v))
            }),
            false => fields(text).is_some_and(|[u, v, bias]| {
                are_ends(u, v) && is_word(bias) && bias.starts_with(char::is_alphabetic)
            }),
        }
    }

    /// The line without padding or comment. In a table of words a label may hold a `#`.
    pub(super) fn without_comment(self, line: &str) -> &str {
        let (whole, bare) = (trimmed(line), trimmed(cut(line)));
        let is_entry = |mark: char| {
            mark != ' '
                && !whole.starts_with("# ")
                && self.marked(whole, mark).is_some()
                && self.marked(bare, mark).is_none()
        };
        if bare.len() < whole.len() && self.mark.is_some_and(is_entry) { whole } else { bare }
    }
}

fn are_ends(u: &str, v: &str) -> bool {
    let is_end = |name: &str| {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
        END_NAMES.iter().any(|end| end.eq_ignore_ascii_case(stem))
    };
    (is_end(u) && is_end(v)) || matches!([u, v], ["u", "v"] | ["i", "j"])
}

pub(super) fn is_bias_name(word: &str) -> bool {
    BIAS_NAMES.iter().any(|name| name.eq_ignore_ascii_case(word))
}

/// Whether the names of three columns put the bias before a label.
pub(super) fn is_misordered([a, b, c]: [&str; 3]) -> bool {
    is_bias_name(a) || is_bias_name(b) || (!are_ends(a, b) && (are_ends(a, c) || are_ends(b, c)))
}

fn trimmed(text: &str) -> &str {
    text.trim_start().trim_end_matches(|c: char| c.is_whitespace() || c == ',' || c == ';')
}

/// A `#` inside a word, as in the label `q#1`, or inside quotes starts no comment.
fn cut(line: &str) -> &str {
    let (mut is_quoted, mut follows_blank) = (false, true);
    if !line.contains('#') {
        return line;
    }
    let starts_comment = |c: char| {
        let starts = c == '#' && follows_blank && !is_quoted;
        (is_quoted, follows_blank) = (is_quoted ^ (c == '"'), c.is_whitespace());
        starts
    };
    line.find(starts_comment).map_or(line, |start| &line[..start])
}

/// The ends of an edge without a weight. NetworkX adds its empty attributes.
pub(super) fn edge(text: &str) -> Option<[&str; 2]> {
    let is_label = |field: &&str| !is_number(field) || integer(field).is_some();
    fields(text.trim_end_matches(" {}")).filter(|ends| ends.iter().all(is_label))
}

/// Exactly `N` unquoted fields, separated throughout by blanks, by semicolons or by commas.
pub(super) fn fields<const N: usize>(text: &str) -> Option<[&str; N]> {
    const MARKS: [char; 2] = [',', ';'];
    let is_word = |word: &&str| !word.contains(char::is_whitespace);
    let separated_by = |mark| separated(text, mark).filter(|words| words.iter().all(is_word));
    let words = exactly(text.split_whitespace())
        .filter(|words| !words.iter().any(|word| word.starts_with(MARKS) || word.ends_with(MARKS)))
        .or_else(|| separated_by(';'))
        .or_else(|| separated_by(','))?;
    Some(words.map(|word| word.trim_matches('"')))
}

/// Exactly `N` fields between marks that stand outside quotes. A blank stands for any run of them.
fn separated<const N: usize>(text: &str, mark: char) -> Option<[&str; N]> {
    let mut is_quoted = false;
    let separates = |c: char| {
        is_quoted ^= c == '"';
        !is_quoted && (c == mark || (mark == ' ' && c.is_whitespace()))
    };
    let pieces =
        text.split(separates).map(str::trim).filter(|piece| mark != ' ' || !piece.is_empty());
    exactly(pieces).filter(|words| {
        words.iter().all(|word| {
            !word.is_empty() && (mark == ',' || mark == ';' || !word.ends_with([',', ';']))
        })
    })
}

fn exactly<'a, const N: usize>(mut words: impl Iterator<Item = &'a str>) -> Option<[&'a str; N]> {
    let mut fields = [""; N];
    for field in &mut fields {
        *field = words.next()?;
    }
    words.next().is_none().then_some(fields)
}
