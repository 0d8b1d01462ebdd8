use skewjump_core::rand::Rng;
use skewjump_core::{Balance, Error, JumpProcess, Model, State};

use super::{Tempered, TemperedCursor, offer_swaps};
use crate::sampler::process_of;
use crate::{AnyProcess, Sampler};

/// Draws from the reference that are tried before a redraw of the bottom rung fails.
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
    /// Scratch space with an entry for each gap: the log likelihoods below and above it, and the chance of a swap.
    gaps: [Vec<f64>; 3],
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

    /// Like [`Ladder::new`] with no sampler, for rungs that only [updates](crate::Updater) move.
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
        let (climbing, gaps) =
            (vec![false; powers.len()], [(); 3].map(|()| vec![0.0; powers.len() - 1]));
        Ok(Self { model, sampler, balance, climbing, powers, processes, gaps })
    }

    /// The processes, by rung.
    #[inline]
    pub fn processes(&mut self) -> &mut [RungProcess<'a, M>] {
        &mut self.processes
    }

    /// For each rung, whether its state has been at the bottom more recently than at the top.
    pub fn climbing(&mut self) -> &mut [bool] {
        &mut self.climbing
    }

    /// The log likelihood of the state on a rung.
    #[inline]
    pub fn log_likelihood(&self, rung: usize) -> f64 {
        self.processes[rung].cursor().log_likelihood()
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
    /// `observe` gets each gap, offered or not, with its chance of rejection and the log likelihoods at its ends.
    /// A swap exchanges the powers of two processes and recomputes their rates; no cache is copied or rebuilt.
    pub fn swap(
        &mut self,
        odd: bool,
        rng: &mut impl Rng,
        mut observe: impl FnMut(usize, f64, [f64; 2]),
    ) -> bool {
        let Self { powers, processes, climbing, gaps: [below, above, chances], .. } = self;
        for (gap, ends) in powers.windows(2).enumerate() {
            [below[gap], above[gap]] = [gap, gap + 1]
                .map(|rung| processes[rung].cursor().log_likelihood_between(ends[0], ends[1]));
        }
        offer_swaps(powers, [below, above], odd, chances, rng, |gap, is_taken| {
            if is_taken {
                processes.swap(gap, gap + 1);
                climbing.swap(gap, gap + 1);
                for rung in [gap, gap + 1] {
                    processes[rung].cursor_mut().power = powers[rung];
                    processes[rung].recompute();
                }
            }
        });
        for (gap, chance) in chances.iter().enumerate() {
            observe(gap, 1.0 - chance, [below[gap], above[gap]]);
        }
        std::mem::take(&mut climbing[chances.len()])
    }
}
