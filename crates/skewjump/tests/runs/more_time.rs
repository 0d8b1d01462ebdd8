//! A run that is resumed with more time does what its earlier limit ruled out.

use skewjump::core::Model;
use skewjump::core::deadline::Deadline;
use skewjump::models::Ising;
use skewjump::targets::IsingTarget;
use skewjump::{Costs, Error, Options, Profile, Run, Sampler, Solved, Target, sample};

use crate::checkpoints::timeless;

const SHORT: f64 = 20.0;
const LONG: f64 = 1e6;
const AIM: f64 = 0.005;

/// A small model that claims to be dear, so that a limit binds as a budget of work and never by the clock.
struct Dear {
    target: IsingTarget,
    /// Whether the model's moves are dear too, and not only its sum.
    has_dear_moves: bool,
}

type Cursor<'a> = <Ising as Model>::Cursor<'a>;

impl Target for Dear {
    type Model = Ising;

    fn model(&self) -> &Ising {
        self.target.model()
    }

    fn profile(&self) -> Profile {
        let mut profile = self.target.profile();
        if self.has_dear_moves {
            (profile.costs, profile.marginal_mcse) = (Costs::new(1e6, 1e6, 1e6), Some(AIM));
        }
        profile
    }

    fn statistics(&self, cursor: &Cursor<'_>, out: &mut [f64]) {
        self.target.statistics(cursor, out);
    }

    fn marginals(&self, cursor: &mut Cursor<'_>, out: &mut [f64]) {
        self.target.marginals(cursor, out);
    }

    fn solve(&self) -> Result<Option<Solved<'_, Vec<bool>>>, Error> {
        if Deadline::current().limit() < 2.0 * SHORT { Ok(None) } else { self.target.solve() }
    }
}

fn run(has_dear_moves: bool, options: Options) -> Run {
    // Where the sum is what is dear, the states must be too many to visit instead.
    let spins = if has_dear_moves { 3 } else { 21 };
    let model = Ising::builder(spins).build([(0, 1, 0.5), (1, 2, 0.5)]).unwrap();
    let target = Dear { target: IsingTarget::new(model), has_dear_moves };
    timeless(sample(&target, &options).unwrap())
}

#[test]
fn a_sum_that_the_limit_could_not_pay_for_is_made_unless_it_was_declined() {
    let run = |options| run(false, options);
    let folder = tempfile::tempdir().unwrap();
    let options = Options::new().checkpoint(folder.path().join("run"));
    assert!(!run(options.clone().seconds(SHORT)).summary.plan.exact);
    let resumed = run(options);
    assert!(resumed.summary.plan.exact);
    assert_eq!(resumed, run(Options::new()));

    let options = Options::new().checkpoint(folder.path().join("declined"));
    run(options.clone().exact(false).seconds(SHORT));
    assert!(!run(options).summary.plan.exact);
}

#[test]
fn marginals_that_the_limit_left_rough_are_sharpened() {
    let run = |options| run(true, options);
    let folder = tempfile::tempdir().unwrap();
    let options = Options::new().sampler(Sampler::Zanella).checkpoint(folder.path().join("run"));
    let is_sharp = |run: &Run| run.summary.marginals.iter().all(|marginal| marginal.mcse <= AIM);
    let rough = run(options.clone().seconds(SHORT));
    assert!(rough.summary.converged && !is_sharp(&rough), "{}", rough.summary);
    assert_eq!(run(options.clone().seconds(SHORT)), rough);
    let sharp = run(options.clone().seconds(LONG));
    assert!(sharp.summary.converged && is_sharp(&sharp), "{}", sharp.summary);
    assert_eq!(run(options.seconds(2.0 * LONG)), sharp);
}
