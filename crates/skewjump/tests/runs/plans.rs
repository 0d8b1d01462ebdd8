//! Runs with updates, and the plans that warm-up finds for them.

use std::sync::atomic::{AtomicUsize, Ordering};

use skewjump::core::{Choices, DensityCursor, Error, UpdateKind, Updated};
use skewjump::exact::{Law, check_updates};
use skewjump::groups::{Bits, Integers, Move, Space, SpaceError};
use skewjump::models::Ising;
use skewjump::rand::Rng;
use skewjump::targets::IsingTarget;
use skewjump::{
    Costs, Cursor, Custom, Estimate, Model, Options, Sampler, Summary, Target, run_task, sample,
};

use crate::checkpoints::{stopped_after_every_segment, timeless};

fn assert_near(found: &Estimate, exact: f64) {
    assert!((found.mean - exact).abs() < 4.0 * found.mcse, "{found:?} for {exact}");
}

fn ones(bits: &[bool]) -> f64 {
    bits.iter().filter(|&&bit| bit).count() as f64
}

/// Subsets of 12 items that pay a penalty for each item more or fewer than 4.
fn four_of_twelve(penalty: f64) -> crate::Closure<Bits> {
    crate::closure(Bits::new(12), move |state: &Vec<bool>| {
        let worth: f64 = (0..12).filter(|&item| state[item]).map(|item| (item as f64).sin()).sum();
        if ones(state) == 4.0 { worth } else { worth - penalty * (ones(state) - 4.0).abs() }
    })
}

#[test]
fn swaps_solve_subsets_of_one_size() {
    for (penalty, temper) in [(f64::INFINITY, false), (f64::INFINITY, true), (60.0, false)] {
        let law = Law::of(&four_of_twelve(penalty)).unwrap();
        let target = Custom::new(four_of_twelve(penalty));
        let summary = sample(&target, &crate::sampled().temper(temper)).unwrap().summary;
        assert!(summary.converged, "{summary}");
        assert_eq!(
            (&summary.plan.updates[..], summary.plan.tempered),
            (&["swap".into()][..], temper)
        );
        assert!(summary.update_counts[0].moves > 0 && summary.to_string().contains("swap"));
        for (item, found) in summary.marginals.iter().enumerate() {
            assert_near(found, law.mean(|state| f64::from(state[item])));
        }
        if let Some(log_z) = summary.log_z {
            assert!((log_z.mean - law.log_z()).abs() < 4.0 * log_z.mcse, "{log_z:?}");
        }
    }
}

#[test]
fn a_named_sampler_runs_alone() {
    let target = Custom::new(four_of_twelve(f64::INFINITY));
    let summary = sample(&target, &Options::new().sampler(Sampler::Tabu)).unwrap().summary;
    assert!(summary.plan.updates.is_empty() && summary.moves == 0 && !summary.converged);
}

#[test]
fn the_mirror_flip_is_an_exact_update() {
    let couplings = [(0, 1, -0.7), (1, 2, 0.4), (2, 3, -1.0), (0, 3, 0.2)];
    let model = Ising::builder(4).fields(vec![0.3, -0.1, 0.0, 0.2]).build(couplings).unwrap();
    for &sampler in Sampler::ALL {
        let report = check_updates(&model, Some(sampler)).unwrap();
        assert!(report.passed(), "{sampler}: {report}");
    }
    let summary = sample(&IsingTarget::new(model), &crate::sampled()).unwrap().summary;
    assert_eq!(summary.plan.updates, ["mirror", "swap"]);
}

/// A die with faces 0 to 5, and no generators if it has only its update.
struct Die<S> {
    space: S,
    kind: UpdateKind,
    /// Attempts at the update below the top rung.
    tempered_attempts: AtomicUsize,
}

struct Faces;

impl Space for Faces {
    type State = Vec<i64>;

    fn generators(&self) -> usize {
        0
    }

    fn apply(&self, _: &mut Vec<i64>, _: Move) {}

    fn validate(&self, _: &Vec<i64>) -> Result<(), SpaceError> {
        Ok(())
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<i64> {
        vec![rng.uniform(6) as i64]
    }

    fn log_size(&self) -> Option<f64> {
        Some(6_f64.ln())
    }
}

struct DieCursor<'a, S: Space<State = Vec<i64>>>(&'a Die<S>, DensityCursor<'a, Die<S>>);

impl<S: Space<State = Vec<i64>>> Clone for DieCursor<'_, S> {
    fn clone(&self) -> Self {
        Self(self.0, self.1.clone())
    }
}

/// Neighbouring faces are this far apart, with forbidden integers between.
fn spacing(space: &impl Space) -> i64 {
    1 + space.generators() as i64
}

impl<S: Space<State = Vec<i64>>> Model for Die<S> {
    type Space = S;
    type Cursor<'a>
        = DieCursor<'a, S>
    where
        S: 'a;

    fn space(&self) -> &S {
        &self.space
    }

    fn log_density(&self, state: &Vec<i64>) -> f64 {
        let face = (0..6).find(|face| face * spacing(&self.space) == state[0]);
        face.map_or(f64::NEG_INFINITY, |face| 1.5 * face as f64)
    }

    fn cursor(&self, start: Vec<i64>) -> Result<DieCursor<'_, S>, Error> {
        Ok(DieCursor(self, DensityCursor::new(self, start)?))
    }

    fn updates(&self) -> Vec<UpdateKind> {
        vec![self.kind.clone()]
    }
}

impl<S: Space<State = Vec<i64>>> Cursor for DieCursor<'_, S> {
    type State = Vec<i64>;

    fn state(&self) -> &Vec<i64> {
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

    fn update(
        &mut self,
        _: usize,
        power: f64,
        choices: &mut impl Choices,
        _: &mut Vec<Move>,
    ) -> Updated {
        self.0.tempered_attempts.fetch_add(usize::from(power < 1.0), Ordering::Relaxed);
        let face = vec![choices.uniform(6) as i64 * spacing(&self.0.space)];
        let moved =
            choices.chance((power * (self.0.log_density(&face) - self.log_density())).exp());
        if moved {
            *self = self.0.cursor(face).unwrap();
        }
        Updated::new(moved)
    }
}

fn die<S>(space: S, cost: f64) -> Die<S> {
    Die { space, kind: UpdateKind::new("roll", cost), tempered_attempts: AtomicUsize::new(0) }
}

#[test]
fn a_run_may_consist_of_updates_alone() {
    let law = Law::of(&die(Faces, 50.0)).unwrap();
    assert!(law.states().len() == 6 && check_updates(&die(Faces, 50.0), None).unwrap().passed());
    for temper in [false, true] {
        let target = Custom::new(die(Faces, 50.0));
        let summary = sample(&target, &crate::sampled().temper(temper)).unwrap().summary;
        assert!(summary.converged && summary.sampler == "none", "{summary}");
        assert_eq!(summary.events, summary.update_counts[0].attempts);
        assert_near(&summary.marginals[0], law.mean(|face| face[0] as f64));
        assert_eq!(target.model().tempered_attempts.load(Ordering::Relaxed) > 0, temper);
        let named = sample(&target, &Options::new().sampler(Sampler::Zanella)).unwrap_err();
        assert!(named.to_string().contains("no generators for zanella"), "{named}");
    }
}

#[test]
fn a_costly_update_is_charged_and_still_runs() {
    let law = Law::of(&die(Integers::new(1), 1.0)).unwrap();
    let summary =
        sample(&Custom::new(die(Integers::new(1), 2e5)), &crate::sampled()).unwrap().summary;
    assert!(summary.converged && summary.update_counts[0].share_of_work > 0.5, "{summary}");
    assert_near(&summary.marginals[0], law.mean(|face| face[0] as f64));

    // The budget pays for no more than 60 rolls at this cost.
    let summary = sample(&Custom::new(die(Faces, 1e9)), &crate::sampled()).unwrap().summary;
    assert!(!summary.converged && summary.events + summary.warmup_events < 1000, "{summary}");
    let error = sample(&Custom::new(die(Faces, f64::NAN)), &crate::sampled()).unwrap_err();
    assert!(error.to_string().contains("the cost of the update `roll` is NaN"), "{error}");
}

/// A cold ring, in which a sweep rejects nearly everything. A rigid, frustrated triangle with the
/// energy −9 hangs on it, so that it gets no cluster updates.
fn cold_ring() -> IsingTarget {
    let couplings = (0..30).map(|spin| (spin, (spin + 1) % 30, -1.0));
    let couplings = couplings.chain([(0, 30, -6.0), (0, 31, -6.0), (30, 31, 3.0)]);
    IsingTarget::new(Ising::builder(32).beta(4.5).build(couplings).unwrap())
}

#[test]
fn warm_up_leaves_a_sampler_that_is_far_too_slow() {
    assert_eq!(cold_ring().profile().sampler, Sampler::Sweep);
    let summary = sample(&cold_ring(), &crate::sampled()).unwrap().summary;
    // Blocks begin with a fifth of the work. Either they or Tabu must take over.
    let blocks_lead = summary.update_counts.iter().any(|update| update.share_of_work > 0.5);
    assert!(summary.converged && (summary.sampler == "tabu" || blocks_lead), "{summary}");
    let bond = 4.5_f64.tanh();
    let ring = -30.0 * (bond + bond.powi(29)) / (1.0 + bond.powi(30));
    assert_near(&summary.statistics[0], ring - 9.0);
}

#[test]
fn a_slow_marginal_shapes_the_plan() {
    // Exactly one of the first two bits is on. The log density cannot tell which.
    let either = |state: &Vec<bool>| {
        if state[0] == state[1] { f64::NEG_INFINITY } else { ones(&state[2..8]) }
    };
    let target =
        Custom::new(crate::closure(Bits::new(40), either)).costs(Costs::new(400.0, 20.0, 400.0));
    let summary = sample(&target, &crate::sampled()).unwrap().summary;
    assert!(summary.converged && summary.update_counts[0].share_of_work > 0.1, "{summary}");
    assert_near(&summary.marginals[0], 0.5);
}

#[test]
fn the_search_for_a_plan_survives_stops_threads_and_executors() {
    for temper in [false, true] {
        let options = crate::sampled().temper(temper).ess(if temper { 3000.0 } else { 1000.0 });
        let whole = timeless(sample(&cold_ring(), &options.clone().threads(1)).unwrap());
        assert_eq!(stopped_after_every_segment(&cold_ring(), options.clone().threads(3)), whole);
        let (target, profile) = (cold_ring(), cold_ring().profile());
        let remote = options.run_remotely(move |tasks| {
            tasks.iter().map(|task| run_task(&target, &profile, task)).collect()
        });
        assert_eq!(timeless(sample(&cold_ring(), &remote).unwrap()), whole);
        assert_eq!(Summary::from_json(&whole.summary.to_json()).unwrap().plan, whole.summary.plan);
    }
}
