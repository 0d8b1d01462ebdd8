//! Lenstra-Lenstra-Lovász reduction, in floating point with an exact record of what it did.

use skewjump_core::Error;

use super::frame::{Frame, combine};

/// The δ of Lovász's condition. The nearer it is to 1, the shorter the reduced vectors.
const LOVASZ: f64 = 0.99;
/// The largest Gram-Schmidt coefficient that is left alone. Above ½, rounding cannot make the reduction cycle.
const LARGEST_OVERLAP: f64 = 0.51;
/// The largest entry of a change of basis, which keeps entries exact as `f64`.
const LARGEST_ENTRY: u64 = 1 << 52;
/// The number of multiplications after which the basis is used as it stands: some seconds of work.
const MOST_WORK: usize = usize::MAX >> (usize::BITS / 2);

/// The map between a lattice point's coefficients in a reduced basis and in the original one.
///
/// [`LatticeGaussian::reduced`](super::LatticeGaussian::reduced) makes one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BasisChange {
    /// Row i is reduced vector i in the original basis.
    pub(super) forward: Vec<Vec<i64>>,
    /// The transpose of the inverse of `forward`.
    backward: Vec<Vec<i64>>,
    is_identity: bool,
}

impl BasisChange {
    /// Whether the two bases are the same.
    pub fn is_identity(&self) -> bool {
        self.is_identity
    }

    /// The coefficients in the original basis. They wrap round beyond 64 bits, which takes a point
    /// far outside the distribution.
    pub fn to_original(&self, reduced: &[i64]) -> Vec<i64> {
        if self.is_identity {
            return reduced.to_vec();
        }
        let mut original = vec![0_i64; self.forward.len()];
        for (&weight, row) in reduced.iter().zip(&self.forward) {
            for (sum, &entry) in original.iter_mut().zip(row) {
                *sum = sum.wrapping_add(weight.wrapping_mul(entry));
            }
        }
        original
    }

    /// The coefficients in the reduced basis, or an error if they overflow or the length is wrong.
    pub fn to_reduced(&self, original: &[i64]) -> Result<Vec<i64>, Error> {
        let (found, rank) = (original.len(), self.backward.len());
        if found != rank {
            return Err(Error::invalid(format!("the state has {found} entries, expected {rank}")));
        }
        let coefficient = |row: &Vec<i64>| {
            let mut terms = row.iter().zip(original).map(|(&a, &b)| i128::from(a) * i128::from(b));
            i64::try_from(terms.try_fold(0, i128::checked_add)?).ok()
        };
        let reduced: Option<Vec<i64>> = self.backward.iter().map(coefficient).collect();
        reduced.ok_or_else(|| Error::invalid("the state is too far out for 64-bit coefficients"))
    }

    /// The map that leaves a basis of this many vectors as it is.
    pub fn identity(rank: usize) -> Self {
        let unit = |i: usize| (0..rank).map(|j| i64::from(i == j)).collect();
        Self {
            forward: (0..rank).map(unit).collect(),
            backward: (0..rank).map(unit).collect(),
            is_identity: true,
        }
    }

    /// Takes a multiple of vector `other` from vector `row`, unless an entry would grow too large.
    fn subtract(&mut self, row: usize, multiple: i64, other: usize) -> Option<()> {
        let sum = |base: &[i64], factor: i64, added: &[i64]| -> Option<Vec<i64>> {
            let entry = |(&a, &b): (&i64, &i64)| {
                a.checked_add(b.checked_mul(factor)?).filter(|v| v.unsigned_abs() <= LARGEST_ENTRY)
            };
            base.iter().zip(added).map(entry).collect()
        };
        (self.forward[row], self.backward[other]) = (
            sum(&self.forward[row], multiple.checked_neg()?, &self.forward[other])?,
            sum(&self.backward[other], multiple, &self.backward[row])?,
        );
        Some(())
    }
}

/// A basis of shorter and more nearly orthogonal vectors. Stopping early leaves a valid basis.
pub(super) fn reduce(original: &[Vec<f64>]) -> (Vec<Vec<f64>>, BasisChange) {
    let (rank, dimension) = (original.len(), original[0].len());
    let (mut rows, mut change) = (original.to_vec(), BasisChange::identity(rank));
    let (mut frame, mut row, mut work) = (Frame::default(), 0, 0_usize);
    while row < rank && work < MOST_WORK {
        work = work.saturating_add(4 * (row + 16) * (dimension + 16));
        frame.truncate(row);
        frame.push(&rows[row]);
        let multiples = frame.solve(&frame.components[row][..row], |_, overlap| {
            if overlap.abs() > LARGEST_OVERLAP { overlap.round() } else { 0.0 }
        });
        if multiples.iter().any(|&multiple| multiple != 0.0) {
            let mut needed = multiples.iter().enumerate().filter(|&(_, &multiple)| multiple != 0.0);
            let fits = needed.try_for_each(|(other, &m)| change.subtract(row, m as i64, other));
            // Rebuilt from the original rows, so that rounding errors do not pile up.
            rows[row].fill(0.0);
            combine(&mut rows[row], &change.forward[row], original);
            work = work.saturating_add(8 * rank * dimension);
            if fits.is_none() {
                break;
            }
        } else if row > 0 && should_swap(&frame, row) {
            rows.swap(row - 1, row);
            change.forward.swap(row - 1, row);
            change.backward.swap(row - 1, row);
            row -= 1;
        } else {
            row += 1;
        }
    }
    change.is_identity = change == BasisChange::identity(rank);
    (rows, change)
}

fn should_swap(frame: &Frame, row: usize) -> bool {
    frame.height(row).hypot(frame.components[row][row - 1]) < LOVASZ.sqrt() * frame.height(row - 1)
}
