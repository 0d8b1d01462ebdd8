//! What ties a checkpoint, and the folder of its results, to a model and options.

use serde::{Deserialize, Serialize};

use crate::chain::worker::Worker;
use crate::fingerprint::{Probe, hash};
use crate::options::Settings;
use crate::plan::Plan;
use crate::{Error, Options, PackedState, Profile};

/// What a run must match to resume. It holds nothing that a release may change, such as a description or the monitors.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Identity {
    /// A digest of how the run began, made once. A folder of results records it.
    pub tag: u64,
    pub settings: Settings,
    /// A hash of the names of the statistics and marginals.
    pub names: u64,
    pub input: u64,
    /// The state at which `probe` was taken: the first chain's start.
    pub probed: PackedState,
    pub probe: Probe,
    /// Whether `probe` is known to be of the target's model, and not of the coarse one that older releases sampled.
    #[serde(default)]
    pub is_probe_fine: bool,
}

impl Identity {
    pub fn new(
        worker: &dyn Worker,
        settings: Settings,
        plan: &Plan,
        probed: PackedState,
    ) -> Result<Self, Error> {
        let (profile, probe) = (worker.profile(), worker.probe(&probed)?);
        let (names, input) = (hash(names_of(profile)), profile.fingerprint);
        let beginning = serde_json::json!([settings, plan, names, input, probe]);
        Ok(Self {
            tag: hash(beginning.to_string().bytes()),
            settings,
            names,
            input,
            probed,
            probe,
            is_probe_fine: true,
        })
    }

    pub fn has_names_and_input_of(&self, profile: &Profile) -> bool {
        self.names == hash(names_of(profile)) && self.input == profile.fingerprint
    }

    /// How the stored run conflicts with the target, or with an option that the user set.
    pub fn conflict(&self, plan: &Plan, worker: &dyn Worker, options: &Options) -> Option<String> {
        let (profile, stored, asked) = (worker.profile(), &self.settings, options.settings());
        let is_same_model = self.has_names_and_input_of(profile)
            && self.is_probe_fine
            && worker.probe(&self.probed).is_ok_and(|probe| probe.matches(&self.probe));
        if !is_same_model {
            return Some("another model or other data".to_owned());
        } else if let Some(lost) = plan
            .updates
            .iter()
            .find(|update| worker.menu().nominal_cost(plan, &update.name).is_none())
        {
            return Some(format!("the update `{}`, which the model does not offer", lost.name));
        }
        let start = |digest: u64| format!("{digest:x}");
        let conflicts = [
            differs("sampler", plan.sampler_name(), options.sampler),
            differs("balance", &plan.balance, options.balance.as_ref()),
            differs("chains", stored.chains, options.chains),
            differs("seed", stored.seed, options.seed),
            differs("ess", stored.ess, options.ess),
            differs("draws", stored.draws, options.draws),
            differs("temper", plan.tempered, options.temper),
            differs("exact", plan.is_exact, options.always_samples.then_some(false)),
            differs("start", stored.start.map_or("none".into(), start), asked.start.map(start)),
        ];
        conflicts.into_iter().flatten().next()
    }
}

pub(super) fn names_of(profile: &Profile) -> impl Iterator<Item = u8> {
    names_with(profile, &profile.marginals)
}

pub(super) fn names_with<'a>(
    profile: &'a Profile,
    marginals: &'a [String],
) -> impl Iterator<Item = u8> {
    profile.statistics.iter().chain(marginals).flat_map(|name| name.bytes().chain([0]))
}

fn differs(name: &str, stored: impl ToString, asked: Option<impl ToString>) -> Option<String> {
    let (stored, asked) = (stored.to_string(), asked?.to_string());
    (stored != asked).then(|| format!("{name} {stored}, not {asked}"))
}
