use skewjump_core::groups::{Integers, Move, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Cursor, Error, Model, stream};
use skewjump_models::lattice::{LatticeCursor, LatticeGaussian};
use skewjump_models::ndarray::{Array2, array};
use skewjump_samplers::Sampler;

use crate::common::{assert_exact, assert_mean, drift_after};

/// A model or cursor confined to coefficients of at most 2, so that it can be enumerated.
#[derive(Clone)]
struct Boxed<T>(T);

impl Model for Boxed<LatticeGaussian> {
    type Space = Integers;
    type Cursor<'a> = Boxed<LatticeCursor<'a>>;

    fn space(&self) -> &Integers {
        self.0.space()
    }
    fn log_density(&self, state: &Vec<i64>) -> f64 {
        if state.iter().all(|z| z.abs() <= 2) {
            self.0.log_density(state)
        } else {
            f64::NEG_INFINITY
        }
    }
    fn cursor(&self, start: Vec<i64>) -> Result<Self::Cursor<'_>, Error> {
        self.0.cursor(start).map(Boxed)
    }
    fn start(&self, _: &mut impl Rng) -> Result<Vec<i64>, Error> {
        Ok(vec![0; self.0.rank()])
    }
}

impl Cursor for Boxed<LatticeCursor<'_>> {
    type State = Vec<i64>;

    fn state(&self) -> &Vec<i64> {
        self.0.state()
    }
    fn log_density(&self) -> f64 {
        self.0.log_density()
    }
    fn log_ratio(&mut self, step: Move) -> f64 {
        let inside = (self.state()[step.generator] + step.sign()).abs() <= 2;
        if inside { self.0.log_ratio(step) } else { f64::NEG_INFINITY }
    }
    fn apply(&mut self, step: Move) {
        self.0.apply(step);
    }
}

#[test]
fn passes_the_exact_checker_in_a_box() {
    let basis = array![[1.0, 0.3, -0.2], [0.4, 1.1, 0.5]];
    let model = LatticeGaussian::new(basis.view(), Some(&[0.3, -0.6, 0.9]), 3.0).unwrap();
    assert_exact(&Boxed(model), 1e-10);
}

#[test]
fn caches_do_not_drift() {
    let mut rng = stream(1, 0);
    let basis = Array2::from_shape_simple_fn((12, 15), || rng.random_range(-1.0..1.0));
    let model = LatticeGaussian::new(basis.view(), Some(&[7.3; 15]), 9.0).unwrap();
    assert!(drift_after(&model, Sampler::ZigZag, 300_000) < 1e-10);
}

#[test]
fn reduction_keeps_the_lattice_and_shortens_a_knapsack_basis() {
    let mut rng = stream(1, 0);
    let basis = Array2::from_shape_fn((12, 13), |(row, column)| match column {
        0 => rng.random_range(0..1_i64 << 40) as f64,
        _ => f64::from(column == row + 1),
    });
    let model = LatticeGaussian::new(basis.view(), None, 50.0).unwrap();
    let (reduced, change) = model.reduced().unwrap();
    for row in 0..12 {
        let unit: Vec<i64> = (0..12).map(|other| i64::from(other == row)).collect();
        // The determinant is about 2^41, so balanced vectors have a length near 2^(41/12) = 11.
        assert!(reduced.squared_norm(&unit) < 30.0 * 30.0);
        let state = reduced.space().random_state(&mut rng);
        let original = change.to_original(&state);
        assert_eq!(model.squared_norm(&original), reduced.squared_norm(&state));
        assert_eq!(change.to_reduced(&original).unwrap(), state);
    }
}

#[test]
fn starts_surround_a_distant_centre() {
    let basis = array![[2.0, 0.0], [1.0, 2.0]];
    let model = LatticeGaussian::new(basis.view(), Some(&[1e9, -3e9]), 10.0).unwrap();
    let start = |chain| model.start(&mut stream(1, chain)).unwrap();
    let mean = (0..400).map(|chain| -model.log_density(&start(chain))).sum::<f64>() / 400.0;
    // Twice the width makes this exponential with mean 4.
    assert!((mean - 4.0).abs() < 4.0 * 4.0 / 20.0, "{mean}");
}

#[test]
fn bad_input_is_refused_by_name() {
    let build =
        |basis: Array2<f64>, width| LatticeGaussian::new(basis.view(), None, width)?.reduced();
    let cancelling = array![[1e8 + 0.1, 1e8, 0.3], [1e8, 1e8 + 0.7, 0.1], [0.1, -0.7, 0.2]];
    for (result, named) in [
        (build(cancelling, 1.0), "row 3 of the basis is, within rounding"),
        (build(array![[1.0], [2.5]], 1.0), "row 2"),
        (build(array![[1.0, 0.0], [0.0, 0.0]], 1.0), "row 2 of the basis is zero"),
        (build(array![[1.0, f64::NAN]], 1.0), "entry 2 of row 1"),
        (build(Array2::zeros((0, 2)), 1.0), "0 by 2"),
        (build(array![[1.0]], 1e-300), "width is 1e-300"),
        (build(array![[1.0]], 1e-100), "too small"),
        (build(array![[1.0]], 1e100), "coefficient of row 1"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(named), "{message}");
    }
}

/// Log Z, and the mean of a function, by summing a plane lattice over the coefficients up to 60.
fn summed(model: &LatticeGaussian, function: impl Fn(&[i64]) -> f64) -> [f64; 2] {
    let states = (-60..=60).flat_map(|first| (-60..=60).map(move |second| vec![first, second]));
    let terms = states.map(|state| (model.log_density(&state).exp(), function(&state)));
    let (total, sum) = terms
        .fold((0.0, 0.0), |(total, sum), (weight, value)| (total + weight, sum + weight * value));
    [total.ln(), sum / total]
}

fn skewed(width: f64) -> LatticeGaussian {
    let basis = array![[1.0, 0.0, 0.0], [2.45, 0.5, 0.2]];
    LatticeGaussian::new(basis.view(), Some(&[0.4, -0.6, 0.9]), width).unwrap()
}

#[test]
fn the_update_klein_has_the_law_of_the_lattice_at_any_width_and_power() {
    // At the first width, Klein's draws by themselves have a mean that is off by dozens of these errors.
    for (width, power) in [(0.6, 1.0), (1.2, 1.0), (2.1, 1.0), (9.0, 1.0), (0.6, 0.25)] {
        let (model, mut rng) = (skewed(width), stream(2, 0));
        let mut cursor = model.cursor(vec![0, 0]).unwrap();
        let draws = Vec::from_iter((0..20_000).map(|_| {
            (0..8).for_each(|_| _ = cursor.update(0, power, &mut rng, &mut Vec::new()));
            (cursor.state().clone(), cursor.squared_norm())
        }));
        let heated = skewed(width / f64::sqrt(power));
        let [_, norm] = summed(&heated, |state| model.squared_norm(state));
        assert_mean(&Vec::from_iter(draws.iter().map(|(_, norm)| *norm)), norm);
        let is_even = |state: &[i64]| f64::from(state[0] % 2 == 0);
        assert_mean(
            &Vec::from_iter(draws.iter().map(|(state, _)| is_even(state))),
            summed(&heated, is_even)[1],
        );
    }
}

#[test]
fn a_wide_gaussians_answers_are_those_of_a_sum_within_their_error() {
    assert!(skewed(2.4).wide().is_none());
    let model = skewed(2.7);
    let (reduced, change) = model.reduced().unwrap();
    let identity = skewjump_models::lattice::BasisChange::identity(2);
    assert!(change != identity);
    for (wide, change) in [(model.wide().unwrap(), &identity), (reduced.wide().unwrap(), &change)] {
        let assert_moments = |[mean, sd]: [f64; 2], function: &dyn Fn(&[i64]) -> f64| {
            let [log_z, exact] = summed(&model, function);
            let [_, variance] = summed(&model, |state| (function(state) - exact).powi(2));
            let error = wide.error + 1e-12;
            assert!((wide.log_z - log_z).abs() < error && (mean - exact).abs() < error * sd);
            assert!((sd / variance.sqrt() - 1.0).abs() < 1e-5);
        };
        assert_moments(wide.squared_norm, &|state| model.squared_norm(state));
        for (place, moments) in wide.coefficients(change).into_iter().enumerate() {
            assert_moments(moments, &|state| state[place] as f64);
        }
        let mut rng = stream(3, 0);
        let norms =
            (0..200_000).map(|_| model.squared_norm(&change.to_original(&wide.draw(&mut rng))));
        assert_mean(&Vec::from_iter(norms), wide.squared_norm[0]);
    }
}
