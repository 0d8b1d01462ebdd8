use std::sync::Arc;

use ndarray::{Array2, array};
use skewjump_core::deadline::{self, Deadline, Stop};
use skewjump_core::groups::Move;
use skewjump_core::{Cursor, Model, stream};
use skewjump_models::dpp::Dpp;
use skewjump_samplers::Sampler;
use skewjump_samplers::exact::{Law, check};

use crate::common::{assert_exact, drift_after};

fn low_rank(items: usize, rank: usize) -> Array2<f64> {
    let features =
        Array2::from_shape_fn((items, rank), |(i, j)| ((7 * i * i + 3 * j * (i + j)) as f64).sin());
    features.dot(&features.t())
}

#[test]
fn points_and_low_rank_kernels_pass_the_exact_checker() {
    let points = Dpp::from_points(Dpp::uniform_points(6, 3.0, 1).view(), 1.0).unwrap();
    let with_a_void = array![[2.0, 0.0, 2.0], [0.0, 0.0, 0.0], [2.0, 0.0, 2.0]];
    let kernels =
        [low_rank(6, 3), with_a_void].map(|kernel| Dpp::from_kernel(kernel.view()).unwrap());
    for model in kernels.into_iter().chain([points]) {
        assert_exact(&model, 1e-10);
        let law = Law::of(&model).unwrap();
        for (item, exact) in model.exact_inclusion().unwrap().into_iter().enumerate() {
            assert!((law.mean(|state| f64::from(state[item])) - exact).abs() < 1e-12);
        }
    }
}

#[test]
fn features_in_any_units_pass_it_too() {
    // The last item is the sum of the first two.
    let features =
        array![[1.0, 2.0, 0.0], [0.0, 1.0, 3.0], [2.0, 2.0, 1.0], [5.0, 0.0, 1.0], [1.0, 3.0, 3.0]];
    let plain = Dpp::from_features(features.view()).unwrap();
    for units in [array![1.0, 1.0, 1.0], array![1e8, 1.0, 1e-8], array![1e-12, 1e10, 1e2]] {
        let model = Dpp::from_features((&features * &units).view()).unwrap();
        let process = Sampler::Zanella.process(&model, vec![false; 5], Default::default());
        let report = check(&model, process.unwrap()).unwrap();
        assert!(report.cache_error < 1e-10 && report.residual < 1e-10, "{report}");
        let subset = vec![true, false, true, true, false];
        assert!((model.log_density(&subset) - plain.log_density(&subset)).abs() < 1e-10);
        assert_eq!(model.log_density(&vec![true, true, false, false, true]), f64::NEG_INFINITY);
    }
}

#[test]
fn a_smooth_kernel_keeps_its_size_when_rounded() {
    let kernel = Array2::from_shape_fn((300, 300), |(i, j)| {
        let distance = (i as f64 - j as f64) / 20.0;
        (1.0 + distance.abs())
            * (-distance.abs()).exp()
            * (1.0 + 0.1 * (i as f64).sin())
            * (1.0 + 0.1 * (j as f64).sin())
    });
    let size = |kernel: Array2<f64>| {
        Dpp::from_kernel(kernel.view())?.exact_inclusion().map(|all| all.iter().sum::<f64>())
    };
    let rounded = kernel.mapv(|entry| (entry * 1e3).round() / 1e3);
    let (estimate, truth) = (size(rounded.clone()).unwrap(), size(kernel).unwrap());
    assert!((estimate - truth).abs() < 0.02, "{estimate} for {truth}");
    assert!(
        size(rounded.mapv(|entry| (entry * 1e3).round()))
            .unwrap_err()
            .to_string()
            .contains("too few digits")
    );
}

#[test]
fn the_kernel_of_points_is_as_documented() {
    let model = Dpp::from_points(array![[0.0, 0.0], [3.0, 4.0]].view(), 2.5).unwrap();
    assert!((model.log_density(&vec![true; 2]) - (1.0 - (-4.0_f64).exp()).ln()).abs() < 1e-14);
}

#[test]
fn a_badly_conditioned_kernel_does_not_drift() {
    // A large scale keeps many nearly dependent items in at once.
    let kernel = Array2::from_shape_fn((40, 40), |(i, j)| {
        1e4 * (-((i as f64 - j as f64) / 8.0).powi(2)).exp()
    });
    let drift = drift_after(&Dpp::from_kernel(kernel.view()).unwrap(), Sampler::Tabu, 1_000_000);
    assert!(drift < 1e-6, "{drift}");
}

#[test]
fn far_apart_points_keep_tiles_and_do_not_drift() {
    let mut points = Dpp::uniform_points(203, 1.0, 1);
    points.column_mut(0).mapv_inplace(|x| 90.0 * x);
    let model = Dpp::from_points(points.view(), 1.0).unwrap();
    let crowded = Dpp::from_points(points.view(), 100.0).unwrap();
    assert!(model.flip_cost(100.0) < 0.75 * crowded.flip_cost(100.0));
    // The first comparison is made before any rebuild.
    for events in [300, 100_000] {
        let drift = drift_after(&model, Sampler::Tabu, events);
        assert!(drift < 1e-9, "{drift}");
    }
}

#[test]
fn bad_kernels_are_refused_with_the_place() {
    let refusal = |kernel: Array2<f64>| Dpp::from_kernel(kernel.view()).unwrap_err().to_string();
    assert!(refusal(array![[1.0, 0.2], [0.3, 1.0]]).contains("not symmetric: row 1, column 2"));
    let indefinite = array![[1.0, 0.9, -0.9], [0.9, 1.0, 0.9], [-0.9, 0.9, 1.0]];
    assert!(
        refusal(indefinite)
            .contains("not positive semi-definite: its rows and columns up to row 3")
    );
    assert!(refusal(array![[1.0, 0.0], [0.0, -1.0]]).contains("row 2"));
    assert!(refusal(array![[1.0, f64::NAN], [0.0, 1.0]]).contains("row 1, column 2"));
    assert!(refusal(array![[1.0, 0.0]]).contains("`length_scale`"));
    assert!(Dpp::from_points(array![[1.0]].view(), 0.0).is_err());
    let rounded = low_rank(200, 4).mapv(|value| f64::from(value as f32));
    assert!(Dpp::from_kernel(rounded.view()).is_ok());
}

#[test]
fn rounding_of_any_precision_is_not_taken_for_signal() {
    type Rounding = fn(f64) -> f64;
    let roundings: [(f64, Rounding); 6] = [
        (1.0, |x| (x * 1e2).round() / 1e2),
        (1.0, |x| (x * 1e4).round() / 1e4),
        (1e5, f64::round),
        (1e7, |x| (x as f32).into()),
        (1e6, |x| format!("{x:.5e}").parse().unwrap()),
        // The 11 bits of half precision.
        (1e3, |x| f64::from_bits((x.to_bits() + (1 << 41)) >> 42 << 42)),
    ];
    for (kind, (scale, round)) in roundings.into_iter().enumerate() {
        // With few spare dimensions, all the noise may be positive.
        let sizes = if kind == 3 || kind == 4 { 4..12 } else { 10..12 };
        for items in sizes.chain([40, 200]) {
            let kernel = low_rank(items, 3) * scale;
            let [exact, rounded] = [kernel.clone(), kernel.mapv(round)].map(|matrix| {
                Dpp::from_kernel(matrix.view())
                    .unwrap_or_else(|error| panic!("kind {kind}, {items} items: {error}"))
            });
            assert_eq!(rounded.rounded_eigenvalues(), items - 3, "kind {kind}, {items} items");
            let [exact, rounded] =
                [exact, rounded].map(|dpp| dpp.exact_inclusion().unwrap().iter().sum::<f64>());
            assert!((exact - rounded).abs() < 2e-3, "kind {kind}, {items} items: {rounded}");
        }
    }
    // Small eigenvalues that were meant stay, and large negative ones are no rounding.
    for meant in [array![[1.0, 0.99], [0.99, 1.0]], array![[1e7 + 1.0, 1e7], [1e7, 1e7 + 1.0]]] {
        assert_eq!(Dpp::from_kernel(meant.view()).unwrap().rounded_eigenvalues(), 0);
    }
    assert!(Dpp::from_kernel(array![[1.0, 1.05], [1.05, 1.0]].view()).is_err());
}

#[test]
fn starts_densities_and_moves_heed_the_deadline_whatever_the_kernel() {
    let passed = Deadline::new(None, Some(Arc::new(true.into())));
    // A signal takes a moment to be noticed.
    while passed.enforce(deadline::check).is_ok() {}
    let features = array![[1.0, 0.0], [1.0, 1.0], [0.0, 2.0]];
    for dpp in [
        Dpp::from_features(features.view()),
        Dpp::from_features((&features * &array![1.0, 1e9]).view()),
        Dpp::from_kernel((low_rank(3, 2) * 1e12).view()),
    ] {
        let (dpp, state) = (dpp.unwrap(), vec![false, true, false]);
        let stopped = Some(Stop::Signalled);
        assert_eq!(passed.enforce(|| dpp.start(&mut stream(1, 0))).err(), stopped);
        assert_eq!(passed.enforce(|| dpp.log_density(&state)).err(), stopped);
        for item in [0, 1] {
            let mut cursor = dpp.cursor(state.clone()).unwrap();
            cursor.log_ratio(Move::forward(item));
            assert_eq!(passed.enforce(|| cursor.apply(Move::forward(item))).err(), stopped);
        }
    }
}
