use skewjump_core::groups::{Move, Space};
use skewjump_core::rand::RngExt;
use skewjump_core::{Cursor, Model, Stream, stream};
use skewjump_models::ising::Vartype;
use skewjump_models::network::NetworkBuilder;
use skewjump_models::{Ising, Network};
use skewjump_samplers::Sampler;
use skewjump_samplers::exact::{self, Law};

use crate::common::{assert_exact, assert_mean, assert_updates_exact};

const NEVER: f64 = f64::NEG_INFINITY;

/// Random tables on these scopes, in which this share of the entries is zero, but never the first.
fn random(sizes: &[u32], scopes: &[&[usize]], zeros: f64, rng: &mut Stream) -> NetworkBuilder {
    scopes.iter().fold(Network::builder(sizes.to_vec()).unwrap(), |builder, scope| {
        let entries = 0..scope.iter().map(|&variable| sizes[variable]).product();
        let entry = |cell| {
            if cell > 0 && rng.random_bool(zeros) { NEVER } else { rng.random_range(-1.5..1.5) }
        };
        builder.add([scope], &Vec::from_iter(entries.map(entry))).unwrap()
    })
}

fn refusal<T: std::fmt::Debug>(result: Result<T, skewjump_core::Error>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn every_sampler_is_exact_and_no_zero_is_in_the_way() {
    // Steps of one would never get from the first variable's 0 to its 2.
    let gapped = random(&[4, 1, 3], &[&[2, 1, 0]], 0.0, &mut stream(1, 0));
    assert_exact(&gapped.add([[0]], &[0.0, NEVER, 0.4, NEVER]).unwrap().build().unwrap(), 1e-10);
    let observed = random(&[2, 3, 2, 2], &[&[0, 1], &[3, 1, 2], &[]], 0.1, &mut stream(2, 0));
    assert_exact(&observed.observe(2, 0).unwrap().build().unwrap(), 1e-10);
}

#[test]
fn blocks_and_the_heat_bath_are_exact_with_hard_and_soft_zeros() {
    // The last variable is the `or` of two others, and the first two are equal.
    let or = [0.0, NEVER, NEVER, 0.0, NEVER, 0.0, NEVER, 0.0];
    let builder = random(&[2, 2, 3, 2, 2], &[&[0, 2], &[2, 3], &[1, 3]], 0.1, &mut stream(3, 0));
    let builder =
        builder.add([[1, 3, 4]], &or).unwrap().add([[1, 0]], &[0.0, NEVER, NEVER, 0.3]).unwrap();
    let model = builder.clone().block_cells(6).build().unwrap();
    for sampler in [None, Some(Sampler::Sweep), Some(Sampler::Zanella)] {
        assert_updates_exact(&model, &["block", "wide-block"], sampler);
    }
    let alone = Sampler::Sweep.process(&model, vec![0; 5], Default::default()).unwrap();
    assert!(exact::check(&model, alone).unwrap().unreached_states > 0);
    assert_updates_exact(&builder.build().unwrap(), &["block"], None);
}

#[test]
fn worms_are_exact_and_reach_every_codeword() {
    // Each bit is in two checks, so a change breaks two, and codewords differ in three bits or more.
    let even = [0.0, NEVER, NEVER, 0.0, NEVER, 0.0, 0.0, NEVER];
    let builder = random(&[2; 6], &[&[0], &[1, 4], &[2], &[3, 5]], 0.0, &mut stream(5, 0));
    let builder = builder.add([[0, 1, 2], [0, 3, 4], [1, 3, 5], [2, 4, 5]], &even).unwrap();
    let model = builder.block_cells(4).build().unwrap();
    assert_updates_exact(&model, &["block", "wide-block", "worm"], None);
    let (mut cursor, mut rng) = (model.cursor(vec![0; 6]).unwrap(), stream(1, 0));
    let visits = (0..100_000).map(|_| {
        cursor.update(2, 1.0, &mut rng, &mut Vec::new());
        cursor.state().clone()
    });
    assert_eq!(std::collections::HashSet::<_>::from_iter(visits).len(), 8);
}

#[test]
fn worms_are_exact_on_tables_of_unequal_sizes() {
    let scopes: [&[usize]; 6] = [&[0, 1], &[1, 2, 3], &[0, 3], &[2, 0], &[1], &[3, 4]];
    let builder = random(&[3, 4, 3, 2, 2], &scopes, 0.4, &mut stream(6, 0));
    let model = builder.observe(4, 0).unwrap().block_cells(6).build().unwrap();
    assert_updates_exact(&model, &["block", "wide-block", "worm"], None);
}

#[test]
fn cluster_updates_are_exact() {
    let potts = |couplings: [f64; 4]| {
        let edges = [(0, 1), (1, 2), (2, 0), (2, 3)].into_iter().zip(couplings);
        Network::potts(4, 3, edges.map(|((i, j), coupling)| (i, j, coupling)))
            .unwrap()
            .block_cells(1)
    };
    let in_field = |builder: NetworkBuilder| {
        builder.add([[1]], &[0.3, 0.0, -0.8]).unwrap().observe(3, 1).unwrap()
    };
    let (attracting, mixed) = (potts([0.7, 1.2, 0.7, 0.4]), potts([NEVER, 0.9, -0.6, NEVER]));
    for (builder, name) in [(attracting, "cluster"), (mixed, "kempe")] {
        for builder in [builder.clone(), in_field(builder)] {
            assert_updates_exact(&builder.build().unwrap(), &["block", "wide-block", name], None);
        }
    }
}

#[test]
fn pairs_of_bits_get_isings_updates() {
    let builder = random(&[2, 3, 2, 2], &[&[0], &[3, 1], &[2]], 0.0, &mut stream(4, 0));
    let builder =
        builder.add([[0, 2], [3, 2]], &[0.8, 0.0, -0.1, 0.5]).unwrap().observe(1, 2).unwrap();
    let model = builder.block_cells(1).build().unwrap();
    let names: Vec<_> = model.updates().iter().map(|kind| kind.name().to_owned()).collect();
    assert!(names.ends_with(&["mirror".into(), "cluster".into()]), "{names:?}");
    let report = exact::check_updates(&model, Some(Sampler::Sweep)).unwrap();
    assert!(report.passed_within(1e-8), "{report}");
}

#[test]
fn blocks_carry_a_qubo_across_its_penalties() {
    let couplings = [(0, 1, 40.0), (0, 2, 40.0), (1, 2, 40.0), (2, 3, -0.7), (1, 3, 0.4)];
    let builder = Ising::builder(4).vartype(Vartype::Binary).fields(vec![-20.0, -20.3, -19.5, 0.2]);
    assert_updates_exact(&builder.build(couplings).unwrap(), &["mirror", "block"], None);
}

/// Holds exact answers to enumeration, and their draws to them.
fn assert_solved(model: &Network) {
    let (law, solution) = (Law::of(model).unwrap(), model.solve().unwrap().unwrap());
    let near = |value: f64, exact: f64| (value - exact).abs() < 1e-10 * (1.0 + exact.abs());
    assert!(near(solution.log_z, law.log_z()));
    assert!(near(solution.mean_log_density, law.mean(|state| model.log_density(state))));
    let peak = law.states().iter().map(|state| model.log_density(state)).fold(NEVER, f64::max);
    assert!(near(model.log_density(&solution.best), peak));
    let mut rng = stream(1, 0);
    let draws = Vec::from_iter((0..4000).map(|_| solution.draw(&mut rng)));
    let mut probabilities = solution.probabilities.iter();
    for (variable, &size) in model.space().sizes().iter().enumerate() {
        for value in 0..size {
            let exact = law.mean(|state| f64::from(state[variable] == value));
            assert!(near(*probabilities.next().unwrap(), exact));
            let count = draws.iter().filter(|state| state[variable] == value).count() as f64;
            assert!(
                (count - 4000.0 * exact).abs()
                    < 4.5 * (4000.0 * exact * (1.0 - exact)).abs().sqrt() + 2.0
            );
        }
    }
    let spread = law.mean(|state| (model.log_density(state) - solution.mean_log_density).powi(2));
    let mean = draws.iter().map(|state| model.log_density(state)).sum::<f64>() / 4000.0;
    assert!((mean - solution.mean_log_density).abs() < 4.0 * (spread / 4000.0).sqrt() + 1e-9);
}

#[test]
fn exact_answers_are_those_of_enumeration() {
    let rng = &mut stream(5, 0);
    let scopes: [&[usize]; 7] = [&[4, 0, 2], &[1, 2], &[2, 1], &[3], &[], &[6, 5], &[0, 3, 4]];
    for zeros in [0.0, 0.3, 0.6] {
        let builder = random(&[2, 3, 4, 1, 5, 2, 2, 3], &scopes, zeros, rng);
        assert_solved(&builder.clone().build().unwrap());
        assert_solved(&builder.observe(2, 0).unwrap().build().unwrap());
    }
    // Tables too large for one chunk.
    for sizes in [vec![2; 13], vec![3, 2, 5, 4, 3, 2, 3, 3], vec![40, 30, 7]] {
        let pairs = Vec::from_iter((0..sizes.len()).flat_map(|i| (0..i).map(move |j| [i, j])));
        let scopes = Vec::from_iter(pairs.iter().map(|pair| &pair[..]));
        assert_solved(&random(&sizes, &scopes, 0.02, rng).build().unwrap());
    }
}

#[test]
fn huge_terms_that_cancel_lose_nothing() {
    let builder = random(&[2; 3], &[&[0, 2]], 0.0, &mut stream(6, 0))
        .add([[0], [1]], &[0.0, 3000.0])
        .unwrap();
    assert_solved(&builder.add([[0, 1]], &[0.0, 0.0, 0.5, -6000.0]).unwrap().build().unwrap());
}

/// 40 × 3 sites or a ring of 120 that share a table and a field, all times a power. A few sites have a
/// field of their own.
fn lattice(table: &[f64], is_ring: bool, power: f64) -> Network {
    let size = table.len().isqrt();
    let scaled = |logs: &mut dyn Iterator<Item = f64>| Vec::from_iter(logs.map(|log| power * log));
    let along = (0..119).map(|site| [site, site + 1]);
    let across = (0..120).filter(|_| !is_ring).map(|site| [site, (site + 40) % 120]);
    let builder = Network::builder([size as u32; 120]).unwrap();
    let builder = builder.add(along.chain(across), &scaled(&mut table.iter().copied())).unwrap();
    let field = |slope: f64| scaled(&mut (0..size).map(|value| slope * value as f64));
    let builder = builder.add((0..120).map(|site| [site]), &field(0.1)).unwrap();
    let builder = (0..6).fold(builder, |builder, site| {
        builder.add([[site]], &field(0.2 * site as f64 - 0.5)).unwrap()
    });
    builder.observe(70, 1).unwrap().build().unwrap()
}

#[test]
fn the_heat_bath_in_bulk_has_the_conditionals_and_the_law_of_the_tables() {
    let potts = |size: usize, coupling: f64| {
        Vec::from_iter((0..size * size).map(|cell| coupling * f64::from(cell % (size + 1) == 0)))
    };
    let skewed = vec![0.9, 0.0, -0.4, 0.2, 0.7, 0.0, 0.1, -0.3, 1.1];
    for (table, is_ring, power) in [
        (skewed.clone(), false, 1.0),
        (skewed, false, 0.6),
        (potts(3, 0.6), false, 1.0),
        (potts(3, -1.5), false, 0.6),
        (potts(4, 1.1), true, 1.0),
        (potts(5, 1.4), true, 0.6),
        (potts(11, 1.4), true, 1.0),
        (vec![0.3, 0.0, 0.2, 0.0, NEVER, 0.5, 0.1, -0.4, NEVER], false, 1.0),
    ] {
        let (model, heated) = (lattice(&table, is_ring, 1.0), lattice(&table, is_ring, power));
        assert_heat_bath(&model, power, &heated.solve().unwrap().unwrap().probabilities);
    }
}

fn assert_heat_bath(model: &Network, power: f64, exact: &[f64]) {
    let (mut rng, size, batches, length) = (stream(7, 0), exact.len() / 120, 50, 800);
    let mut cursor = model.cursor(model.start(&mut rng).unwrap()).unwrap();
    let mut means = vec![vec![0.0; exact.len()]; batches];
    for sweep in 0..(batches + 1) * length {
        // The sweep must notice what else has moved.
        if sweep % 100 == 0 {
            cursor.update(sweep / 100 % model.updates().len(), power, &mut rng, &mut Vec::new());
        }
        cursor.heat_bath(power, &mut rng).unwrap();
        for (variable, &value) in cursor.state().iter().enumerate().filter(|_| sweep >= length) {
            means[sweep / length - 1][size * variable + value as usize] += 1.0 / length as f64;
        }
    }
    assert!((cursor.log_density() - model.log_density(cursor.state())).abs() < 1e-4);
    let mut squares = 0.0;
    for (place, exact) in exact.iter().enumerate() {
        let mean = means.iter().map(|batch| batch[place]).sum::<f64>() / batches as f64;
        let spread = means.iter().map(|batch| (batch[place] - mean).powi(2)).sum::<f64>()
            / (batches - 1) as f64;
        squares += (mean - exact).powi(2) / (spread / batches as f64 + 1e-12);
    }
    // Neighbours are correlated, so all the squared errors count as about 40.
    assert!(squares / (exact.len() as f64) < 1.0 + 4.0 * (2.0_f64 / 40.0).sqrt(), "{squares}");

    let (state, mut visited) = (cursor.state().clone(), 0);
    cursor.conditionals(|variable, chances| {
        let weight = |value| {
            let mut other = state.clone();
            other[variable] = value;
            (model.log_density(&other) - model.log_density(&state)).exp()
        };
        let weights = Vec::from_iter((0..size as u32).map(weight));
        let total: f64 = weights.iter().sum();
        assert!(
            weights
                .iter()
                .zip(chances)
                .all(|(weight, chance)| (weight / total - chance).abs() < 1e-6)
        );
        visited += 1;
    });
    assert_eq!(visited, 119);
}

/// Tables of one to four variables of mixed sizes, one of which is observed and one has a single value.
fn mixed(sizes: [u32; 7]) -> NetworkBuilder {
    let scopes: [&[usize]; 8] =
        [&[4, 0, 2], &[1, 2], &[2, 1], &[3], &[], &[6, 5], &[0, 3, 4, 6], &[5]];
    random(&sizes, &scopes, 0.0, &mut stream(9, 0)).observe(4, 1).unwrap()
}

#[test]
fn replicas_have_the_law_of_their_own_powers_and_the_cursors_conditionals() {
    for (sizes, ladder) in [
        ([2, 3, 2, 1, 2, 8, 2], false),
        ([2, 3, 4, 1, 5, 9, 2], false),
        ([2, 3, 4, 1, 5, 9, 2], true),
    ] {
        let (model, mut rng) = (mixed(sizes).build().unwrap(), stream(10, 0));
        let powers =
            Vec::from_iter((0..20).map(|replica| if ladder { replica as f64 / 19.0 } else { 1.0 }));
        let mut replicas =
            model.replicas(vec![model.start(&mut rng).unwrap(); 20], &mut rng).unwrap();
        let mut draws = vec![Vec::new(); 20];
        for _ in 0..2000 {
            (0..15).for_each(|_| _ = replicas.sweep(&powers));
            (0..20).for_each(|replica| draws[replica].push(replicas.log_density(replica)));
        }
        let law = Law::of(&model).unwrap();
        for replica in [0, 7, 15, 19] {
            let weight =
                |state: &Vec<u32>| ((powers[replica] - 1.0) * model.log_density(state)).exp();
            let mean =
                law.mean(|state| weight(state) * model.log_density(state)) / law.mean(weight);
            assert_mean(&draws[replica], mean);
            assert!(
                (replicas.log_density(replica) - model.log_density(&replicas.state(replica))).abs()
                    < 1e-5
            );
        }
        let mut sums = vec![[0.0; 2]; 70];
        replicas.add_conditionals(
            &[3, 17],
            |variable, value| Some(10 * variable + value),
            &mut sums,
        );
        for replica in [3, 17] {
            let mut cursor = model.cursor(replicas.state(replica)).unwrap();
            for variable in [0, 1, 2, 5, 6] {
                cursor.conditional(variable, |variable, chances| {
                    for ([sum, squares], chance) in sums[10 * variable..].iter_mut().zip(chances) {
                        (*sum, *squares) = (*sum - chance, *squares - chance * chance);
                    }
                });
            }
        }
        assert!(sums.as_flattened().iter().all(|left| left.abs() < 1e-5), "{sums:?}");
        let alike = [3, 17]
            .map(|replica| replicas.state(replica))
            .iter()
            .filter(|state| state[0] == state[6])
            .count();
        assert_eq!(replicas.count_alike(&[3, 17], &[[0, 6], [1, 1]]), [alike as u32, 2]);
    }
}

#[test]
fn steep_tables_that_conflict_are_redrawn_in_double_precision() {
    // Each value of variable 1 breaks one of two tables, and single precision would lose all that decides among them.
    let builder = mixed([2, 3, 2, 1, 2, 8, 2]).add([[1]], &[0.0, -1e9, 0.0]).unwrap();
    let model = builder.add([[1]], &[-1e9, 0.0, -1e9]).unwrap().build().unwrap();
    let (mut cursor, mut rng) = (model.cursor(vec![0, 0, 0, 0, 1, 0, 0]).unwrap(), stream(11, 0));
    let draws = (0..4000).map(|_| {
        (0..15).for_each(|_| _ = cursor.heat_bath(1.0, &mut rng));
        cursor.log_density() + 1e9
    });
    assert_mean(
        &Vec::from_iter(draws),
        Law::of(&model).unwrap().mean(|state| model.log_density(state) + 1e9),
    );
    assert!(refusal(model.replicas([], &mut rng)).contains("moderate logs"));
}

#[test]
fn a_stand_in_for_zero_does_not_spoil_the_running_sum() {
    let builder = random(&[3, 3], &[&[0, 1]], 0.0, &mut stream(8, 0));
    let model = builder.add([[0]], &[-1e30, 0.0, 0.2]).unwrap().build().unwrap();
    let [mut swept, mut stepped] = [(); 2].map(|()| model.cursor(vec![0, 1]).unwrap());
    swept.heat_bath(1.0, &mut stream(1, 0));
    stepped.apply(Move::forward(model.space().generator_between(0, 0, 2)));
    for cursor in [swept, stepped] {
        assert!((cursor.log_density() - model.log_density(cursor.state())).abs() < 1e-12);
    }
}

#[test]
fn a_start_is_found_where_no_random_state_is_allowed() {
    let is_peer = |i: usize, j: usize| {
        i / 9 == j / 9 || i % 9 == j % 9 || (i / 27, i % 9 / 3) == (j / 27, j % 9 / 3)
    };
    let pairs =
        (0..81).flat_map(|i| (0..i).map(move |j| (i, j, NEVER))).filter(|&(i, j, _)| is_peer(i, j));
    let sudoku = Network::potts(81, 9, pairs).unwrap().observe(40, 4).unwrap().build().unwrap();
    let starts = [0, 1, 2].map(|chain| sudoku.start(&mut stream(1, chain)).unwrap());
    assert!(starts.iter().all(|start| sudoku.log_density(start) == 0.0) && starts[0] != starts[1]);
    assert!(sudoku.solve().unwrap().is_none());
    assert!(refusal(sudoku.cursor(vec![4; 81])).contains("forbidden: the table of `1`, `0`"));
    assert!(refusal(sudoku.cursor(vec![0; 81])).contains("`40` can only be 4"));
    assert!(sudoku.space().validate(&vec![9; 81]).is_err());
}

#[test]
fn impossible_networks_name_the_place() {
    let pigeons =
        || Network::potts(5, 4, (0..5).flat_map(|i| (0..i).map(move |j| (i, j, NEVER)))).unwrap();
    let model = pigeons().build().unwrap();
    assert!(
        refusal(model.solve()).starts_with("no state is allowed: the tables leave no value for `")
    );
    assert!(
        refusal(model.start(&mut stream(1, 0)))
            .contains("its zeros conflict, most often in the table of")
    );
    let clash = pigeons().observe(1, 0).unwrap().observe(3, 0).unwrap().build();
    assert!(refusal(clash).contains("the evidence is impossible: the table of `3`, `1` is zero"));
}

#[test]
fn bad_input_names_the_place() {
    let named = || {
        NetworkBuilder::named([("rain", vec!["no", "yes"]), ("sky", vec!["a", "b", "c"])]).unwrap()
    };
    for (result, words) in [
        (named().add([[0, 1]], &[0.0; 5]), "the table of `rain`, `sky` has 5 entries, expected 6"),
        (named().add([[0]], &[0.0, f64::NAN]), "entry 1 of the table of `rain`"),
        (named().add([[0]], &[f64::INFINITY, 0.0]), "entry 0 of the table of `rain`"),
        (named().add([[1, 1]], &[0.0; 9]), "names `sky` twice"),
        (named().add([[2]], &[0.0; 2]), "names variable 2"),
        (named().observe(1, 3), "`sky` has no state 3"),
        (named().observe_named("Rain", "no"), "did you mean `rain`?"),
        (named().observe_named("rain", "1"), "has no state `1`: it has `no`, `yes`"),
        (named().observe(0, 0).unwrap().observe(0, 1), "both `no` and `yes`"),
        (NetworkBuilder::named([("a", ["x", "x"])]), "two states called `x`"),
        (Network::builder([2, 0]), "variable 1 has 0 values"),
        (
            Network::builder([2; 30]).unwrap().add([Vec::from_iter(0..30)], &[]),
            "over the limit of 16777216",
        ),
    ] {
        let message = refusal(result);
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn an_ising_models_exact_energy_holds_at_any_temperature() {
    for beta in [0.0, 1e-12, 1e-5, 0.7, 300.0] {
        let builder = Ising::builder(4).beta(beta).constant(2.0).fields(vec![0.3, 0.0, -1.0, 0.5]);
        let model = builder
            .vartype(Vartype::Binary)
            .build([(0, 1, 1.0), (1, 2, -0.6), (0, 2, 1.0), (0, 1, 0.2)])
            .unwrap();
        let (law, (solution, energy)) = (Law::of(&model).unwrap(), model.solve().unwrap());
        assert!((energy - law.mean(|state| model.energy(state))).abs() < 1e-9, "{beta}");
        assert!((solution.log_z - law.log_z()).abs() < 1e-10);
        assert!((solution.probabilities[5] - law.mean(|state| f64::from(state[2]))).abs() < 1e-12);
    }
}

#[test]
fn a_long_chain_loses_no_digits() {
    let (links, coupling) = (100_000, 0.7_f64);
    let model = Network::potts(links + 1, 3, (0..links).map(|site| (site, site + 1, coupling)))
        .unwrap()
        .build()
        .unwrap();
    let (solution, each) = (model.solve().unwrap().unwrap(), coupling.exp() + 2.0);
    assert!((solution.log_z - 3_f64.ln() - links as f64 * each.ln()).abs() < 1e-8);
    assert!(
        (solution.mean_log_density - links as f64 * coupling * coupling.exp() / each).abs() < 1e-8
    );
}
