//! Sends segments to other processes as tasks. This serves the Python package's `executor`.

use std::collections::VecDeque;

use serde::Serialize;
use serde::de::DeserializeOwned;
use skewjump_core::Balance;
use skewjump_core::deadline::Deadline;

use super::segment::{Segment, SegmentResult, Walker};
use super::target::TargetWorker;
use super::worker::Worker;
use crate::options::RunTasks;
use crate::{Error, Options, Profile, Target};

/// The segments in one task. They make about a second of work, so a round trip is cheap and a run still stops soon.
const SEGMENTS_PER_TASK: usize = 16;
/// Heads every message, since the encoding has no field names and both ends must agree on it.
const RELEASE: &str = concat!(env!("CARGO_PKG_VERSION"), " (task format 5)");

/// A chain and its consecutive segments.
type Task = (Walker, Vec<Segment>);

pub(crate) struct Remote {
    run_tasks: RunTasks,
    /// For each chain, the results of segments that have been run but not yet asked for.
    ahead: Vec<VecDeque<SegmentResult>>,
}

impl Remote {
    pub fn new(options: &Options) -> Option<Self> {
        Some(Self { run_tasks: options.run_tasks.clone()?, ahead: Vec::new() })
    }

    /// Each chain's result of the first of `segments`. Some of the others are run in advance, so they must be the ones
    /// that later calls ask for, unless a chain stops short.
    pub fn run(
        &mut self,
        walkers: &[Walker],
        segments: impl Iterator<Item = Segment>,
    ) -> Result<Vec<SegmentResult>, Error> {
        if self.ahead.is_empty() || self.ahead.iter().any(VecDeque::is_empty) {
            let segments: Vec<_> = segments.take(SEGMENTS_PER_TASK).collect();
            if segments
                .iter()
                .any(|segment| segment.tuning.plan.balance.parse::<Balance>().is_err())
            {
                return Err(Error::invalid("a custom balancing function cannot go to a worker"));
            }
            let tasks = walkers.iter().map(|walker| encode(&(walker, &segments)));
            let (run_tasks, tasks) = (self.run_tasks.clone(), tasks.collect::<Result<_, _>>()?);
            let results = Deadline::current().detach(move || run_tasks(tasks))??;
            self.ahead = results.iter().map(|result| decode(result)).collect::<Result<_, _>>()?;
        }
        let results: Vec<SegmentResult> =
            self.ahead.iter_mut().filter_map(VecDeque::pop_front).collect();
        if results.len() != walkers.len() {
            return Err(Error::invalid("the executor did not return a result for each chain"));
        }
        Ok(results)
    }
}

/// Runs one task of [`Options::run_remotely`], and returns the bytes to send back. `profile` must come from
/// `target.profile()`: it is an argument because it can be costly to make for each task.
pub fn run_task(target: &impl Target, profile: &Profile, task: &[u8]) -> Result<Vec<u8>, Error> {
    let (walker, segments): Task = decode(task)?;
    let worker = TargetWorker::new(target, profile.clone(), &Options::new())?;
    let mut results = Vec::new();
    for segment in &segments {
        match results.last() {
            Some(SegmentResult { record: None, .. }) => break,
            last => {
                let walker = last.map_or(&walker, |result| &result.walker);
                results.push(worker.advance(walker, segment, &|| false)?);
            }
        }
    }
    encode(&results)
}

fn encode(message: &impl Serialize) -> Result<Vec<u8>, Error> {
    postcard::to_stdvec(&(RELEASE, message)).map_err(garbled)
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    let (release, rest): (&str, _) = postcard::take_from_bytes(bytes).map_err(garbled)?;
    if release != RELEASE {
        return Err(Error::invalid(format!(
            "skewjump {release} and {RELEASE} cannot share a run: install one release everywhere"
        )));
    }
    postcard::from_bytes(rest).map_err(garbled)
}

fn garbled(cause: postcard::Error) -> Error {
    Error::invalid(format!("a task or its result is garbled: {cause}"))
}
