//! Allowed states to start chains from.

use skewjump_core::Error;
use skewjump_core::rand::Rng;

use super::Network;
use super::search::Search;

/// The entries that a search may look at.
const MOST_WORK: u64 = 1 << 28;

impl Network {
    /// `wanted` as it is if there are no zeros, and else an allowed state with many of its values.
    pub(super) fn allowed_near(
        &self,
        mut wanted: Vec<u32>,
        rng: &mut impl Rng,
    ) -> Result<Vec<u32>, Error> {
        let fixed = (0..wanted.len()).filter_map(|own| Some((own, self.fixed_value(own)?)));
        fixed.clone().for_each(|(variable, value)| wanted[variable] = value);
        if !self.has_zeros {
            return Ok(wanted);
        }
        let search = Search::new(&self.factors, fixed);
        let found = search.and_then(|search| search.complete(wanted, MOST_WORK, rng));
        found.map_err(|failure| failure.explain(self))
    }

    /// The number of tables that a variable is in.
    pub fn degree(&self, variable: usize) -> usize {
        self.factors.links(variable).len()
    }
}
