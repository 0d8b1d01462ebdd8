use std::collections::HashSet;

use skewjump_core::groups::Move;
use skewjump_core::rand::RngExt;
use skewjump_core::{Cursor, Model, stream};
use skewjump_models::matching::{Connectivity, Matching};
use skewjump_models::ndarray::{Array2, array};
use skewjump_samplers::Sampler;
use skewjump_samplers::exact::Law;

use crate::common::{assert_exact, assert_updates_exact, drift_after};

#[test]
fn every_sampler_is_exact() {
    assert_exact(&Matching::log_normal(4, 1.0, 1).unwrap(), 1e-10);
    let band = array![[1., 2., 0., 0.], [3., 1., 1., 0.], [1., 3., 1., 2.], [0., 1., 5., 1.]];
    assert_exact(&Matching::from_weights(band.reversed_axes()).unwrap(), 1e-10);
}

#[test]
fn cycles_are_exact_and_join_what_swaps_do_not() {
    assert_updates_exact(&Matching::log_normal(4, 2.0, 1).unwrap(), &["cycle"], None);
    assert_updates_exact(
        &Matching::log_normal(3, 2.0, 1).unwrap(),
        &["cycle"],
        Some(Sampler::Tabu),
    );
    // A ring of four, and a last row whose column no other row can keep.
    let ring = array![
        [1., 2., 0., 0., 9.],
        [0., 1., 3., 0., 0.],
        [0., 0., 1., 1., 1.],
        [5., 0., 0., 1., 0.],
        [0., 0., 0., 0., 1.]
    ];
    assert_updates_exact(&Matching::from_weights(ring).unwrap(), &["cycle"], None);
}

#[test]
fn swaps_follow_the_reference_of_weights_that_are_mostly_zeros() {
    let band = Array2::from_shape_fn((60, 60), |(i, j)| f64::from(i.abs_diff(j) <= 1));
    let model = Matching::from_weights(band).unwrap();
    let mut cursor = model.cursor((0..60).collect()).unwrap();
    let (step, before) = (Move::forward(0), cursor.log_reference());
    let ratio = cursor.log_reference_ratio(step);
    cursor.apply(step);
    assert!(ratio != 0.0 && (cursor.log_reference() - before - ratio).abs() < 1e-9);
}

#[test]
fn caches_do_not_drift() {
    assert!(drift_after(&Matching::log_normal(30, 2.0, 1).unwrap(), Sampler::Tabu, 100_000) < 1e-9);
    let model = Matching::from_log_weights(array![[-1e30, 0.25], [0.5, 1.0]]).unwrap();
    let mut cursor = model.cursor(vec![0, 1]).unwrap();
    cursor.apply(Move::forward(0));
    assert_eq!((cursor.log_density(), cursor.distance()), (0.75, 0));
}

/// The number of matchings that allowed swaps reach from the optimum.
fn reachable(model: &Matching) -> usize {
    let mut waiting = vec![model.optimum().to_vec()];
    let mut seen = HashSet::new();
    while let Some(state) = waiting.pop() {
        if model.log_density(&state).is_finite() && seen.insert(state.clone()) {
            for (first, second) in (0..model.size()).flat_map(|i| (0..i).map(move |j| (i, j))) {
                let mut next = state.clone();
                next.swap(first, second);
                waiting.push(next);
            }
        }
    }
    seen.len()
}

#[test]
fn the_optimum_and_connectivity_agree_with_enumeration() {
    let mut rng = stream(1, 0);
    let mut kinds = HashSet::new();
    for _ in 0..500 {
        let weights = Array2::from_shape_simple_fn((5, 5), || {
            f64::from(rng.random_range(-4..5_i32).max(0)) // Ties, and many zeros.
        });
        let Ok(model) = Matching::from_weights(weights.clone()) else {
            let all = Law::of(&Matching::log_normal(5, 0.0, 1).unwrap()).unwrap();
            let allowed = |state: &Vec<usize>| (0..5).all(|row| weights[[row, state[row]]] > 0.0);
            assert!(!all.states().iter().any(allowed));
            continue;
        };
        let law = Law::of(&model).unwrap();
        let best = model.log_density(&model.optimum().to_vec());
        assert!(law.states().iter().all(|state| model.log_density(state) <= best + 1e-12));
        let connectivity = model.connectivity();
        assert_eq!(connectivity == Connectivity::Single, law.states().len() == 1);
        if let Connectivity::Split { .. } = connectivity {
            assert!(reachable(&model) < law.states().len());
        }
        kinds.insert(std::mem::discriminant(&connectivity));
    }
    assert_eq!(kinds.len(), 3);
}

#[test]
fn a_product_matrix_is_solved_by_sorting() {
    let scrambled = |index: usize| index * 37 % 101;
    let logs = Array2::from_shape_fn((101, 101), |(row, column)| (scrambled(row) * column) as f64);
    let model = Matching::from_log_weights(logs).unwrap();
    assert_eq!(model.optimum(), (0..101).map(scrambled).collect::<Vec<_>>());
    assert!(model.promising_columns(1, 3).contains(&37));
}

#[test]
fn starts_reach_matchings_that_swaps_cannot() {
    let cycle = Matching::from_weights(array![[1., 1., 0.], [0., 1., 1.], [1., 0., 1.]]).unwrap();
    assert!(matches!(cycle.connectivity(), Connectivity::Split { .. }));
    let starts: HashSet<_> = (0..40).map(|k| cycle.start(&mut stream(1, k)).unwrap()).collect();
    assert_eq!(starts, HashSet::from([vec![0, 1, 2], vec![1, 2, 0]]));
}

#[test]
fn bad_weights_are_refused_by_place() {
    let message = |weights| Matching::from_weights(weights).unwrap_err().to_string();
    assert!(message(array![[1., f64::NAN], [1., 1.]]).contains("row 0, column 1"));
    assert!(message(array![[1., 1.], [0., 0.]]).contains("row 1 has weight zero"));
    assert!(message(array![[1., 0.], [1., 0.]]).contains("rows 0, 1 have weight in only 1"));
    assert!(message(Array2::zeros((0, 0))).contains("rows is 0"));
    assert!(Matching::from_log_weights(array![[0., f64::INFINITY], [0., 0.]]).is_err());
    assert!(Matching::log_normal(3, -1.0, 1).is_err());
}

/// log Z rests on each allowed matching having the probability that the reference's mass implies.
#[test]
fn the_reference_of_weights_with_zeros_is_uniform() {
    const DRAWS: usize = 100_000;
    let mut rng = stream(1, 0);
    for share in [0.2, 0.4, 0.6, 0.9] {
        let weights =
            Array2::from_shape_fn((6, 6), |(i, j)| f64::from(i == j || rng.random_bool(share)));
        let model = Matching::from_weights(weights).unwrap();
        let (law, chance) =
            (Law::of(&model).unwrap(), (-model.log_reference_mass().unwrap()).exp());
        let mut counts = vec![0.0; law.states().len()];
        let draws = (0..DRAWS).filter_map(|_| law.index(&model.reference_state(&mut rng)));
        draws.for_each(|place| counts[place] += 1.0);
        let is_near = |count: f64, chance: f64| {
            (count - DRAWS as f64 * chance).abs()
                <= 4.5 * (DRAWS as f64 * chance * (1.0 - chance)).sqrt() + 1e-6
        };
        assert!(is_near(counts.iter().sum(), chance * counts.len() as f64), "{share}");
        assert!(counts.iter().all(|&count| is_near(count, chance)), "{share}: {counts:?}");
    }
}
