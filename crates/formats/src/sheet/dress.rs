//! Numbers with a sign, a currency or a unit.

use crate::error::quote;
use crate::input::number::is_number;

const CURRENCY_WORDS: [&str; 36] = [
    "usd", "eur", "gbp", "jpy", "chf", "cny", "rmb", "inr", "cad", "aud", "nzd", "sek", "nok",
    "dkk", "pln", "czk", "huf", "brl", "mxn", "zar", "krw", "rub", "hkd", "sgd", "kr", "rs", "rp",
    "zł", "kč", "руб", "грн", "元", "円", "원", "％", "‰",
];

/// A number with a common currency or percent sign, accounting brackets or groups of thousands.
pub(super) fn is_dressed_number(cell: &str) -> bool {
    let is_dress = |c: char| c.is_whitespace() || "$€£¥%()+-\u{2212}\u{2013}'".contains(c);
    let bare = cell.trim_matches(is_dress);
    let mut groups = bare.split([',', '.', ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}']);
    let digits = |group: &str| !group.is_empty() && group.bytes().all(|byte| byte.is_ascii_digit());
    // The inner groups of a date like 01.02.2024 are not three digits long.
    is_number(bare)
        || (groups.next().is_some_and(digits)
            && groups.next_back().is_some_and(digits)
            && groups.all(|group| group.len() == 3 && digits(group)))
}

/// What stands before and after the one number in a cell.
fn affixes(cell: &str) -> Option<(&str, &str)> {
    let is_digit = |c: char| c.is_ascii_digit();
    let (start, end) = (cell.find(is_digit)?, cell.rfind(is_digit)? + 1);
    let is_part = |c: char| is_digit(c) || c.is_whitespace() || ",.'\u{2019}".contains(c);
    let is_filler = |c: char| c.is_whitespace() || ".,()+-\u{2212}\u{2013}".contains(c);
    (cell[start..end].chars().all(is_part))
        .then(|| (cell[..start].trim_matches(is_filler), cell[end..].trim_matches(is_filler)))
}

/// A number in any currency, such as `₹100`, `R$ 5,20` or `12 CHF`.
pub(super) fn is_amount(cell: &str) -> bool {
    let is_sign = |c| matches!(c, '$' | '¢'..='¥' | '֏' | '؋' | '৳' | '฿' | '៛' | '\u{20a0}'..='\u{20c1}' | '﷼' | '＄' | '￠' | '￡' | '￥' | '￦');
    let is_currency = |affix: &str| {
        (affix.contains(is_sign) && affix.chars().count() <= 4)
            || CURRENCY_WORDS.contains(&affix.to_lowercase().as_str())
    };
    matches!(affixes(cell), Some((affix, "") | ("", affix)) if is_currency(affix))
}

/// A note if every cell of a text column is a number, alone or with a unit or a currency.
pub(crate) fn note_on_units(name: &str, cells: &[Option<String>]) -> Option<String> {
    let is_measure = |cell: &String| {
        is_dressed_number(cell)
            || is_amount(cell)
            || affixes(cell).is_some_and(|(before, unit)| before.is_empty() && unit.len() <= 8)
    };
    let example = cells.iter().flatten().find(|cell| !is_number(cell))?;
    cells.iter().flatten().all(is_measure).then(|| {
        let (name, example) = (quote(name), quote(example));
        format!("{name} is text; if cells like {example} are quantities, write the number alone")
    })
}
