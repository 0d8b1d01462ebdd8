use crate::Cursor;

/// Watches a chain. `()` ignores it, and a closure `|cursor, weight|` is an observer too.
pub trait Observer<C> {
    /// The chain is at this position and stays there for `weight` units of time on average.
    ///
    /// Averages with these weights converge to expectations under π, with less noise than the
    /// actual holding times would bring. Unweighted averages do not.
    fn hold(&mut self, cursor: &C, weight: f64);
}

impl<C> Observer<C> for () {
    #[inline]
    fn hold(&mut self, _: &C, _: f64) {}
}

impl<C, F: FnMut(&C, f64)> Observer<C> for F {
    #[inline]
    fn hold(&mut self, cursor: &C, weight: f64) {
        self(cursor, weight);
    }
}

/// The time average of one statistic, each state weighted by its expected holding time.
#[derive(Clone, Debug)]
pub struct TimeAverage<F> {
    statistic: F,
    weight: f64,
    integral: f64,
}

impl<F> TimeAverage<F> {
    /// An empty average of a function of the cursor.
    pub fn new<C: Cursor>(statistic: F) -> Self
    where
        F: FnMut(&C) -> f64,
    {
        Self { statistic, weight: 0.0, integral: 0.0 }
    }

    /// The average so far, unless nothing has been observed.
    pub fn mean(&self) -> Option<f64> {
        (self.weight > 0.0).then(|| self.integral / self.weight)
    }
}

impl<C, F: FnMut(&C) -> f64> Observer<C> for TimeAverage<F> {
    #[inline]
    fn hold(&mut self, cursor: &C, weight: f64) {
        self.weight += weight;
        self.integral += weight * (self.statistic)(cursor);
    }
}
