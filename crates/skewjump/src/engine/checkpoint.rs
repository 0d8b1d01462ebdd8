//! The checkpoint file: a signature, the format's version and a checksum, both little-endian, and
//! then the run's identity and state in postcard's encoding.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::time::{Duration, Instant};

use super::identity::{Identity, hash};
use super::state::RunState;
use super::worker::Worker;
use crate::{Error, Options};

const SIGNATURE: &[u8] = b"skewjump checkpoint\n";
const VERSION: u32 = 1;
const INTERVAL: Duration = Duration::from_secs(20);

pub(super) struct Checkpoint<'a> {
    path: &'a Path,
    identity: Identity,
    saved: Instant,
    /// Why the last save failed, if it did.
    pub failure: Option<Error>,
}

impl<'a> Checkpoint<'a> {
    /// Starts a new file. An error now saves the user from finding out after a long run.
    pub fn create(path: &'a Path, identity: Identity, state: &RunState) -> Result<Self, Error> {
        let mut checkpoint = Self { path, identity, saved: Instant::now(), failure: None };
        checkpoint.save(state);
        checkpoint.failure.take().map_or(Ok(checkpoint), Err)
    }

    /// Reads the file, if there is one. One that does not fit this run is an error.
    pub fn open(
        path: &'a Path,
        worker: &dyn Worker,
        options: &Options,
    ) -> Result<Option<(Self, RunState)>, Error> {
        let refusal = |cause: &str| {
            Error::file(
                path,
                format!("{cause}. It was left as it is: name another file, or delete it"),
            )
        };
        let unreadable = |cause: std::io::Error| {
            Error::file(path, format!("cannot read the checkpoint: {cause}"))
        };
        let mut file = match File::open(path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
            opened => opened.map_err(unreadable)?,
        };
        let mut bytes = Vec::new();
        file.by_ref().take(SIGNATURE.len() as u64).read_to_end(&mut bytes).map_err(unreadable)?;
        if !SIGNATURE.starts_with(&bytes) {
            return Err(refusal("this is not a skewjump checkpoint"));
        }
        bytes.clear();
        file.read_to_end(&mut bytes).map_err(unreadable)?;
        let damaged = || refusal("the checkpoint is truncated or damaged");
        let (&version, rest) = bytes.split_first_chunk().ok_or_else(damaged)?;
        let (&checksum, payload) = rest.split_first_chunk().ok_or_else(damaged)?;
        if u32::from_le_bytes(version) != VERSION {
            let version = u32::from_le_bytes(version);
            return Err(refusal(&format!(
                "the checkpoint has format {version}, and this release reads {VERSION}"
            )));
        } else if u64::from_le_bytes(checksum) != hash(payload.iter().copied()) {
            return Err(damaged());
        }
        let (identity, state): (Identity, RunState) =
            postcard::from_bytes(payload).map_err(|_| damaged())?;
        if let Some(difference) = identity.difference(worker, options) {
            return Err(refusal(&format!("the checkpoint is of a run with {difference}")));
        }
        Ok(Some((Self { path, identity, saved: Instant::now(), failure: None }, state)))
    }

    pub fn is_due(&self) -> bool {
        self.saved.elapsed() >= INTERVAL
    }

    /// A failure does not end the run: its results are worth more than its checkpoint.
    pub fn save(&mut self, state: &RunState) {
        let written = postcard::to_stdvec(&(&self.identity, state))
            .map_err(std::io::Error::other)
            .and_then(|payload| {
                let checksum = hash(payload.iter().copied());
                let staged = crate::files::stage(self.path, &|file| {
                    [SIGNATURE, &VERSION.to_le_bytes(), &checksum.to_le_bytes(), &payload]
                        .into_iter()
                        .try_for_each(|part| file.write_all(part))
                })?;
                Ok(staged.persist(self.path)?)
            });
        self.failure = written
            .err()
            .map(|cause| Error::file(self.path, format!("cannot write the checkpoint: {cause}")));
        self.saved = Instant::now();
    }
}
