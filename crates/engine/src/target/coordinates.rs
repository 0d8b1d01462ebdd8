use serde::{Deserialize, Serialize};

use skewjump_core::groups::MixedState;

use crate::Error;

/// A state that can be written as a list of integers, which is how draws are stored and reported.
pub trait Coordinates: Sized {
    /// The state's integers, in a fixed order.
    fn to_coordinates(&self) -> Vec<i64>;

    /// The state with these integers, or an error that names the first one that does not fit.
    fn from_coordinates(values: &[i64]) -> Result<Self, Error>;

    /// Any real numbers in the state. They are stored with the integers, but are not among the variables of saved
    /// draws: read them with [`Draws::reals`](crate::Draws::reals).
    fn reals(&self) -> &[f64] {
        &[]
    }

    /// Restores the real numbers of a state that [`Coordinates::from_coordinates`] has made.
    fn set_reals(&mut self, _reals: Vec<f64>) {}
}

impl<D: Coordinates> Coordinates for MixedState<D> {
    fn to_coordinates(&self) -> Vec<i64> {
        self.discrete.to_coordinates()
    }

    fn from_coordinates(values: &[i64]) -> Result<Self, Error> {
        Ok(Self::new(D::from_coordinates(values)?, Vec::new()))
    }

    fn reals(&self) -> &[f64] {
        &self.reals
    }

    fn set_reals(&mut self, reals: Vec<f64>) {
        self.reals = reals;
    }
}

/// Converts each integer of a state, for use in [`Target::decode`](crate::Target::decode). The error names the first
/// entry that `convert` refuses, and says that `alphabet`, such as "0 or 1", was expected.
pub fn decode_entries<T>(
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
        decode_entries(values, "0 or 1", |value| matches!(value, 0 | 1).then_some(value == 1))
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
                decode_entries(values, alphabet, |value| value.try_into().ok())
            }
        }
    )*};
}

integer_coordinates!(i8, u8, i32, u32, i64, usize);

/// The mark between a state's integers and its real numbers: zero in two bytes, which no integer is written as.
const REALS_FOLLOW: [u8; 2] = [0x80, 0];

/// A state as a run stores it: in zigzag variable-length integers, of one byte each for spins and small counts.
///
/// Any real numbers come after the integers, behind a mark at which [`PackedState::unpack`] stops. So whatever compares
/// states by their entries sees only the discrete part.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PackedState(#[serde(with = "serde_bytes")] pub(crate) Vec<u8>);

impl PackedState {
    pub(crate) fn new(values: &[i64]) -> Self {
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

    pub(crate) fn with_reals(mut self, reals: &[f64]) -> Self {
        if !reals.is_empty() {
            let bits: Vec<i64> = reals.iter().map(|value| value.to_bits() as i64).collect();
            self.0.extend(REALS_FOLLOW.into_iter().chain(Self::new(&bits).0));
        }
        self
    }

    /// The integers, as [`Target::encode`](crate::Target::encode) wrote them.
    pub fn unpack(&self) -> Vec<i64> {
        if self.0.is_ascii() {
            return self.0.iter().map(|&byte| unfold(&[byte])).collect();
        }
        self.spellings().take_while(|&bytes| bytes != REALS_FOLLOW).map(unfold).collect()
    }

    /// The [real numbers](Coordinates::reals), if the state has any.
    pub fn reals(&self) -> Vec<f64> {
        if self.0.is_ascii() {
            return Vec::new();
        }
        let rest = self.spellings().skip_while(|&bytes| bytes != REALS_FOLLOW).skip(1);
        rest.map(|bytes| f64::from_bits(unfold(bytes) as u64)).collect()
    }

    fn spellings(&self) -> impl Iterator<Item = &[u8]> {
        self.0.split_inclusive(|&byte| byte < 0x80)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.0.len()
    }
}

#[inline]
fn unfold(bytes: &[u8]) -> i64 {
    let folded = bytes.iter().rfold(0, |high, &byte| high << 7 | u64::from(byte & 0x7f));
    (folded >> 1) as i64 ^ -((folded & 1) as i64)
}

#[cfg(test)]
mod tests {
    #[test]
    fn packing_loses_nothing() {
        for values in [&[0, 1, -1, 63, -64][..], &[64, -65, i64::MAX, i64::MIN, 0], &[]] {
            for reals in [&[][..], &[0.0], &[2.0, -1.5e-300, f64::MAX]] {
                let packed = super::PackedState::new(values).with_reals(reals);
                assert_eq!((packed.unpack(), packed.reals()), (values.to_vec(), reals.to_vec()));
            }
        }
    }
}
