//! How a file writes its numbers.

use super::Accept;
use super::number::{Decimal, could_group_thousands};
use crate::error::{Error, quote};

/// The decimal mark of a file, and whether the caller stated it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Notation {
    pub(crate) decimal: Decimal,
    is_stated: bool,
}

/// What one column reveals about numbers like `1,500` and `2.140`, whose mark may set off decimals or thousands.
#[derive(Clone, Default)]
struct Evidence {
    /// The first cell that either mark can read, its line, and the mark that would make it a fraction.
    doubtful: Option<(String, usize, Decimal)>,
    has_trailing_zero: bool,
    longest_whole_number: usize,
}

impl Notation {
    /// The notation of a format that allows only decimal points.
    pub(crate) const POINT: Self = Self { decimal: Decimal::Point, is_stated: false };

    /// Finds the decimal mark from the first cell that only one mark can read, or else takes the `stated` mark. Each
    /// row comes with its line. Decimal commas count as usual only in a file with semicolons.
    pub(crate) fn of<C: AsRef<str>>(
        stated: Option<Decimal>,
        rows: impl Iterator<Item = (usize, impl IntoIterator<Item = C>)>,
        has_semicolons: bool,
    ) -> Result<Self, Error> {
        let with_mark = |decimal| Ok(Self { decimal, is_stated: stated == Some(decimal) });
        let is_usual = |decimal| decimal == Decimal::Point || has_semicolons;
        let mut columns = Vec::<Evidence>::new();
        for (line, cells) in rows {
            for (at, cell) in cells.into_iter().enumerate() {
                columns.resize_with(columns.len().max(at + 1), Evidence::default);
                let (cell, column) = (cell.as_ref().trim_start_matches('-'), &mut columns[at]);
                if cell.bytes().all(|byte| byte.is_ascii_digit()) {
                    column.longest_whole_number = column.longest_whole_number.max(cell.len());
                    continue;
                }
                for decimal in [Decimal::Point, Decimal::Comma] {
                    let has_groups =
                        is_usual(decimal) && cell.matches(decimal.other().mark()).count() > 1;
                    if could_group_thousands(cell, decimal.mark()) {
                        column.doubtful.get_or_insert_with(|| (cell.to_owned(), line, decimal));
                        column.has_trailing_zero |= cell.ends_with('0');
                    } else if (has_groups || cell.contains(decimal.mark())) && decimal.reads(cell) {
                        return with_mark(decimal);
                    }
                }
            }
        }
        let doubtful =
            || columns.iter().filter_map(|column| Some((column, column.doubtful.as_ref()?)));
        let first_mark = doubtful().next().map(|(_, (_, _, mark))| *mark);
        let decimal = stated.or(first_mark).unwrap_or(Decimal::Point);
        // A column that was rounded to three decimals has no whole numbers, and one written with no more
        // digits than it needs has no trailing zeros, and seldom a large whole number.
        let suggests_thousands = |column: &Evidence| {
            column.longest_whole_number > usize::from(!column.has_trailing_zero)
        };
        match doubtful().find(|(column, (_, _, mark))| {
            suggests_thousands(column) || *mark != decimal || !is_usual(decimal)
        }) {
            Some((_, (cell, line, _))) if stated.is_none() => Err(unclear(cell).at_line(*line)),
            _ => with_mark(decimal),
        }
    }

    /// The number in `text`. The caller adds the place to an error.
    #[inline]
    pub(crate) fn number(self, text: &str, accept: Accept) -> Result<f64, Error> {
        accept.parse(text, self.decimal).or_else(|error| match self.decimal.ungroup(text) {
            Some(_) if !self.is_stated && self.decimal.other().parse(text).is_some() => {
                Err(unclear(text))
            }
            Some(plain) => accept.parse(&plain, self.decimal),
            None => Err(error),
        })
    }

    /// The value of a cell like `1,500`, which [`Self::number`] may refuse as unclear, if its mark groups thousands.
    pub(crate) fn as_thousands(self, text: &str) -> Option<f64> {
        self.decimal.parse(&self.decimal.ungroup(text)?)
    }
}

fn unclear(cell: &str) -> Error {
    Error::new(format!("the mark in {} may set off decimals or thousands", quote(cell)))
        .settled_by("--decimal", "with point or comma, whichever marks decimals")
}
