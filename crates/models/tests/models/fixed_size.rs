use skewjump_core::rand::RngExt;
use skewjump_core::{Cursor, Model, stream};
use skewjump_models::ndarray::{Array2, array};
use skewjump_models::{Dpp, Facility};
use skewjump_samplers::Sampler;
use skewjump_samplers::exact::Law;

use crate::common::{assert_exact, assert_updates_exact};

fn random(rows: usize, columns: usize, scale: f64) -> Array2<f64> {
    let mut rng = stream(1, rows as u64);
    Array2::from_shape_simple_fn((rows, columns), || scale * (rng.random::<f64>() - 0.4))
}

fn facility() -> Facility {
    let model =
        Facility::new(random(4, 2, 3.0).view(), random(6, 2, 3.0).view(), 0.4, 0.7).unwrap();
    model.with_capacity(2, 0.6).unwrap().with_weights(&[0.3, 2.5, 0.0, 1.0, 1.7, 0.9]).unwrap()
}

#[test]
fn facilities_with_weights_and_open_sites_are_exact() {
    let with_open = facility().with_open([2]).unwrap();
    assert_exact(&with_open, 1e-10);
    assert_updates_exact(&with_open, &["swap"], Some(Sampler::Tabu));
    assert_updates_exact(&facility(), &["swap"], Some(Sampler::Zanella));
    for fixed in [facility().with_size(1), facility().with_size(2), with_open.with_size(3)] {
        let fixed = fixed.unwrap();
        assert_exact(&fixed, 1e-10);
        assert_updates_exact(&fixed, &["swap"], None);
        let states = Law::of(&fixed).unwrap().states().len() as f64;
        assert!((fixed.log_reference_mass().unwrap() - states.ln()).abs() < 1e-12);
    }
}

#[test]
fn a_site_that_must_stay_open_holds_its_own_place() {
    let model = facility().with_open([2]).unwrap().with_size(2).unwrap();
    let mut values = [0.0; 4];
    model.cursor(vec![true, false, true, false]).unwrap().conditional_inclusion(&mut values);
    assert!(values[2] == 1.0 && (values.iter().sum::<f64>() - 2.0).abs() < 1e-12, "{values:?}");
}

#[test]
fn a_whole_weight_is_that_many_users() {
    let (sites, open) = (array![[0.0], [2.0], [3.0]], vec![true, false, true]);
    let density = |users: Array2<f64>, weights: &[f64]| {
        let model = Facility::new(sites.view(), users.view(), 0.5, 1.0).unwrap();
        model.with_capacity(2, 0.7).unwrap().with_weights(weights).unwrap().log_density(&open)
    };
    let repeated = density(array![[2.5], [2.5], [2.5], [0.4]], &[1.0; 4]);
    assert!((density(array![[2.5], [0.4]], &[3.0, 1.0]) - repeated).abs() < 1e-12);
}

#[test]
fn spectral_draws_are_exact() {
    let features = Dpp::from_features(random(4, 2, 3.0).view()).unwrap();
    assert_updates_exact(&features, &["spectral"], None);
    assert_exact(&features, 1e-10);
    let pairs = Dpp::from_points(random(4, 2, 3.0).view(), 1.0).unwrap().with_size(2).unwrap();
    assert_updates_exact(&pairs, &["spectral"], None);
    assert_exact(&pairs, 1e-10);
    let single = Dpp::from_features(random(3, 2, 3.0).view()).unwrap().with_size(1).unwrap();
    assert_updates_exact(&single, &["spectral"], Some(Sampler::Tabu));
}

#[test]
fn a_kernel_whose_eigenvalues_span_too_much_is_swapped() {
    let mut features = random(4, 4, 2.0);
    features.row_mut(0).mapv_inplace(|entry| 1e11 * entry);
    let model = Dpp::from_features(features.view()).unwrap().with_size(2).unwrap();
    assert_updates_exact(&model, &["swap"], None);
    let (law, mut values) = (Law::of(&model).unwrap(), [0.0; 4]);
    let conditional = |state: &Vec<bool>| {
        let mut values = values;
        model.cursor(state.clone()).unwrap().conditional_inclusion(&mut values);
        values[2]
    };
    values[2] = law.mean(conditional);
    assert!((values[2] - law.mean(|state| f64::from(state[2]))).abs() < 1e-10);
}

/// Larger than the checker can follow: more eigenvectors than one vector register holds.
#[test]
fn spectral_draws_and_their_exact_answers_agree_with_enumeration() {
    const DRAWS: f64 = 40_000.0;
    let model = Dpp::from_features(random(15, 12, 30.0).view()).unwrap().with_size(10).unwrap();
    let (law, mut rng) = (Law::of(&model).unwrap(), stream(1, 0));
    assert!((model.exact_log_z().unwrap() - law.log_z()).abs() < 1e-9);
    for (item, exact) in model.exact_inclusion().unwrap().into_iter().enumerate() {
        assert!((exact - law.mean(|state| f64::from(state[item]))).abs() < 1e-10);
    }
    let mut cursor = model.cursor(model.start(&mut rng).unwrap()).unwrap();
    let mut counts = vec![0.0; law.states().len()];
    for _ in 0..DRAWS as usize {
        cursor.update(0, 1.0, &mut rng, &mut Vec::new());
        counts[law.index(cursor.state()).unwrap()] += 1.0;
    }
    let cells = counts.iter().zip(law.probabilities()).filter(|&(_, p)| p * DRAWS > 10.0);
    let terms: Vec<f64> =
        cells.map(|(count, p)| (count - p * DRAWS).powi(2) / (p * DRAWS)).collect();
    let freedom = terms.len() as f64;
    assert!(freedom > 300.0 && terms.iter().sum::<f64>() < freedom + 4.0 * (2.0 * freedom).sqrt());
}

#[test]
fn an_impossible_size_is_refused() {
    let dpp = || Dpp::from_features(random(6, 2, 1.0).view()).unwrap();
    assert!(dpp().with_size(3).unwrap_err().to_string().contains("rank is 2"));
    assert!(dpp().with_size(7).unwrap_err().to_string().contains("only 6 items"));
    assert!(dpp().with_size(0).unwrap_err().to_string().contains("at least 1"));
    let features = random(40, 3, 1.0);
    let rounded = features.dot(&features.t()).mapv(|entry| f64::from(entry as f32));
    let message = Dpp::from_kernel(rounded.view()).unwrap().with_size(4).unwrap_err().to_string();
    assert!(message.contains("rank is 3"), "{message}");
    let crowded = facility().with_open([0, 1]).unwrap().with_size(1);
    assert!(crowded.unwrap_err().to_string().contains("2 sites must be open"));
}
