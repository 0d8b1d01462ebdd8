use skewjump_core::groups::Move;
use skewjump_core::{Choices, Cursor, Error, Updated, math, vectorized};

use super::{Dpp, projection};
use crate::exchange::members;
use crate::schur::{Gram, Schur};

/// A subset of a [`Dpp`] with the Schur complement of its items.
#[derive(Clone, Debug)]
pub struct DppCursor<'a> {
    model: &'a Dpp,
    state: Vec<bool>,
    cache: Cache,
}

#[derive(Clone, Debug)]
enum Cache {
    Schur(Box<Schur>),
    /// The items and their log determinant. Spectral draws need no more, and the Schur complement
    /// would cost far more than they do.
    Bare(Vec<usize>, f64),
}

impl<'a> DppCursor<'a> {
    pub(super) fn new(model: &'a Dpp, state: Vec<bool>) -> Result<Self, Error> {
        model.require_resolved()?;
        let items = members(&state);
        let bare = model.mixture.as_ref().map(|_| model.log_determinant(&items));
        let cache = match bare.filter(|log_determinant| log_determinant.is_finite()) {
            Some(log_determinant) => Cache::Bare(items, log_determinant),
            None => Cache::Schur(Box::new(Schur::new(&*model.kernel, &items, None)?)),
        };
        Ok(Self { model, state, cache })
    }

    /// The number of chosen items.
    #[inline]
    pub fn size(&self) -> usize {
        self.chosen().len()
    }

    /// Each item's probability of being in, given the others. Its mean is the item's probability
    /// of inclusion, with far less noise than the indicator has.
    pub fn conditional_inclusion(&mut self, out: &mut [f64]) {
        let one = (-self.model.kernel.log_unit).exp().clamp(f64::MIN_POSITIVE, f64::MAX);
        let joining = move |ratio: f64| ratio / (one + ratio);
        self.for_each_ratio(out, joining, move |ratio| 1.0 / (1.0 + one * ratio));
    }

    #[inline]
    fn chosen(&self) -> &[usize] {
        match &self.cache {
            Cache::Schur(schur) => schur.chosen(),
            Cache::Bare(items, _) => items,
        }
    }

    #[inline]
    fn schur(&mut self) -> &mut Schur {
        if let Cache::Bare(items, _) = &self.cache {
            let (schur, _) = Schur::unchecked(&*self.model.kernel, items, None);
            self.cache = Cache::Schur(Box::new(schur));
        }
        let Cache::Schur(schur) = &mut self.cache else { unreachable!("it was just built") };
        schur
    }

    /// Writes a function of each item's density ratio, in the kernel's unit: `joining` if it is out, else `leaving`.
    #[inline(always)]
    fn for_each_ratio(
        &mut self,
        out: &mut [f64],
        joining: impl Fn(f64) -> f64,
        leaving: impl Fn(f64) -> f64,
    ) {
        let (diagonal, share) = (self.model.kernel.diagonal(), self.model.kernel.dependent_share());
        let schur = &*self.schur();
        let residuals = schur.residuals.iter().zip(diagonal);
        vectorized(
            #[inline(always)]
            move || {
                for (value, (&residual, &diagonal)) in out.iter_mut().zip(residuals) {
                    *value = joining(joining_ratio(residual, share * diagonal));
                }
                for (&item, &precision) in schur.chosen().iter().zip(&schur.precisions) {
                    out[item] = leaving(precision);
                }
            },
        );
    }
}

#[inline(always)]
fn joining_ratio(residual: f64, least: f64) -> f64 {
    if residual > least { residual } else { 0.0 }
}

impl Cursor for DppCursor<'_> {
    type State = Vec<bool>;

    fn state(&self) -> &Vec<bool> {
        &self.state
    }

    #[inline]
    fn log_density(&self) -> f64 {
        match &self.cache {
            Cache::Schur(schur) => {
                schur.log_determinant + self.size() as f64 * self.model.kernel.log_unit
            }
            Cache::Bare(_, log_determinant) => *log_determinant,
        }
    }

    #[inline]
    fn log_ratio(&mut self, step: Move) -> f64 {
        let (kernel, item) = (&*self.model.kernel, step.generator);
        let schur = self.schur();
        match schur.place(item) {
            Some(place) => math::ln(schur.precisions[place]) - kernel.log_unit,
            None => {
                let least = kernel.dependent_share() * kernel.diagonal()[item];
                math::ln(joining_ratio(schur.residuals[item], least)) + kernel.log_unit
            }
        }
    }

    fn log_ratios(&mut self, _inverse: bool, out: &mut [f64]) {
        let log_unit = self.model.kernel.log_unit;
        self.for_each_ratio(
            out,
            #[inline(always)]
            move |ratio| math::ln(ratio) + log_unit,
            #[inline(always)]
            move |ratio| math::ln(ratio) - log_unit,
        );
    }

    fn apply(&mut self, step: Move) {
        let kernel = &*self.model.kernel;
        self.schur().toggle(kernel, step.generator);
        self.state[step.generator] ^= true;
    }

    /// A spectral draw. At a power below 1 the draw is only a proposal, which a Metropolis test may reject.
    fn update(
        &mut self,
        _kind: usize,
        power: f64,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> Updated {
        let mixture = self.model.mixture.as_ref();
        let mixture = mixture.filter(|law| law.size().is_none_or(|size| size == self.size()));
        let Some(items) = mixture.map(|mixture| projection::draw(mixture, choices)) else {
            return Updated::new(false);
        };
        let log_determinant = self.model.log_determinant(&items);
        let log_ratio = (power - 1.0) * (log_determinant - self.log_density());
        if log_determinant.is_infinite() || (log_ratio < 0.0 && !choices.chance(log_ratio.exp())) {
            return Updated::new(false);
        }
        let listed = applied.len();
        let leaving = self.chosen().iter().filter(|item| items.binary_search(item).is_err());
        let joining = items.iter().filter(|&&item| !self.state[item]);
        applied.extend(leaving.chain(joining).map(|&item| Move::forward(item)));
        applied[listed..].iter().for_each(|step| self.state[step.generator] ^= true);
        self.cache = Cache::Bare(items, log_determinant);
        Updated::new(applied.len() > listed)
    }
}
