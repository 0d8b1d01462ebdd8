//! Swaps and redraws, on a model whose reference is not uniform.

use skewjump_core::groups::{Bits, Move, Residues, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Balance, Cursor, DensityCursor, Error, JumpProcess, Model, stream};
use skewjump_samplers::Sampler;
use skewjump_samplers::exact::{Law, check};
use skewjump_samplers::tempering::{Ladder, Tempered};

use crate::tally::{assert_law, binary};

/// A prior, at most 1 everywhere, times a likelihood.
struct Posterior<S: Space> {
    space: S,
    log_prior: fn(&S::State) -> f64,
    log_likelihood: fn(&S::State) -> f64,
}

struct PosteriorCursor<'a, S: Space>(&'a Posterior<S>, DensityCursor<'a, Posterior<S>>);

impl<S: Space> Clone for PosteriorCursor<'_, S> {
    fn clone(&self) -> Self {
        Self(self.0, self.1.clone())
    }
}

impl<S: Space> Model for Posterior<S> {
    type Space = S;
    type Cursor<'a>
        = PosteriorCursor<'a, S>
    where
        S: 'a;

    fn space(&self) -> &S {
        &self.space
    }

    fn log_density(&self, state: &S::State) -> f64 {
        (self.log_prior)(state) + (self.log_likelihood)(state)
    }

    fn cursor(&self, start: S::State) -> Result<Self::Cursor<'_>, Error> {
        Ok(PosteriorCursor(self, DensityCursor::new(self, start)?))
    }

    fn reference_state(&self, rng: &mut impl Rng) -> S::State {
        loop {
            let state = self.space.random_state(rng);
            if rng.random_bool((self.log_prior)(&state).exp()) {
                return state;
            }
        }
    }
}

impl<S: Space> Cursor for PosteriorCursor<'_, S> {
    type State = S::State;

    fn state(&self) -> &S::State {
        self.1.state()
    }

    fn log_density(&self) -> f64 {
        self.1.log_density()
    }

    fn log_ratio(&mut self, step: Move) -> f64 {
        self.1.log_ratio(step)
    }

    fn apply(&mut self, step: Move) {
        self.1.apply(step);
    }

    fn log_reference(&self) -> f64 {
        (self.0.log_prior)(self.state())
    }

    fn log_reference_ratio(&self, step: Move) -> f64 {
        let mut next = self.state().clone();
        self.0.space.apply(&mut next, step);
        (self.0.log_prior)(&next) - self.log_reference()
    }
}

fn number(bits: &[bool]) -> usize {
    binary(bits.iter().copied())
}

/// Three bits, whose log likelihood is the number that they spell. Seven is forbidden.
fn spelled() -> Posterior<Bits> {
    Posterior {
        space: Bits::new(3),
        log_prior: |x| -0.1 - 0.7 * f64::from(x[0]) - 0.3 * f64::from(x[2]),
        log_likelihood: |x| if number(x) == 7 { f64::NEG_INFINITY } else { number(x) as f64 },
    }
}

fn spell(number: usize) -> Vec<bool> {
    (0..3).map(|bit| number >> bit & 1 == 1).collect()
}

fn ladder<'a>(
    model: &'a Posterior<Bits>,
    sampler: Sampler,
    rungs: &[(f64, usize)],
) -> Result<Ladder<'a, Posterior<Bits>>, Error> {
    let rungs = rungs.iter().map(|&(power, number)| (power, spell(number)));
    Ladder::new(model, sampler, Balance::Barker, rungs)
}

fn numbers(ladder: &mut Ladder<Posterior<Bits>>) -> Vec<usize> {
    ladder.processes().iter().map(|process| number(process.cursor().state())).collect()
}

fn assert_tempered_exactly<S: Space>(model: &Posterior<S>, samplers: &[Sampler]) {
    let law = Law::of(model).unwrap();
    for power in [0.0, 0.3, 1.0] {
        let tempered = Tempered::new(model, power);
        assert_eq!(Law::of(&tempered).unwrap().states().len(), law.states().len());
        for state in law.states() {
            let exact = (model.log_prior)(state) + power * (model.log_likelihood)(state);
            assert!((tempered.log_density(state) - exact).abs() < 1e-12);
        }
        for sampler in samplers {
            let process = sampler.process(&tempered, law.states()[0].clone(), Balance::Sqrt);
            let report = check(&tempered, process.unwrap()).unwrap();
            assert!(report.passed(), "{sampler} at {power}: {report}");
        }
    }
}

#[test]
fn a_power_applies_to_the_likelihood_alone() {
    assert_tempered_exactly(&spelled(), Sampler::ALL);
    let ring = Posterior {
        space: Residues::new(1, 5).unwrap(),
        log_prior: |x| -0.4 * f64::from(x[0]),
        log_likelihood: |x| f64::from(x[0] * x[0] % 3),
    };
    assert_tempered_exactly(&ring, &[Sampler::ZigZag, Sampler::Coordinate]);
}

#[test]
fn swaps_are_offered_across_alternate_gaps_at_the_metropolis_chance() {
    let (model, mut rng) = (spelled(), stream(1, 0));
    let rungs = [(0.0, 1), (0.2, 6), (0.5, 2), (0.6, 5), (1.0, 4)];
    // The second and fourth swaps would raise the density.
    let chances = [(-0.2 * 5.0_f64).exp(), 1.0, (-0.1 * 3.0_f64).exp(), 1.0];
    let mut offer = |odd| {
        let mut ladder = ladder(&model, Sampler::Sweep, &rungs).unwrap();
        let mut seen = 0;
        ladder.swap(odd, &mut rng, |gap, rejection, _| {
            assert!(gap == seen && (rejection - (1.0 - chances[gap])).abs() < 1e-12);
            seen += 1;
        });
        assert_eq!(seen, 4);
        numbers(&mut ladder)
    };
    assert_eq!(offer(true), [1, 2, 6, 4, 5]);
    let [low, _, high, _] = chances;
    let law = [(1.0 - low) * (1.0 - high), low * (1.0 - high), (1.0 - low) * high, low * high];
    let orders = [[1, 6, 2, 5, 4], [6, 1, 2, 5, 4], [1, 6, 5, 2, 4], [6, 1, 5, 2, 4]];
    assert_law(&law, 4000, "even gaps", || {
        let swapped = offer(false);
        orders.iter().position(|order| *order == swapped[..]).unwrap()
    });
}

#[test]
fn a_swapped_process_follows_its_new_rung() {
    let model = spelled();
    for &sampler in Sampler::ALL {
        let mut ladder = ladder(&model, sampler, &[(0.1, 0), (0.4, 6), (1.0, 1)]).unwrap();
        ladder.swap(true, &mut stream(1, 0), |_, _, _| {});
        assert_eq!(numbers(&mut ladder), [0, 1, 6]);
        for (process, power) in ladder.processes().iter().zip([0.1, 0.4, 1.0]) {
            let report = check(&Tempered::new(&model, power), process.clone()).unwrap();
            assert!(report.passed(), "{sampler} at {power}: {report}");
        }
    }
}

#[test]
fn the_bottom_is_redrawn_from_the_allowed_reference_with_fresh_flags() {
    let (model, mut rng) = (spelled(), stream(1, 0));
    let prior: Vec<f64> = (0..8).map(|number| (model.log_prior)(&spell(number)).exp()).collect();
    let allowed: f64 = prior[..7].iter().sum();
    let mut ladder = ladder(&model, Sampler::Tabu, &[(0.0, 0), (1.0, 3)]).unwrap();
    let law: Vec<f64> = (0..14).map(|pair| prior[pair / 2] / allowed / 2.0).collect();
    assert_law(&law, 4000, "state and first flag", || {
        ladder.redraw_bottom(&mut rng).unwrap();
        2 * numbers(&mut ladder)[0] + ladder.processes()[0].auxiliary()[0] as usize
    });
    let miss = prior[7] / (allowed + prior[7]);
    assert_law(&[0.0, 1.0 - miss, miss], 4000, "attempts", || {
        ladder.redraw_bottom(&mut rng).unwrap().min(2) as usize
    });
    assert_eq!(numbers(&mut ladder)[1], 3);
    let report = check(&Tempered::new(&model, 0.0), ladder.processes()[0].clone()).unwrap();
    assert!(report.passed(), "{report}");
}

#[test]
fn a_round_trip_ends_when_a_redrawn_state_reaches_the_top() {
    let (model, mut rng) = (Posterior { log_likelihood: |_| 0.0, ..spelled() }, stream(1, 0));
    let mut ladder = ladder(&model, Sampler::Sweep, &[(0.0, 0), (0.5, 0), (1.0, 0)]).unwrap();
    ladder.redraw_bottom(&mut rng).unwrap();
    assert_eq!(ladder.climbing(), [true, false, false]);
    let ended = [false, true, false, true].map(|odd| ladder.swap(odd, &mut rng, |_, _, _| {}));
    assert_eq!(ended, [false, true, false, false]);
}

#[test]
fn powers_must_rise_to_one_and_only_zero_is_redrawn() {
    let model = spelled();
    let build = |powers: &[f64]| {
        let rungs: Vec<_> = powers.iter().map(|&power| (power, 0)).collect();
        ladder(&model, Sampler::Sweep, &rungs)
    };
    for powers in [&[][..], &[0.0, 0.9], &[-0.1, 1.0], &[0.5, 0.2, 1.0], &[0.0, f64::NAN, 1.0]] {
        assert!(build(powers).is_err(), "{powers:?}");
    }
    assert!(build(&[0.5, 1.0]).unwrap().redraw_bottom(&mut stream(1, 0)).is_err());
}
