//! Replicas in lanes, for a target whose model has a heat bath on tables.

use skewjump_core::groups::Space;
use skewjump_core::{Balance, Model, Stream};
use skewjump_models::Replicas;

use crate::lanes::{Bank, LaneOffer, LaneTarget};
use crate::{Coordinates, Error, Target};

/// The nominal nanoseconds of moving one variable of one replica into a bank and out again.
const LOADING_COST: f64 = 8.0;

/// A network or a gauge theory.
pub(super) trait TableTarget: Target<Model: Model<Space: Space<State = Vec<u32>>>> {
    /// The number of variables, the work of redrawing one in one replica, and [`LaneOffer::reading`]. There are none
    /// if the target should not run in lanes.
    fn lane_costs(&self) -> Option<(usize, f64, f64)>;

    fn replicas(
        &self,
        states: Vec<Vec<u32>>,
        rng: &mut Stream,
    ) -> Result<Replicas<'_, Self::Model>, Error>;

    /// Adds one replica's headline statistics to `sums`.
    fn add_statistics(replicas: &Replicas<'_, Self::Model>, replica: usize, sums: &mut [f64]);

    /// Adds up each marginal and monitor, and then its square, over the `chosen` replicas.
    fn add_readings(
        &self,
        replicas: &Replicas<'_, Self::Model>,
        chosen: &[usize],
        sums: &mut [[f64; 2]],
    );
}

/// The lanes of a [`TableTarget`].
pub(super) struct TableLanes<'a, T>(pub &'a T);

struct TableBank<'a, T: TableTarget> {
    target: &'a T,
    replicas: Replicas<'a, T::Model>,
}

impl<T: TableTarget> LaneTarget for TableLanes<'_, T> {
    fn offer(&self) -> Option<LaneOffer> {
        let (variables, attempt, reading) = self.0.lane_costs()?;
        Some(LaneOffer {
            width: Replicas::<T::Model>::WIDTH,
            balance: Balance::Barker,
            attempt,
            loading: 200.0 + variables as f64 * (LOADING_COST + attempt),
            reading,
            rounding: Vec::new(),
            updates: Vec::new(),
        })
    }

    fn bank(
        &self,
        states: &mut dyn Iterator<Item = Vec<i64>>,
        rng: &mut Stream,
    ) -> Result<Box<dyn Bank + '_>, Error> {
        let states = states.map(|state| self.0.decode(&state)).collect::<Result<_, _>>()?;
        Ok(Box::new(TableBank { target: self.0, replicas: self.0.replicas(states, rng)? }))
    }
}

impl<T: TableTarget> Bank for TableBank<'_, T> {
    fn sweep(&mut self, powers: &[f64]) -> u64 {
        self.replicas.sweep(powers)
    }

    fn log_densities(&self, out: &mut [f64]) {
        for (replica, log_density) in out.iter_mut().enumerate() {
            *log_density = self.replicas.log_density(replica);
        }
    }

    fn add_statistics(&self, chosen: &[usize], sums: &mut [f64]) {
        chosen.iter().for_each(|&replica| T::add_statistics(&self.replicas, replica, sums));
    }

    fn read(&self, chosen: &[usize], means: &mut [f64], variances: &mut [f64]) {
        let (mut sums, count) = (vec![[0.0; 2]; means.len()], chosen.len() as f64);
        self.target.add_readings(&self.replicas, chosen, &mut sums);
        for ((mean, variance), [sum, squares]) in means.iter_mut().zip(variances).zip(sums) {
            *mean = sum / count;
            *variance = (squares / count - *mean * *mean).max(0.0);
        }
    }

    fn state(&self, replica: usize) -> Vec<i64> {
        self.replicas.state(replica).to_coordinates()
    }
}
