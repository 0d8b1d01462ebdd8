//! The outline: a model's hidden summary of itself, from which `skewjump` works out costs and the first plan of a run.

use super::Network;

/// The span of a table's logs above which its variables can hardly move one at a time.
const STIFF: f32 = 5.0;

#[derive(Clone, Copy, Debug)]
pub struct Outline {
    pub factors: usize,
    /// The summed length of the factors' scopes.
    pub links: usize,
    pub observed: usize,
    /// The mean number of links that are read to weigh all moves of a variable and its neighbours. Hubs dominate it.
    pub links_per_event: f64,
    /// A bound on the size of the terms that may cancel in the log density.
    pub largest_term: f64,
    /// Whether zeros or strong tables tie variables together, so that blocks should lead.
    pub is_stiff: bool,
    /// The nominal nanoseconds of a sweep of the heat bath, or 0 in an Ising form.
    pub sweep_cost: f64,
    /// The same for each of a full set of [replicas](Network::replicas), if there can be any and no Ising form.
    pub replica_cost: Option<f64>,
}

impl Network {
    #[doc(hidden)]
    pub fn outline(&self) -> Outline {
        let factors = &self.factors;
        let is_stiff = |factor| {
            factors.table(factor).strength > STIFF && factors.free_scope(factor).count() > 1
        };
        let costs = self.spins().is_none().then(|| self.sweeps().costs(factors));
        let reading = |variable: usize| {
            let degree = factors.links(variable).len() as f64;
            (1.0 + degree) * f64::from(factors.sizes[variable]) * (2.0 + degree)
        };
        Outline {
            links_per_event: factors.free_variables().map(reading).sum::<f64>()
                / factors.sizes.len() as f64,
            factors: factors.count(),
            links: factors.link_count(),
            observed: self.observed.len(),
            largest_term: factors.largest_term(),
            is_stiff: (0..factors.count()).any(is_stiff),
            sweep_cost: costs.map_or(0.0, |[alone, _]| alone),
            replica_cost: costs.filter(|_| self.has_replicas()).map(|[_, in_pack]| in_pack),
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
