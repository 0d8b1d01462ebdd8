use skewjump_core::groups::{Bits, Move, Space};
use skewjump_core::rand::RngExt;
use skewjump_core::{
    Balance, Chain, Cursor, LANES, Lanes, Model, Span, TableKind, TimeAverage, stream,
    sweep_in_order,
};
use skewjump_models::ising::{Ising, IsingCursor, Storage, Vartype};
use skewjump_samplers::{Sampler, exact};

use crate::common::{assert_exact, assert_updates_exact, drift_after};

type Terms = Vec<(usize, usize, f64)>;

fn random_terms(variables: usize) -> (Vec<f64>, Terms) {
    let mut rng = stream(7, 0);
    let fields = (0..variables).map(|_| rng.random_range(-1.0..1.0)).collect();
    let pairs = (0..variables).flat_map(|i| (0..i).map(move |j| (i, j))).chain([(0, 1)]);
    (fields, pairs.map(|(i, j)| (i, j, rng.random_range(-1.0..1.0))).collect())
}

#[test]
fn both_storages_pass_the_exact_checker() {
    let (fields, couplings) = random_terms(5);
    for (storage, tolerance) in [(Storage::Sparse, 1e-10), (Storage::Dense, 1e-6)] {
        for vartype in [Vartype::Spin, Vartype::Binary] {
            let builder = Ising::builder(5).beta(0.7).vartype(vartype).fields(fields.clone());
            assert_exact(&builder.storage(storage).build(couplings.clone()).unwrap(), tolerance);
        }
    }
    assert_exact(&Ising::builder(1).fields(vec![0.4]).build([]).unwrap(), 1e-10);
}

#[test]
fn energy_is_the_sum_as_written_and_rounding_is_as_stated() {
    let (fields, couplings) = random_terms(300);
    for (storage, tolerance) in [(Storage::Sparse, 1e-10), (Storage::Dense, 1e-4)] {
        for (vartype, low) in [(Vartype::Spin, -1.0), (Vartype::Binary, 0.0)] {
            let builder = Ising::builder(300).vartype(vartype).fields(fields.clone()).constant(2.5);
            let model = builder.storage(storage).build(couplings.clone()).unwrap();
            let as_written = |state: &[bool]| {
                let value = |i: usize| if state[i] { 1.0 } else { low };
                let linear: f64 = fields.iter().enumerate().map(|(i, h)| h * value(i)).sum();
                2.5 + linear
                    + couplings.iter().map(|&(i, j, c)| c * value(i) * value(j)).sum::<f64>()
            };
            let mut state = Bits::new(300).random_state(&mut stream(1, 0));
            let (mut cursor, energy) = (model.cursor(state.clone()).unwrap(), as_written(&state));
            assert!((model.energy(&state) - energy).abs() < tolerance);
            assert!((cursor.energy() - energy).abs() < tolerance);
            for variable in 0..300 {
                state[variable] ^= true;
                let error =
                    cursor.log_ratio(Move::forward(variable)) - (energy - as_written(&state));
                assert!(error.abs() < tolerance / 10.0, "{storage:?}: {error}");
                state[variable] ^= true;
            }
        }
    }
}

#[test]
fn storage_follows_the_input() {
    assert_eq!(Ising::sherrington_kirkpatrick(100, 1.0, 1).unwrap().storage(), Storage::Dense);
    assert_eq!(Ising::square_ferromagnet(16, 1.0).unwrap().storage(), Storage::Sparse);
    let (_, mut couplings) = random_terms(100);
    couplings.push((3, 4, 1e9));
    assert_eq!(Ising::builder(100).build(couplings).unwrap().storage(), Storage::Sparse);
}

#[test]
fn caches_do_not_drift() {
    let dense = Ising::sherrington_kirkpatrick(300, 1.0, 1).unwrap();
    let sparse = Ising::edwards_anderson(&[6, 6, 6], 0.7, 1).unwrap();
    for sampler in [Sampler::Tabu, Sampler::Sweep] {
        assert!(drift_after(&dense, sampler, 300_000) < 1e-10);
        assert!(drift_after(&sparse, sampler, 300_000) < 1e-10);
    }
}

fn assert_mean_energy(model: &Ising, exact: f64) {
    const BATCHES: usize = 100;
    for sampler in [Sampler::Zanella, Sampler::Tabu, Sampler::Sweep] {
        let start = vec![true; model.variables()];
        let mut chain =
            Chain::new(sampler.process(model, start, Balance::Barker).unwrap(), stream(1, 0));
        let means = [(); BATCHES + 1].map(|()| {
            let mut average = TimeAverage::new(|cursor: &IsingCursor| cursor.energy());
            chain.run(Span::time(300.0), &mut average).unwrap();
            average.mean().unwrap()
        });
        let mean = means[1..].iter().sum::<f64>() / BATCHES as f64;
        let error =
            means[1..].iter().map(|m| (m - mean).powi(2)).sum::<f64>().sqrt() / BATCHES as f64;
        assert!((mean - exact).abs() < 4.0 * error, "{sampler}: {mean} ± {error} for {exact}");
    }
}

#[test]
fn the_sum_tree_gives_the_energy_of_an_open_chain() {
    let couplings: Terms = (1..200).map(|i| (i - 1, i, (i as f64).sin())).collect();
    let model = Ising::builder(200).build(couplings.clone()).unwrap();
    assert_eq!(model.cursor(vec![true; 200]).unwrap().table_kind(), TableKind::Sparse);
    assert_mean_energy(&model, couplings.iter().map(|&(_, _, c)| -c * c.tanh()).sum());
}

#[test]
fn the_fused_pass_gives_the_curie_weiss_energy() {
    let (spins, beta, field) = (300, 0.6, 0.1);
    let model = Ising::curie_weiss(spins, beta, field).unwrap();
    let (mut log_ways, mut z, mut sum) = (0.0, 0.0, 0.0);
    for up in 0..=spins {
        let (m, n) = (2.0 * up as f64 - spins as f64, spins as f64);
        let energy = -(m * m - n) / (2.0 * n) - field * m;
        let weight = f64::exp(log_ways - beta * energy);
        (z, sum) = (z + weight, sum + weight * energy);
        log_ways += ((spins - up) as f64 / (up + 1) as f64).ln();
    }
    assert_mean_energy(&model, sum / z);
}

#[test]
fn flipping_every_spin_keeps_the_cursor_right() {
    let ring = |storage| {
        let fields = (0..256).map(|spin| f64::from(spin % 5) / 4.0 - 0.25).collect();
        let builder = Ising::builder(256).beta(0.5).fields(fields).storage(storage);
        builder.build((0..256).map(|spin| (spin, (spin + 1) % 256, 1.0)))
    };
    let glass = Ising::sherrington_kirkpatrick(40, 1.0, 1);
    let models = [glass, ring(Storage::Dense), ring(Storage::Sparse)].map(Result::unwrap);
    for (model, swept) in models.iter().flat_map(|model| [(model, false), (model, true)]) {
        let mut cursor = model.cursor(model.start(&mut stream(1, 0)).unwrap()).unwrap();
        if swept {
            let length = cursor.sweep_length().unwrap();
            cursor.sweep(&vec![skewjump_core::Lanes([0.5; 16]); length.div_ceil(16)], 1.0);
        }
        let mirrored: Vec<bool> = cursor.state().iter().map(|&up| !up).collect();
        // At the power 0 the mirror is taken half of the time.
        let mut rng = stream(1, 1);
        while !cursor.update(0, 0.0, &mut rng, &mut Vec::new()).moved {}
        assert_eq!(*cursor.state(), mirrored);
        cursor.apply(Move::forward(3));
        let mut fresh = model.cursor(cursor.state().clone()).unwrap();
        assert_eq!(
            (cursor.energy(), cursor.magnetization()),
            (fresh.energy(), fresh.magnetization())
        );
        for step in (0..40).map(Move::forward) {
            assert_eq!(cursor.log_ratio(step), fresh.log_ratio(step));
        }
    }
}

#[test]
fn lattices_have_the_right_bonds() {
    let model = Ising::square_ferromagnet(4, 1.0).unwrap();
    let chequered: Vec<bool> = (0..16).map(|site| (site / 4 + site) % 2 == 0).collect();
    assert_eq!((model.energy(&[true; 16]), model.energy(&chequered)), (-32.0, 32.0));
    assert_eq!(Ising::edwards_anderson(&[3, 4, 5], 1.0, 1).unwrap().coupling_count(), 180);
}

#[test]
fn bad_input_is_refused_with_its_place() {
    let refusal = |result: Result<Ising, _>| format!("{}", result.unwrap_err());
    assert!(refusal(Ising::builder(0).build([])).contains("0 variables"));
    assert!(refusal(Ising::builder(2).build([(0, 2, 1.0)])).contains("(0, 2)"));
    assert!(refusal(Ising::builder(2).build([(0, 1, f64::NAN)])).contains("NaN"));
    assert!(refusal(Ising::builder(2).beta(-1.0).build([])).contains("beta is -1"));
    assert!(
        refusal(Ising::builder(2).fields(vec![0.0, f64::NAN]).build([])).contains("variable 1")
    );
    assert!(refusal(Ising::builder(2).beta(1e300).build([(0, 1, 1e300)])).contains("scale"));
    assert!(Ising::builder(2).build([]).unwrap().cursor(vec![true]).is_err());
}

/// With one threshold for all, a vectorised sweep must be a sweep of single ratios in colour order.
#[test]
fn vectorised_sweeps_match_single_ratios() {
    let (side, mut rng) = (18, stream(1, 0));
    // Sums of the large sixteenths leave the range in which single precision is exact.
    for (size, grain) in [(3.0, 1.0), (3.0, 1e-12), (190_000.0, 0.125)] {
        // Never zero: without all its bonds the lattice is not coloured as a chequerboard.
        let mut value = || (f64::floor(rng.random_range(-size..size) / grain) + 0.5) * grain;
        let bonds = (0..side * side)
            .flat_map(|i| [(i, i / side * side + (i + 1) % side), (i, (i + side) % (side * side))]);
        let couplings: Terms = bonds.map(|(i, j)| (i, j, value())).collect();
        let fields = (0..side * side).map(|_| value()).collect();
        let model = Ising::builder(side * side).beta(0.4).fields(fields).build(couplings).unwrap();
        assert!(model.outline().sweeps_in_vectors);
        let mut swept = model.cursor(model.start(&mut stream(2, 0)).unwrap()).unwrap();
        let mut single = swept.clone();
        for threshold in [-0.53, 0.21, -2.17, f32::INFINITY, -0.01] {
            let thresholds = vec![Lanes([threshold; LANES]); swept.sweep_length().unwrap() / LANES];
            let mut flips = 0;
            for (colour, site) in
                (0..2).flat_map(|colour| (0..side * side).map(move |site| (colour, site)))
            {
                if (site / side + site) % 2 == colour
                    && 0.7 * single.log_ratio(Move::forward(site)) > threshold.into()
                {
                    single.apply(Move::forward(site));
                    flips += 1;
                }
            }
            assert_eq!(swept.sweep(&thresholds, 0.7), flips);
            [&mut swept, &mut single].into_iter().for_each(|cursor| cursor.apply(Move::forward(5)));
            assert_eq!(
                (swept.state(), swept.magnetization()),
                (single.state(), single.magnetization())
            );
            assert!((swept.energy() - single.energy()).abs() < 1e-9);
        }
    }
}

#[test]
fn blocked_dense_sweeps_match_single_ratios() {
    let mut rng = stream(1, 0);
    let couplings = |size: usize| (0..size).flat_map(|j| (0..j).map(move |i| (i, j)));
    // Whole numbers meet whole thresholds exactly, and a tie must not flip.
    let whole = |largest: f64| {
        let weight = move |i, j| if i + j == 5 { largest } else { (i * j % 3) as f64 - 1.0 };
        let terms = couplings(48).map(move |(i, j)| (i, j, weight(i, j)));
        Ising::builder(48).beta(0.5).fields(vec![1.0; 48]).build(terms)
    };
    let models = [
        Ising::sherrington_kirkpatrick(70, 0.9, 1),
        Ising::sherrington_kirkpatrick(33, 0.0, 1),
        Ising::sherrington_kirkpatrick(64, 40.0, 1),
    ];
    // Either side of the limits of one byte and of two.
    let narrow = [1.0, 127.0, -127.0, 128.0, -129.0, 32_767.0, 32_768.0].map(whole);
    for model in models.into_iter().chain(narrow).map(Result::unwrap) {
        assert_eq!(model.storage(), Storage::Dense);
        let mut blocked = model.cursor(model.start(&mut rng).unwrap()).unwrap();
        let mut single = blocked.clone();
        for sweep in 0..200 {
            let mut threshold = || match rng.random_range(-8.0..2.0_f32) {
                1.5.. => f32::INFINITY,
                value if sweep % 2 == 0 => value.round(),
                value => value,
            };
            let thresholds = [(); 5].map(|()| Lanes([(); LANES].map(|()| threshold())));
            let flips = sweep_in_order(&mut single, &thresholds, 0.5);
            assert_eq!(blocked.sweep(&thresholds, 0.5), flips);
            assert_eq!(
                (blocked.state(), blocked.energy(), blocked.magnetization()),
                (single.state(), single.energy(), single.magnetization())
            );
        }
    }
}

#[test]
fn clusters_pass_the_exact_checker() {
    // The last spin has three earlier neighbours, and one weak coupling cannot be satisfied.
    let couplings = [(0, 1, -0.9), (1, 2, 0.7), (3, 0, -1.1), (3, 1, 0.05), (3, 2, 0.6)];
    for storage in [Storage::Sparse, Storage::Dense] {
        for fields in [vec![0.0; 4], vec![0.3, 0.0, -0.8, 0.1]] {
            let builder = Ising::builder(4).beta(0.8).fields(fields).storage(storage);
            let model = builder.build(couplings).unwrap();
            assert_eq!(model.updates()[1].name(), "cluster");
            // The chance of a bond is rounded to 31 bits.
            let report = exact::check_updates(&model, None).unwrap();
            let faults = [report.residual, report.total_variation, report.cache_error];
            assert!(
                report.unreached_states == 0 && faults.iter().all(|&fault| fault < 1e-9),
                "{report}"
            );
        }
    }
    let triangle = Ising::builder(3).build([(0, 1, 1.0), (1, 2, 1.0), (0, 2, 1.0)]).unwrap();
    assert_updates_exact(&triangle, &["mirror"], Some(Sampler::Sweep));
}

#[test]
fn clusters_keep_a_swept_cursor_right() {
    let bonds =
        (0..900).flat_map(|site| [(site, (site + 1) % 900, -1.0), (site, (site + 30) % 900, -0.5)]);
    let model =
        Ising::builder(900).beta(0.6).constant(2.0).fields(vec![0.0625; 900]).build(bonds).unwrap();
    let (mut rng, mut applied) = (stream(1, 0), Vec::new());
    let mut cursor = model.cursor(model.start(&mut rng).unwrap()).unwrap();
    let thresholds = vec![Lanes([-1.0; LANES]); cursor.sweep_length().unwrap().div_ceil(LANES)];
    assert!(model.outline().sweeps_in_vectors);
    for _ in 0..5 {
        cursor.sweep(&thresholds, 1.0);
        let mut state = cursor.state().clone();
        assert!(cursor.update(1, 1.0, &mut rng, &mut applied).moved);
        applied.drain(..).for_each(|step| model.space().apply(&mut state, step));
        assert_eq!(cursor.state(), &state);
        let fresh = model.cursor(state).unwrap();
        assert_eq!(
            [cursor.energy(), cursor.magnetization()],
            [fresh.energy(), fresh.magnetization()]
        );
    }
}

#[test]
fn clusters_are_offered_where_nearly_all_couplings_can_be_satisfied() {
    let has_clusters = |model: Ising| model.updates().iter().any(|kind| kind.name() == "cluster");
    let grid = |side: usize, value: f64| {
        let ahead = move |site: usize| {
            [site / side * side + (site + 1) % side, (site + side) % (side * side)]
        };
        let bonds =
            (0..side * side).flat_map(move |site| ahead(site).map(|other| (site, other, value)));
        Ising::builder(side * side).build(bonds).unwrap()
    };
    assert!(has_clusters(grid(20, -1.0)) && has_clusters(grid(20, 1.0)));
    assert!(has_clusters(Ising::curie_weiss(100, 1.0, 0.1).unwrap()));
    assert!(!has_clusters(Ising::edwards_anderson(&[20, 20], 1.0, 1).unwrap()));
    assert!(!has_clusters(Ising::sherrington_kirkpatrick(200, 1.0, 1).unwrap()));
    assert!(!has_clusters(Ising::builder(5).build([]).unwrap()));
}
