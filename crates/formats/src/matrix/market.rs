//! Matrix Market files.

use ndarray::Array2;
use skewjump_advice::Setting;

use super::entry_count;
use crate::Error;
use crate::input::number::{self, Decimal};
use crate::input::{Accept, Line, Lines, Text, memory};

const BANNER: &str = "`%%MatrixMarket matrix FORMAT FIELD SYMMETRY`";

/// Whether a text, or a line, starts with the banner.
pub(crate) fn is_marked(text: &str) -> bool {
    const MARK: &str = "MatrixMarket";
    let comment = text.trim_start().strip_prefix('%');
    let start = comment.and_then(|rest| rest.trim_start_matches(['%', ' ']).get(..MARK.len()));
    start.is_some_and(|start| start.eq_ignore_ascii_case(MARK))
}

/// A file whose header has been read.
pub(crate) struct Market<'a> {
    banner: Banner,
    pub(crate) shape: (usize, usize),
    size_line: usize,
    /// The number of lines of entries.
    pub(crate) listed: usize,
    lines: Lines<'a>,
}

impl<'a> Market<'a> {
    pub(crate) fn open(text: &'a Text) -> Result<Self, Error> {
        let mut lines = text.lines();
        let first = lines.find(|line| !line.text.trim().is_empty());
        let first = first.ok_or_else(|| Error::expected(BANNER, ""))?;
        let banner = Banner::parse(first.text).map_err(|error| error.at_line(first.number))?;
        let size =
            lines.find(is_content).ok_or_else(|| Error::expected("the size of the matrix", ""))?;
        let (shape, listed) = banner.size(size.text).map_err(|error| error.at_line(size.number))?;
        let actual = lines.clone().filter(is_content).count();
        if actual != listed {
            let cause =
                format!("the header promises {listed} lines of entries but {actual} follow");
            return Err(Error::new(cause).at_line(size.number));
        }
        Ok(Self { banner, shape, size_line: size.number, listed, lines })
    }

    /// Visits the line, place and value of each entry, and of its mirror image in a symmetric file.
    pub(crate) fn entries(
        &self,
        accept: Accept,
        mut visit: impl FnMut(usize, (usize, usize), f64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (banner, mirror, (rows, columns)) = (&self.banner, self.banner.mirror, self.shape);
        let top = |column| mirror.map_or(0, |sign| column + usize::from(sign < 0.0));
        let mut places = (0..columns).flat_map(|j| (top(j)..rows).map(move |i| (i, j)));
        let mut read = |line: Line| {
            let ((i, j), value) = match banner.coordinate {
                true => banner.entry(line.text, self.shape, accept)?,
                false => (
                    places.next().unwrap_or_default(),
                    accept.parse(line.text.trim(), Decimal::Point)?,
                ),
            };
            visit(line.number, (i, j), value)?;
            match mirror {
                Some(sign) if i != j => visit(line.number, (j, i), accept.float(sign * value)?),
                Some(sign) if sign * value != value => {
                    Err(Error::new("the diagonal of a skew-symmetric matrix must be zero"))
                }
                _ => Ok(()),
            }
        };
        let mut lines = self.lines.clone().filter(is_content);
        lines.try_for_each(|line| read(line).map_err(|error| error.at_line(line.number)))
    }

    pub(super) fn dense(
        &self,
        accept: Accept,
        notes: &mut Vec<String>,
    ) -> Result<Array2<f64>, Error> {
        let (rows, columns) = self.shape;
        let count = entry_count(rows, columns).map_err(|error| error.at_line(self.size_line))?;
        (memory::afford(count, size_of::<f64>())).map_err(|error| {
            error.at_line(self.size_line).hint("the matrix is held with its zeros")
        })?;
        let (mut values, mut filled, mut first_repeat) = (Array2::zeros(self.shape), 0, None);
        self.entries(accept, |line, place, value| {
            let earlier = if self.banner.pattern { 0.0 } else { values[place] };
            if earlier != 0.0 {
                first_repeat.get_or_insert(line);
            }
            filled += usize::from(earlier == 0.0);
            values[place] = accept.float(earlier + value)?;
            Ok(())
        })?;
        match first_repeat {
            Some(line) if self.banner.mirror.is_some() => {
                let cause = "a symmetric file holds one triangle, but this entry was given before";
                return Err(Error::new(cause).at_line(line).hint("call the matrix `general`"));
            }
            Some(line) => notes.push(format!("added up repeated entries, as on line {line}")),
            None => {}
        }
        if accept == Accept::Logarithms && self.banner.coordinate && filled < count {
            return Err(Error::new(
                "the file leaves out entries, which may be logarithms of 0 or forbidden pairs",
            )
            .settled_by(Setting::on("--list"), "to forbid them"));
        }
        Ok(values)
    }
}

fn is_content(line: &Line) -> bool {
    !line.text.trim().is_empty() && !line.text.trim_start().starts_with('%')
}

struct Banner {
    coordinate: bool,
    /// Whether entries are listed without a value, and so stand for 1.
    pattern: bool,
    /// The factor that gives the triangle which the file leaves out.
    mirror: Option<f64>,
}

impl Banner {
    fn parse(line: &str) -> Result<Self, Error> {
        let lowercase = line.to_lowercase();
        let last_words: Vec<&str> = lowercase.split_whitespace().rev().take(4).collect();
        let [symmetry, field, format, "matrix"] = last_words[..] else {
            return Err(Error::expected(BANNER, line));
        };
        let coordinate = match format {
            "coordinate" | "array" => format == "coordinate",
            _ => return Err(Error::expected("coordinate or array", format)),
        };
        let pattern = match field {
            "real" | "double" | "integer" | "unsigned-integer" => false,
            "pattern" if coordinate => true,
            "complex" => return Err(Error::new("expected real numbers, found a complex matrix")),
            _ => return Err(Error::expected("real, integer or (with coordinate) pattern", field)),
        };
        let mirror = match symmetry {
            "general" => None,
            "symmetric" | "hermitian" => Some(1.0),
            "skew-symmetric" => Some(-1.0),
            _ => return Err(Error::expected("general, symmetric or skew-symmetric", symmetry)),
        };
        Ok(Self { coordinate, pattern, mirror })
    }

    /// The shape, and how many lines of entries must follow.
    fn size(&self, line: &str) -> Result<((usize, usize), usize), Error> {
        let counts = line.split_whitespace().take(4).map(|word| number::count(word, "a count"));
        let (rows, columns, listed) = match counts.collect::<Result<Vec<_>, _>>()?[..] {
            [rows, columns, listed] if self.coordinate => (rows, columns, Some(listed)),
            [rows, columns] if !self.coordinate => (rows, columns, None),
            _ if self.coordinate => return Err(Error::expected("`rows columns entries`", line)),
            _ => return Err(Error::expected("`rows columns`", line)),
        };
        // A list of entries may be read without its zeros.
        let all = if self.coordinate {
            rows.saturating_mul(columns)
        } else {
            entry_count(rows, columns)?
        };
        let stored = match self.mirror {
            Some(_) if rows != columns => {
                return Err(Error::new(format!("a {rows} x {columns} matrix cannot be symmetric")));
            }
            Some(sign) if sign < 0.0 => all.saturating_sub(rows) / 2,
            Some(_) => all.saturating_add(rows) / 2,
            None => all,
        };
        Ok(((rows, columns), listed.unwrap_or(stored)))
    }

    fn entry(
        &self,
        line: &str,
        (rows, columns): (usize, usize),
        accept: Accept,
    ) -> Result<((usize, usize), f64), Error> {
        let mut words = line.split_whitespace();
        let (i, j, value) = match std::array::from_fn(|_| words.next()) {
            [Some(i), Some(j), None, None] if self.pattern => (i, j, 1.0),
            [Some(i), Some(j), Some(value), None] if !self.pattern => {
                (i, j, accept.parse(value, Decimal::Point)?)
            }
            _ if self.pattern => return Err(Error::expected("`row column`", line)),
            _ => return Err(Error::expected("`row column value`", line)),
        };
        let index = |word, most: usize, what| match number::count(word, what) {
            Ok(index) if (1..=most).contains(&index) => Ok(index - 1),
            _ => Err(Error::expected(format!("a {what} from 1 to {most}"), word)),
        };
        Ok(((index(i, rows, "row")?, index(j, columns, "column")?), value))
    }
}
