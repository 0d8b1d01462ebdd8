//! What a run needs to know of a network.

use super::Network;

/// Tables whose logs span more than this hold a variable too tightly for it to move alone.
const STIFF: f32 = 5.0;
/// So do tables whose spans, squared, add up to this at a typical variable.
const TIGHT: f64 = 12.0;

#[derive(Clone, Copy, Debug)]
pub struct Outline {
    pub factors: usize,
    /// The summed length of their scopes.
    pub links: usize,
    pub observed: usize,
    /// A bound on the terms that may cancel.
    pub largest_term: f64,
    /// Whether zeros or strong tables tie variables together, so that blocks should lead.
    pub is_stiff: bool,
    /// Whether variables are so strongly coupled, on the whole, that small blocks beat sweeps.
    pub is_tight: bool,
    /// The nominal nanoseconds of a sweep of the heat bath, and of reading its chances. They are 0
    /// where Ising's kernels do that work.
    pub heat_bath_costs: [f64; 2],
}

impl Network {
    #[doc(hidden)]
    pub fn outline(&self) -> Outline {
        let factors = &self.factors;
        Outline {
            factors: factors.count(),
            links: factors.link_count(),
            observed: self.observed.len(),
            largest_term: factors.largest_term(),
            is_stiff: self.is_stiff(),
            is_tight: self.is_tight(),
            heat_bath_costs: self.spins().map_or_else(|| self.heat_bath_costs(), |_| [0.0; 2]),
        }
    }

    /// Every number that defines it.
    #[doc(hidden)]
    pub fn definition(&self) -> impl Iterator<Item = f64> {
        let factors = &self.factors;
        let terms = (0..factors.count()).flat_map(|factor| {
            let scope = factors.scope(factor).iter().map(|&own| f64::from(own));
            scope.chain([factors.table(factor).start.into()])
        });
        let observed = self.observed.iter().flat_map(|&(own, value)| [own as f64, value.into()]);
        terms.chain(factors.logs.iter().copied()).chain(observed)
    }

    fn is_stiff(&self) -> bool {
        let factors = &self.factors;
        let ties = |&factor: &usize| factors.free_scope(factor).nth(1).is_some();
        (0..factors.count()).filter(ties).any(|factor| factors.table(factor).strength > STIFF)
    }

    fn is_tight(&self) -> bool {
        let factors = &self.factors;
        let squares = (0..factors.count()).map(|factor| match factors.free_scope(factor).count() {
            0 | 1 => 0.0,
            count => count as f64 * f64::from(factors.table(factor).strength).powi(2),
        });
        squares.sum::<f64>() > TIGHT * factors.free_variables().count() as f64
    }

    /// The free variable that shares the strongest table with this one, if any does.
    #[doc(hidden)]
    pub fn strongest_partner(&self, variable: usize) -> Option<usize> {
        let pairs = self.factors.links(variable).iter().filter_map(|link| {
            let partner =
                self.factors.free_scope(link.factor as usize).find(|&own| own != variable)?;
            Some((partner, self.factors.table(link.factor as usize).strength))
        });
        pairs.max_by(|a, b| a.1.total_cmp(&b.1)).map(|own| own.0)
    }
}
