/// How the rates of a generator and of its inverse make the generator's one weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Combine {
    /// They are the same move.
    Involution,
    /// Their sum.
    Sum,
    /// The larger.
    Max,
}

impl Combine {
    /// NaN in either rate makes the weight NaN.
    #[inline(always)]
    pub fn weight(self, forward: f64, backward: f64) -> f64 {
        match self {
            Self::Involution => forward,
            Self::Sum => forward + backward,
            Self::Max => forward.max(backward) + 0.0 * (forward + backward),
        }
    }
}
