use std::f64::consts::TAU;

use skewjump_core::groups::{Move, Space};
use skewjump_core::{Cursor, Model, stream};
use skewjump_models::gauge::Gauge;
use skewjump_samplers::{Sampler, exact::Law};

use crate::common::{assert_exact, assert_mean, drift_after};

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

#[test]
fn the_heat_bath_has_the_exact_plaquette_alone_and_in_lanes() {
    // The plaquettes of an open plane are independent, and a closed cube is small enough to sum.
    for (shape, order, beta) in
        [(&[4, 5][..], 8, 1.3), (&[4, 5], 53, 0.7), (&[4, 5], 12, 40.0), (&[2, 2, 2], 2, 0.6)]
    {
        let (model, mut rng) = (Gauge::open(shape, order, beta).unwrap(), stream(3, 0));
        let cosines = (0..order).map(|flux| (TAU * f64::from(flux) / f64::from(order)).cos());
        let moment = |power| {
            cosines.clone().map(|cosine| cosine.powi(power) * (beta * cosine).exp()).sum::<f64>()
        };
        let plaquette =
            |state: &Vec<u32>| 1.0 + model.log_density(state) / beta / model.plaquettes() as f64;
        let exact = if shape.len() == 2 {
            moment(1) / moment(0)
        } else {
            Law::of(&model).unwrap().mean(plaquette)
        };
        let mut cursor = model.cursor(vec![0; model.edges()]).unwrap();
        let mut replicas = model.replicas(vec![cursor.state().clone(); 16], &mut rng).unwrap();
        let (mut alone, mut together) = (Vec::new(), Vec::new());
        for _ in 0..1000 {
            for _ in 0..20 {
                match model.updates().len() {
                    0 => _ = cursor.heat_bath(1.0, &mut rng).unwrap(),
                    _ => _ = cursor.update(0, 1.0, &mut rng, &mut Vec::new()),
                }
                replicas.sweep(&[1.0; 16]);
            }
            alone.push(cursor.plaquette());
            together.extend((0..16).map(|replica| replicas.plaquette(replica)));
        }
        assert_mean(&alone, exact);
        assert_mean(&together, exact);
        // A single move must find the fluxes that the heat bath left.
        cursor.apply(Move::forward(0));
        assert!((cursor.plaquette() - plaquette(cursor.state())).abs() < 1e-12);
    }
}

/// A Wilson loop by walking round every rectangle.
fn walked_loop(model: &Gauge, state: &[u32], (width, height): (usize, usize)) -> Option<f64> {
    let (shape, mut values, mut cosines) = (model.shape(), state.iter(), Vec::new());
    let vertices = skewjump_models::ndarray::indices(shape).into_iter();
    let vertices = Vec::from_iter(
        vertices.map(|index| Vec::from_iter((0..shape.len()).map(|axis| index[axis]))),
    );
    let links =
        vertices.iter().flat_map(|vertex| (0..shape.len()).map(move |axis| (vertex.clone(), axis)));
    let links =
        links.filter(|(vertex, axis)| model.is_periodic() || vertex[*axis] + 1 < shape[*axis]);
    let links = std::collections::HashMap::<_, _>::from_iter(
        links.map(|link| (link, *values.next().unwrap())),
    );
    let path = |vertex: &Vec<usize>, legs: [(usize, usize); 2]| {
        let (mut vertex, mut sum) = (vertex.clone(), 0);
        for axis in legs.into_iter().flat_map(|(axis, length)| std::iter::repeat_n(axis, length)) {
            sum += links.get(&(vertex.clone(), axis))?;
            vertex[axis] = (vertex[axis] + 1) % shape[axis];
        }
        Some(f64::from(sum))
    };
    for (a, b) in (0..shape.len()).flat_map(|a| (0..shape.len()).map(move |b| (a, b))) {
        for vertex in vertices.iter().filter(|_| a != b && width < shape[a] && height < shape[b]) {
            let paths = path(vertex, [(a, width), (b, height)])
                .zip(path(vertex, [(b, height), (a, width)]));
            cosines.extend(
                paths.map(|(one, other)| (TAU * (one - other) / f64::from(model.order())).cos()),
            );
        }
    }
    (!cosines.is_empty()).then(|| cosines.iter().sum::<f64>() / cosines.len() as f64)
}

#[test]
fn wilson_loops_are_those_of_a_walk_round_each_rectangle() {
    let sizes = [(1, 1), (1, 2), (3, 2), (2, 2), (1, 5), (3, 3), (6, 1)];
    for shape in [&[6, 3][..], &[3, 2, 4], &[2, 4, 3, 4]] {
        for model in
            [Gauge::open(shape, 5, 0.7), Gauge::periodic(shape, 7, 0.7)].map(Result::unwrap)
        {
            let mut rng = stream(4, 0);
            let states = Vec::from_iter((0..18).map(|_| model.space().random_state(&mut rng)));
            let mut sums = [[0.0; 2]; 7];
            model.replicas(states.clone(), &mut rng).unwrap().add_wilson_loops(
                &[17],
                &sizes,
                &mut sums,
            );
            let loops = model.wilson_loops(&states[17], &sizes).unwrap();
            for ((size, mean), [sum, _]) in sizes.into_iter().zip(loops).zip(sums) {
                let walked = walked_loop(&model, &states[17], size);
                assert_eq!(mean.is_some(), walked.is_some(), "{shape:?}, {size:?}");
                assert!(
                    [mean.unwrap_or(0.0), sum]
                        .iter()
                        .all(|found| (found - walked.unwrap_or(0.0)).abs() < 1e-12)
                );
            }
        }
    }
}

#[test]
fn a_uniform_flux_winds_once_round_the_torus() {
    // Every plaquette has the flux 1 of 12, given that the x edges of the last column close the gaps.
    let edges =
        |vertex: u32| [if vertex / 3 == 3 { (12 - 4 * (vertex % 3)) % 12 } else { 0 }, vertex / 3];
    let (model, state) =
        (Gauge::periodic(&[4, 3], 12, 1.0).unwrap(), Vec::from_iter((0..12).flat_map(edges)));
    assert!(
        (model.wilson_loops(&state, &[(1, 1)]).unwrap()[0].unwrap() - (TAU / 12.0).cos()).abs()
            < 1e-12
    );
    assert_eq!(model.squared_winding(&state).unwrap(), 1.0);
    let mut sums = [0.0; 2];
    let replicas = model.replicas([state.clone(), vec![0; 24], state], &mut stream(1, 0)).unwrap();
    replicas.add_squared_windings(&[0, 1, 2], &mut sums);
    assert_eq!(sums, [2.0, 2.0]);
}
