//! One set of tests for every sampler, balancing function, space and shape of target.

use skewjump_core::groups::Space;
use skewjump_core::{Balance, Chain, Cursor, JumpProcess, Model, Span, stream};
use skewjump_samplers::Sampler;
use skewjump_samplers::exact::{self, Law};

use crate::targets::{Visitor, visit_all};

fn samplers(space: &impl Space) -> impl Iterator<Item = Sampler> {
    Sampler::ALL
        .iter()
        .copied()
        .filter(|&sampler| sampler != Sampler::Tabu || space.is_involutive())
}

struct Exactness;

impl Visitor for Exactness {
    fn visit<M: Model>(&mut self, name: &str, model: &M) {
        let custom = Balance::custom(|log_ratio| (log_ratio / 2.0).exp() / (1.0 + log_ratio.abs()));
        for balance in [Balance::Barker, Balance::Sqrt, Balance::Metropolis, custom] {
            for sampler in samplers(model.space()) {
                let start = model.start(&mut stream(1, 0)).unwrap();
                let process = sampler.process(model, start, balance.clone()).unwrap();
                let report = exact::check(model, process).unwrap();
                assert!(report.passed(), "{sampler}, {balance}, {name}: {report}");
            }
        }
    }
}

#[test]
fn every_sampler_is_exact() {
    visit_all(&mut Exactness);
}

const BATCHES: usize = 200;

/// Holds each state's share of the batches to its probability. With about 5,000 comparisons in
/// all, a right sampler exceeds 5.3 standard errors in any of them with a chance below 0.2%.
fn assert_matches(law: &[f64], batches: &[Vec<f64>], case: &str) {
    let totals: Vec<f64> = batches.iter().map(|batch| batch.iter().sum()).collect();
    let total: f64 = totals.iter().sum();
    for (state, &exact) in law.iter().enumerate() {
        let share = batches.iter().map(|batch| batch[state]).sum::<f64>() / total;
        let deviations = batches.iter().zip(&totals).map(|(batch, all)| batch[state] - share * all);
        let error = deviations.map(|deviation| deviation * deviation).sum::<f64>().sqrt() / total;
        assert!(error < 0.1 * exact, "{case}: too noisy to tell, {share} ± {error}");
        assert!((share - exact).abs() <= 5.3 * error, "{case}: {share} ± {error} for {exact}");
    }
}

struct JointLaw;

impl Visitor for JointLaw {
    fn visit<M: Model>(&mut self, name: &str, model: &M) {
        let law = Law::of(model).unwrap();
        let balances = [Balance::Metropolis, Balance::Barker, Balance::Sqrt].into_iter().cycle();
        for (sampler, balance) in samplers(model.space()).zip(balances.skip(name.len())) {
            let mut rng = stream(2, 0);
            let process = sampler.process(model, model.start(&mut rng).unwrap(), balance).unwrap();
            let mut chain = Chain::new(process, rng);
            let mut times = vec![vec![0.0; law.states().len()]; BATCHES];
            let mut visits = times.clone();
            // The coordinate sampler works on one generator at a time.
            let spacing = if sampler == Sampler::Coordinate { 20.0 } else { 5.0 };
            for (times, visits) in times.iter_mut().zip(&mut visits) {
                for _ in 0..200 {
                    let mut observer = |cursor: &M::Cursor<'_>, weight: f64| {
                        times[law.index(cursor.state()).unwrap()] += weight;
                    };
                    chain.run(Span::time(spacing), &mut observer).unwrap();
                    visits[law.index(chain.state()).unwrap()] += 1.0;
                }
            }
            assert_matches(law.probabilities(), &times, &format!("{sampler}, {name}, averaged"));
            assert_matches(law.probabilities(), &visits, &format!("{sampler}, {name}, thinned"));
        }
    }
}

#[test]
fn long_runs_match_the_joint_law() {
    visit_all(&mut JointLaw);
}

struct Resumption;

impl Visitor for Resumption {
    fn visit<M: Model>(&mut self, name: &str, model: &M) {
        for sampler in samplers(model.space()) {
            let build = |start| sampler.process(model, start, Balance::Barker).unwrap();
            let mut chain =
                Chain::new(build(model.start(&mut stream(3, 0)).unwrap()), stream(3, 1));
            chain.run(Span::events(101), &mut ()).unwrap();
            let mut copy = build(chain.state().clone());
            copy.set_auxiliary(&chain.process().auxiliary()).unwrap();
            assert!(copy.set_auxiliary(&[9; 99]).is_err());
            let mut copy = Chain::new(copy, chain.parts_mut().1.clone());
            assert_eq!(copy.draws(50, 1.0), chain.draws(50, 1.0), "{sampler}, {name}");
        }
    }
}

#[test]
fn a_state_and_its_auxiliary_values_determine_the_future() {
    visit_all(&mut Resumption);
}
