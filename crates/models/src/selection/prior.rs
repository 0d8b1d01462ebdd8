use skewjump_core::Error;

/// The prior on the coefficients of the columns that are in.
///
/// Under all but [`Prior::Independent`] the intercept is always in and is not a column, and the result
/// does not depend on the columns' units. With n observations and k columns, the Bayes factor against
/// the intercept alone is (1 + g)^((n − 1 − k)/2) (1 + g(1 − R²))^(−(n − 1)/2), averaged over any prior on g.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Prior {
    /// Zellner's g-prior with this g, or by default n.
    G(Option<f64>),
    /// Independent N(0, v²σ²) coefficients on the columns' own scales, with σ² inverse gamma
    /// (w/2, wλ/2). Here w = 4, λ is the full model's residual variance and v² = 10/λ; if the full
    /// model fits exactly, λ is the response's variance. An intercept must be given as a column.
    Independent,
    /// The g-prior with p(g) = ½(1 + g)^(−3/2).
    HyperG,
    /// The g-prior with p(g) = (1 + g/n)^(−3/2)/2n.
    HyperGOverN,
    /// The g-prior with p(g) = √(n/2π) g^(−3/2) e^(−n/2g), which gives Cauchy coefficients.
    ZellnerSiow,
    /// The Bayes factor (1 − R²)^(−n/2) n^(−k/2), for k up to n − 2. The coefficients are those of least squares.
    Bic,
}

impl std::str::FromStr for Prior {
    type Err = Error;

    /// Parses `g`, `independent`, `hyper-g`, `hyper-g-n`, `zellner-siow` or `bic`.
    fn from_str(name: &str) -> Result<Self, Error> {
        match name.to_ascii_lowercase().replace(['_', '/'], "-").as_str() {
            "g" => Ok(Self::G(None)),
            "independent" => Ok(Self::Independent),
            "hyper-g" => Ok(Self::HyperG),
            "hyper-g-n" => Ok(Self::HyperGOverN),
            "zellner-siow" => Ok(Self::ZellnerSiow),
            "bic" => Ok(Self::Bic),
            _ => Err(Error::invalid(format!(
                "unknown prior `{name}`, expected g, hyper-g, hyper-g-n, zellner-siow, bic or independent"
            ))),
        }
    }
}

impl Default for Prior {
    fn default() -> Self {
        Self::G(None)
    }
}
