use skewjump_core::groups::{Integers, Move, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Cursor, Error, Model, stream};
use skewjump_models::lattice::{LatticeCursor, LatticeGaussian};
use skewjump_models::ndarray::{Array2, array};
use skewjump_samplers::Sampler;

use crate::common::{assert_exact, drift_after};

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
