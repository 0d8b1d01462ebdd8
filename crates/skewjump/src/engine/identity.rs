//! The fingerprint that ties a checkpoint to its model and options.

use serde::{Deserialize, Serialize};

use super::worker::Worker;
use crate::coordinates::Packed;
use crate::{Error, Options};

/// FNV-1a, which unlike the standard library's hash is the same in every release.
pub(super) fn hash(bytes: impl IntoIterator<Item = u8>) -> u64 {
    bytes.into_iter().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// A hash of numbers, for [`Profile::fingerprint`](crate::Profile::fingerprint).
pub(crate) fn fingerprint_of(values: impl IntoIterator<Item = f64>) -> u64 {
    hash(values.into_iter().flat_map(f64::to_le_bytes))
}

/// A digest of the log density and all log ratios at one state. It is compared up to rounding, so
/// that another CPU or release can resume a run.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Probe {
    weighted_sum: f64,
    size: f64,
    forbidden: u64,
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

    fn matches(&self, other: &Self) -> bool {
        let gaps = [self.weighted_sum - other.weighted_sum, self.size - other.size];
        self.forbidden == other.forbidden && gaps.iter().all(|gap| gap.abs() <= 1e-11 * self.size)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Identity {
    /// Each option that changes the result, by name. A time limit does not: it only ends the run.
    options: Vec<(String, String)>,
    names: u64,
    input: u64,
    probed: Packed,
    probe: Probe,
}

impl Identity {
    pub fn new(worker: &dyn Worker, options: &Options, probed: &Packed) -> Result<Self, Error> {
        let profile = worker.profile();
        let settings = [
            ("sampler", profile.sampler.to_string()),
            ("balance", profile.balance.to_string()),
            ("chains", options.chains.to_string()),
            ("seed", options.seed.to_string()),
            ("ess", options.ess.to_string()),
            ("draws", options.draws.to_string()),
            ("temper", options.temper.to_string()),
            (
                "start",
                options.start.as_ref().map_or("none".into(), |start| {
                    format!("{:x}", hash(start.iter().flat_map(|value| value.to_le_bytes())))
                }),
            ),
        ];
        let names = profile
            .statistics
            .iter()
            .chain(&profile.marginals)
            .flat_map(|name| name.bytes().chain([0]));
        Ok(Self {
            options: settings.map(|(name, value)| (name.to_owned(), value)).into(),
            names: hash(names.chain((profile.watched() as u64).to_le_bytes())),
            input: profile.fingerprint,
            probed: probed.clone(),
            probe: worker.probe(probed)?,
        })
    }

    /// How this stored identity differs from the run at hand, if it does.
    pub fn difference(&self, worker: &dyn Worker, options: &Options) -> Option<String> {
        let same_model = |own: &Self| {
            own.names == self.names && own.input == self.input && own.probe.matches(&self.probe)
        };
        let Some(own) = Self::new(worker, options, &self.probed).ok().filter(same_model) else {
            return Some("another model or other data".to_owned());
        };
        let changed = self.options.iter().zip(&own.options).find(|(stored, asked)| stored != asked);
        changed.map(|((name, stored), (_, asked))| format!("{name} {stored}, not {asked}"))
    }
}
