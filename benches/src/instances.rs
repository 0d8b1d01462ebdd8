//! The instances that the benchmarks share.

use skewjump::core::stream;
use skewjump::formats::{Source, read_table};
use skewjump::models::dpp::Dpp;
use skewjump::models::lattice::LatticeGaussian;
use skewjump::models::selection::Selection;
use skewjump::ndarray::Array2;
use skewjump::rand::RngExt;
use skewjump::targets::SelectionTarget;

/// Concrete with five logs and all products, under the default priors.
pub fn concrete() -> Result<SelectionTarget, skewjump::Error> {
    let source = Source::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/concrete.csv"))?;
    let logged = ["cement", "water", "coarse", "fine", "age"];
    SelectionTarget::builder(read_table(source)?, "strength").log(logged).interactions(true).build()
}

/// A regression on 1,030 rows in which 28 of the columns matter.
pub fn regression(columns: usize) -> Result<Selection, skewjump::core::Error> {
    let mut rng = stream(1, u64::MAX);
    let mut noise = || (0..1030).map(|_| rng.random::<f64>()).collect::<Vec<f64>>();
    let columns: Vec<Vec<f64>> = (0..columns).map(|_| noise()).collect();
    let signal = |row: usize| 0.2 * columns[..28].iter().map(|column| column[row]).sum::<f64>();
    let response = noise().iter().enumerate().map(|(row, noise)| noise + signal(row)).collect();
    Selection::builder(columns, response).build()
}

/// Uniform points in a square, with a length scale of 1.
pub fn points(count: usize, side: f64) -> Result<Dpp, skewjump::core::Error> {
    Dpp::from_points(Dpp::uniform_points(count, side, 1).view(), 1.0)
}

/// The centred Gaussian on the integer lattice.
pub fn integer_gaussian(
    dimension: usize,
    width: f64,
) -> Result<LatticeGaussian, skewjump::core::Error> {
    LatticeGaussian::new(Array2::eye(dimension).view(), None, width)
}
