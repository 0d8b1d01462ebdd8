//! Weights on generators, which the paper allows, and compounds of generators, which it leaves open.

mod compound;
mod learning;
mod ridges;

use skewjump_core::{Error, Stride};

pub(crate) use self::compound::{Compound, goes_at_once};

/// The generators that a sampler uses: the space's own and any compounds, each with a weight.
///
/// | Sampler | A generator's weight is |
/// |---|---|
/// | [`ZigZag`](crate::ZigZag) | the speed of its clock, beside the others' |
/// | [`Coordinate`](crate::Coordinate) | its probability under the velocity law ψ, shared equally with its inverse |
/// | [`Sweep`](crate::Sweep) | the most steps of one stride, where a stride costs one call of a closure |
///
/// Any weights are exact, if those above zero reach every state. Good ones grow with the target's
/// width along each generator, and warm-up finds them, and compounds, with [`Generators::learn`].
///
/// ```
/// use skewjump_samplers::core::{Balance, Density, groups::Integers};
/// use skewjump_samplers::{Generators, ZigZag, exact};
///
/// // A ridge along the diagonal, and a compound that follows it.
/// let ridge = Density::new(Integers::new(2), |z: &Vec<i64>| match z[0].abs().max(z[1].abs()) {
///     ..=4 => -((z[0] - z[1]).pow(2) as f64),
///     _ => f64::NEG_INFINITY,
/// });
/// let generators = Generators::weighted([1.0, 1.0])?.with_compound([(0, 1), (1, 1)], 8.0)?;
/// let mut zigzag = ZigZag::new(&ridge, vec![0, 0], Balance::Barker)?;
/// zigzag.set_generators(&generators)?;
/// assert!(exact::check(&ridge, zigzag)?.passed());
/// # Ok::<(), skewjump_samplers::core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Generators {
    /// The weights of the space's generators, then those of the compounds.
    weights: Vec<f64>,
    compounds: Vec<Compound>,
}

impl Generators {
    /// The space's own generators, with a weight of 0 or more for each.
    pub fn weighted(weights: impl IntoIterator<Item = f64>) -> Result<Self, Error> {
        let checked = weights.into_iter().enumerate().map(|(generator, weight)| {
            Error::require_non_negative(&format!("the weight of generator {generator}"), weight)
        });
        Ok(Self { weights: checked.collect::<Result<_, _>>()?, compounds: Vec::new() })
    }

    /// Adds a generator that makes these strides in order, each a generator with its number of steps.
    ///
    /// A closure is called only at the end of them. A model's own cursor takes every step, and the
    /// move is forbidden if a state on the way is.
    pub fn with_compound(
        mut self,
        strides: impl IntoIterator<Item = Stride>,
        weight: f64,
    ) -> Result<Self, Error> {
        self.compounds.push(Compound::new(strides.into_iter().collect(), self.simple())?);
        self.weights.push(Error::require_non_negative("the weight of a compound", weight)?);
        Ok(self)
    }

    /// The weights of the space's own generators.
    pub fn weights(&self) -> &[f64] {
        &self.weights[..self.simple()]
    }

    /// Each compound's strides and weight.
    pub fn compounds(&self) -> impl ExactSizeIterator<Item = (&[Stride], f64)> {
        let weights = self.weights[self.simple()..].iter().copied();
        self.compounds.iter().map(|compound| compound.strides(false)).zip(weights)
    }

    /// The number of generators that are not compounds.
    fn simple(&self) -> usize {
        self.weights.len() - self.compounds.len()
    }

    /// All the weights and the compounds, for a space with this many generators.
    pub(crate) fn fitted(&self, generators: usize) -> Result<(&[f64], &[Compound]), Error> {
        let (simple, total) = (self.simple(), self.weights.iter().sum());
        if simple != generators {
            return Err(Error::invalid(format!(
                "there are {simple} weights, but the space has {generators} generators"
            )));
        }
        Error::require_positive("the sum of the weights", total)?;
        Ok((&self.weights, &self.compounds))
    }
}
