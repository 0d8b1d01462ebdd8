//! The outline: a model's hidden summary of itself, from which `skewjump` works out costs and the first plan of a run.

use super::Network;

/// The span of a table's logs above which its variables can hardly move one at a time.
const STIFF: f32 = 5.0;
/// A network is tight if the squared spans of a variable's shared tables add up to more than this, on average.
const TIGHT: f64 = 12.0;

#[derive(Clone, Copy, Debug)]
pub struct Outline {
    pub factors: usize,
    /// The summed length of the factors' scopes.
    pub links: usize,
    pub observed: usize,
    /// A bound on the size of the terms that may cancel in the log density.
    pub largest_term: f64,
    /// Whether zeros or strong tables tie variables together, so that blocks should lead.
    pub is_stiff: bool,
    /// Whether variables are so strongly coupled, on the whole, that small blocks beat sweeps.
    pub is_tight: bool,
    /// The nominal nanoseconds of a sweep of the heat bath, and of reading its chances. Both are 0 in an Ising form.
    pub heat_bath_costs: [f64; 2],
}

impl Network {
    #[doc(hidden)]
    pub fn outline(&self) -> Outline {
        let factors = &self.factors;
        let (mut is_stiff, mut squares) = (false, 0.0);
        for factor in 0..factors.count() {
            if let free @ 2.. = factors.free_scope(factor).count() {
                let strength = factors.table(factor).strength;
                is_stiff |= strength > STIFF;
                squares += free as f64 * f64::from(strength).powi(2);
            }
        }
        let heat_bath_costs = || self.heat_bath().costs(factors);
        Outline {
            factors: factors.count(),
            links: factors.link_count(),
            observed: self.observed.len(),
            largest_term: factors.largest_term(),
            is_stiff,
            is_tight: squares > TIGHT * factors.free_variables().count() as f64,
            heat_bath_costs: self.spins().map_or_else(heat_bath_costs, |_| [0.0; 2]),
        }
    }

    /// Every number that defines the network, for the fingerprint by which a checkpoint knows its model.
    #[doc(hidden)]
    pub fn definition(&self) -> impl Iterator<Item = f64> {
        let factors = &self.factors;
        let terms = (0..factors.count()).flat_map(|factor| {
            let scope = factors.scope(factor).iter().map(|&variable| f64::from(variable));
            scope.chain([factors.table(factor).start.into()])
        });
        let observed = self.observed.iter().flat_map(|&(i, value)| [i as f64, value.into()]);
        terms.chain(factors.logs.iter().copied()).chain(observed)
    }

    /// The free variable that shares the strongest table with this one, if any does.
    #[doc(hidden)]
    pub fn strongest_partner(&self, variable: usize) -> Option<usize> {
        let pairs = self.factors.links(variable).iter().filter_map(|link| {
            let factor = link.factor as usize;
            let partner = self.factors.free_scope(factor).find(|&other| other != variable)?;
            Some((partner, self.factors.table(factor).strength))
        });
        pairs.max_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(partner, _)| partner)
    }
}
