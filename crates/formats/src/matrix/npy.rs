//! NumPy's `.npy` files, of any numeric type and byte order.

use ndarray::Array2;

use super::entry_count;
use crate::Error;
use crate::error::quote;
use crate::input::{Accept, limits, memory};

pub(crate) const SIGNATURE: &[u8] = b"\x93NUMPY";

pub(super) fn parse(bytes: &[u8], accept: Accept) -> Result<Array2<f64>, Error> {
    let damaged = || Error::new("the header of this .npy file is damaged or cut short");
    let (header, data) = split_header(bytes).ok_or_else(damaged)?;
    limits::LINE_BYTES.check(header.len())?;
    let element = Element::parse(field(header, "descr").ok_or_else(damaged)?)?;
    let by_column = match field(header, "fortran_order") {
        Some(rest) if rest.starts_with("True") => true,
        Some(rest) if rest.starts_with("False") => false,
        _ => return Err(damaged()),
    };
    let (rows, columns) = match field(header, "shape").and_then(shape).ok_or_else(damaged)?[..] {
        [rows] => (rows, 1),
        [rows, columns] => (rows, columns),
        ref other => {
            let cause = format!("expected an array of 1 or 2 dimensions, found {}", other.len());
            return Err(Error::new(cause));
        }
    };
    let (needed, found) = (entry_count(rows, columns)? * element.size, data.len());
    if needed != found {
        return Err(Error::new(format!(
            "a {rows} x {columns} array takes {needed} bytes but {found} follow the header"
        )));
    }
    memory::afford(rows * columns, size_of::<f64>())?;
    let mut values = Array2::zeros((rows, columns));
    for ((i, j), value) in values.indexed_iter_mut() {
        let position = if by_column { j * rows + i } else { i * columns + j };
        *value = (element.decode(&data[position * element.size..][..element.size], accept))
            .map_err(|error| error.at_entry(i + 1, (j + 1).to_string()))?;
    }
    Ok(values)
}

fn split_header(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match *bytes.strip_prefix(SIGNATURE)? {
        [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    Some((str::from_utf8(header).ok()?, data))
}

/// The header, a Python dictionary, from the value of `key` onwards.
fn field<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let rest = header.split_once(key)?.1.strip_prefix(['\'', '"'])?;
    Some(rest.trim_start().strip_prefix(':')?.trim_start())
}

fn shape(text: &str) -> Option<Vec<usize>> {
    let sizes = text.strip_prefix('(')?.split_once(')')?.0.split(',').map(str::trim);
    // Python 2 wrote `3L`.
    sizes.filter(|size| !size.is_empty()).map(|s| s.trim_end_matches('L').parse().ok()).collect()
}

enum Kind {
    Float,
    Signed,
    Unsigned,
    Bool,
}

struct Element {
    kind: Kind,
    size: usize,
    big_endian: bool,
}

impl Element {
    fn parse(text: &str) -> Result<Self, Error> {
        let refuse = |found: &str| {
            Err(Error::new(format!("expected an array of real numbers, found {found}"))
                .hint("save a real array with `numpy.save(path, array.astype(float))`"))
        };
        let Some(code) = text.strip_prefix(['\'', '"']).and_then(|s| s.split(['\'', '"']).next())
        else {
            return refuse("records with named fields");
        };
        let (kind, size) = match *code.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
            [b'f', size @ (b'2' | b'4' | b'8')] => (Kind::Float, size),
            [b'i', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Signed, size),
            [b'u', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Unsigned, size),
            [b'b', size @ b'1'] => (Kind::Bool, size),
            [b'O', ..] => return refuse("pickled objects"),
            [b'c', ..] => return Err(Error::new("expected real numbers, found complex ones")),
            [b'U' | b'S', ..] => return refuse("text"),
            _ => return refuse(&format!("the type {}", quote(code))),
        };
        Ok(Self { kind, size: usize::from(size - b'0'), big_endian: code.starts_with('>') })
    }

    fn decode(&self, bytes: &[u8], accept: Accept) -> Result<f64, Error> {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rev().fold(0, append)
        };
        let spare = 64 - 8 * self.size;
        match (&self.kind, self.size) {
            (Kind::Float, 2) => accept.float(half_precision(bits as u16)),
            (Kind::Float, 4) => accept.float(f32::from_bits(bits as u32).into()),
            (Kind::Float, _) => accept.float(f64::from_bits(bits)),
            (Kind::Signed, _) => accept.integer(((bits << spare) as i64 >> spare) as f64),
            (Kind::Unsigned, _) => accept.integer(bits as f64),
            (Kind::Bool, _) => Ok(f64::from(bits != 0)),
        }
    }
}

fn half_precision(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let magnitude = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}
