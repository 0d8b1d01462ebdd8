//! Many replicas of one model in the lanes of a vector, where they share every read of a coupling.
//!
//! Each replica has one *lane*, its byte in each spin's vector, with its own temperature and random numbers. Energies
//! are whole numbers of a quantum, so nothing drifts, and every instruction set gives the same bits.
//!
//! `skewjump` runs a chain's replicas here as a *bank*, without cursors: a swap exchanges two lanes' powers, and
//! `moves` has the bank's form of each update. The exact checker cannot see a bank. So `tests` replays its random
//! numbers through single ratios, and checks pairs of lanes against their joint law.

mod census;
mod choice;
mod links;
mod moves;
mod noise;
mod pack;
mod rule;
#[cfg(test)]
mod tests;
mod tiles;
mod units;
mod weights;
mod wiring;

use skewjump_core::groups::Space;
use skewjump_core::rand::rngs::Xoshiro256PlusPlus;
use skewjump_core::rand::{Rng, SeedableRng};
use skewjump_core::{BYTES, Bytes, Error, Model, Thresholds, Width};

use self::census::Census;
pub(super) use self::choice::Choice;
use self::choice::Kernel;
pub use self::choice::ReplicaCosts;
use self::noise::Noise;
use self::pack::Pack;
use self::rule::{Heat, Rule};
use self::units::Ties;
pub(super) use self::wiring::Wiring;
use super::Ising;

/// The fewest spins for Houdayer's move. Smaller glasses mix as well without it.
const FEWEST_FOR_HOUDAYER: usize = 100;

/// States of an [`Ising`] model that are swept together, 32 at a time.
///
/// Where a method takes `powers`, they are the powers of the density, one for each replica.
#[derive(Clone, Debug)]
pub struct Replicas<'a> {
    model: &'a Ising,
    wiring: &'a Wiring,
    packs: Vec<Pack>,
    width: Width,
    noise: Noise,
    thresholds: Thresholds,
    rng: Xoshiro256PlusPlus,
    ties: Ties,
    /// Buffers for Houdayer's move: the places in the cluster, and whether each place is in it.
    cluster: (Vec<u32>, Vec<bool>),
}

impl Ising {
    /// The costs of [`Replicas`], unless they would round the couplings too much. Only a glass gets Houdayer's move.
    #[doc(hidden)]
    pub fn replica_costs(&self) -> Option<ReplicaCosts> {
        let costs = self.choice()?.costs;
        let is_glass = || self.variables() >= FEWEST_FOR_HOUDAYER && !self.is_unfrustrated();
        Some(ReplicaCosts { houdayer: costs.houdayer.filter(|_| is_glass()), ..costs })
    }

    fn choice(&self) -> Option<Choice> {
        *self.choice.get_or_init(|| Choice::new(self))
    }
}

impl<'a> Replicas<'a> {
    /// Replicas at these states, with generators seeded from `rng`.
    pub fn new(
        model: &'a Ising,
        states: impl IntoIterator<Item = Vec<bool>>,
        rng: &mut impl Rng,
    ) -> Result<Self, Error> {
        let Some(choice) = model.choice() else {
            return Err(Error::invalid("the couplings span too wide a range for 32 bits"));
        };
        if choice.kernel == Kernel::Tiles && model.wiring.get().is_none() {
            let bytes = 4.0 * (model.variables() as f64).powi(2);
            Error::require_memory("a second copy of the couplings", bytes)?;
        }
        let wiring = model.wiring.get_or_init(|| Wiring::new(model, choice));
        Self::wired(model, wiring, Width::best(), states, rng)
    }

    fn wired(
        model: &'a Ising,
        wiring: &'a Wiring,
        width: Width,
        states: impl IntoIterator<Item = Vec<bool>>,
        rng: &mut impl Rng,
    ) -> Result<Self, Error> {
        let mut spins: Vec<Vec<Bytes>> = Vec::new();
        for (replica, state) in states.into_iter().enumerate() {
            model.space().validate(&state)?;
            spins.resize_with(replica / BYTES + 1, || vec![Bytes::default(); state.len()]);
            for (&place, up) in wiring.places.iter().zip(state) {
                spins[replica / BYTES][place as usize].0[replica % BYTES] = -i8::from(up);
            }
        }
        Ok(Self {
            model,
            wiring,
            packs: spins.into_iter().map(|pack| Pack::new(wiring, pack, width)).collect(),
            width,
            noise: Noise::new(rng),
            thresholds: Thresholds::new(rng),
            rng: Xoshiro256PlusPlus::from_rng(rng),
            ties: Ties::new(),
            cluster: Default::default(),
        })
    }

    /// The fall in log density for each unit of a move's cost.
    fn scale(&self) -> f64 {
        2.0 * self.model.beta * self.wiring.quantum
    }

    /// Tries every spin of every replica once, and returns the number of flips.
    ///
    /// A flip with the ratio t has the chance 0.9 · min(1, t), as in the `sweep` sampler. At a power
    /// of zero it has the chance ½, so that the replica becomes an independent uniform draw.
    pub fn sweep(&mut self, powers: &[f64]) -> u64 {
        let (scale, wiring, width, mut flips) = (self.scale(), self.wiring, self.width, 0);
        for (pack, powers) in self.packs.iter_mut().zip(powers.chunks(BYTES)) {
            let (heat, spins) = (Heat::new(powers, scale), &mut pack.spins[..]);
            let draws = (&mut self.thresholds, width);
            let totals = match &wiring.matrix {
                Some(matrix) => pack.fields.sweep(matrix, spins, &Rule::new(&heat), draws),
                None if wiring.kernel == Kernel::Weights => {
                    weights::sweep(wiring, spins, &Rule::new(&heat), draws)
                }
                None => {
                    let (runs, (chances, filled_for)) = (&wiring.runs, &mut pack.chances);
                    if std::mem::replace(filled_for, heat) != heat {
                        width.on_arrays(
                            #[inline(always)]
                            || chances.fill(runs, &heat),
                        );
                    }
                    let (ties, noise, rng) = (&mut self.ties, &mut self.noise, &mut self.rng);
                    width.on_bytes(units::Sweep { runs, chances, spins, ties, noise, rng })
                }
            };
            for (energy, cost) in pack.energies.iter_mut().zip(totals.costs) {
                *energy += 2 * cost;
            }
            pack.ones = totals.ones;
            flips += totals.flips[..powers.len()].iter().map(|&count| count as u64).sum::<u64>();
        }
        flips
    }

    /// One replica's energy.
    #[inline]
    pub fn energy(&self, replica: usize) -> f64 {
        let quanta = self.packs[replica / BYTES].energies[replica % BYTES];
        self.model.constant + self.wiring.quantum * quanta as f64
    }

    /// The sum of one replica's variables.
    #[inline]
    pub fn magnetization(&self, replica: usize) -> f64 {
        self.model.magnetization_with(self.packs[replica / BYTES].ones[replica % BYTES].into())
    }

    /// One replica's state.
    pub fn state(&self, replica: usize) -> Vec<bool> {
        let (spins, lane) = (&self.packs[replica / BYTES].spins, replica % BYTES);
        self.wiring.places.iter().map(|&place| spins[place as usize].0[lane] != 0).collect()
    }

    /// Counts the `chosen` replicas in which each variable is 1, followed by those in which each of `pairs` differs.
    pub fn count(&self, chosen: &[usize], pairs: &[(usize, usize)], counts: &mut [f64]) {
        counts.fill(0.0);
        let (ones, unlike) = counts.split_at_mut(self.wiring.places.len());
        for (number, pack) in self.packs.iter().enumerate() {
            let lanes = chosen.iter().filter(|&replica| replica / BYTES == number);
            let lanes = lanes.fold(0, |bits, replica| bits | 1 << (replica % BYTES));
            if lanes != 0 {
                let (places, spins) = (&self.wiring.places[..], &pack.spins[..]);
                self.width.on_bytes(Census { places, spins, lanes, pairs, counts: [ones, unlike] });
            }
        }
    }
}
