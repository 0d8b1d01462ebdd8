//! Matrix Market files.

use ndarray::Array2;

use super::entry_count;
use crate::Error;
use crate::input::number::{self, Decimal};
use crate::input::{Accept, Line, Text, memory};

const BANNER: &str = "`%%MatrixMarket matrix FORMAT FIELD SYMMETRY`";

pub(super) fn is_marked(text: &Text) -> bool {
    const MARK: &str = "MatrixMarket";
    let comment = text.as_str().trim_start().strip_prefix('%');
    let start = comment.and_then(|rest| rest.trim_start_matches(['%', ' ']).get(..MARK.len()));
    start.is_some_and(|start| start.eq_ignore_ascii_case(MARK))
}

pub(super) fn parse(
    text: &Text,
    accept: Accept,
    notes: &mut Vec<String>,
) -> Result<Array2<f64>, Error> {
    let mut lines = text.lines().filter(|line| !line.text.trim().is_empty());
    let first = lines.next().ok_or_else(|| Error::expected(BANNER, ""))?;
    let banner = Banner::parse(first.text).map_err(|error| error.at_line(first.number))?;
    let mut lines = lines.filter(|line| !line.text.trim_start().starts_with('%'));
    let size = lines.next().ok_or_else(|| Error::expected("the size of the matrix", ""))?;
    let (shape, promised) = banner.size(size.text).map_err(|error| error.at_line(size.number))?;
    let found = lines.clone().count();
    if found != promised {
        let cause = format!("the header promises {promised} lines of entries but {found} follow");
        return Err(Error::new(cause).at_line(size.number));
    }

    (memory::afford(shape.0 * shape.1, size_of::<f64>()))
        .map_err(|error| error.at_line(size.number).hint("the matrix is held with its zeros"))?;
    let mut matrix = Array2::zeros(shape);
    if banner.coordinate {
        banner.fill_coordinates(&mut matrix, lines, accept, notes)?;
        if accept == Accept::Logarithms {
            let note = "entries that the file leaves out are a logarithm of 0, so a weight of 1";
            notes.push(note.to_owned());
        }
    } else {
        let top = |column| banner.mirror.map_or(0, |sign| column + usize::from(sign < 0.0));
        let places = (0..shape.1).flat_map(|j| (top(j)..shape.0).map(move |i| (i, j)));
        for (place, line) in places.zip(lines) {
            (accept.parse(line.text.trim(), Decimal::Point))
                .and_then(|value| banner.set(&mut matrix, place, value, accept))
                .map_err(|error| error.at_line(line.number))?;
        }
    }
    Ok(matrix)
}

struct Banner {
    coordinate: bool,
    /// Entries have no value and stand for 1.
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
        let all = entry_count(rows, columns)?;
        let stored = match self.mirror {
            Some(_) if rows != columns => {
                return Err(Error::new(format!("a {rows} x {columns} matrix cannot be symmetric")));
            }
            Some(sign) if sign < 0.0 => (all - rows) / 2,
            Some(_) => (all + rows) / 2,
            None => all,
        };
        Ok(((rows, columns), listed.unwrap_or(stored)))
    }

    fn fill_coordinates<'a>(
        &self,
        values: &mut Array2<f64>,
        lines: impl Iterator<Item = Line<'a>>,
        accept: Accept,
        notes: &mut Vec<String>,
    ) -> Result<(), Error> {
        let (mut above, mut below, mut first_repeat) = (false, false, None);
        for line in lines {
            let locate = |error: Error| error.at_line(line.number);
            let ((i, j), value) = self.entry(line.text, values.dim(), accept).map_err(locate)?;
            (above, below) = (above || i < j, below || i > j);
            let earlier = values[(i, j)];
            if earlier != 0.0 {
                first_repeat.get_or_insert(line.number);
            }
            let value = if self.pattern { value } else { earlier + value };
            self.set(values, (i, j), value, accept).map_err(locate)?;
        }
        match first_repeat.filter(|_| !self.pattern) {
            Some(line) if self.mirror.is_some() && above && below => {
                let cause = "a symmetric file holds one triangle, but this entry was given before";
                return Err(Error::new(cause).at_line(line).hint("call the matrix `general`"));
            }
            Some(line) => notes.push(format!("added up repeated entries, as on line {line}")),
            None => {}
        }
        Ok(())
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

    fn set(
        &self,
        values: &mut Array2<f64>,
        (i, j): (usize, usize),
        value: f64,
        accept: Accept,
    ) -> Result<(), Error> {
        values[(i, j)] = accept.float(value)?;
        if let Some(sign) = self.mirror {
            if i == j && sign * value != value {
                return Err(Error::new("the diagonal of a skew-symmetric matrix must be zero"));
            }
            values[(j, i)] = accept.float(sign * value)?;
        }
        Ok(())
    }
}
