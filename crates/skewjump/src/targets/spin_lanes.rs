//! Replicas in lanes, for a target that is an Ising model or can be written as one.

use skewjump_core::{BYTES, Balance, Stream};
use skewjump_models::ising::{Ising, ReplicaCosts, Replicas};

use crate::Error;
use crate::lanes::{Bank, LaneOffer, LaneTarget, LaneUpdate, Pass};

/// The indices of the mirror and swap updates in the list that `offer` makes.
const MIRROR: usize = 0;
const SWAP: usize = 1;
/// The nominal nanoseconds of trying a Houdayer move, before its cluster grows.
const HOUDAYER_COST: f64 = 60.0;

/// A target whose marginals are the means of the spins, and whose monitors are products of pairs.
pub(super) trait SpinTarget {
    fn ising(&self) -> Option<&Ising>;
    fn pairs(&self) -> &[(usize, usize)];
    /// The value of a spin that is down: −1, or 0 for a bit.
    fn low(&self) -> f64;
    /// The headline statistics, which must be linear in both arguments. A target with only one ignores the second.
    fn statistics_of(&self, energy: f64, magnetization: f64) -> [f64; 2];
    fn to_spins(&self, state: &[i64]) -> Result<Vec<bool>, Error>;
    fn to_state(&self, spins: Vec<bool>) -> Vec<i64>;
}

struct IsingBank<'a, T> {
    target: &'a T,
    model: &'a Ising,
    replicas: Replicas<'a>,
    costs: ReplicaCosts,
}

/// The lanes of a [`SpinTarget`].
pub(super) struct SpinLanes<'a, T>(pub &'a T);

impl<T: SpinTarget> LaneTarget for SpinLanes<'_, T> {
    fn offer(&self) -> Option<LaneOffer> {
        let model = self.0.ising()?;
        let (costs, variables) = (model.replica_costs()?, model.variables());
        let alone = |name, cost| LaneUpdate { name, cost, needs_pairs: false };
        let mut updates = vec![alone("mirror", costs.mirror), alone("swap", costs.pair)];
        // A cluster holds about one spin in 25.
        updates.extend(costs.houdayer.map(|each| LaneUpdate {
            name: "houdayer",
            cost: HOUDAYER_COST + each * variables as f64 / 25.0,
            needs_pairs: true,
        }));
        let rounding = self.0.statistics_of(costs.rounding, 0.0).map(f64::abs).to_vec();
        let loading = 200.0 + variables as f64 * (5.0 + 2.0 * costs.attempt);
        let (balance, attempt) = (Balance::Metropolis, costs.attempt);
        Some(LaneOffer { width: BYTES, balance, attempt, loading, reading: 0.0, rounding, updates })
    }

    fn bank(
        &self,
        states: &mut dyn Iterator<Item = Vec<i64>>,
        rng: &mut Stream,
    ) -> Result<Box<dyn Bank + '_>, Error> {
        let states: Vec<_> =
            states.map(|state| self.0.to_spins(&state)).collect::<Result<_, _>>()?;
        let model =
            self.0.ising().ok_or_else(|| Error::invalid("the model cannot run in lanes"))?;
        let replicas = Replicas::new(model, states, rng)?;
        let costs = model.replica_costs().expect("a model that has replicas has their costs");
        Ok(Box::new(IsingBank { target: self.0, model, costs, replicas }))
    }
}

impl<T: SpinTarget> Bank for IsingBank<'_, T> {
    fn sweep(&mut self, powers: &[f64]) -> u64 {
        self.replicas.sweep(powers)
    }

    fn update(&mut self, kind: usize, powers: &[f64], pairs: &[[usize; 2]]) -> Pass {
        let on_each = |moves: u64, cost: f64| Pass {
            attempts: powers.len() as u64,
            moves,
            work: cost * powers.len() as f64,
        };
        match kind {
            MIRROR => on_each(self.replicas.mirror(powers), self.costs.mirror),
            SWAP => on_each(self.replicas.flip_pair(powers), self.costs.pair),
            _ => pairs.iter().fold(Pass::default(), |pass, &pair| {
                let size = self.replicas.exchange_cluster(pair);
                let growth = self.costs.houdayer.unwrap_or(0.0) * size as f64;
                let (attempts, moves) = (pass.attempts + 1, pass.moves + u64::from(size > 0));
                Pass { attempts, moves, work: pass.work + HOUDAYER_COST + growth }
            }),
        }
    }

    fn log_densities(&self, out: &mut [f64]) {
        let beta = self.model.beta();
        for (replica, log_density) in out.iter_mut().enumerate() {
            *log_density = -beta * self.replicas.energy(replica);
        }
    }

    fn add_statistics(&self, chosen: &[usize], sums: &mut [f64]) {
        let (mut energy, mut magnetization) = (0.0, 0.0);
        for &replica in chosen {
            energy += self.replicas.energy(replica);
            magnetization += self.replicas.magnetization(replica);
        }
        let values = self.target.statistics_of(energy, magnetization);
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
    }

    fn read(&self, chosen: &[usize], means: &mut [f64], variances: &mut [f64]) {
        self.replicas.count(chosen, self.target.pairs(), means);
        let (count, each) = (self.model.variables(), (chosen.len() as f64).recip());
        let ((ones, unlike), (of_ones, of_unlike)) =
            (means.split_at_mut(count), variances.split_at_mut(count));
        // A spin or a product has the value `to` in the replicas that were counted, and `from` in the others.
        for (means, variances, from, to) in
            [(ones, of_ones, self.target.low(), 1.0), (unlike, of_unlike, 1.0, -1.0)]
        {
            for (mean, variance) in means.iter_mut().zip(variances) {
                let share = *mean * each;
                *mean = from + (to - from) * share;
                *variance = (to - from) * (to - from) * share * (1.0 - share);
            }
        }
    }

    fn state(&self, replica: usize) -> Vec<i64> {
        self.target.to_state(self.replicas.state(replica))
    }
}
