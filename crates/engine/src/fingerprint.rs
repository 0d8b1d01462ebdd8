//! Digests that stay the same in every release, since stored files hold them.

use serde::{Deserialize, Serialize};

/// The 64-bit FNV-1a hash of some bytes. Unlike the standard library's hash, it never changes.
pub fn hash(bytes: impl IntoIterator<Item = u8>) -> u64 {
    bytes.into_iter().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// A hash of numbers, for [`Profile::fingerprint`](crate::Profile::fingerprint).
pub fn fingerprint_of(values: impl IntoIterator<Item = f64>) -> u64 {
    hash(values.into_iter().flat_map(f64::to_le_bytes))
}

/// A digest of the log density and all log ratios at one state. It is compared up to rounding, so
/// that another CPU or release can resume a run.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Probe {
    pub weighted_sum: f64,
    pub size: f64,
    pub forbidden: u64,
}

impl Probe {
    pub fn new(values: &[f64]) -> Self {
        let finite = values.iter().zip(0_u64..).filter(|(value, _)| value.is_finite());
        let weight = |place: u64| 1.0 + (hash(place.to_le_bytes()) % 1009) as f64 / 1009.0;
        let share = 1.0 / values.len() as f64;
        Self {
            weighted_sum: finite.clone().map(|(value, place)| share * value * weight(place)).sum(),
            size: finite.map(|(value, _)| share * value.abs()).sum(),
            forbidden: hash(values.iter().map(|value| u8::from(value.is_finite()))),
        }
    }

    /// Whether two probes differ by no more than the same arithmetic does on another CPU.
    pub fn matches(&self, other: &Self) -> bool {
        self.is_within(1e-11, other)
    }

    /// Whether two probes differ by no more than rounding does on ill-conditioned input.
    pub fn is_near(&self, other: &Self) -> bool {
        self.is_within(1e-5, other)
    }

    fn is_within(&self, share: f64, other: &Self) -> bool {
        let gaps = [self.weighted_sum - other.weighted_sum, self.size - other.size];
        self.forbidden == other.forbidden && gaps.iter().all(|gap| gap.abs() <= share * self.size)
    }
}
