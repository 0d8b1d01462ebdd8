//! Text to numbers.

use strum::{EnumString, VariantNames};

use crate::error::{Error, unknown};

/// How a missing value is spelled by R, pandas, SAS, Stata and spreadsheets.
const MISSING: [&str; 14] = [
    "NA", "N/A", "<NA>", "NaN", "null", "None", "#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!",
    "#NAME?", "#NULL!", ".",
];

const SIGNS: [char; 3] = ['+', '-', '\u{2212}'];

/// 2⁵³, below which an `f64` holds every integer exactly.
pub(super) const EXACT_BELOW: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// The mark between the whole and fractional parts of a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[strum(parse_err_ty = Error, parse_err_fn = unknown::<Self>)]
pub enum Decimal {
    /// As in `1,234.5`.
    Point,
    /// As in `1.234,5`.
    Comma,
}

impl Decimal {
    pub(crate) fn mark(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    pub(crate) fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }

    /// A number without its thousands separators, if it has them as `1,234.5` and `1 234,5` do.
    pub(crate) fn ungroup(self, text: &str) -> Option<String> {
        let separators = [self.other().mark(), ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}'];
        let whole = text.trim_start_matches(SIGNS).split(self.mark()).next()?;
        let (head, rest) = whole.split_once(separators)?;
        let mut groups = rest.rsplit(separators);
        // India groups all but the last three digits in twos.
        let is_grouped = is_leading_group(head)
            && is_group(groups.next()?, 3)
            && groups.all(|group| is_group(group, 2));
        let plain = is_grouped.then(|| text.replacen(whole, &whole.replace(separators, ""), 1));
        plain.filter(|plain| self.parse(plain).is_some())
    }

    /// Whether `text` is a number with this mark, grouped or not.
    pub(crate) fn reads(self, text: &str) -> bool {
        self.parse(text).is_some() || self.ungroup(text).is_some()
    }

    /// Parses any number, finite or not. The typographic minus and Fortran's `1.5D+02` are accepted too.
    pub(crate) fn parse(self, text: &str) -> Option<f64> {
        if self == Self::Comma && text.contains('.') {
            return None;
        }
        text.parse().ok().or_else(|| {
            text.find(['.', ',', '\u{2212}'])?;
            let fortran = text.contains(['.', ',']);
            let respell = |character| match character {
                ',' if self == Self::Comma => '.',
                '\u{2212}' => '-',
                'D' | 'd' if fortran => 'e',
                other => other,
            };
            text.chars().map(respell).collect::<String>().parse().ok()
        })
    }

    /// Parses a finite number. The caller adds the place to an error.
    pub(crate) fn finite(self, text: &str) -> Result<f64, Error> {
        match self.parse(text) {
            Some(value) if value.is_finite() => Ok(value),
            Some(_) => Err(Error::expected("a finite number", text)),
            None if is_any_number(text) => Err(Error::expected("a number", text)
                .hint(format!("write every number with the decimal mark `{}`", self.mark()))),
            None => Err(Error::expected("a number", text)),
        }
    }
}

/// Whether `text` is a number under either decimal mark.
pub(crate) fn is_number(text: &str) -> bool {
    Decimal::Point.parse(text).or_else(|| Decimal::Comma.parse(text)).is_some()
}

/// Whether `text` is a number under either decimal mark, with or without thousands separators.
pub(crate) fn is_any_number(text: &str) -> bool {
    Decimal::Point.reads(text) || Decimal::Comma.reads(text)
}

pub(crate) fn is_missing(text: &str) -> bool {
    MISSING.iter().any(|marker| marker.eq_ignore_ascii_case(text))
}

pub(crate) fn boolean(text: &str) -> Option<bool> {
    let is = |word| text.eq_ignore_ascii_case(word);
    (is("true") || is("false")).then(|| is("true"))
}

/// Whether `text` is a number, TRUE, FALSE or a marker of a missing value such as `NA`.
pub(crate) fn is_value(text: &str) -> bool {
    is_any_number(text) || is_missing(text) || boolean(text).is_some()
}

pub(crate) fn is_word(text: &str) -> bool {
    !text.is_empty() && !is_value(text)
}

/// An integer, also as `3.0` or `3e+00`, which is how arrays of floats save their indices.
pub(crate) fn integer(text: &str) -> Option<i64> {
    text.parse().ok().or_else(|| {
        let value = Decimal::Point.parse(text)?;
        (value.fract() == 0.0 && value.abs() < EXACT_BELOW).then_some(value as i64)
    })
}

pub(crate) fn is_fraction(text: &str) -> bool {
    is_number(text) && integer(text).is_none()
}

/// A non-negative integer. `what` names it in the error.
pub(crate) fn count(text: &str, what: &str) -> Result<usize, Error> {
    integer(text)
        .and_then(|value| usize::try_from(value).ok())
        .ok_or_else(|| Error::expected(what, text))
}

/// Whether `mark` in `text` could as well group thousands, as the comma in `1,234` could.
pub(crate) fn could_group_thousands(text: &str, mark: char) -> bool {
    let parts = text.trim_start_matches(SIGNS).split_once(mark);
    parts.is_some_and(|(head, tail)| is_leading_group(head) && is_group(tail, 3))
}

fn is_leading_group(text: &str) -> bool {
    is_group(text, 1) && !text.starts_with('0')
}

fn is_group(text: &str, fewest_digits: usize) -> bool {
    (fewest_digits..=3).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether there are several numbers, each above the last.
pub(crate) fn rises(numbers: &[f64]) -> bool {
    numbers.len() > 1 && numbers.is_sorted_by(|a, b| a < b)
}
