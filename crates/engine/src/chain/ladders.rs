//! Tracks which replica of a bank stands on which rung of which copy. A swap exchanges powers, and moves no state.

use skewjump_core::rand::rngs::Xoshiro256PlusPlus;
use skewjump_core::rand::{Rng, SeedableRng};
use skewjump_samplers::tempering::offer_swaps;

use crate::measure::record::LadderRecord;

pub(super) struct Ladders<'a> {
    /// Each rung's power of the likelihood.
    rungs: &'a [f64],
    /// The number of the replica at each place, by copy and then by rung.
    pub replicas: Vec<usize>,
    /// Each replica's current power.
    pub powers: Vec<f64>,
    /// For each replica, whether it has visited the bottom rung since it last reached the top.
    pub climbing: Vec<bool>,
    /// For each gap of one copy, the chance of a swap.
    chances: Vec<f64>,
    /// The log likelihoods by rung, for each copy in each scan since they were last recorded.
    pub scans: Vec<f64>,
    rng: Xoshiro256PlusPlus,
}

impl<'a> Ladders<'a> {
    /// Replicas begin in order, by copy and then by rung.
    pub fn new(rungs: &'a [f64], climbing: Vec<bool>, rng: &mut impl Rng) -> Self {
        Self {
            rungs,
            replicas: (0..climbing.len()).collect(),
            powers: rungs.iter().copied().cycle().take(climbing.len()).collect(),
            climbing,
            chances: vec![0.0; rungs.len() - 1],
            scans: Vec::new(),
            rng: Xoshiro256PlusPlus::from_rng(rng),
        }
    }

    /// Each copy's replica on the target's rung.
    pub fn tops(&self) -> impl Iterator<Item = usize> {
        self.replicas.iter().copied().skip(self.rungs.len() - 1).step_by(self.rungs.len())
    }

    /// The replicas of two copies on each rung of the colder half, where sweeps are slow.
    pub fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        self.replicas.chunks_exact(2 * self.rungs.len()).flat_map(|both| {
            let (first, second) = both.split_at(self.rungs.len());
            first.iter().zip(second).skip(first.len() / 2).map(|(&one, &other)| [one, other])
        })
    }

    /// In every copy, offers a swap across every even gap or every odd one. The replicas on the bottom rung must be
    /// fresh draws. `log_likelihoods` is indexed by replica.
    pub fn swap(&mut self, odd: bool, log_likelihoods: &[f64], record: &mut LadderRecord) {
        let Self { rungs, replicas, powers, climbing, chances, scans, rng } = self;
        for replicas in replicas.chunks_exact_mut(rungs.len()) {
            let first = scans.len();
            scans.extend(replicas.iter().map(|&replica| log_likelihoods[replica]));
            climbing[replicas[0]] = true;
            let ends = [&scans[first..], &scans[first + 1..]];
            // Half of all swaps are taken, so a branch here would be mispredicted.
            offer_swaps(rungs, ends, odd, chances, rng, |gap, is_taken| {
                let taken = usize::from(is_taken);
                let (lower, upper) = (replicas[gap + taken], replicas[gap + 1 - taken]);
                (replicas[gap], replicas[gap + 1]) = (lower, upper);
                (powers[lower], powers[upper]) = (rungs[gap], rungs[gap + 1]);
            });
            for (sum, chance) in record.rejections.iter_mut().zip(&*chances) {
                *sum += 1.0 - chance;
            }
            record.round_trips += u64::from(std::mem::take(&mut climbing[replicas[chances.len()]]));
        }
    }
}
