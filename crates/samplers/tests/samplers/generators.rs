//! Weights, velocity laws and compounds: exact whatever they are, and fitting where they are learned.

use skewjump_core::groups::{Integers, Move, Space};
use skewjump_core::{
    Balance, Chain, Cursor, Density, DensityCursor, Error, JumpProcess, Model, Span, State, stream,
};
use skewjump_samplers::exact::check;
use skewjump_samplers::{Coordinate, Generators, Sampler, Sweep, ZigZag};

use crate::targets::{Closure, Visitor, closure, visit_all};

const TAKERS: [Sampler; 3] = [Sampler::ZigZag, Sampler::Coordinate, Sampler::Sweep];

/// A model whose cursor makes only single steps, as a user's own does.
pub struct Stepwise<'m, M>(pub &'m M);

pub struct StepwiseCursor<'a, M: Model>(DensityCursor<'a, M>);

impl<M: Model> Clone for StepwiseCursor<'_, M> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<M: Model> Model for Stepwise<'_, M> {
    type Space = M::Space;
    type Cursor<'a>
        = StepwiseCursor<'a, M>
    where
        Self: 'a;

    fn space(&self) -> &M::Space {
        self.0.space()
    }

    fn log_density(&self, state: &State<M>) -> f64 {
        self.0.log_density(state)
    }

    fn cursor(&self, start: State<M>) -> Result<Self::Cursor<'_>, Error> {
        DensityCursor::new(self.0, start).map(StepwiseCursor)
    }

    fn start(&self, rng: &mut impl skewjump_core::rand::Rng) -> Result<State<M>, Error> {
        self.0.start(rng)
    }
}

impl<M: Model> Cursor for StepwiseCursor<'_, M> {
    type State = State<M>;

    fn state(&self) -> &State<M> {
        self.0.state()
    }

    fn log_density(&self) -> f64 {
        self.0.log_density()
    }

    fn log_ratio(&mut self, step: Move) -> f64 {
        self.0.log_ratio(step)
    }

    fn apply(&mut self, step: Move) {
        assert!(self.0.log_ratio(step).is_finite(), "a forbidden move was made");
        self.0.apply(step);
    }
}

fn assert_exact<M: Model>(name: &str, model: &M, generators: &Generators) {
    for (sampler, balance) in
        TAKERS.into_iter().zip([Balance::Sqrt, Balance::Barker, Balance::Metropolis])
    {
        let start = model.start(&mut stream(1, 0)).unwrap();
        let mut process = sampler.process(model, start, balance).unwrap();
        process.set_generators(generators).unwrap();
        let report = check(model, process).unwrap();
        assert!(report.passed(), "{sampler}, {name}: {report}");
    }
}

struct Uneven;

impl Visitor for Uneven {
    fn visit<M: Model>(&mut self, name: &str, model: &M) {
        let last = model.space().generators() - 1;
        let weights =
            (0..=last).map(|number| if number == 0 { 2.2 } else { 0.3 + 0.1 * number as f64 });
        let weighted = Generators::weighted(weights).unwrap();
        assert_exact(name, model, &weighted);
        // On permutations and counts these two do not commute.
        let compound = weighted.with_compound([(0, 1), (last, -1)], 1.7).unwrap();
        assert_exact(name, model, &compound);
    }
}

#[test]
fn any_weights_and_compounds_are_exact_on_every_space() {
    visit_all(&mut Uneven);
}

/// A box of 5 by 5, with holes that a compound's path may cross.
fn holed() -> Closure<Integers> {
    let log_density = |z: &Vec<i64>| match z[..] {
        [1, 0] | [-1, -1] => f64::NEG_INFINITY,
        [x @ -2..=2, y @ -2..=2] => ((3 * x + y * y) as f64).sin(),
        _ => f64::NEG_INFINITY,
    };
    closure(Integers::new(2), log_density).starting_near(vec![0, 0])
}

#[test]
fn a_cursor_that_takes_single_steps_keeps_compounds_exact() {
    let generators =
        Generators::weighted([3.0, 0.5]).unwrap().with_compound([(0, 2), (1, -1)], 2.0);
    assert_exact("stepwise", &Stepwise(&holed()), &generators.unwrap());
}

#[test]
fn each_of_several_compounds_keeps_its_own_direction() {
    let first = Generators::weighted([3.0, 0.5]).unwrap().with_compound([(0, 2), (1, -1)], 2.0);
    let both = first.unwrap().with_compound([(0, 1), (1, 1)], 0.7);
    assert_exact("two compounds", &holed(), &both.unwrap());
}

#[test]
fn a_compound_may_take_the_place_of_a_generator_with_no_weight() {
    let model = closure(Integers::new(2), |z| match z[0].abs().max((z[1] - z[0]).abs()) {
        ..=2 => 0.3 * z[1] as f64,
        _ => f64::NEG_INFINITY,
    });
    let generators = Generators::weighted([0.0, 1.0]).unwrap().with_compound([(0, 1), (1, 1)], 2.0);
    let (model, generators) = (model.starting_near(vec![0, 0]), generators.unwrap());
    let mut coordinate = Coordinate::new(&model, vec![0, 0], Balance::Barker).unwrap();
    coordinate.set_generators(&generators).unwrap();
    assert!(check(&model, coordinate).unwrap().passed());
}

/// On a flat density every attempt moves, so the moves show how the work is shared.
#[test]
fn generators_are_used_in_proportion_to_their_weights() {
    let model = closure(Integers::new(2), |_| 0.0);
    let generators = Generators::weighted([1.0, 4.0]).unwrap();
    let mut zigzag = ZigZag::new(&model, vec![0, 0], Balance::Barker).unwrap();
    let mut coordinate = Coordinate::new(&model, vec![0, 0], Balance::Barker).unwrap();
    zigzag.set_generators(&generators).unwrap();
    coordinate.set_generators(&generators).unwrap();
    let (mut rng, draws) = (stream(1, 0), 20_000.0_f64);
    let mut firsts = [0.0; 2];
    for _ in 0..draws as usize {
        let before = zigzag.cursor().state()[0];
        zigzag.jump(&mut rng);
        coordinate.redraw_auxiliary(&mut rng);
        firsts[0] += f64::from(zigzag.cursor().state()[0] != before);
        firsts[1] += f64::from(coordinate.auxiliary()[0].is_multiple_of(2));
    }
    assert!(firsts.iter().all(|count| (count / draws - 0.2).abs() < 4.0 * (0.16 / draws).sqrt()));
}

#[test]
fn bad_generators_are_named() {
    let two = || Generators::weighted([1.0, 1.0]).unwrap();
    let model = holed();
    let set = |weights: &[f64]| {
        let mut zigzag = ZigZag::new(&model, vec![0, 0], Balance::Barker).unwrap();
        zigzag.set_generators(&Generators::weighted(weights.iter().copied())?)
    };
    for (error, words) in [
        (set(&[1.0, f64::NAN]).unwrap_err(), "the weight of generator 1 is NaN"),
        (set(&[1.0]).unwrap_err(), "1 weights, but the space has 2"),
        (set(&[0.0, 0.0]).unwrap_err(), "the sum of the weights is 0"),
        (two().with_compound([(2, 1)], 1.0).unwrap_err(), "uses generator 2"),
        (two().with_compound([(0, 0)], 1.0).unwrap_err(), "has 0 steps"),
        (two().with_compound([(0, i64::MIN)], 1.0).unwrap_err(), "steps, expected 1 to"),
    ] {
        assert!(error.to_string().contains(words), "{error}");
    }
}

/// The generators learned from four rounds of sweeps, each of which uses those of the round before.
fn learned(model: &Closure<Integers>) -> Generators {
    let dimension = model.space().generators();
    let sweep = Sweep::new(model, vec![0; dimension], Balance::Metropolis).unwrap();
    let (mut chain, mut generators) = (Chain::new(sweep, stream(1, 0)), None);
    for _ in 0..4 {
        let latest = Generators::learn(model, &chain.draws(200, 4.0).unwrap()).unwrap();
        chain.parts_mut().0.set_generators(generators.insert(latest)).unwrap();
    }
    generators.unwrap()
}

#[test]
fn weights_follow_the_widths_and_independent_entries_get_no_compound() {
    const WIDTHS: [f64; 4] = [1.0, 10.0, 100.0, 1000.0];
    let generators = learned(&closure(Integers::new(4), |z| {
        z.iter().zip(WIDTHS).map(|(&z, width)| -0.5 * (z as f64 / width).powi(2)).sum()
    }));
    for (weight, width) in generators.weights().iter().zip(WIDTHS) {
        assert!((2.0..5.5).contains(&(weight / width)), "{generators:?}");
    }
    assert_eq!(generators.compounds().len(), 0);
}

#[test]
fn a_compound_follows_a_ridge_of_any_slope() {
    for slope in [1.0, -2.0, 0.37] {
        let generators = learned(&closure(Integers::new(3), move |z| {
            let [x, other, y] = [z[0], z[1], z[2]].map(|entry| entry as f64);
            -0.5 * ((x / 300.0).powi(2) + other * other + ((y - slope * x) / 3.0).powi(2))
        }));
        let (strides, weight) = generators.compounds().next().unwrap();
        let &[(0, along), (2, across)] = strides else { panic!("{generators:?}") };
        assert!((across as f64 / along as f64 - slope).abs() < 0.02, "{generators:?}");
        assert!(weight * along.abs() as f64 > 400.0, "{generators:?}");
    }
}

/// Single steps stop at the forbidden 0, and a stride must not fail where they never go.
#[test]
fn a_failure_counts_unless_a_forbidden_value_lies_before_it() {
    let run = |model: &Closure<Integers>| {
        let mut sweep = Sweep::new(model, vec![20], Balance::Metropolis).unwrap();
        sweep.set_generators(&Generators::weighted([100_000.0]).unwrap()).unwrap();
        Chain::new(sweep, stream(1, 0)).run(Span::time(20.0), &mut ())
    };
    assert!(run(&closure(Integers::new(1), |z| (z[0] as f64).ln())).is_ok());
    let unwalled = run(&closure(Integers::new(1), |z| (z[0] as f64).sqrt()));
    assert!(matches!(unwalled, Err(Error::NotFinite(_))));
}

#[test]
fn nothing_is_learned_on_other_spaces() {
    let model = Density::new(skewjump_core::groups::Bits::new(2), |_: &Vec<bool>| 0.0);
    assert_eq!(Generators::learn(&model, &[vec![true, false]]), None);
}
