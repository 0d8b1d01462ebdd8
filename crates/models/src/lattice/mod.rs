//! Gaussian distributions on lattices. Not for cryptographic use.

mod cursor;
mod frame;
mod klein;
mod reduction;
mod wide;

use std::f64::consts::PI;
use std::sync::OnceLock;

pub use cursor::LatticeCursor;
use ndarray::ArrayView2;
use rand_distr::StandardNormal;
pub use reduction::BasisChange;
use skewjump_core::groups::Integers;
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Error, Model, UpdateKind};
pub use wide::Wide;

use self::frame::{Frame, combine};
use self::klein::Anchor;
use crate::vector::dot;

/// The most basis vectors. Memory grows as their square, and building the model as their cube.
const MOST_ROWS: usize = 2048;
/// The largest entry or width, whose square does not overflow.
const LONGEST: f64 = 1e140;
/// The smallest row or width, whose square does not vanish.
const SHORTEST: f64 = 1e-140;
/// The largest coefficient. It is below 2⁵³ with room to spare, so that coefficients are exact as `f64`.
const LARGEST_COEFFICIENT: f64 = 1e15;
/// The number of standard deviations that a chain is assumed to stay within, in the check of its coefficients.
const REACH: f64 = 20.0;

/// π(z) ∝ exp(−π‖v − c‖²/s²) on integer coefficients z, with v = Σ zᵢbᵢ, centre c and width s.
///
/// A move adds or subtracts a basis vector, and costs O(their number). A skewed basis mixes slowly:
/// see [`LatticeGaussian::reduced`]. The update `klein` proposes a whole independent point, and a
/// [wide](LatticeGaussian::wide) Gaussian has exact answers.
///
/// ```
/// use skewjump_models::{lattice::LatticeGaussian, ndarray::array};
///
/// let skewed = LatticeGaussian::new(array![[1.0, 0.0], [70.0, 1.0]].view(), None, 3.0)?;
/// let (reduced, change) = skewed.reduced()?;
/// assert_eq!(change.to_original(&[0, 1]), [-70, 1]);
/// assert_eq!(reduced.squared_norm(&[0, 1]), 1.0);
/// # Ok::<(), skewjump_models::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LatticeGaussian {
    space: Integers,
    rows: Vec<Vec<f64>>,
    center: Vec<f64>,
    width: f64,
    /// π/s².
    sharpness: f64,
    frame: Frame,
    /// The dot products of the rows with each other. `squared_lengths` is the diagonal.
    gram: Vec<Vec<f64>>,
    squared_lengths: Vec<f64>,
    /// The standard deviation of each coefficient given the later ones, were it continuous.
    deviations: Vec<f64>,
    anchor: OnceLock<Anchor>,
}

impl LatticeGaussian {
    /// The distribution on the lattice spanned by the rows of `basis`, which must be independent.
    /// The centre is the origin unless given, and need not lie in their span.
    pub fn new(
        basis: ArrayView2<'_, f64>,
        center: Option<&[f64]>,
        width: f64,
    ) -> Result<Self, Error> {
        let (rank, dimension) = basis.dim();
        if !(1..=MOST_ROWS).contains(&rank) || dimension == 0 {
            return Err(Error::invalid(format!(
                "the basis is {rank} by {dimension}, expected 1 to {MOST_ROWS} rows and a column"
            )));
        }
        let center = center.map_or_else(|| vec![0.0; dimension], <[f64]>::to_vec);
        if center.len() != dimension {
            return Err(Error::invalid(format!(
                "the centre has {} entries, expected {dimension} like a row of the basis",
                center.len()
            )));
        }
        check_entries("the centre", &center)?;
        let rows: Vec<Vec<f64>> = basis.outer_iter().map(|row| row.to_vec()).collect();
        for (index, row) in rows.iter().enumerate() {
            let name = format!("row {} of the basis", index + 1);
            check_entries(&name, row)?;
            if row.iter().all(|entry| entry.abs() < SHORTEST) {
                return Err(Error::invalid(format!(
                    "{name} is zero or below {SHORTEST:e}, expected linearly independent rows"
                )));
            }
        }
        if !(SHORTEST..=LONGEST).contains(&Error::require_positive("the width", width)?) {
            return Err(Error::invalid(format!(
                "the width is {width:e}, expected {SHORTEST:e} to {LONGEST:e}"
            )));
        }
        let longest = basis.iter().chain(&center).fold(0.0, |most, entry| entry.abs().max(most));
        if longest / width > LONGEST.sqrt() {
            return Err(Error::invalid(format!(
                "the width {width:e} is too small beside an entry of {longest:e} in the basis or \
                 the centre: the log density could overflow"
            )));
        }
        Self::from_rows(rows, center, width)
    }

    fn from_rows(rows: Vec<Vec<f64>>, center: Vec<f64>, width: f64) -> Result<Self, Error> {
        let frame = Frame::of(&rows).map_err(|index| {
            Error::invalid(format!(
                "row {} of the basis is, within rounding, a combination of the rows before it, \
                 expected linearly independent rows",
                index + 1
            ))
        })?;
        let gram = rows.iter().map(|a| rows.iter().map(|b| dot(a, b)).collect()).collect();
        let squared_lengths = rows.iter().map(|row| dot(row, row)).collect();
        let (space, sharpness) = (Integers::new(rows.len()), PI / (width * width));
        let deviation = |row| width / (2.0 * PI).sqrt() / frame.height(row);
        let (deviations, anchor) = ((0..rows.len()).map(deviation).collect(), OnceLock::new());
        Ok(Self {
            space,
            rows,
            center,
            width,
            sharpness,
            frame,
            gram,
            squared_lengths,
            deviations,
            anchor,
        })
    }

    /// Restates the distribution in an LLL-reduced basis, and returns it with the map between the coefficients.
    ///
    /// Returns an error if the likely coefficients in either basis could exceed 10¹⁵.
    pub fn reduced(&self) -> Result<(Self, BasisChange), Error> {
        let (rows, change) = reduction::reduce(&self.rows);
        let reduced = Self::from_rows(rows, self.center.clone(), self.width)?;
        reduced.check_reach(&change)?;
        Ok((reduced, change))
    }

    /// Returns an error if the likely coefficients could exceed 10¹⁵ in the basis that `change` leads back to.
    pub fn check_reach(&self, change: &BasisChange) -> Result<(), Error> {
        let mut reaches = vec![0.0; self.rank()];
        for (row, middle) in self.near_center(|_| 0.0).into_iter().enumerate() {
            let reach = middle.abs() + REACH * self.deviations[row];
            for (sum, &entry) in reaches.iter_mut().zip(&change.forward[row]) {
                *sum += reach * entry.abs() as f64;
            }
        }
        check_coefficients(&reaches)
    }

    /// The number of basis vectors.
    pub fn rank(&self) -> usize {
        self.rows.len()
    }

    /// The centre c.
    pub fn center(&self) -> &[f64] {
        &self.center
    }

    /// The width s. Where it is large, each coordinate has standard deviation s/√(2π).
    pub fn width(&self) -> f64 {
        self.width
    }

    /// ‖v − c‖² for the point with these coefficients, from scratch.
    pub fn squared_norm(&self, coefficients: &[i64]) -> f64 {
        let offset = self.offset(coefficients);
        dot(&offset, &offset)
    }

    /// The coordinates of v − c for the point with these coefficients.
    fn offset(&self, coefficients: &[i64]) -> Vec<f64> {
        let mut offset = Vec::from_iter(self.center.iter().map(|center| -center));
        combine(&mut offset, coefficients, &self.rows);
        offset
    }

    /// Babai's approximation to the point nearest the centre, with `shift` added to each coefficient before rounding.
    fn near_center(&self, mut shift: impl FnMut(usize) -> f64) -> Vec<f64> {
        let (components, _) = self.frame.project(&self.center);
        self.frame.solve(&components, |row, weight| (weight + shift(row)).round())
    }
}

impl Model for LatticeGaussian {
    type Space = Integers;
    type Cursor<'a> = LatticeCursor<'a>;

    fn space(&self) -> &Integers {
        &self.space
    }

    fn log_density(&self, state: &Vec<i64>) -> f64 {
        -self.sharpness * self.squared_norm(state)
    }

    fn cursor(&self, start: Vec<i64>) -> Result<LatticeCursor<'_>, Error> {
        self.check_start(&start)?;
        Ok(LatticeCursor::new(self, start))
    }

    fn updates(&self) -> Vec<UpdateKind> {
        let rebuilding = 0.5 * (self.rank() * self.center.len()) as f64;
        vec![
            UpdateKind::new("klein", 1.5 * self.klein_cost() + rebuilding).irreducible().unlisted(),
        ]
    }

    /// A fresh start is an ordinary one, since there is no mode far from the centre.
    fn fresh_start(&self, _number: u32, rng: &mut impl Rng) -> Result<Vec<i64>, Error> {
        self.start(rng)
    }

    fn start(&self, rng: &mut impl Rng) -> Result<Vec<i64>, Error> {
        // Twice as wide as π, and at least a step wide, so that a narrow target shows its traps.
        let start = self.near_center(|row| {
            (2.0 * self.deviations[row]).max(1.0) * rng.sample::<f64, _>(StandardNormal)
        });
        check_coefficients(&start)?;
        Ok(start.into_iter().map(|value| value as i64).collect())
    }
}

fn check_entries(name: &str, entries: &[f64]) -> Result<(), Error> {
    match first_beyond(entries, LONGEST) {
        None => Ok(()),
        Some((place, value)) => Err(Error::invalid(format!(
            "entry {place} of {name} is {value:e}, expected a number within ±{LONGEST:e}"
        ))),
    }
}

fn check_coefficients(sizes: &[f64]) -> Result<(), Error> {
    match first_beyond(sizes, LARGEST_COEFFICIENT) {
        None => Ok(()),
        Some((row, size)) => Err(Error::invalid(format!(
            "the coefficient of row {row} could reach {size:.0e}, expected at most \
             {LARGEST_COEFFICIENT:e}: the width or the centre is too large for this basis"
        ))),
    }
}

/// The first value that is NaN or too large, with its place counting from 1.
fn first_beyond(values: &[f64], bound: f64) -> Option<(usize, f64)> {
    (1..).zip(values.iter().copied()).find(|(_, value)| value.is_nan() || value.abs() > bound)
}
