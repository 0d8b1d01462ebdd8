use std::f64::consts::TAU;

use skewjump_core::groups::{Move, Space};
use skewjump_core::{Cursor, Model, stream};
use skewjump_models::gauge::Gauge;
use skewjump_samplers::{Sampler, exact::Law};

use crate::common::{assert_exact, drift_after};

#[test]
fn passes_the_exact_checker() {
    assert_exact(&Gauge::open(&[2, 2], 3, 0.8).unwrap(), 1e-10);
    assert_exact(&Gauge::open(&[2, 2], 2, 0.6).unwrap(), 1e-10);
}

#[test]
fn the_smallest_torus_and_the_cube_match_the_character_expansion() {
    let beta = 0.9;
    for model in [Gauge::periodic(&[2, 2], 3, beta), Gauge::open(&[2, 2, 2], 2, beta)] {
        let model = model.unwrap();
        let order = model.order();
        let transform = |r: u32, power: i32| -> f64 {
            let angles = (0..order).map(|k| TAU * f64::from(k) / f64::from(order));
            angles
                .map(|a| (beta * a.cos()).exp() * a.cos().powi(power) * (f64::from(r) * a).cos())
                .sum()
        };
        let others = model.plaquettes() as i32 - 1;
        let moment = |power| {
            (0..order).map(|r| transform(r, 0).powi(others) * transform(r, power)).sum::<f64>()
        };
        let mean = Law::of(&model)
            .unwrap()
            .mean(|state| 1.0 + model.log_density(state) / beta / f64::from(others + 1));
        assert!((mean - moment(1) / moment(0)).abs() < 1e-10, "{:?}", model.shape());
    }
}

#[test]
fn a_gauge_transformation_changes_no_loop() {
    let (shape, strides) = ([3, 2, 4], [8, 4, 1]);
    let model = Gauge::periodic(&shape, 7, 1.0).unwrap();
    let state = model.space().random_state(&mut stream(1, 0));
    let phase = |vertex: usize| (vertex * vertex + vertex / 3) as u32 % 7;
    let transformed = state.iter().enumerate().map(|(edge, value)| {
        let (vertex, side, stride) = (edge / 3, shape[edge % 3], strides[edge % 3]);
        let place = vertex / stride % side;
        (value + phase(vertex) + 7 - phase(vertex - place * stride + (place + 1) % side * stride))
            % 7
    });
    let transformed: Vec<u32> = transformed.collect();
    assert_eq!(model.log_density(&state), model.log_density(&transformed));
    let loops = |state, sizes: &[_]| model.wilson_loops(state, sizes).unwrap()[0];
    assert!(
        (loops(&state, &[(2, 3)]).unwrap() - loops(&transformed, &[(3, 2)]).unwrap()).abs() < 1e-12
    );
    assert_eq!(loops(&state, &[(3, 3)]), None);
}

#[test]
fn caches_are_right_and_changes_listed_in_every_dimension() {
    for shape in [&[2, 2][..], &[2, 3, 2], &[2, 2, 3, 2]] {
        for model in
            [Gauge::open(shape, 5, 0.7), Gauge::periodic(shape, 5, 0.7)].map(Result::unwrap)
        {
            assert!(drift_after(&model, Sampler::ZigZag, 20_000) < 1e-10);
            let mut cursor = model.cursor(model.space().random_state(&mut stream(2, 0))).unwrap();
            for step in (0..model.edges()).map(Move::backward) {
                let (mut before, mut changed) = (cursor.clone(), vec![step.generator]);
                cursor.apply(step);
                cursor.changed(step, &mut changed);
                for other in (0..model.edges()).filter(|e| !changed.contains(e)).map(Move::forward)
                {
                    assert_eq!(before.log_ratio(other), cursor.log_ratio(other));
                }
            }
        }
    }
    let torus = Gauge::periodic(&[2, 2, 3, 2], 2, 1.0).unwrap();
    assert_eq!((torus.edges(), torus.plaquettes()), (4 * 24, 6 * 24));
}
