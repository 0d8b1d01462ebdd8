//! Applies the jumps between modes, which `modes` fits to lists of integers, to a model's states.

use skewjump_core::groups::{Move, Space};
use skewjump_core::{Balance, Choices, Cursor, EAGERNESS, Error, JumpProcess, Model, State};

use crate::Coordinates;
use crate::measure::drift;
use crate::modes::jump::Jump;

/// The state that a jump proposes, with the log of its Metropolis-Hastings ratio. A state at which the model fails
/// counts as forbidden, since a model need only work where its chains go.
pub(super) fn propose<M: Model<Space: Space<State: Coordinates>>>(
    model: &M,
    jump: &Jump,
    (state, log_density): (&State<M>, f64),
    choices: &mut impl Choices,
) -> Option<(State<M>, f64)> {
    let mut entries = state.to_coordinates();
    let mut log_hastings = jump.offer(&mut entries, choices)?;
    let mut proposal = State::<M>::from_coordinates(&entries).ok()?;
    proposal.set_reals(state.reals().to_vec());
    if proposal == *state || model.space().validate(&proposal).is_err() {
        return None;
    }
    if let Some(mut rng) = choices.generator() {
        log_hastings += model.refit_reals(state, &mut proposal, &mut rng);
    }
    let log_ratio = model.try_log_density(&proposal)? - log_density + log_hastings;
    log_ratio.is_finite().then_some((proposal, log_ratio))
}

/// Attempts jumps that are picked at random, and tells the process where they led. Returns the number accepted.
pub(crate) fn run<'m, M, P>(
    model: &'m M,
    process: &mut P,
    (jumps, attempts): (&[Jump], u64),
    choices: &mut impl Choices,
) -> Result<u64, Error>
where
    M: Model<Cursor<'m> = P::Cursor, Space: Space<State: Coordinates>>,
    P: JumpProcess<Cursor: Cursor<State = State<M>>>,
{
    let (mut here, mut moves) = (process.cursor().state().clone(), 0);
    // A cursor's running sum may have drifted from the densities that it would be compared with.
    let mut log_density = model.log_density(&here);
    // A jump rebuilds the cursor, and would wipe out the only mark that a user's wrong ratio leaves.
    if (process.cursor().log_density() - log_density).abs()
        > drift::AT_MOST * (1.0 + log_density.abs())
    {
        return Ok(0);
    }
    for _ in 0..attempts {
        skewjump_core::deadline::check();
        let jump = &jumps[choices.uniform(jumps.len())];
        if let Some((there, log_ratio)) = propose(model, jump, (&here, log_density), choices)
            && choices.chance(EAGERNESS * Balance::Metropolis.rate(log_ratio))
        {
            (log_density, moves) = (model.log_density(&there), moves + 1);
            here = there;
        }
    }
    if moves > 0 {
        let (space, before) = (model.space(), process.cursor().state());
        let is_flipped = |&bit: &usize| space.leads_up(before, bit) != space.leads_up(&here, bit);
        let bits = 0..if space.is_binary() { space.generators() } else { 0 };
        let flips: Vec<Move> = bits.filter(is_flipped).map(Move::forward).collect();
        *process.cursor_mut() = model.cursor(here)?;
        process.displaced(&flips);
    }
    Ok(moves)
}

#[cfg(test)]
mod tests {
    use skewjump_core::groups::{Categories, Counts, Integers, Permutations, Residues};
    use skewjump_core::{Clock, Density, Event};
    use skewjump_samplers::{Sweep, exact};

    use super::*;
    use crate::modes::redraw::Redraw;
    use crate::modes::trees::Trees;
    use crate::modes::{Entries, Values};

    /// A process that makes a sweep or a jump with equal chances, so that the exact checker can follow both.
    struct Jumping<'m, M: Model>(&'m M, Sweep<M::Cursor<'m>>, &'m [Jump]);

    impl<M: Model> Clone for Jumping<'_, M> {
        fn clone(&self) -> Self {
            Self(self.0, self.1.clone(), self.2)
        }
    }

    impl<'m, M: Model<Space: Space<State: Coordinates>>> JumpProcess for Jumping<'m, M> {
        type Cursor = M::Cursor<'m>;

        fn cursor(&self) -> &Self::Cursor {
            self.1.cursor()
        }

        fn cursor_mut(&mut self) -> &mut Self::Cursor {
            self.1.cursor_mut()
        }

        fn recompute(&mut self) {}

        fn clock(&self) -> Clock {
            Clock::Unit
        }

        fn jump(&mut self, choices: &mut impl Choices) -> Event {
            if choices.chance(0.5) {
                return self.1.jump(choices);
            }
            run(self.0, &mut self.1, (self.2, 1), choices).unwrap();
            Event::Refresh
        }
    }

    /// Checks the compound move between the samples' first states, and each jump that is fitted to the samples.
    fn check<S: Space<State: Coordinates>>(
        space: S,
        density: fn(&[i64]) -> f64,
        samples: [&[[i64; 3]]; 2],
    ) {
        let values = Values::of(space.shape());
        let model = Density::new(space, |state: &S::State| density(&state.to_coordinates()));
        let [first, second] =
            samples.map(|states| Vec::<Entries>::from_iter(states.iter().map(Vec::from)));
        let compound = Jump::between(&first[0], &second[0], values).unwrap();
        let redraw = Redraw::fit([&first, &second], values);
        // Repeating the samples gives the fit enough evidence of dependence to link entries in a tree.
        let copies = [&first, &second].map(|states| [&states[..]; 8].concat());
        let trees = Jump::Trees(Trees::fit(redraw.clone(), [&copies[0], &copies[1]]));
        for jump in [compound, trees, Jump::redrawing([&first, &second], values)(redraw)] {
            let start = Coordinates::from_coordinates(&first[0]).unwrap();
            let sweep = Sweep::new(&model, start, Balance::Barker).unwrap();
            let report =
                exact::check(&model, Jumping(&model, sweep, std::slice::from_ref(&jump))).unwrap();
            assert!(report.passed(), "{jump:?}: {report}");
        }
    }

    fn uneven(state: &[i64]) -> f64 {
        ((3 * state[0] + state[1] * state[2]) as f64).sin() + 0.1 * state[1] as f64
    }

    #[test]
    fn jumps_on_categories_are_exact_and_cross_forbidden_states() {
        // No sweep leads from the states whose first two entries are 0 to those where neither is.
        let split = |state: &[i64]| {
            if (state[0] == 0) == (state[1] == 0) { uneven(state) } else { f64::NEG_INFINITY }
        };
        let samples: [&[_]; 2] =
            [&[[0, 0, 1], [0, 0, 0], [0, 0, 1]], &[[1, 2, 1], [2, 2, 0], [2, 1, 0]]];
        check(Categories::new([3, 3, 2]).unwrap(), split, samples);
    }

    #[test]
    fn jumps_on_permutations_are_exact() {
        check(
            Permutations::all_swaps(3),
            uneven,
            [&[[0, 1, 2], [1, 0, 2]], &[[1, 2, 0], [2, 1, 0]]],
        );
    }

    #[test]
    fn deals_of_repeated_values_are_exact() {
        let samples: [&[_]; 2] = [&[[0, 0, 1], [0, 1, 0], [0, 0, 1]], &[[1, 0, 0], [0, 1, 0]]];
        check(Categories::new([3, 2, 2]).unwrap(), uneven, samples);
    }

    #[test]
    fn redraws_that_keep_a_sum_are_exact() {
        let samples: [&[_]; 2] =
            [&[[6, 1, 0], [5, 0, 2], [5, 1, 1]], &[[0, 4, 3], [1, 4, 2], [1, 5, 1]]];
        check(Counts::new(3, 7).unwrap(), uneven, samples);
    }

    #[test]
    fn jumps_on_integers_are_exact_with_wide_bins() {
        let boxed = |state: &[i64]| {
            if matches!(state, [-7..=7, 0..=5, 0]) { uneven(state) } else { f64::NEG_INFINITY }
        };
        let samples: [&[_]; 2] =
            [&[[-7, 0, 0], [0, 0, 0], [1, 0, 0]], &[[-2, 5, 0], [7, 5, 0], [6, 5, 0]]];
        check(Integers::new(3), boxed, samples);
    }

    #[test]
    fn shifts_wrap_round_a_circle() {
        let pinned = |state: &[i64]| {
            if state[1] + state[2] == 0 { uneven(state) } else { f64::NEG_INFINITY }
        };
        check(
            Residues::new(3, 33).unwrap(),
            pinned,
            [&[[1, 0, 0], [9, 0, 0]], &[[30, 0, 0], [32, 0, 0]]],
        );
    }
}
