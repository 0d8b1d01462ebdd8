//! NumPy's `.npy` files, of any real type and byte order.

use ndarray::{Array2, ShapeBuilder};
use npyz::half::f16;
use npyz::{DType, Deserialize, NpyFile, NpyHeader, Order, TypeChar};

use super::entry_count;
use crate::Error;
use crate::input::{Accept, NPY_SIGNATURE, memory};

pub(super) fn parse(mut bytes: &[u8], accept: Accept) -> Result<Array2<f64>, Error> {
    let not_real = |found: &str| {
        Error::new(format!("expected an array of real numbers, found {found}"))
            .hint("save a real array with `numpy.save(path, array.astype(float))`")
    };
    let damaged = || Error::new("the header of this .npy file is damaged or cut short");
    let header = has_small_header(bytes).then(|| NpyHeader::from_reader(&mut bytes).ok());
    let header = header.flatten().ok_or_else(damaged)?;
    let DType::Plain(element) = header.dtype() else {
        return Err(not_real("records with named fields"));
    };
    let (rows, columns) = match *header.shape() {
        [rows] => (rows as usize, 1),
        [rows, columns] => (rows as usize, columns as usize),
        ref other => {
            let cause = format!("expected an array of 1 or 2 dimensions, found {}", other.len());
            return Err(Error::new(cause));
        }
    };
    let read: fn(NpyFile<&[u8]>) -> Option<Vec<f64>> =
        match (element.type_char(), element.size_field()) {
            (TypeChar::Float, 2) => |file| floats(file, f16::to_f64),
            (TypeChar::Float, 4) => |file| floats::<f32>(file, f64::from),
            (TypeChar::Float, 8) => |file| floats::<f64>(file, f64::from),
            (TypeChar::Int, 1) => |file| floats::<i8>(file, f64::from),
            (TypeChar::Int, 2) => |file| floats::<i16>(file, f64::from),
            (TypeChar::Int, 4) => |file| floats::<i32>(file, f64::from),
            (TypeChar::Int, 8) => |file| floats(file, |value: i64| value as f64),
            (TypeChar::Uint, 1) => |file| floats::<u8>(file, f64::from),
            (TypeChar::Uint, 2) => |file| floats::<u16>(file, f64::from),
            (TypeChar::Uint, 4) => |file| floats::<u32>(file, f64::from),
            (TypeChar::Uint, 8) => |file| floats(file, |value: u64| value as f64),
            (TypeChar::Bool, 1) => |file| floats::<bool>(file, f64::from),
            (TypeChar::Object, _) => return Err(not_real("pickled objects")),
            (TypeChar::Complex, _) => {
                return Err(Error::new("expected real numbers, found complex ones"));
            }
            _ => return Err(not_real(&format!("the type `{element}`"))),
        };
    let (needed, left) = (entry_count(rows, columns)? * element.size_field() as usize, bytes.len());
    if needed != left {
        return Err(Error::new(format!(
            "a {rows} x {columns} array takes {needed} bytes but {left} follow the header"
        )));
    }
    let by_column = header.order() == Order::Fortran;
    memory::afford(rows * columns, size_of::<f64>() * if by_column { 2 } else { 1 })?;
    let entries = read(NpyFile::with_header(header, bytes))
        .ok_or_else(|| Error::new("this .npy file is damaged"))?;
    let values =
        Array2::from_shape_vec((rows, columns).set_f(by_column), entries).map_err(|_| damaged())?;
    let check =
        if element.type_char() == TypeChar::Float { Accept::float } else { Accept::integer };
    super::check_entries(&values, |value| check(accept, value))?;
    Ok(if by_column { values.as_standard_layout().into_owned() } else { values })
}

/// Whether the header is safe for `npyz`, which allocates any length claimed and doubles its time with each bracket.
fn has_small_header(bytes: &[u8]) -> bool {
    const MOST_BRACKETS: usize = 10;
    let end = match bytes[NPY_SIGNATURE.len()..] {
        [1, _, low, high, ..] => 10 + usize::from(u16::from_le_bytes([low, high])),
        [_, _, low, high, 0, 0, ..] => 12 + usize::from(u16::from_le_bytes([low, high])),
        _ => return false,
    };
    bytes.iter().take(end).filter(|byte| b"([{".contains(byte)).count() <= MOST_BRACKETS
}

fn floats<T: Deserialize>(file: NpyFile<&[u8]>, convert: impl Fn(T) -> f64) -> Option<Vec<f64>> {
    let mut entries = Vec::with_capacity(file.len() as usize);
    for entry in file.data().ok()? {
        entries.push(convert(entry.ok()?));
    }
    Some(entries)
}
