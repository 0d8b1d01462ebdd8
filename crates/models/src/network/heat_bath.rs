//! The heat bath in bulk: by looking up where tables are shared, and else straight from them.

use skewjump_core::rand::Rng;

use super::Network;
use super::direct::{Direct, Weights};
use super::lookup::{Lookup, Rows};
use crate::colouring::colours;
use crate::factors::Factors;

/// Beyond this, differences of logs would lose the running sum to rounding.
const STEEPEST: f64 = 1e6;

#[derive(Clone, Debug)]
pub(super) struct HeatBath {
    lookup: Lookup,
    direct: Direct,
    is_steep: bool,
}

/// What one cursor needs for it.
#[derive(Clone, Debug, Default)]
pub(super) struct Room {
    rows: Rows,
    pub weights: Weights,
}

impl Room {
    /// Call it when anything else has changed the state.
    #[inline]
    pub fn forget_state(&mut self) {
        self.rows.is_current = false;
    }
}

impl HeatBath {
    fn new(factors: &Factors) -> Self {
        let colours = colours(factors.sizes.len(), |own| factors.neighbours(own));
        let (lookup, others) = Lookup::new(factors, &colours);
        let is_steep = factors.logs.iter().any(|own| own.is_finite() && own.abs() > STEEPEST);
        Self { lookup, direct: Direct::new(factors, others, &colours), is_steep }
    }

    /// Redraws every free variable at a power that softens no zero. Returns how many changed, and
    /// the rise in log density unless that has to be found afresh.
    pub fn sweep(
        &self,
        (factors, power): (&Factors, f64),
        state: &mut [u32],
        room: &mut Room,
        rng: &mut dyn Rng,
    ) -> (u64, Option<f64>) {
        let first = self.lookup.sweep(power, state, &mut room.rows, rng);
        let second = self.direct.sweep((factors, power), state, &mut room.weights, rng);
        (first.0 + second.0, (!self.is_steep).then_some(first.1 + second.1))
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
}

impl Network {
    pub(super) fn heat_bath(&self) -> &HeatBath {
        self.heat_bath.get_or_init(|| HeatBath::new(&self.factors))
    }

    /// The nominal nanoseconds of a sweep of the heat bath, and of reading its chances.
    pub(super) fn heat_bath_costs(&self) -> [f64; 2] {
        let direct = self.heat_bath().direct.cost(&self.factors);
        self.heat_bath().lookup.costs().map(|own| own + direct)
    }
}
