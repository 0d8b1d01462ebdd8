//! Many states of a network that are swept together.

use skewjump_core::rand::Rng;
use skewjump_core::{Error, ErrorKind, Width, vectorized};

use super::Network;
use crate::Replicas;
use crate::heat_bath::{Room, add_moments};

impl Network {
    /// Replicas at these states, with random numbers seeded from `rng`. It is an error if a table has a zero, or is
    /// too steep or too large to be summed in single precision.
    ///
    /// ```
    /// use skewjump_models::{Network, core::stream};
    ///
    /// // Both variables all but surely take the third one's colour.
    /// let model = Network::potts(3, 4, [(0, 2, 30.0), (1, 2, 30.0)])?.observe(2, 3)?.build()?;
    /// let mut replicas = model.replicas(vec![vec![0, 1, 3]; 20], &mut stream(1, 0))?;
    /// assert_eq!(replicas.sweep(&[1.0; 20]), 40);
    /// assert_eq!((replicas.state(19), replicas.log_density(19).round()), (vec![3, 3, 3], 60.0));
    /// # Ok::<(), skewjump_models::core::Error>(())
    /// ```
    pub fn replicas(
        &self,
        states: impl IntoIterator<Item = Vec<u32>>,
        rng: &mut impl Rng,
    ) -> Result<Replicas<'_, Self>, Error> {
        let states = Vec::from_iter(states);
        states.iter().try_for_each(|state| self.check_start(state))?;
        if !self.has_replicas() {
            let cause = "replicas need tables of moderate logs and sizes, with no zeros";
            return Err(ErrorKind::UnsuitedSampler.because(cause));
        }
        Replicas::new(
            (self, 1.0),
            (
                |model, pack, powers, tools| model.sweeps().in_lanes.sweep(pack, powers, tools),
                |model, pack| model.factors.sums_at(pack),
            ),
            states,
            rng,
        )
    }

    pub(super) fn has_replicas(&self) -> bool {
        !self.has_zeros && self.sweeps().singly.is_empty()
    }
}

impl Replicas<'_, Network> {
    /// Adds up the chance of each value of each free variable given the others, over the `chosen` replicas at full
    /// power. The sum, and then the sum of squares, are added to the entry of `sums` that `place` names for the
    /// variable and the value, if it names one.
    pub fn add_conditionals(
        &self,
        chosen: &[usize],
        place: impl Fn(usize, usize) -> Option<usize>,
        sums: &mut [[f64; 2]],
    ) {
        let (heat_bath, mut room) = (&self.model.sweeps().in_lanes, Room::default());
        for (pack, weights) in self.packs_of(chosen) {
            heat_bath.read(pack, (&mut room, Width::best()), |variable, chances| {
                vectorized(
                    #[inline(always)]
                    || {
                        for (value, chances) in chances.iter().enumerate() {
                            let Some(place) = place(variable, value) else { continue };
                            add_moments(&mut sums[place], chances.map(f64::from), &weights);
                        }
                    },
                );
            });
        }
    }

    /// For each pair of variables, the number of the `chosen` replicas in which they have the same value.
    pub fn count_alike(&self, chosen: &[usize], pairs: &[[usize; 2]]) -> Vec<u32> {
        let mut counts = vec![0; pairs.len()];
        for (pack, weights) in self.packs_of(chosen) {
            let weights = weights.map(|weight| weight as u32);
            for (count, &[first, second]) in counts.iter_mut().zip(pairs) {
                let lanes = pack[first].iter().zip(&pack[second]).zip(weights);
                *count += lanes.map(|((a, b), weight)| weight & u32::from(a == b)).sum::<u32>();
            }
        }
        counts
    }
}
