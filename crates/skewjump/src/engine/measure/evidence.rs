//! What the records of a stretch show.

use super::estimates::{self, Spread};
use super::record::Record;
use crate::engine::threads::Threads;
use crate::{Error, Estimate, Profile};

/// Whether the chains changed their states.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::engine) enum Motion {
    Some,
    None,
    /// Every rate is zero, and nothing else could move them.
    Impossible,
}

#[derive(Clone, Debug)]
pub(in crate::engine) struct Evidence {
    pub statistics: Vec<Estimate>,
    /// Of the marginals, and then of the monitors.
    pub spreads: Vec<Spread>,
    pub motion: Motion,
    /// With tempering, the number of round trips in each chain.
    pub round_trips: Option<Vec<u64>>,
}

impl Evidence {
    pub fn new(
        profile: &Profile,
        records: &[Record],
        origins: &[f64],
        motion: Motion,
        threads: &Threads,
    ) -> Result<Self, Error> {
        let statistic =
            |index: usize| estimates::statistic(&profile.statistics[index], records, index);
        let round_trips: Option<Vec<u64>> =
            records.iter().map(|record| Some(record.ladder.as_ref()?.round_trips)).collect();
        Ok(Self {
            statistics: threads.map(profile.statistics.len(), statistic)?,
            spreads: Spread::of_all(records, origins),
            motion: if round_trips.is_some() { Motion::Some } else { motion },
            round_trips,
        })
    }

    pub fn least_ess(&self) -> f64 {
        self.statistics.iter().map(Estimate::effective_size).fold(f64::INFINITY, f64::min)
    }
}
