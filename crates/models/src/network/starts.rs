//! Allowed states to start chains from.

use skewjump_core::Error;
use skewjump_core::groups::Space;
use skewjump_core::rand::Rng;

use super::Network;
use super::search::{Failure, Search};

/// The entries that a search may look at: for a start that is needed, and for one that would be welcome.
const LONG_SEARCH: u64 = 1 << 28;
const SHORT_SEARCH: u64 = 1 << 20;

impl Network {
    /// `wanted` as it is if there are no zeros, and else an allowed state with many of its values.
    pub(super) fn allowed_near(
        &self,
        wanted: Vec<u32>,
        rng: &mut impl Rng,
    ) -> Result<Vec<u32>, Error> {
        self.search(wanted, None, LONG_SEARCH, rng).map_err(|failure| failure.explain(self))
    }

    /// A random allowed state in which a free variable has this value, if one is soon found.
    #[doc(hidden)]
    pub fn start_with(&self, variable: usize, value: u32, rng: &mut impl Rng) -> Option<Vec<u32>> {
        let mut wanted = self.space.random_state(rng);
        wanted[variable] = value;
        self.search(wanted, Some((variable, value)), SHORT_SEARCH, rng).ok()
    }

    /// The number of tables that a variable is in.
    pub fn degree(&self, variable: usize) -> usize {
        self.factors.links(variable).len()
    }

    fn search(
        &self,
        mut wanted: Vec<u32>,
        required: Option<(usize, u32)>,
        most_work: u64,
        rng: &mut impl Rng,
    ) -> Result<Vec<u32>, Failure> {
        let fixed = (0..wanted.len()).filter_map(|own| Some((own, self.fixed_value(own)?)));
        fixed.clone().for_each(|(variable, value)| wanted[variable] = value);
        match self.has_zeros {
            true => {
                Search::new(&self.factors, fixed.chain(required))?.complete(wanted, most_work, rng)
            }
            false => Ok(wanted),
        }
    }
}
