//! Version 1 of the checkpoint, in postcard's encoding, and its upgrade.
//!
//! Postcard stores no field names, so the order and types of these fields must never change.

use serde::Deserialize;

use super::identity::{self, names_of};
use crate::chain::segment;
use crate::chain::worker::Worker;
use crate::fingerprint::{self, hash};
use crate::measure::{record, verdict};
use crate::options::Settings;
use crate::plan::Plan;
use crate::state;

/// The identity, the monitors' names where they are known, and the state; or none if it is damaged.
pub(super) fn read(
    payload: &[u8],
    worker: &dyn Worker,
) -> Option<(identity::Identity, Vec<Option<String>>, state::RunState)> {
    let profile = worker.profile();
    let (identity, rest): (Identity, _) = postcard::take_from_bytes(payload).ok()?;
    let state: RunState = postcard::from_bytes(rest).ok()?;
    let option = |name: &str| Some(&*identity.options.iter().find(|(key, _)| key == name)?.1);
    let tempered = option("temper")?.parse().ok()?;
    let plan = Plan::alone(option("sampler")?, option("balance")?, tempered).ok()?;
    let settings = Settings {
        chains: option("chains")?.parse().ok()?,
        seed: option("seed")?.parse().ok()?,
        ess: option("ess")?.parse().ok()?,
        draws: option("draws")?.parse().ok()?,
        start: u64::from_str_radix(option("start")?, 16).ok(),
    };
    // Version 1 hashed the number of marginals and monitors with the names, and stored no monitor's name.
    let watched = state.current.tuning.origins.len();
    let fits = identity.names == hash(names_of(profile).chain((watched as u64).to_le_bytes()));
    let monitors = match watched.saturating_sub(profile.marginals.len()) {
        count if count == profile.monitors.len() => {
            profile.monitors.iter().cloned().map(Some).collect()
        }
        count => vec![None; count],
    };
    let Probe { weighted_sum, size, forbidden } = identity.probe;
    let identity = identity::Identity {
        tag: hash(payload[..payload.len() - rest.len()].iter().copied()),
        settings,
        names: if fits { hash(names_of(profile)) } else { identity.names },
        input: identity.input,
        probed: identity.probed.upgrade(),
        probe: fingerprint::Probe { weighted_sum, size, forbidden },
        is_probe_fine: false,
    };
    let mut state = state.upgrade(&plan);
    if let Some((then, now)) =
        profile.migration.first_log_reference_mass.zip(worker.log_reference_mass())
    {
        rescale_draws(&mut state, now - then);
    }
    Some((identity, monitors, state))
}

/// Rescales the counts of draws from the reference, on which log Z rests, after a change in the reference's mass. With
/// less mass on forbidden states, proportionally fewer draws give an allowed one.
fn rescale_draws(state: &mut state::RunState, log_factor: f64) {
    let records = state.windows_mut().flat_map(|window| &mut window.records);
    for bins in records.filter_map(|record| Some(&mut record.ladder.as_mut()?.bridges)) {
        let rows = bins.values.chunks_mut(bins.row_length.max(1));
        rows.filter_map(<[f64]>::last_mut).for_each(|draws| *draws += log_factor);
    }
}

#[derive(Deserialize)]
struct Identity {
    options: Vec<(String, String)>,
    names: u64,
    input: u64,
    probed: PackedState,
    probe: Probe,
}

#[derive(Deserialize)]
struct Probe {
    weighted_sum: f64,
    size: f64,
    forbidden: u64,
}

#[derive(Deserialize)]
struct PackedState(Vec<u8>);

impl PackedState {
    fn upgrade(self) -> crate::PackedState {
        crate::PackedState(self.0)
    }
}

#[derive(Deserialize)]
struct RunState {
    walkers: Vec<Walker>,
    current: Window,
    previous: Option<Window>,
    events: u64,
    work: f64,
    ess: f64,
    warmup_seconds: f64,
    sampling_seconds: f64,
    ending: Option<Ending>,
}

impl RunState {
    fn upgrade(self, plan: &Plan) -> state::RunState {
        state::RunState {
            walkers: self.walkers.into_iter().map(Walker::upgrade).collect(),
            current: self.current.upgrade(plan),
            previous: self.previous.map(|window| window.upgrade(plan)),
            events: self.events,
            work: self.work,
            ess: self.ess,
            warmup_seconds: self.warmup_seconds,
            sampling_seconds: self.sampling_seconds,
            ending: self.ending.map(|ending| match ending {
                Ending::Converged => verdict::Ending::Converged,
                Ending::Trapped => verdict::Ending::Trapped,
                Ending::OutOfBudget => verdict::Ending::OutOfBudget,
                Ending::OutOfTime => verdict::Ending::OutOfTime,
                Ending::Interrupted => verdict::Ending::Interrupted,
            }),
            ..Default::default()
        }
    }
}

#[derive(Deserialize)]
enum Ending {
    Converged,
    Trapped,
    OutOfBudget,
    OutOfTime,
    Interrupted,
}

#[derive(Deserialize)]
struct Walker {
    /// Each rung's state, auxiliary variables, and whether it is climbing.
    replicas: Vec<(PackedState, Option<PackedState>, bool)>,
    seed: u64,
    stream: u64,
    words: u128,
    best: Option<(f64, PackedState)>,
}

impl Walker {
    fn upgrade(self) -> segment::Walker {
        let Self { replicas, seed, stream, words, best } = self;
        let replicas = replicas.into_iter().map(|(state, auxiliary, climbing)| segment::Replica {
            state: state.upgrade(),
            auxiliary: auxiliary.map(PackedState::upgrade),
            climbing,
        });
        segment::Walker {
            copies: Vec::new(),
            replicas: replicas.collect(),
            rng: segment::StreamPosition { seed, stream, words },
            best: best.map(|(log_density, state)| (log_density, state.upgrade())),
        }
    }
}

#[derive(Deserialize)]
struct Window {
    warmup: bool,
    tuning: Tuning,
    intervals: u64,
    goal: u64,
    records: Vec<Record>,
    tallies: Vec<Vec<Tally>>,
}

#[derive(Deserialize)]
struct Tuning {
    powers: Vec<f64>,
    durations: Vec<f64>,
    refresh_rate: Option<f64>,
    origins: Vec<f64>,
}

#[derive(Deserialize)]
struct Tally {
    events: u64,
    moves: u64,
    reversals: u64,
    time: f64,
    rate: f64,
}

impl Window {
    fn upgrade(self, plan: &Plan) -> state::Window {
        let Tuning { powers, durations, refresh_rate, origins } = self.tuning;
        let untuned = segment::Tuning::untuned(plan.clone(), powers);
        let tuning = segment::Tuning { durations, refresh_rate, origins, ..untuned };
        let tally = |Tally { events, moves, reversals, time, rate }| segment::Tally {
            events,
            moves,
            reversals,
            time,
            rate,
        };
        let tallies = self.tallies.into_iter().map(|rung| rung.into_iter().map(tally).collect());
        state::Window {
            intervals: self.intervals,
            records: self.records.into_iter().map(Record::upgrade).collect(),
            tallies: tallies.collect(),
            ..state::Window::new(self.warmup, tuning, self.goal, 0)
        }
    }
}

#[derive(Deserialize)]
struct Record {
    cells: Bins,
    draws: Snapshots<f64>,
    batches: Bins,
    squares: Vec<f64>,
    states: Snapshots<PackedState>,
    ladder: Option<LadderRecord>,
}

#[derive(Deserialize)]
struct LadderRecord {
    bridges: Bins,
    rejections: Vec<f64>,
    scans: u64,
    round_trips: u64,
}

impl Record {
    fn upgrade(self) -> record::Record {
        record::Record {
            cells: self.cells.upgrade(),
            draws: self.draws.upgrade(|value| value),
            batches: self.batches.upgrade(),
            squares: self.squares,
            log_density: record::Moments::default(),
            states: self.states.upgrade(PackedState::upgrade),
            ladder: self.ladder.map(|LadderRecord { bridges, rejections, scans, round_trips }| {
                record::LadderRecord { bridges: bridges.upgrade(), rejections, scans, round_trips }
            }),
        }
    }
}

#[derive(Deserialize)]
struct Bins {
    shift: u32,
    first: u64,
    row_length: usize,
    logarithmic: bool,
    values: Vec<f64>,
}

impl Bins {
    fn upgrade(self) -> record::Bins {
        let Self { shift, first, row_length, logarithmic, values } = self;
        record::Bins { shift, first, row_length, logarithmic, values }
    }
}

#[derive(Deserialize)]
struct Snapshots<T> {
    shift: u32,
    items: Vec<T>,
    width: usize,
}

impl<T> Snapshots<T> {
    fn upgrade<U>(self, item: impl Fn(T) -> U) -> record::Snapshots<U> {
        let Self { shift, items, width } = self;
        record::Snapshots { shift, items: items.into_iter().map(item).collect(), width }
    }
}
