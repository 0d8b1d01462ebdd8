use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Error;

/// The run's own threads, or just the caller's.
pub(super) struct Threads(Option<ThreadPool>);

impl Threads {
    pub fn new(asked: Option<usize>, chains: usize) -> Result<Self, Error> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = asked.unwrap_or_else(cores).min(chains);
        let pool = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads).build());
        pool.transpose()
            .map(Self)
            .map_err(|cause| Error::invalid(format!("cannot start {threads} threads: {cause}")))
    }

    /// Runs `task` on each of `0..count`. The error reported is the first, whatever the threads.
    pub fn map<T: Send>(
        &self,
        count: usize,
        task: impl Fn(usize) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let Some(pool) = &self.0 else { return (0..count).map(task).collect() };
        let most_at_once = count.div_ceil(64);
        let results: Vec<_> = pool
            .install(|| (0..count).into_par_iter().with_max_len(most_at_once).map(&task).collect());
        results.into_iter().collect()
    }
}
