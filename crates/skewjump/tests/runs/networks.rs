//! Networks through the whole engine, against their exact sums.

use skewjump::core::stream;
use skewjump::groups::Categories;
use skewjump::models::network::NetworkBuilder;
use skewjump::models::{Ising, Network};
use skewjump::rand::RngExt;
use skewjump::targets::{IsingTarget, NetworkTarget};
use skewjump::{Custom, Options, Sampler, Summary, exact, sample};

const NEVER: f64 = f64::NEG_INFINITY;

/// A ring of twelve variables with random tables. In every second one, a third of the entries are zero.
fn ring(size: u32, has_zeros: bool) -> NetworkBuilder {
    let mut rng = stream(size.into(), 0);
    (0..12).fold(Network::builder([size; 12]).unwrap(), |builder, variable| {
        let is_zero =
            |cell: u32| has_zeros && variable % 2 == 0 && (cell / size + cell % size) % 3 == 1;
        let table = (0..size * size)
            .map(|cell| if is_zero(cell) { NEVER } else { rng.random_range(-1.0..1.0) });
        builder.add([[variable, (variable + 1) % 12]], &Vec::from_iter(table)).unwrap()
    })
}

fn run(target: &NetworkTarget, options: Options) -> Summary {
    let summary = sample(target, &options.threads(1)).unwrap().summary;
    assert!(summary.converged, "{summary}");
    summary
}

/// The gaps in standard errors: log Z if there is one, the log density, and then the marginals.
fn gaps(found: &Summary, exact: &Summary) -> Vec<f64> {
    let all = |summary: &Summary| {
        Vec::from_iter(
            summary
                .statistics
                .iter()
                .chain(&summary.marginals)
                .map(|estimate| (estimate.mean, estimate.mcse)),
        )
    };
    let log_z = found.log_z.map(|log_z| (log_z.mean - exact.log_z.unwrap().mean) / log_z.mcse);
    let means = all(found)
        .into_iter()
        .zip(all(exact))
        .map(|((mean, mcse), (exact, _))| (mean - exact) / (mcse + 1e-9));
    log_z.into_iter().chain(means).collect()
}

#[test]
fn sampled_intervals_cover_the_exact_answers() {
    let target =
        NetworkTarget::new(ring(3, true).block_cells(3).observe(5, 1).unwrap().build().unwrap());
    let exact = run(&target, Options::new());
    for temper in [false, true] {
        let sampled = |seed| run(&target, crate::sampled().temper(temper).ess(50.0).seed(seed));
        let runs = Vec::from_iter((0..40).map(|seed| gaps(&sampled(seed), &exact)));
        for place in 0..runs[0].len() {
            let bias = runs.iter().map(|gaps| gaps[place]).sum::<f64>() / 40_f64.sqrt();
            assert!(bias.abs() < 4.0, "{temper}, {place}: {bias}");
        }
        // The intervals of one run count as about eight.
        let covered = runs.concat().iter().filter(|gap| gap.abs() < 1.96).count() as f64
            / runs.concat().len() as f64;
        assert!(covered > 0.95 - 3.0 * (0.05 * 0.95 / 320.0_f64).sqrt(), "{temper}: {covered}");
    }
}

#[test]
fn every_sampler_runs_alone_and_on_a_ladder() {
    let target = NetworkTarget::new(ring(3, true).build().unwrap());
    let exact = run(&target, Options::new());
    for &sampler in Sampler::ALL {
        let found = run(&target, Options::new().sampler(sampler).temper(true).ess(100.0));
        assert!(gaps(&found, &exact).iter().all(|gap| gap.abs() < 4.5), "{found}");
    }
}

#[test]
fn pairs_of_bits_run_in_lanes() {
    let pairs = (0..30).flat_map(|i| (0..i).map(move |j| [i, j])).filter(|[i, j]| i - j < 4);
    let builder = Network::builder([2; 30]).unwrap().add(pairs, &[0.1, -0.4, 0.3, -0.7]).unwrap();
    let target = NetworkTarget::new(builder.observe(7, 1).unwrap().build().unwrap());
    let exact = run(&target, Options::new());
    for options in [Options::new().temper(true), crate::sampled().ess(3000.0)] {
        let found = run(&target, options);
        assert!(
            found.copies > 1 && gaps(&found, &exact).iter().all(|gap| gap.abs() < 4.5),
            "{found}"
        );
    }
}

#[test]
fn a_large_network_takes_its_marginals_from_the_kept_states() {
    let builder = Network::builder([5; 54_000]).unwrap().add(
        (0..27_000).map(|pair| [2 * pair, 2 * pair + 1]),
        &Vec::from_iter((0..25).map(|cell| f64::from(cell % 7) / 6.0)),
    );
    let target = NetworkTarget::new(builder.unwrap().observe(3, 2).unwrap().build().unwrap());
    let exact = sample(&target, &Options::new().draws(16)).unwrap().summary;
    let found = sample(&target, &Options::new().sampler(Sampler::Sweep).ess(50.0).draws(32))
        .unwrap()
        .summary;
    assert!(found.warnings.iter().any(|warning| warning.contains("states that were kept")));
    let gaps = gaps(&found, &exact);
    let covered = gaps.iter().filter(|gap| gap.abs() < 1.96).count() as f64 / gaps.len() as f64;
    assert!(gaps.len() == 270_001 && covered > 0.945, "{covered}");
    assert!(found.marginals.iter().all(|marginal| marginal.mcse < 0.04));
}

#[test]
fn an_exact_run_keeps_its_draws_on_any_threads_and_finds_the_ground_state() {
    let chain = (1..200).map(|spin| (spin - 1, spin, if spin % 3 == 0 { 1.0 } else { -1.0 }));
    let target = IsingTarget::new(Ising::builder(200).beta(0.2).build(chain).unwrap());
    let [one, two] = [1, 2]
        .map(|threads| sample(&target, &Options::new().threads(threads).draws(2048)).unwrap());
    assert!(one.draws == two.draws && one.draws.states(3).len() == 2048);
    let (summary, energy) = (&one.summary, &one.summary.statistics[0]);
    assert!(summary.plan.exact && summary.best.objective == -199.0);
    assert!((energy.mean + 199.0 * 0.2_f64.tanh()).abs() < 4.0 * energy.mcse && energy.mcse < 1e-9);
    assert!(
        (energy.sd * 0.2_f64.cosh() / 199_f64.sqrt() - 1.0).abs() < 4.0 / (2.0 * 8192.0_f64).sqrt()
    );
    assert_eq!(Summary::from_json(&summary.to_json()).unwrap().marginals, summary.marginals);
}

#[test]
fn a_closure_on_categories_gets_the_heat_bath() {
    let log_density = |state: &Vec<u32>| match state[0] {
        1 | 3 => NEVER,
        first => 0.3 * f64::from(first * state[2]) - f64::from(state[2] == state[3]),
    };
    let model = crate::closure(Categories::new([5, 1, 3, 2]).unwrap(), log_density);
    for balance in [skewjump::Balance::Barker, skewjump::Balance::Metropolis] {
        let report =
            exact::check(&model, Sampler::Sweep.process(&model, vec![0; 4], balance).unwrap())
                .unwrap();
        assert!(report.passed(), "{report}");
    }
    let mean = exact::Law::of(&model).unwrap().mean(log_density);
    let summary = sample(&Custom::new(model), &crate::sampled()).unwrap().summary;
    let found = &summary.statistics[0];
    assert!(summary.converged && (found.mean - mean).abs() < 4.0 * found.mcse, "{summary}");
}

#[test]
fn a_state_that_switches_all_else_off_is_not_missed() {
    // Each third of the mass has a state of the root. The last allows a single state of the rest.
    let table = [0.5, 0.5, 0.4, 0.6, 1.0, 0.0].map(f64::ln);
    let builder = Network::builder([3].into_iter().chain([2; 1500])).unwrap();
    let target = NetworkTarget::new(
        builder.add((1..=1500).map(|leaf| [0, leaf]), &table).unwrap().build().unwrap(),
    );
    let start = [vec![0], vec![1; 1500]].concat();
    let options = Options::new().sampler(Sampler::Sweep).ess(100.0).start(start);
    let summary = sample(&target, &options).unwrap().summary;
    assert!(!summary.converged && summary.verdict.contains("another mode"), "{summary}");
    let roots = (0..30).map(|seed| {
        skewjump::Model::start(skewjump::Target::model(&target), &mut stream(seed, 0)).unwrap()[0]
    });
    assert!(roots.filter(|&root| root == 2).count() > 2);
}

#[test]
fn a_dense_ising_model_is_summed_before_it_is_rounded() {
    let pairs = (0..20)
        .map(|pair| (2 * pair, 2 * pair + 1, if pair == 0 { 900.0 } else { 0.1 }))
        .chain((2..20).map(|pair| (2 * pair - 1, 2 * pair, 0.1)));
    let model = Ising::builder(40).build(pairs).unwrap();
    assert_eq!(model.storage(), skewjump::models::ising::Storage::Dense);
    let summary = sample(&IsingTarget::new(model), &Options::new()).unwrap().summary;
    assert!((summary.statistics[0].mean + 900.0 + 3.7 * 0.1_f64.tanh()).abs() < 1e-9, "{summary}");
}

#[test]
fn an_event_beside_a_hub_is_priced_by_the_hubs_links() {
    let event = |partner: fn(usize) -> usize| {
        let model =
            Network::potts(600, 3, (1..600).map(|leaf| (leaf, partner(leaf), 0.1))).unwrap();
        skewjump::Target::profile(&NetworkTarget::new(model.build().unwrap())).costs.event
    };
    // Every move in a star weighs the hub's 3 values on its 599 tables, and one in a chain reads about 20 entries.
    assert!(event(|_| 0) > 20.0 * event(|leaf| leaf - 1));
}
