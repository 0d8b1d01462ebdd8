//! An Ising model's replicas in lanes.

use skewjump_core::{BYTES, Stream};
use skewjump_models::ising::{ReplicaCosts, Replicas};

use super::IsingTarget;
use crate::lanes::{Bank, LaneOffer, LaneTarget, LaneUpdate, Pass};
use crate::{Error, Target};

/// The numbers of the updates.
const MIRROR: usize = 0;
const SWAP: usize = 1;
/// Smaller glasses mix as well without Houdayer's moves.
const FEWEST_FOR_HOUDAYER: usize = 100;
/// What trying one costs before its cluster grows.
const HOUDAYER_COST: f64 = 60.0;

struct IsingBank<'a> {
    target: &'a IsingTarget,
    replicas: Replicas<'a>,
    costs: ReplicaCosts,
}

impl LaneTarget for IsingTarget {
    fn offer(&self) -> Option<LaneOffer> {
        let (costs, variables) = (self.model.replica_costs()?, self.model.variables());
        let alone = |name, cost| LaneUpdate { name, cost, needs_pairs: false };
        let mut updates = vec![alone("mirror", costs.mirror), alone("swap", costs.pair)];
        let is_glass = variables >= FEWEST_FOR_HOUDAYER && !self.model.is_unfrustrated();
        // A cluster holds about one spin in 25.
        updates.extend(costs.houdayer.filter(|_| is_glass).map(|each| LaneUpdate {
            name: "houdayer",
            cost: HOUDAYER_COST + each * variables as f64 / 25.0,
            needs_pairs: true,
        }));
        let rounding = vec![costs.rounding, 0.0];
        let loading = 200.0 + variables as f64 * (5.0 + 2.0 * costs.attempt);
        Some(LaneOffer { width: BYTES, attempt: costs.attempt, loading, rounding, updates })
    }

    fn bank(
        &self,
        states: &mut dyn Iterator<Item = Vec<i64>>,
        rng: &mut Stream,
    ) -> Result<Box<dyn Bank + '_>, Error> {
        let states: Vec<_> = states.map(|own| self.decode(&own)).collect::<Result<_, _>>()?;
        let replicas = Replicas::new(&self.model, states, rng)?;
        let costs = self.model.replica_costs().expect("a model that has replicas has their costs");
        Ok(Box::new(IsingBank { target: self, costs, replicas }))
    }
}

impl Bank for IsingBank<'_> {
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
                Pass {
                    attempts: pass.attempts + 1,
                    moves: pass.moves + u64::from(size > 0),
                    work: pass.work
                        + HOUDAYER_COST
                        + self.costs.houdayer.unwrap_or(0.0) * size as f64,
                }
            }),
        }
    }

    fn log_densities(&self, out: &mut [f64]) {
        let beta = self.target.model.beta();
        out.iter_mut()
            .enumerate()
            .for_each(|(replica, own)| *own = -beta * self.replicas.energy(replica));
    }

    fn add_statistics(&self, chosen: &[usize], sums: &mut [f64]) {
        let (mut energy, mut magnetization) = (0.0, 0.0);
        for &replica in chosen {
            energy += self.replicas.energy(replica);
            magnetization += self.replicas.magnetization(replica);
        }
        sums[0] += energy;
        sums[1] += magnetization;
    }

    fn read(&self, chosen: &[usize], means: &mut [f64], variances: &mut [f64]) {
        self.replicas.count(chosen, &self.target.pairs, means);
        let (count, each) = (self.target.model.variables(), (chosen.len() as f64).recip());
        let ((ones, unlike), (of_ones, of_unlike)) =
            (means.split_at_mut(count), variances.split_at_mut(count));
        // Each is `from` where it was not counted, and `to` where it was.
        for (means, variances, from, to) in
            [(ones, of_ones, self.target.low() as f64, 1.0), (unlike, of_unlike, 1.0, -1.0)]
        {
            for (mean, variance) in means.iter_mut().zip(variances) {
                let share = *mean * each;
                *mean = from + (to - from) * share;
                *variance = (to - from) * (to - from) * share * (1.0 - share);
            }
        }
    }

    fn state(&self, replica: usize) -> Vec<i64> {
        self.target.encode(&self.replicas.state(replica))
    }
}
