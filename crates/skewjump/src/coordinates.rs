use serde::{Deserialize, Serialize};

use crate::Error;

/// A state that can be written as a list of integers, which is how draws are stored and reported.
pub trait Coordinates: Sized {
    /// The integers.
    fn to_coordinates(&self) -> Vec<i64>;

    /// The state with these integers, or an error that names the first one that does not fit.
    fn from_coordinates(values: &[i64]) -> Result<Self, Error>;
}

/// Converts each value; `alphabet` describes those that `convert` takes.
pub(crate) fn convert_each<T>(
    values: &[i64],
    alphabet: &str,
    convert: impl Fn(i64) -> Option<T>,
) -> Result<Vec<T>, Error> {
    let refusal =
        |place, value| format!("entry {place} of the state is {value}, expected {alphabet}");
    let entries = values.iter().enumerate();
    entries
        .map(|(place, &value)| convert(value).ok_or_else(|| Error::invalid(refusal(place, value))))
        .collect()
}

impl Coordinates for Vec<bool> {
    fn to_coordinates(&self) -> Vec<i64> {
        self.iter().map(|&bit| i64::from(bit)).collect()
    }

    fn from_coordinates(values: &[i64]) -> Result<Self, Error> {
        convert_each(values, "0 or 1", |value| matches!(value, 0 | 1).then_some(value == 1))
    }
}

macro_rules! integer_coordinates {
    ($($integer:ty),*) => {$(
        impl Coordinates for Vec<$integer> {
            fn to_coordinates(&self) -> Vec<i64> {
                self.iter().map(|&value| value as i64).collect()
            }

            fn from_coordinates(values: &[i64]) -> Result<Self, Error> {
                let alphabet = concat!("a value that fits ", stringify!($integer));
                convert_each(values, alphabet, |value| value.try_into().ok())
            }
        }
    )*};
}

integer_coordinates!(i8, u8, i32, u32, i64, usize);

/// Coordinates as zig-zag variable-length integers: one byte each for spins and small counts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Packed(#[serde(with = "serde_bytes")] pub Vec<u8>);

impl Packed {
    pub fn new(values: &[i64]) -> Self {
        let fold = |value: i64| ((value << 1) ^ (value >> 63)) as u64;
        if values.iter().fold(0, |bits, &value| bits | fold(value)) < 0x80 {
            return Self(values.iter().map(|&value| fold(value) as u8).collect());
        }
        let mut bytes = Vec::with_capacity(2 * values.len());
        for &value in values {
            let mut rest = fold(value);
            while rest >= 0x80 {
                bytes.push(rest as u8 | 0x80);
                rest >>= 7;
            }
            bytes.push(rest as u8);
        }
        Self(bytes)
    }

    pub fn unpack(&self) -> Vec<i64> {
        let unfold = |folded: u64| (folded >> 1) as i64 ^ -((folded & 1) as i64);
        if self.0.is_ascii() {
            return self.0.iter().map(|&byte| unfold(byte.into())).collect();
        }
        let numbers = self.0.split_inclusive(|&byte| byte < 0x80).map(|bytes| {
            unfold(bytes.iter().rfold(0, |high, &byte| high << 7 | u64::from(byte & 0x7f)))
        });
        numbers.collect()
    }

    pub fn bytes(&self) -> usize {
        self.0.len()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn packing_loses_nothing() {
        for values in [&[0, 1, -1, 63, -64][..], &[64, -65, i64::MAX, i64::MIN, 0], &[]] {
            assert_eq!(super::Packed::new(values).unpack(), values);
        }
    }
}
