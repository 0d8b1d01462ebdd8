//! The checkpoint file: a signature, the format's version and a checksum, both little-endian, and then its [`Contents`]
//! in CBOR, which names every field. An exact run stores its identity with a state that has no records.

mod arithmetic;
mod identity;
mod monitors;
mod statistics;
mod v1;

use std::borrow::Cow;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

pub(crate) use self::identity::Identity;
use crate::chain::worker::Worker;
use crate::files::LockFile;
use crate::fingerprint::hash;
use crate::measure::record::Moments;
use crate::measure::verdict::Ending;
use crate::plan::Plan;
use crate::state::RunState;
use crate::{Error, FileErrorKind, Options, Summary};

const SIGNATURE: &[u8] = b"skewjump checkpoint\n";
const VERSION: u32 = 2;
/// About how many stored states are evaluated in bringing an old checkpoint up to date.
const WEIGHED_STATES: usize = 32;
/// The time between saves within a round. The end of a round is always saved.
const SAVE_PERIOD: Duration = Duration::from_secs(20);

#[derive(Serialize, Deserialize)]
struct Contents<'a> {
    identity: Cow<'a, Identity>,
    /// The names of the monitors whose sums the records hold, where they are known.
    monitors: Vec<Option<String>>,
    state: Cow<'a, RunState>,
}

impl Contents<'_> {
    /// Reads the file, if there is one. One that does not fit this run is an error.
    fn read(path: &Path, worker: &dyn Worker, options: &Options) -> Result<Option<Self>, Error> {
        let refusal = |kind, cause: &str| refusal(path, kind, cause);
        let unreadable = |cause| Error::io(path, "cannot read the checkpoint", cause);
        let mut file = match File::open(path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
            opened => opened.map_err(unreadable)?,
        };
        let mut bytes = Vec::new();
        file.by_ref().take(SIGNATURE.len() as u64).read_to_end(&mut bytes).map_err(unreadable)?;
        if !SIGNATURE.starts_with(&bytes) {
            return Err(refusal(FileErrorKind::Damaged, "this is not a skewjump checkpoint"));
        }
        bytes.clear();
        file.read_to_end(&mut bytes).map_err(unreadable)?;
        let damaged = || refusal(FileErrorKind::Damaged, "the checkpoint is truncated or damaged");
        let (&version, rest) = bytes.split_first_chunk().ok_or_else(damaged)?;
        let (&checksum, payload) = rest.split_first_chunk().ok_or_else(damaged)?;
        let contents = match u32::from_le_bytes(version) {
            0 => None,
            version @ 3.. => {
                let cause = format!(
                    "the checkpoint has format {version}, and this release reads 1 to {VERSION}"
                );
                return Err(refusal(FileErrorKind::TooNew, &cause));
            }
            _ if u64::from_le_bytes(checksum) != hash(payload.iter().copied()) => None,
            1 => v1::read(payload, worker).map(|(identity, monitors, state)| Self {
                identity: Cow::Owned(identity),
                monitors,
                state: Cow::Owned(state),
            }),
            VERSION => ciborium::from_reader(payload).ok(),
        };
        let mut contents: Self = contents.ok_or_else(damaged)?;
        if !contents.identity.is_probe_fine {
            // Where the target refuses a stored state, the probe stays in doubt and so conflicts.
            let _ = arithmetic::upgrade(&mut contents, worker);
        }
        if let Some(conflict) = contents.identity.conflict(contents.state.plan(), worker, options) {
            let cause = format!("the checkpoint is of a run with {conflict}");
            return Err(refusal(FileErrorKind::AnotherRun, &cause));
        }
        Ok(Some(contents))
    }
}

fn refusal(path: &Path, kind: FileErrorKind, cause: &str) -> Error {
    kind.at(path, format!("{cause}. It was left as it is: name another file, or delete it"))
}

/// Keeps other runs from using this checkpoint until the lock is dropped.
pub(crate) fn lock(path: &Path) -> Result<Option<LockFile>, Error> {
    LockFile::beside(path).map_err(|_| {
        FileErrorKind::InUse.at(path, "another run is using this checkpoint: name another file")
    })
}

/// The identity and state of the run in this file, if there is one.
pub(crate) fn resume(
    path: &Path,
    worker: &dyn Worker,
    options: &Options,
) -> Result<Option<(Identity, RunState)>, Error> {
    let Some(contents) = Contents::read(path, worker, options)? else { return Ok(None) };
    let mut state = contents.state.into_owned();
    if let Some(name) = statistics::redefined(&state, worker)? {
        let cause = format!("the checkpoint is of a run in which `{name}` was computed otherwise");
        return Err(refusal(path, FileErrorKind::AnotherRun, &cause));
    }
    monitors::adopt(&mut state, &contents.monitors, worker)?;
    // Version 1 kept no log densities, and challenges are compared by them.
    for record in state.current.records.iter_mut().filter(|record| record.log_density.count == 0.0)
    {
        let states = &record.states.items;
        for state in states.iter().step_by(states.len().div_ceil(WEIGHED_STATES).max(1)) {
            record.log_density = record.log_density.plus(Moments::of(worker.log_density(state)?));
        }
    }
    add_reflections(&mut state, worker)?;
    state.may_temper &= options.temper.is_none();
    Ok(Some((contents.identity.into_owned(), state)))
}

/// Adds the model's reflections to an unfinished run of a named sampler. Earlier releases made them outside the plan.
fn add_reflections(state: &mut RunState, worker: &dyn Worker) -> Result<(), Error> {
    let Plan { sampler: Some(sampler), updates, .. } = state.plan() else { return Ok(()) };
    if updates.is_empty() && !state.chooses_plan() && state.ending != Some(Ending::Converged) {
        let updates = worker.menu().first_plan(&Options::new().sampler(*sampler))?.updates;
        for window in state.windows_mut() {
            window.updates = vec![Default::default(); updates.len()];
            window.tuning.plan.updates.clone_from(&updates);
        }
    }
    Ok(())
}

pub(crate) struct Checkpoint<'a> {
    path: &'a Path,
    identity: Identity,
    monitors: &'a [String],
    saved: Instant,
    /// How long the last save took.
    pub seconds_to_save: f64,
    /// Why the last save failed, if it did.
    pub failure: Option<Error>,
}

impl<'a> Checkpoint<'a> {
    pub fn new(path: &'a Path, identity: Identity, monitors: &'a [String]) -> Self {
        let saved = Instant::now();
        Self { path, identity, monitors, saved, seconds_to_save: 0.0, failure: None }
    }

    /// Makes the first save of a new run. A failure is an error here, so that the user learns of it before a long
    /// run.
    pub fn create(
        path: &'a Path,
        identity: Identity,
        monitors: &'a [String],
        state: &RunState,
    ) -> Result<Self, Error> {
        let mut checkpoint = Self::new(path, identity, monitors);
        checkpoint.save(state);
        checkpoint.failure.take().map_or(Ok(checkpoint), Err)
    }

    pub fn is_due(&self) -> bool {
        self.saved.elapsed() >= SAVE_PERIOD
    }

    /// Replaces the file. A failure is only noted, since a run's results are worth more than its checkpoint.
    pub fn save(&mut self, state: &RunState) {
        let began = Instant::now();
        let contents = Contents {
            identity: Cow::Borrowed(&self.identity),
            monitors: self.monitors.iter().cloned().map(Some).collect(),
            state: Cow::Borrowed(state),
        };
        let mut payload = Vec::new();
        let written = ciborium::into_writer(&contents, &mut payload)
            .map_err(std::io::Error::other)
            .and_then(|()| {
                let checksum = hash(payload.iter().copied());
                let staged = crate::files::stage(self.path, &|file| {
                    [SIGNATURE, &VERSION.to_le_bytes(), &checksum.to_le_bytes(), &payload]
                        .into_iter()
                        .try_for_each(|part| file.write_all(part))
                })?;
                std::fs::rename(&staged.0, self.path)
            });
        self.failure =
            written.err().map(|cause| Error::io(self.path, "cannot write the checkpoint", cause));
        (self.saved, self.seconds_to_save) = (Instant::now(), began.elapsed().as_secs_f64());
    }
}

/// What a folder of results needs to know of a checkpointed run.
pub(crate) struct StoredRun {
    /// A hash of the run's tag and the checkpoint's name, which a folder of results records as its owner.
    pub owner: String,
    seed: u64,
    chains: usize,
    sampler: &'static str,
    events: u64,
    warmup_seconds: f64,
}

impl StoredRun {
    pub(crate) fn open(
        path: &Path,
        worker: &dyn Worker,
        options: &Options,
    ) -> Result<Option<Self>, Error> {
        let Some(Contents { identity, state, .. }) = Contents::read(path, worker, options)? else {
            return Ok(None);
        };
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Ok(Some(Self {
            owner: format!("{:016x}", hash(name.bytes().chain(identity.tag.to_le_bytes()))),
            seed: identity.settings.seed,
            chains: identity.settings.chains,
            sampler: state.plan().sampler_name(),
            events: state.events,
            warmup_seconds: state.warmup_seconds,
        }))
    }

    /// Whether this run wrote `summary`, in a folder of the first release, whose owner cannot be worked out from the
    /// checkpoint. The test is the warm-up time, which no other run matches to the nanosecond. A summary from within
    /// warm-up has no such mark, but no results worth keeping either.
    pub fn gave(&self, summary: &Summary) -> bool {
        let is_earlier =
            summary.warnings.iter().any(|warning| warning == "the run ended during warm-up")
                && summary.events + summary.warmup_events <= self.events;
        (summary.seed, summary.chains, &*summary.sampler) == (self.seed, self.chains, self.sampler)
            && (summary.seconds.warmup == self.warmup_seconds || is_earlier)
    }
}
