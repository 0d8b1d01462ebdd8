use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Balance, Error, JumpProcess, Model, State};

use super::{Tempered, TemperedCursor};
use crate::sampler::process_of;
use crate::{AnyProcess, Sampler};

const MOST_REFERENCE_ATTEMPTS: u64 = 100_000;

/// The process on one rung of a [`Ladder`].
pub type RungProcess<'a, M> = AnyProcess<TemperedCursor<<M as Model>::Cursor<'a>>>;

/// One process for each power of the likelihood, in rising order.
pub struct Ladder<'a, M: Model> {
    model: &'a M,
    sampler: Option<Sampler>,
    balance: Balance,
    powers: Vec<f64>,
    processes: Vec<RungProcess<'a, M>>,
    climbing: Vec<bool>,
}

impl<'a, M: Model> Ladder<'a, M> {
    /// A ladder from each rung's power and start. The powers must rise and end at 1.
    pub fn new(
        model: &'a M,
        sampler: Sampler,
        balance: Balance,
        rungs: impl IntoIterator<Item = (f64, State<M>)>,
    ) -> Result<Self, Error> {
        Self::of(model, Some(sampler), balance, rungs)
    }

    /// The same with no sampler, for rungs that only [updates](crate::Updater) move.
    pub fn idle(
        model: &'a M,
        rungs: impl IntoIterator<Item = (f64, State<M>)>,
    ) -> Result<Self, Error> {
        Self::of(model, None, Balance::default(), rungs)
    }

    fn of(
        model: &'a M,
        sampler: Option<Sampler>,
        balance: Balance,
        rungs: impl IntoIterator<Item = (f64, State<M>)>,
    ) -> Result<Self, Error> {
        let (powers, starts): (Vec<f64>, Vec<_>) = rungs.into_iter().unzip();
        if !(powers.is_sorted() && powers.last() == Some(&1.0) && powers[0] >= 0.0) {
            return Err(Error::invalid(format!(
                "the powers are {powers:?}, expected them to rise from 0 to 1"
            )));
        }
        let process = |(&power, start)| {
            process_of(sampler, &Tempered::new(model, power), start, balance.clone())
        };
        let processes = powers.iter().zip(starts).map(process).collect::<Result<_, _>>()?;
        Ok(Self { model, sampler, balance, climbing: vec![false; powers.len()], powers, processes })
    }

    /// The processes, by rung.
    #[inline]
    pub fn processes(&mut self) -> &mut [RungProcess<'a, M>] {
        &mut self.processes
    }

    /// For each rung, whether its state has been at the bottom more recently than at the top.
    #[doc(hidden)]
    pub fn climbing(&mut self) -> &mut [bool] {
        &mut self.climbing
    }

    /// The log likelihood of the state on a rung.
    #[inline]
    pub fn log_likelihood(&self, rung: usize) -> f64 {
        self.processes[rung].cursor().log_likelihood()
    }

    /// The log likelihoods of the states below and above a gap, as a swap across it sees them.
    #[inline]
    #[doc(hidden)]
    pub fn log_likelihoods_across(&self, gap: usize) -> [f64; 2] {
        let (low, high) = (self.powers[gap], self.powers[gap + 1]);
        [gap, gap + 1].map(|rung| self.processes[rung].cursor().log_likelihood_between(low, high))
    }

    /// Replaces the bottom rung, whose power must be 0, with an independent allowed draw from the
    /// reference. Returns the draws needed, whose mean is 1 over the allowed states' probability.
    pub fn redraw_bottom(&mut self, rng: &mut impl Rng) -> Result<u64, Error> {
        let reference = Tempered::new(self.model, 0.0);
        for attempts in (1..=MOST_REFERENCE_ATTEMPTS).filter(|_| self.powers[0] == 0.0) {
            let state = self.model.reference_state(rng);
            if let Ok(mut process) =
                process_of(self.sampler, &reference, state, self.balance.clone())
            {
                // Flags that depended on the state would not be in equilibrium.
                process.redraw_auxiliary(rng);
                (self.processes[0], self.climbing[0]) = (process, true);
                return Ok(attempts);
            }
        }
        Err(Error::invalid("the bottom rung cannot be drawn from the reference"))
    }

    /// Offers a swap across every even gap, or every odd one. Returns whether a round trip ended.
    ///
    /// `observe` gets each gap's chance of rejection, offered or not. A swap exchanges the powers of
    /// two processes and recomputes their rates; no cache is copied or rebuilt.
    pub fn swap(
        &mut self,
        odd: bool,
        rng: &mut impl Rng,
        mut observe: impl FnMut(usize, f64),
    ) -> bool {
        let top = self.powers.len() - 1;
        let mut ends = None;
        for gap in 0..top {
            let [below, above] = ends.unwrap_or_else(|| self.log_likelihoods_across(gap));
            // The next gap's chance is that before this swap.
            ends = (gap + 1 < top).then(|| self.log_likelihoods_across(gap + 1));
            let acceptance = Balance::Metropolis
                .rate((self.powers[gap + 1] - self.powers[gap]) * (below - above));
            observe(gap, 1.0 - acceptance);
            if (gap % 2 == 1) == odd && rng.random::<f64>() < acceptance {
                self.processes.swap(gap, gap + 1);
                self.climbing.swap(gap, gap + 1);
                for rung in [gap, gap + 1] {
                    self.processes[rung].cursor_mut().power = self.powers[rung];
                    self.processes[rung].recompute();
                }
            }
        }
        std::mem::take(&mut self.climbing[top])
    }
}
