use skewjump_core::Error;

/// The prior on the coefficients of the columns that are in.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Prior {
    /// Zellner's g-prior with this g, or by default the number of rows. The intercept is always in
    /// and is not a column. The result does not depend on the columns' units.
    G(Option<f64>),
    /// Independent N(0, v²σ²) coefficients on the columns' own scales, with σ² inverse gamma
    /// (w/2, wλ/2). Here w = 4, λ is the full model's residual variance and v² = 10/λ; if the full
    /// model fits exactly, λ is the response's variance. An intercept must be given as a column.
    Independent,
}

impl std::str::FromStr for Prior {
    type Err = Error;

    /// Parses `g` or `independent`.
    fn from_str(name: &str) -> Result<Self, Error> {
        match name.to_ascii_lowercase().as_str() {
            "g" => Ok(Self::G(None)),
            "independent" => Ok(Self::Independent),
            _ => Err(Error::invalid(format!("unknown prior `{name}`, expected g or independent"))),
        }
    }
}

impl Default for Prior {
    fn default() -> Self {
        Self::G(None)
    }
}
