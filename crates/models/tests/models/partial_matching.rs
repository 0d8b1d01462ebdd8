use skewjump_core::rand::RngExt;
use skewjump_core::{Model, stream};
use skewjump_models::matching::PartialMatching;
use skewjump_samplers::exact::{Law, check_updates};

use crate::common::assert_updates_exact;

const PAIRS: [(usize, usize, f64); 6] =
    [(0, 0, 4.0), (0, 1, 1.0), (1, 0, 2.0), (1, 1, 0.3), (1, 2, 7.0), (2, 1, 3.0)];

/// The weight of all matchings of the rows from this one on, and that of the heaviest.
fn total(weights: &[Vec<f64>], alone: f64, taken: u32) -> (f64, f64) {
    let Some((row, rest)) = weights.split_first() else { return (1.0, 1.0) };
    let free = row.iter().enumerate().filter(|&(column, _)| taken >> column & 1 == 0);
    let options =
        free.map(|(column, &weight)| (weight, taken | 1 << column)).chain([(alone, taken)]);
    options.fold((0.0, 0.0), |(sum, best), (weight, taken)| {
        let (others, heaviest) = total(rest, alone, taken);
        (sum + weight * others, f64::max(best, weight * heaviest))
    })
}

#[test]
fn every_update_is_exact() {
    let build = |rows, columns, alone| PartialMatching::builder(rows, columns).unmatched(alone);
    assert_updates_exact(&build(3, 3, Some(2.0)).build(PAIRS).unwrap(), &["cycle", "redraw"], None);
    let more = [(2, 3, 0.5), (0, 3, 2.0)];
    let wide = PAIRS.into_iter().chain(more);
    let models = [
        build(3, 3, Some(1e-4)).build(PAIRS),
        build(3, 4, None).build(wide.clone()),
        build(4, 3, None).build(wide.map(|(row, column, weight)| (column, row, weight))),
        build(2, 2, None).build(PAIRS[..4].to_vec()),
    ];
    for model in models {
        let report = check_updates(&model.unwrap(), None).unwrap();
        assert!(report.passed(), "{report}");
    }
}

/// The checker knows only the states that the updates reach, so this shows that they reach all.
#[test]
fn the_states_and_the_optimum_agree_with_enumeration() {
    let mut rng = stream(1, 0);
    for case in 0..150 {
        let (columns, alone) = (rng.random_range(3..=4), [0.0, 0.7][case % 2]);
        let mut entry = |_| f64::from(rng.random_range(-3..5_i32).max(0));
        let weights: Vec<Vec<f64>> =
            (0..3).map(|_| (0..columns).map(&mut entry).collect()).collect();
        let pairs = (0..3 * columns)
            .map(|at| (at / columns, at % columns, weights[at / columns][at % columns]));
        let (sum, best) = total(&weights, alone, 0);
        match PartialMatching::builder(3, columns).unmatched(alone).build(pairs) {
            Ok(model) => {
                assert!((Law::of(&model).unwrap().log_z() - sum.ln()).abs() < 1e-12, "{weights:?}");
                assert!((model.log_density(&model.optimum()) - best.ln()).abs() < 1e-12);
            }
            Err(error) => assert!(sum == 0.0 && error.to_string().contains("no matching takes in")),
        }
    }
}

#[test]
fn the_reference_draws_each_matching_as_its_density_says() {
    const DRAWS: f64 = 50_000.0;
    let model = PartialMatching::builder(3, 3).unmatched(0.5).build(PAIRS).unwrap();
    let (law, mut rng) = (Law::of(&model).unwrap(), stream(1, 0));
    let mut counts = vec![0.0; law.states().len()];
    let draws = (0..DRAWS as usize).filter_map(|_| law.index(&model.reference_state(&mut rng)));
    draws.for_each(|place| counts[place] += 1.0);
    for (state, count) in law.states().iter().zip(counts) {
        let log = skewjump_core::Cursor::log_reference(&model.cursor(state.clone()).unwrap());
        let expected = DRAWS * (log - model.log_reference_mass().unwrap()).exp();
        assert!((count - expected).abs() < 4.5 * expected.sqrt(), "{state:?}");
    }
}

#[test]
fn bad_pairs_are_refused() {
    let message =
        |pairs: &[_]| PartialMatching::builder(2, 2).build(pairs.to_vec()).unwrap_err().to_string();
    assert!(message(&[(0, 0, 1.0), (1, 1, 1.0), (0, 0, 2.0)]).contains("listed twice"));
    assert!(message(&[(0, 2, 1.0)]).contains("column 2"));
    assert!(message(&[(1, 0, -1.0)]).contains("row 1, column 0"));
    assert!(message(&[]).contains("row 0 has weight zero"));
}
