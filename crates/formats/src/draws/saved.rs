//! The result of reading draws.

use std::collections::HashMap;

use crate::error::{Error, quote};

/// A quantity's name, and its draws indexed by `[chain][draw]`.
pub(super) type Quantity = (String, Vec<Vec<f64>>);

/// Draws of some quantities, from chains of equal length.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SavedDraws {
    /// The quantities in the file's order. One without a name is `column 1`, `column 2` and so on.
    pub names: Vec<String>,
    /// The draws, indexed by `[quantity][chain][draw]`. A draw may be infinite, or NaN if it is missing.
    pub values: Vec<Vec<Vec<f64>>>,
    /// How many of the draws the sampler marked as following a divergence.
    pub divergences: usize,
    /// What was left out, and how the chains were told apart.
    pub notes: Vec<String>,
}

impl SavedDraws {
    /// Adds the chains of another file.
    pub(super) fn append(&mut self, more: Self) -> Result<(), Error> {
        let new: Vec<String> =
            more.notes.into_iter().filter(|note| !self.notes.contains(note)).collect();
        self.notes.extend(new);
        self.divergences += more.divergences;
        let [first, added] = [&self.values, &more.values].map(|values| values[0][0].len());
        if first != added {
            let cause = format!("its chains have {added} draws but the first file's have {first}");
            return Err(Error::new(cause).hint("cut the chains to one length"));
        }
        let differs = |name: &str| {
            Error::new(format!("only one of this and the first file has {}", quote(name)))
        };
        let mut more: HashMap<String, _> = more.names.into_iter().zip(more.values).collect();
        for (name, chains) in self.names.iter().zip(&mut self.values) {
            chains.extend(more.remove(name).ok_or_else(|| differs(name))?);
        }
        more.keys().min().map_or(Ok(()), |name| Err(differs(name)))
    }
}
