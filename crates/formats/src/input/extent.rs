//! Quick scans that find an input to be over a limit before a parser has filled memory with it.

use super::limits::{self, Limit};
use super::{Text, memory};
use crate::Error;

/// Checks the lines from `start` on, and returns where to resume once `bytes` has grown.
pub(super) fn check_lines(bytes: &[u8], mut start: usize, limit: Limit) -> Result<usize, Error> {
    while let Some(window) = bytes.get(start..=start + limit.most) {
        let Some(end) = memchr::memrchr2(b'\n', b'\r', window) else {
            return Err(limit.exceeded().at_line(line_endings(&bytes[..start]) + 1));
        };
        start += end + 1;
    }
    Ok(start)
}

/// Exact unless the text mixes LF and CR.
fn line_endings(bytes: &[u8]) -> usize {
    let count = |ending| memchr::memchr_iter(ending, bytes).count();
    count(b'\n').max(count(b'\r'))
}

/// Checks a large text of `width` cells to a line, after `skipped` lines, against limit and memory.
/// Returns about the most rows that it can have.
pub(crate) fn check_cells(text: &Text, width: usize, skipped: usize) -> Result<usize, Error> {
    let bytes = text.as_str().as_bytes();
    // A cell takes at least its separator.
    let cells = line_endings(bytes).saturating_sub(skipped).saturating_mul(width).min(bytes.len());
    memory::afford(limits::ENTRIES.check(cells)?, size_of::<f64>())?;
    Ok(cells / width.max(1) + 1)
}

/// For a text that seems to have one column, as it also does if its rows are too wide to split.
pub(crate) fn check_undivided(text: &Text) -> Result<(), Error> {
    let most = limits::COLUMNS.most;
    for line in text.lines().take(50).filter(|line| line.text.len() >= most) {
        let marks = b",;\t".map(|mark| memchr::memchr_iter(mark, line.text.as_bytes()).count() + 1);
        let words = line.text.split_whitespace().take(most + 1).count();
        let cells = marks.into_iter().fold(words, usize::max);
        limits::COLUMNS.check(cells).map_err(|error| error.at_line(line.number))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_line_is_found_however_the_bytes_arrive() {
        let limit = Limit { most: 3, unit: "bytes" };
        let text = b"abc\r\n\r\nde\r\nfghi\r\n";
        for arrived in 0..15 {
            let start = check_lines(&text[..arrived], 0, limit).unwrap();
            assert_eq!(check_lines(text, start, limit).unwrap_err().line(), Some(4));
        }
    }
}
