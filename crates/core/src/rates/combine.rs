/// How the rates of a generator and of its inverse make the generator's one weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Combine {
    /// The generator is its own inverse, so its one rate is the weight.
    Involution,
    /// The weight is the sum of the two rates.
    Sum,
    /// The weight is the larger of the two rates.
    Max,
}

impl Combine {
    /// A generator's weight. NaN in either rate makes it NaN.
    #[inline(always)]
    pub fn weight(self, forward: f64, backward: f64) -> f64 {
        match self {
            Self::Involution => forward,
            Self::Sum => forward + backward,
            Self::Max => forward.max(backward) + 0.0 * (forward + backward),
        }
    }
}
