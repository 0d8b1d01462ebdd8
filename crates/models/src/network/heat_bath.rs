//! The heat bath in bulk: by lookup for variables that share their tables, and straight from the tables for the rest.

use skewjump_core::rand::Rng;

use super::direct::{Direct, Weights};
use super::lookup::{Lookup, Rows};
use crate::colouring::colours;
use crate::factors::Factors;

/// The largest |log| in a table at which the log density is kept as a running sum. Larger ones would round it away.
const STEEPEST: f64 = 1e6;

#[derive(Clone, Debug)]
pub(super) struct HeatBath {
    lookup: Lookup,
    direct: Direct,
    is_steep: bool,
}

/// One cursor's buffers for the heat bath.
#[derive(Clone, Debug, Default)]
pub(super) struct Room {
    rows: Rows,
    pub weights: Weights,
}

impl Room {
    /// Marks the buffers' copy of the state as stale. Call it whenever anything but the heat bath changes the state.
    #[inline]
    pub fn forget_state(&mut self) {
        self.rows.is_current = false;
    }
}

impl HeatBath {
    pub fn new(factors: &Factors) -> Self {
        let colours = colours(factors.sizes.len(), |variable| factors.neighbours(variable));
        let (lookup, others) = Lookup::new(factors, &colours);
        let is_steep = factors.logs.iter().any(|log| log.is_finite() && log.abs() > STEEPEST);
        Self { lookup, direct: Direct::new(factors, others, &colours), is_steep }
    }

    /// Redraws every free variable at a power that softens no zero. Returns how many changed, and the rise in log
    /// density unless the tables are too steep for it to be accurate.
    pub fn sweep(
        &self,
        (factors, power): (&Factors, f64),
        state: &mut [u32],
        room: &mut Room,
        rng: &mut dyn Rng,
    ) -> (u64, Option<f64>) {
        let (moves, rise) = self.lookup.sweep(power, state, &mut room.rows, rng);
        let (more, further) = self.direct.sweep((factors, power), state, &mut room.weights, rng);
        (moves + more, (!self.is_steep).then_some(rise + further))
    }

    /// Visits every free variable with the chances of its values.
    #[inline]
    pub fn read(
        &self,
        factors: &Factors,
        state: &[u32],
        room: &mut Room,
        mut visit: impl FnMut(usize, &[f64]),
    ) {
        self.lookup.read(state, &mut room.rows, &mut visit);
        self.direct.read(factors, state, &mut room.weights, visit);
    }

    /// The nominal nanoseconds of a sweep, and of reading every variable's chances.
    pub fn costs(&self, factors: &Factors) -> [f64; 2] {
        let direct = self.direct.cost(factors);
        self.lookup.costs().map(|lookup| lookup + direct)
    }
}
