//! Numbers and tables for people to read.

use std::borrow::Cow;
use std::fmt;

use textwrap::{Options, WordSplitter};
use unicode_width::UnicodeWidthStr;

use crate::Estimate;

/// The column at which prose is wrapped.
const LINE_WIDTH: usize = 100;

/// A table in a printed summary. The first column is set to the left and the others to the right.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// A line above the table. It may be empty.
    pub title: String,
    /// The header row.
    pub header: Vec<String>,
    /// The rows below the header.
    pub rows: Vec<Vec<String>>,
    /// A paragraph below the table. It may be empty.
    pub note: String,
    /// Whether the last column is prose, which is set to the left and wrapped.
    pub ends_in_prose: bool,
}

impl Table {
    /// A table with no rows yet.
    pub fn new(title: impl Into<String>, header: &[&str]) -> Self {
        let header = header.iter().map(|&name| name.to_owned()).collect();
        let (rows, note) = Default::default();
        Self { title: title.into(), header, rows, note, ends_in_prose: false }
    }

    /// A table with no cells, which prints as one paragraph.
    pub fn of_prose(note: String) -> Self {
        Self { note, ..Self::new("", &[]) }
    }

    /// A table with a row for each estimate. For an exact answer it omits ESS, R-hat and errors that are only rounding.
    pub fn of_estimates<'a>(
        title: &str,
        estimates: impl IntoIterator<Item = &'a Estimate>,
    ) -> Self {
        let estimates = Vec::from_iter(estimates);
        let is_summed = estimates.iter().any(|estimate| estimate.is_summed);
        let is_exact = |estimate: &Estimate| is_summed && is_rounding(estimate.mean, estimate.mcse);
        let columns: &[usize] = match is_summed {
            true if estimates.iter().copied().all(is_exact) => &[0, 1, 3],
            true => &[0, 1, 2, 3],
            false => &[0, 1, 2, 3, 4, 5],
        };
        let shown =
            |cells: [String; 6]| columns.iter().map(|&column| cells[column].clone()).collect();
        let row = |estimate: &Estimate| {
            let Estimate { name, mean, sd, mcse, ess, rhat, .. } = estimate.clone();
            let [mean, error] = match is_exact(estimate) {
                true => [exact_mean(mean, mcse, 7), "exact".into()],
                false => [to_precision_of(mean, mcse), rounded(1.96 * mcse, 2)],
            };
            let ess = ess.filter(|&ess| ess >= 1.0).map_or("-".into(), |ess| grouped(ess as u64));
            let rhat = rhat.map_or("-".into(), |rhat| rounded_to(rhat, 3));
            shown([name, mean, error, rounded(sd, 3), ess, rhat])
        };
        let header = shown(["", "mean", "95% ±", "sd", "ESS", "R-hat"].map(String::from));
        Self { header, rows: estimates.iter().copied().map(row).collect(), ..Self::new(title, &[]) }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.title.is_empty() {
            writeln!(f, "{}", self.title)?;
        }
        let rows = std::iter::once(&self.header).chain(&self.rows).filter(|row| !row.is_empty());
        let rows: Vec<Vec<_>> = rows
            .map(|row| row.iter().map(|cell| printable(cell).replace('\n', " ")).collect())
            .collect();
        let width = |column: usize| {
            let widths = rows.iter().filter_map(|row| Some(row.get(column)?.width()));
            // One very long name overflows its own row, and does not pad all the others.
            widths.filter(|&width| width <= LINE_WIDTH / 2).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.header.len()).map(width).collect();
        for row in &rows {
            for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
                let padding = " ".repeat(width.saturating_sub(cell.width()));
                if self.ends_in_prose && column + 1 == widths.len() {
                    let indent = widths[..column].iter().map(|width| width + 2).sum();
                    write!(f, "  {}", wrapped(cell, indent))
                } else if column == 0 {
                    write!(f, "{cell}{padding}")
                } else {
                    write!(f, "  {padding}{cell}")
                }?;
            }
            writeln!(f)?;
        }
        if !self.note.is_empty() {
            writeln!(f, "{}", wrapped(&printable(&self.note), 0))?;
        }
        Ok(())
    }
}

/// Text that begins at this indent, broken into lines that keep it.
fn wrapped(text: &str, indent: usize) -> String {
    let width = LINE_WIDTH.saturating_sub(indent);
    let options = Options::new(width).break_words(false).word_splitter(WordSplitter::NoHyphenation);
    textwrap::wrap(text, options).join(&format!("\n{:indent$}", ""))
}

/// Text with its control characters spelled out, so that a name in a file cannot command a
/// terminal or reorder a line. Line breaks stay.
pub fn printable(text: &str) -> Cow<'_, str> {
    let reorders = |c| matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let is_unsafe = |c: char| (c.is_control() && c != '\n') || reorders(c);
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let spell = |c| if is_unsafe(c) { c.escape_debug().to_string() } else { c.to_string() };
    text.chars().map(spell).collect::<String>().into()
}

/// Whether the error of an exact mean lies beyond the digits that anyone reads.
pub(crate) fn is_rounding(mean: f64, error: f64) -> bool {
    error <= 1e-9 * mean.abs().max(1.0)
}

/// An exact mean to this many digits, or 0 if it is no larger than its rounding error.
pub(crate) fn exact_mean(mean: f64, error: f64, digits: usize) -> String {
    rounded(if mean.abs() > error { mean } else { 0.0 }, digits)
}

/// Writes a count with commas, such as 1234567 as 1,234,567.
pub fn grouped(count: u64) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", grouped(count / 1000), count % 1000)
    }
}

/// A number to this many significant digits, without trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits.max(1) - 1).parse().unwrap_or(value);
    if value == 0.0 || (1e-5..1e12).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}

/// A mean with as many digits as its standard error supports.
pub fn to_precision_of(mean: f64, error: f64) -> String {
    let decimals = 1.0 - error.log10().floor();
    match decimals {
        _ if error == 0.0 => rounded(mean, 10),
        -3.0..=8.0 => rounded_to(mean, decimals.max(0.0) as usize),
        _ => rounded(mean, (mean.abs().log10().ceil() + decimals).clamp(1.0, 15.0) as usize),
    }
}

fn rounded_to(value: f64, decimals: usize) -> String {
    // What rounds to zero has no sign.
    let value = if value.abs() < 0.5 * 0.1_f64.powi(decimals as i32) { 0.0 } else { value };
    if value.abs() < 1e12 { format!("{value:.decimals$}") } else { rounded(value, 12) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_show_the_digits_that_they_know() {
        assert_eq!(to_precision_of(-1006.0381, 0.43), "-1006.04");
        assert_eq!(to_precision_of(1.234_567e300, 2e297), "1.2346e300");
        assert_eq!(to_precision_of(3.0, 0.0), "3");
        assert_eq!(to_precision_of(-1e-9, 0.2), "0.00");
        assert_eq!(
            (rounded(0.012_34, 2), grouped(1_002_003)),
            ("0.012".into(), "1,002,003".into())
        );
    }
}
