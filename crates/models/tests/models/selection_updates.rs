use skewjump_core::rand::RngExt;
use skewjump_core::{Cursor, Model, stream};
use skewjump_models::selection::{Prior, Selection, SelectionBuilder};
use skewjump_samplers::Sampler;
use skewjump_samplers::exact::Law;

use crate::common::assert_updates_exact;

/// The third column is nearly the sum of the first two, and the response is what it has beyond them.
fn total_and_parts(rows: usize, others: usize, effect: f64) -> SelectionBuilder {
    let mut rng = stream(1, 0);
    let mut noise = || (0..rows).map(|_| rng.random::<f64>() - 0.5).collect::<Vec<f64>>();
    let (first, second, rest, error) = (noise(), noise(), noise(), noise());
    let total = (0..rows).map(|row| first[row] + second[row] + 0.1 * rest[row]).collect();
    let response = (0..rows).map(|row| effect * rest[row] + error[row]).collect();
    let columns = [first, second, total].into_iter().chain((0..others).map(|_| noise()));
    Selection::builder(columns.collect(), response)
}

#[test]
fn the_swap_and_the_group_move_are_exact() {
    // The full group is forbidden.
    let (first, second) = (vec![1.0, 2.0, 0.0, 5.0, 3.0, 1.0], vec![0.0, 1.0, 1.0, 0.0, 1.0, 3.0]);
    let copies = vec![first.clone(), second, first];
    let models = [
        (total_and_parts(20, 1, 0.7), Some(Sampler::Tabu)),
        (total_and_parts(20, 2, 0.7).factors(vec![vec![2, 3, 4]]).force(vec![3]), None),
        (total_and_parts(20, 1, 0.7).prior(Prior::Independent), None),
        (total_and_parts(20, 1, 0.7).prior(Prior::HyperG), None),
        (
            total_and_parts(20, 3, 0.7).wholes(vec![0..2, 3..5]).prior(Prior::ZellnerSiow),
            Some(Sampler::Tabu),
        ),
        (total_and_parts(20, 3, 0.7).needs(vec![(2, 0), (2, 1), (4, 1), (4, 3), (5, 4)]), None),
        (
            total_and_parts(20, 3, 0.7)
                .wholes(vec![0..2, 4..6])
                .needs(vec![(4, 0), (4, 2), (3, 2)])
                .force(vec![3]),
            None,
        ),
        (Selection::builder(copies, vec![0.3, 1.0, 0.2, 2.0, 1.1, 0.9]), None),
    ];
    for (builder, sampler) in models {
        assert_updates_exact(&builder.build().unwrap(), &["swap", "group"], sampler);
    }
}

#[test]
fn inclusion_by_swaps_has_the_right_mean_wherever_it_falls_back() {
    for prior in [Prior::G(None), Prior::Independent] {
        let model = total_and_parts(20, 3, 0.7).prior(prior).force(vec![4]).build().unwrap();
        let law = Law::of(&model).unwrap();
        for (most, column) in (0..=6).flat_map(|most| (0..6).map(move |column| (most, column))) {
            let mean = law.mean(|state| {
                let mut values = [0.0; 6];
                model.cursor(state.clone()).unwrap().inclusion_by_swaps(most, &mut values);
                values[column]
            });
            assert!((mean - law.mean(|state| f64::from(state[column]))).abs() < 1e-10);
        }
    }
}

#[test]
fn the_group_move_finds_a_total_and_its_parts_among_hundreds() {
    let (model, mut rng) = (total_and_parts(200, 300, 3.0).build().unwrap(), stream(1, 0));
    let mut cursor = model.cursor(vec![false; 303]).unwrap();
    // One attempt in a hundred begins at one of the three.
    (0..1500).find(|_| cursor.update(1, 1.0, &mut rng, &mut Vec::new()).moved);
    assert_eq!(cursor.state()[..4], [true, true, true, false]);
}
