use skewjump_core::groups::Move;
use skewjump_core::rand::Rng;
use skewjump_core::{
    Changed, Choices, Cursor, Error, Lanes, Model, RowUpdate, State, Stride, TableKind, UpdateKind,
    Updated,
};

/// A model with its likelihood raised to a power. Forbidden states stay forbidden at every power,
/// except that a network's zeros soften.
#[derive(Debug)]
pub struct Tempered<'a, M> {
    model: &'a M,
    power: f64,
}

impl<'a, M: Model> Tempered<'a, M> {
    /// The model at a power between 0, which gives its reference, and 1, which gives the model itself.
    pub fn new(model: &'a M, power: f64) -> Self {
        Self { model, power }
    }
}

impl<'a, M: Model> Model for Tempered<'a, M> {
    type Space = M::Space;
    type Cursor<'c>
        = TemperedCursor<M::Cursor<'a>>
    where
        Self: 'c;

    fn space(&self) -> &M::Space {
        self.model.space()
    }

    fn log_density(&self, state: &State<M>) -> f64 {
        let log_density = self.model.log_density(state);
        if self.power == 1.0 {
            return log_density;
        }
        let fresh = self.model.soft_cursor(state.clone()).ok();
        match fresh.as_ref().and_then(Cursor::softened) {
            Some(terms) => terms.at(self.power),
            None => blend(self.power, log_density, || fresh.map_or(0.0, |at| at.log_reference())),
        }
    }

    fn cursor(&self, start: State<M>) -> Result<Self::Cursor<'_>, Error> {
        let inner =
            if self.power < 1.0 { self.model.soft_cursor(start) } else { self.model.cursor(start) };
        Ok(TemperedCursor { inner: inner?, power: self.power })
    }

    fn start(&self, rng: &mut impl Rng) -> Result<State<M>, Error> {
        self.model.start(rng)
    }

    fn try_log_density(&self, state: &State<M>) -> Option<f64> {
        let at_top = self.model.try_log_density(state)?;
        Some(if self.power == 1.0 || at_top.is_nan() { at_top } else { self.log_density(state) })
    }

    fn refit_reals(&self, from: &State<M>, to: &mut State<M>, rng: &mut impl Rng) -> f64 {
        self.model.refit_reals(from, to, rng)
    }

    fn updates(&self) -> Vec<UpdateKind> {
        self.model.updates()
    }

    fn uses_space_updates(&self) -> bool {
        self.model.uses_space_updates()
    }
}

/// The cursor of a [`Tempered`] model.
#[derive(Clone, Debug)]
pub struct TemperedCursor<C> {
    /// The model's own cursor.
    pub inner: C,
    pub(super) power: f64,
}

impl<C: Cursor> TemperedCursor<C> {
    /// The log of the model's density over its reference.
    #[inline]
    pub fn log_likelihood(&self) -> f64 {
        self.inner.log_density() - self.inner.log_reference()
    }

    /// The log likelihood for a swap between two powers. Where zeros soften, it is the log density's slope across them.
    #[inline]
    pub(super) fn log_likelihood_between(&self, low: f64, high: f64) -> f64 {
        self.inner.softened().map_or_else(|| self.log_likelihood(), |terms| terms.slope(low, high))
    }
}

#[inline(always)]
fn blend(power: f64, target: f64, reference: impl FnOnce() -> f64) -> f64 {
    if target == f64::NEG_INFINITY { target } else { power * target + (1.0 - power) * reference() }
}

impl<C: Cursor> Cursor for TemperedCursor<C> {
    type State = C::State;

    #[inline]
    fn state(&self) -> &C::State {
        self.inner.state()
    }

    #[inline]
    fn log_density(&self) -> f64 {
        match self.inner.softened() {
            Some(terms) => terms.at(self.power),
            None => blend(self.power, self.inner.log_density(), || self.inner.log_reference()),
        }
    }

    #[inline(always)]
    fn log_ratio(&mut self, step: Move) -> f64 {
        if self.power == 1.0 {
            self.inner.log_ratio(step)
        } else if self.inner.softened().is_some() {
            let change = self.inner.softened_change(step);
            change.map_or(f64::NEG_INFINITY, |change| change.at(self.power))
        } else {
            blend(self.power, self.inner.log_ratio(step), || self.inner.log_reference_ratio(step))
        }
    }

    #[inline]
    fn log_ratios(&mut self, inverse: bool, out: &mut [f64]) {
        if self.inner.softened().is_some() {
            for (generator, log_ratio) in out.iter_mut().enumerate() {
                *log_ratio = self.log_ratio(Move { generator, inverse });
            }
            return;
        }
        self.inner.log_ratios(inverse, out);
        if self.power != 1.0 {
            for (generator, log_ratio) in out.iter_mut().enumerate() {
                let reference = || self.inner.log_reference_ratio(Move { generator, inverse });
                *log_ratio = blend(self.power, *log_ratio, reference);
            }
        }
    }

    #[inline]
    fn apply(&mut self, step: Move) {
        self.inner.apply(step);
    }

    #[inline]
    fn log_ratio_at_once(&mut self, strides: &[Stride]) -> Option<f64> {
        Some(blend(self.power, self.inner.log_ratio_at_once(strides)?, || 0.0))
    }

    #[inline]
    fn apply_at_once(&mut self, strides: &[Stride]) {
        self.inner.apply_at_once(strides);
    }

    #[inline]
    fn update(
        &mut self,
        kind: usize,
        power: f64,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> Updated {
        self.inner.update(kind, power * self.power, choices, applied)
    }

    #[inline]
    fn fetch(&self, generator: usize) {
        self.inner.fetch(generator);
    }

    #[inline]
    fn fetch_around(&self, generator: usize, visit: impl FnMut(usize)) {
        self.inner.fetch_around(generator, visit);
    }

    fn sweep_length(&self) -> Option<usize> {
        self.inner.sweep_length()
    }

    fn sweep(&mut self, thresholds: &[Lanes<f32>], power: f64) -> u64 {
        self.inner.sweep(thresholds, power * self.power)
    }

    fn heat_bath(&mut self, power: f64, choices: &mut impl Choices) -> Option<u64> {
        self.inner.heat_bath(power * self.power, choices)
    }

    fn table_kind(&self) -> TableKind {
        self.inner.table_kind()
    }

    #[inline]
    fn changed(&mut self, step: Move, generators: &mut Vec<usize>) -> Changed {
        self.inner.changed(step, generators)
    }

    #[inline]
    fn apply_deferring_row(&mut self, step: Move) -> Option<RowUpdate<'_>> {
        self.inner.apply_deferring_row(step).map(|update| update.scaled(self.power))
    }
}
