use skewjump_core::groups::Move;
use skewjump_core::rand::RngExt;
use skewjump_core::{Cursor, Model, stream};
use skewjump_models::facility::Facility;
use skewjump_models::ndarray::{Array2, array};
use skewjump_samplers::Sampler;

use crate::common::{assert_exact, drift_after};

/// Points on a coarse grid, so that many distances tie and some points coincide.
fn tied(sites: usize, users: usize, side: u32) -> Facility {
    let mut rng = stream(3, 0);
    let mut points =
        |count| Array2::from_shape_simple_fn((count, 2), || f64::from(rng.random_range(0..side)));
    Facility::new(points(sites).view(), points(users).view(), 0.1, 0.7).unwrap()
}

fn by_definition(model: &Facility, open: &[bool]) -> f64 {
    let (sites, mut loads) = (model.sites(), vec![0_usize; open.len()]);
    let opened: Vec<usize> = (0..open.len()).filter(|&site| open[site]).collect();
    let mut total = -model.cost() * opened.len() as f64;
    for user in model.users().outer_iter() {
        let distance =
            |i: usize| (sites[[i, 0]] - user[0]).powi(2) + (sites[[i, 1]] - user[1]).powi(2);
        if let Some(&site) = opened.iter().min_by(|&&a, &&b| distance(a).total_cmp(&distance(b))) {
            loads[site] += 1;
            let over = model.capacity().is_some_and(|most| loads[site] > most);
            total +=
                (-model.decay() * distance(site)).exp() - model.overload_cost() * f64::from(over);
        }
    }
    total
}

fn with_decay(model: &Facility, decay: f64) -> Result<Facility, skewjump_core::Error> {
    Facility::new(model.sites(), model.users(), decay, model.cost())
}

#[test]
fn passes_the_exact_checker_with_and_without_capacity() {
    assert_exact(&tied(5, 9, 4), 1e-10);
    assert_exact(&tied(5, 9, 4).with_capacity(2, 0.4).unwrap(), 1e-10);
    assert_exact(&tied(1, 3, 4).with_capacity(0, 0.4).unwrap(), 1e-10);
}

#[test]
fn every_ratio_is_right_and_every_change_listed_from_empty_to_full_and_back() {
    const SITES: usize = 70;
    let plain = with_decay(&tied(SITES, 40, 12), 0.03).unwrap();
    let limited = |capacity| plain.clone().with_capacity(capacity, 0.3).unwrap();
    for model in [limited(1), limited(6), plain.clone()] {
        let mut cursor = model.cursor(vec![false; SITES]).unwrap();
        let mut ratios = vec![0.0; SITES];
        cursor.log_ratios(false, &mut ratios);
        let order = |stride: usize| (0..SITES).map(move |turn| turn * stride % SITES);
        for flipped in order(11).chain(order(27)) {
            let mut changed = vec![flipped];
            cursor.apply(Move::forward(flipped));
            cursor.changed(Move::forward(flipped), &mut changed);
            changed.iter().for_each(|&site| ratios[site] = cursor.log_ratio(Move::forward(site)));
            let mut state = cursor.state().clone();
            let (here, mut fresh) =
                (by_definition(&model, &state), model.cursor(state.clone()).unwrap());
            assert!((cursor.log_density() - here).abs() < 1e-10);
            assert!((model.log_density(&state) - here).abs() < 1e-10);
            for (site, &ratio) in ratios.iter().enumerate() {
                state[site] ^= true;
                assert!((by_definition(&model, &state) - here - ratio).abs() < 1e-10);
                assert_eq!(fresh.log_ratio(Move::forward(site)), ratio);
                state[site] ^= true;
            }
        }
    }
}

#[test]
fn caches_do_not_drift() {
    let model = Facility::stadium(0.1, 1).unwrap().with_capacity(25, 1.0).unwrap();
    assert!(drift_after(&model, Sampler::Tabu, 20_000) < 1e-9);
    assert!(
        drift_after(&tied(200, 100, 30).with_cost(4.0).unwrap(), Sampler::Zanella, 20_000) < 1e-9
    );
}

#[test]
fn a_move_in_the_stadium_changes_few_ratios() {
    let model = Facility::stadium(1.0, 1).unwrap();
    assert_eq!((model.sites().dim(), model.users().dim()), ((704, 2), (8750, 2)));
    let mut rng = stream(1, 0);
    let mut cursor = model.cursor((0..704).map(|_| rng.random_bool(0.4)).collect()).unwrap();
    for step in (0..704).map(Move::forward) {
        let mut changed = Vec::new();
        cursor.apply(step);
        cursor.changed(step, &mut changed);
        assert!(changed.len() < 70, "{step}: {}", changed.len());
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    let point = array![[0.0, 1.0]];
    let with_users = |users: Array2<f64>| Facility::new(point.view(), users.view(), 1.0, 1.0);
    for (result, named) in [
        (with_users(array![[0.0, 0.0], [f64::NAN, 0.0]]), "coordinate 1 of user 2"),
        (with_users(array![[0.0, 1e300]]), "coordinate 2 of user 1"),
        (with_users(array![[0.0]]), "2 coordinates and the users 1"),
        (with_users(Array2::zeros((0, 2))), "0 users"),
        (with_decay(&tied(3, 3, 3), -1.0), "decay is -1"),
        (tied(3, 3, 3).with_cost(1e308), "overflows"),
        (tied(3, 3, 3).with_capacity(1, -1.0), "overload cost is -1"),
        (Facility::stadium(f64::NAN, 1), "scale is NaN"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(named), "{message}");
    }
}
