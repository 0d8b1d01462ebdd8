//! The run's thread pool.

use rayon_core::{ThreadPool, ThreadPoolBuilder};
use skewjump_core::deadline::Deadline;

use crate::Error;

/// A pool of threads, or `None` to do all work on the caller's thread.
pub(crate) struct Threads(Option<ThreadPool>);

impl Threads {
    pub fn new(asked: Option<usize>, chains: usize) -> Result<Self, Error> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = asked.unwrap_or_else(cores).min(chains);
        let pool = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads).build());
        pool.transpose()
            .map(Self)
            .map_err(|cause| Error::invalid(format!("cannot start {threads} threads: {cause}")))
    }

    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, ThreadPool::current_num_threads)
    }

    /// Runs `task` on each of `0..count`. Of several errors, the one with the lowest number is returned.
    pub fn map<T: Send>(
        &self,
        count: usize,
        task: impl Fn(usize) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let Some(pool) = &self.0 else { return (0..count).map(task).collect() };
        let (most_at_once, deadline) = (count.div_ceil(64), Deadline::current());
        let part = &|first: usize| {
            let numbers = first..count.min(first + most_at_once);
            deadline.install(|| numbers.map(&task).collect::<Result<Vec<T>, Error>>())
        };
        let firsts = (0..count).step_by(most_at_once.max(1));
        let mut parts = Vec::from_iter(firsts.clone().map(|_| Ok(Vec::new())));
        pool.scope_fifo(|scope| {
            for (first, slot) in firsts.zip(&mut parts) {
                scope.spawn_fifo(move |_| *slot = part(first));
            }
        });
        let mut results = Vec::with_capacity(count);
        for part in parts {
            results.append(&mut part?);
        }
        Ok(results)
    }
}
