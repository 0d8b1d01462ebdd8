//! Text that is a number with a unit or a currency, such as `6 kg`, `12%` or `₹100`.

use std::collections::{HashMap, HashSet};

use crate::input::number::{is_any_number, is_number};

/// The fewest different values that make a quantity. Two, such as `2WD` and `4WD`, serve as well as categories.
const LEAST_VALUES: usize = 3;
/// The number of different cells, from the top, by which a column is judged.
const EXAMINED_VALUES: usize = 1000;

/// The unit of a cell, which is empty for a bare number, and its number with any minus sign.
pub(crate) fn split_unit(cell: &str) -> Option<(&str, String)> {
    let is_minus = |c| c == '-' || c == '\u{2212}';
    let start = cell.find(|c: char| c.is_ascii_digit())?;
    let start = cell[..start]
        .strip_suffix('.')
        .filter(|before| !before.ends_with(char::is_alphabetic))
        .map_or(start, str::len);
    let end = cell.rfind(|c: char| c.is_ascii_digit())? + 1;
    let (prefix, number, suffix) = (&cell[..start], &cell[start..end], cell[end..].trim());
    let symbol = prefix.trim_matches(|c: char| is_minus(c) || c.is_whitespace());
    // Letters before a whole number name a category, as in `G1` or `Site 2`, unless they are a code like `USD`.
    let is_code = symbol.len() == 3
        && prefix.contains(' ')
        && symbol.bytes().all(|byte| byte.is_ascii_uppercase());
    let is_name = symbol.ends_with(char::is_alphabetic) && !is_code && !number.contains(['.', ',']);
    let is_marker = symbol.ends_with(['_', '#', '.', ':']);
    let sign = if prefix.contains(is_minus) { "-" } else { "" };
    (is_any_number(number) && !is_name && !is_marker && (symbol.is_empty() || suffix.is_empty()))
        .then(|| (if symbol.is_empty() { suffix } else { symbol }, format!("{sign}{number}")))
}

/// The row of the first number with a unit, if most of the different cells are numbers with that unit.
///
/// With `codes`, bare whole numbers are categories, as they are where a data frame types them as text.
pub(super) fn first_quantity(cells: &[Option<String>], codes: bool) -> Option<usize> {
    let (mut seen, mut units) = (HashSet::new(), HashMap::new());
    let filled = cells.iter().enumerate().filter_map(|(row, cell)| Some((row, cell.as_deref()?)));
    for (row, cell) in filled.filter(|&(_, cell)| seen.insert(cell)).take(EXAMINED_VALUES) {
        let is_code = codes && is_number(cell) && !cell.contains(['.', ',']);
        if let Some((unit, _)) = split_unit(cell).filter(|_| !is_code) {
            let (count, _first_row) = units.entry(unit).or_insert((0, row));
            *count += 1;
        }
    }
    let (unit, (count, row)) = units.into_iter().max_by_key(|&(_, rank)| rank)?;
    let is_symbol = !unit.is_empty() && !unit.contains(char::is_alphabetic);
    let is_enough = count >= LEAST_VALUES || (is_symbol && count == seen.len());
    (is_enough && 2 * count > seen.len()).then_some(row)
}
