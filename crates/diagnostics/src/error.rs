/// The fewest draws in a chain that leave each half a variance.
pub(crate) const MIN_DRAWS: usize = 4;

/// Why a set of chains cannot be diagnosed. Chains and draws count from zero.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The list of chains is empty.
    #[error("there are no chains to diagnose")]
    NoChains,
    /// The chains have fewer than four draws each.
    #[error("each chain needs at least {MIN_DRAWS} draws, found {draws}")]
    TooFewDraws {
        /// The length of the chains.
        draws: usize,
    },
    /// The chains differ in length.
    #[error("chains must be equally long: chain {chain} has {draws} draws, chain 0 has {expected}")]
    RaggedChains {
        /// The first chain whose length differs from chain 0's.
        chain: usize,
        /// The length of the differing chain.
        draws: usize,
        /// The length of chain 0.
        expected: usize,
    },
    /// A draw is NaN or infinite.
    #[error("chain {chain} has the non-finite value {value} at index {index}")]
    NonFinite {
        /// The chain that holds the draw.
        chain: usize,
        /// The draw's place in its chain.
        index: usize,
        /// The value that is not finite.
        value: f64,
    },
}
