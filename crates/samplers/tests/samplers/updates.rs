//! Updates under the exact checker, and what they do to Tabu.

use skewjump_core::groups::{Bits, Categories, Counts, Move, Residues, Space, Subsets};
use skewjump_core::{
    Balance, Chain, Choices, Cursor, Density, DensityCursor, Error, JumpProcess, Model, Span,
    UpdateKind, Updated, stream,
};
use skewjump_samplers::exact::{Law, check_updates};
use skewjump_samplers::{Sampler, Tabu, Updater, Zanella};

use crate::generators::Stepwise;
use crate::tally::{assert_law, binary};
use crate::targets::{Closure, Visitor, closure, visit_all};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    None,
    NoHastingsFactor,
    NoPower,
    ListsNothing,
    ListsNonsense,
}

/// Two dials. The update turns the first by a geometric number of steps, mostly forwards.
struct Dials(Residues, Flaw);

#[derive(Clone)]
struct DialsCursor<'a>(DensityCursor<'a, Dials>, Flaw);

impl Model for Dials {
    type Space = Residues;
    type Cursor<'a> = DialsCursor<'a>;

    fn space(&self) -> &Residues {
        &self.0
    }

    fn log_density(&self, x: &Vec<u32>) -> f64 {
        f64::from(x[0] * (x[1] + 2)).sin()
    }

    fn cursor(&self, start: Vec<u32>) -> Result<DialsCursor<'_>, Error> {
        Ok(DialsCursor(DensityCursor::new(self, start)?, self.1))
    }

    fn uses_space_updates(&self) -> bool {
        false
    }

    fn updates(&self) -> Vec<UpdateKind> {
        vec![UpdateKind::new("turn", 100.0)]
    }
}

impl Cursor for DialsCursor<'_> {
    type State = Vec<u32>;

    fn state(&self) -> &Vec<u32> {
        self.0.state()
    }

    fn log_density(&self) -> f64 {
        self.0.log_density()
    }

    fn log_ratio(&mut self, step: Move) -> f64 {
        self.0.log_ratio(step)
    }

    fn apply(&mut self, step: Move) {
        self.0.apply(step);
    }

    fn update(
        &mut self,
        _kind: usize,
        power: f64,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> Updated {
        let (step, mut next) = (Move { generator: 0, inverse: choices.chance(0.3) }, self.clone());
        let mut steps = vec![step];
        while choices.chance(0.4) {
            steps.push(step);
        }
        steps.iter().for_each(|&step| next.apply(step));
        let hastings = match (self.1, step.inverse) {
            (Flaw::NoHastingsFactor, _) => 1.0,
            (_, true) => 0.7 / 0.3,
            (_, false) => 0.3 / 0.7,
        };
        let power = if self.1 == Flaw::NoPower { 1.0 } else { power };
        let moved =
            choices.chance(hastings * (power * (next.log_density() - self.log_density())).exp());
        if moved {
            match self.1 {
                Flaw::ListsNothing => {}
                Flaw::ListsNonsense => applied.push(Move::forward(7)),
                _ => applied.extend(steps),
            }
            *self = next;
        }
        Updated::new(moved)
    }
}

fn dials(flaw: Flaw) -> Dials {
    Dials(Residues::new(2, 4).unwrap(), flaw)
}

#[test]
fn the_checker_passes_a_right_update_and_fails_each_wrong_one() {
    for &sampler in Sampler::ALL.iter().filter(|&&sampler| sampler != Sampler::Tabu) {
        let report = |flaw| check_updates(&dials(flaw), Some(sampler)).unwrap();
        assert!(report(Flaw::None).passed_within(1e-10), "{sampler}: {}", report(Flaw::None));
        for flaw in [Flaw::NoHastingsFactor, Flaw::NoPower] {
            let report = report(flaw);
            assert!(report.residual.min(report.total_variation) > 1e-3, "{flaw:?}: {report}");
        }
        assert!(report(Flaw::ListsNothing).worst_cache.unwrap().contains("`turn` led from"));
    }
    // The update never turns the second dial.
    assert_eq!(check_updates(&dials(Flaw::None), None).unwrap().unreached_states, 12);
    let error = check_updates(&dials(Flaw::ListsNonsense), None).unwrap_err();
    assert!(error.to_string().contains("`turn` lists generator 7"), "{error}");
}

struct Swaps;

impl Visitor for Swaps {
    fn visit<M: Model>(&mut self, name: &str, model: &M) {
        let offers = !Updater::new(model).unwrap().kinds().is_empty();
        assert_ne!(
            offers,
            ["integers", "swaps", "adjacent"].iter().any(|space| name.ends_with(space))
        );
        let fits = |sampler: &&Sampler| **sampler != Sampler::Tabu || model.space().is_involutive();
        for &sampler in Sampler::ALL.iter().filter(|_| offers).filter(fits) {
            let report = check_updates(model, Some(sampler)).unwrap();
            assert!(report.passed(), "{sampler}, {name}: {report}");
        }
    }
}

#[test]
fn the_updates_of_every_space_are_exact_with_every_sampler() {
    visit_all(&mut Swaps);
}

fn assert_exact_alone<S: Space>(model: &Closure<S>, sampler: Option<Sampler>) {
    for report in [check_updates(model, sampler), check_updates(&Stepwise(model), sampler)] {
        assert!(report.as_ref().unwrap().passed(), "{report:?}");
    }
}

#[test]
fn updates_are_exact_for_a_cursor_of_single_steps() {
    let mixed = Categories::new([3, 3, 2, 3]).unwrap();
    assert_exact_alone(
        &closure(mixed, |x| f64::from(x[0] * x[1] + x[2] + 2 * x[3]).sin()),
        Some(Sampler::Sweep),
    );
    assert_exact_alone(&closure(Subsets::new(5, 2).unwrap(), |x| f64::from(x[0] != x[3])), None);
    assert_exact_alone(
        &closure(Counts::new(4, 6).unwrap(), |x| f64::from(x[0] * x[1] + x[2]).sin()),
        None,
    );
}

#[test]
fn rectangles_keep_the_margins_of_a_table() {
    let table = closure(Counts::new(6, 7).unwrap(), |x| {
        match (x[0] + x[1] + x[2], x[0] + x[3], x[1] + x[4]) {
            (4, 3, 2) => f64::from(x[0] * x[4] + x[2]).sin(),
            _ => f64::NEG_INFINITY,
        }
    });
    assert_exact_alone(&table.starting_near(vec![2, 1, 1, 1, 1, 1]), None);
}

fn ones(bits: &[bool]) -> usize {
    bits.iter().filter(|&&bit| bit).count()
}

/// Subsets of five items, which pay these penalties for having fewer than two and for having more.
fn pairs(penalties: [f64; 2]) -> Density<Bits, impl Fn(&Vec<bool>) -> f64 + Sync> {
    let log_density = move |x: &Vec<bool>| match ones(x) {
        2 => (binary(x.iter().copied()) as f64).sin(),
        0 | 1 => -penalties[0],
        _ => -penalties[1],
    };
    Density::new(Bits::new(5), log_density)
}

#[test]
fn swaps_cross_forbidden_states() {
    for penalties in [[f64::INFINITY; 2], [f64::INFINITY, 3.0], [3.0, f64::INFINITY]] {
        let report = check_updates(&pairs(penalties), Some(Sampler::Tabu)).unwrap();
        assert!(report.passed(), "{penalties:?}: {report}");
    }
    assert!(check_updates(&pairs([f64::INFINITY; 2]), None).unwrap().passed());
}

/// A batch reuses its list of members, and a penalty of 10³⁰ leaves nothing of a sum of two ratios.
#[test]
fn a_batch_of_swaps_reaches_the_law_under_any_penalty() {
    for penalty in [40.0, 1e30, f64::INFINITY] {
        let (model, mut rng) = (pairs([penalty; 2]), stream(1, 0));
        let law = Law::of(&pairs([f64::INFINITY; 2])).unwrap();
        let start = Zanella::new(&model, law.states()[0].clone(), Balance::Barker).unwrap();
        let mut updater = Updater::new(&model).unwrap();
        assert_law(law.probabilities(), 8000, &format!("penalty {penalty}"), || {
            let mut process = start.clone();
            updater.run(&model, &mut process, 0, 60, &mut rng).unwrap();
            law.index(process.cursor().state()).unwrap()
        });
    }
}

#[test]
fn a_nan_that_only_a_swap_meets_is_an_error() {
    let model = Density::new(Bits::new(2), |x: &Vec<bool>| match (x[0], x[1]) {
        (true, false) => 0.0,
        (false, true) => f64::NAN,
        _ => f64::NEG_INFINITY,
    });
    let mut process = Zanella::new(&model, vec![true, false], Balance::Barker).unwrap();
    let outcome = Updater::new(&model).unwrap().run(&model, &mut process, 0, 1, &mut stream(1, 0));
    assert!(matches!(outcome, Err(Error::NotFinite(_))), "{outcome:?}");
}

/// Bits with no preference, whose ratios cost nothing.
struct Free(Bits);

#[derive(Clone)]
struct FreeCursor(Vec<bool>);

impl Model for Free {
    type Space = Bits;
    type Cursor<'a> = FreeCursor;

    fn space(&self) -> &Bits {
        &self.0
    }

    fn log_density(&self, _: &Vec<bool>) -> f64 {
        0.0
    }

    fn cursor(&self, start: Vec<bool>) -> Result<FreeCursor, Error> {
        Ok(FreeCursor(start))
    }
}

impl Cursor for FreeCursor {
    type State = Vec<bool>;

    fn state(&self) -> &Vec<bool> {
        &self.0
    }

    fn log_density(&self) -> f64 {
        0.0
    }

    fn log_ratio(&mut self, _: Move) -> f64 {
        0.0
    }

    fn apply(&mut self, step: Move) {
        self.0[step.generator] ^= true;
    }
}

#[test]
fn tabu_keeps_its_gain_between_swaps() {
    const BATCHES: usize = 400;
    const SPANS: usize = 250;
    let model = Free(Bits::new(1000));
    let cost = |swaps: u64| {
        let mut rng = stream(1, 0);
        let tabu = Tabu::new(&model, model.start(&mut rng).unwrap(), Balance::Barker).unwrap();
        let (mut chain, mut updater) = (Chain::new(tabu, rng), Updater::new(&model).unwrap());
        let (mut squares, mut attempts) = (0.0, 0);
        for _ in 0..BATCHES {
            let mut sum = 0.0;
            for _ in 0..SPANS {
                // About 16 events.
                chain.run(Span::time(0.0625), &mut ()).unwrap();
                let (process, rng) = chain.parts_mut();
                attempts += updater.run(&model, process, 0, swaps, rng).unwrap().attempts;
                sum += ones(chain.state()) as f64 - 500.0;
            }
            squares += (sum / SPANS as f64).powi(2);
        }
        // The size has a variance of 250.
        let ess = 250.0 * (BATCHES * BATCHES) as f64 / squares;
        (chain.counts().events + attempts) as f64 / ess
    };
    let (alone, with_swaps) = (cost(0), cost(1));
    println!("events per effective sample: {alone:.1} alone, {with_swaps:.1} with swaps");
    // Each cost is good to 7%. If swaps left the flags unturned, `with_swaps` would be about 1,000.
    assert!(with_swaps < 1.5 * alone, "{with_swaps} against {alone}");
}
