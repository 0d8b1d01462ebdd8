//! The Schur complement of a changing subset, for variable selection and point processes.
//!
//! For a positive semi-definite A of size m and a subset S of size k, it keeps T, the inverse of
//! the Cholesky factor of A_SS, and V = T·A_S·. An item joins by one new row, and leaves by plane
//! rotations, which are stable. Either costs O(mk) and updates what every item's ratio needs.
//!
//! V is dense even where A is not. If most of A is negligible, the columns A_·S are kept instead,
//! and the one row of V that a move needs is formed from them and T.

mod orthogonal;
mod rows;
mod tiles;

use skewjump_core::{Error, ErrorKind, vectorized};

use self::rows::Row;
use self::tiles::Tiles;
pub(crate) use self::tiles::kept_share;
use crate::basis::{Basis, Vectors};
use crate::triangle::Triangle;
use crate::vector::{add_multiple, rotate};

/// Inner products cannot tell a residual below this share of its diagonal from none.
pub(crate) const DEPENDENT: f64 = 1e-10;
/// A whole subset is refused only for a pivot below this share of its diagonal, since pivots depend on the order.
const SINGULAR: f64 = 1e-13;
/// Removing an item whose variance inflation factor exceeds this leaves errors that are worth a rebuild.
const ILL_CONDITIONED: f64 = 1e7;
/// A residual below this share of its diagonal is recomputed from the vectors, if there are any.
pub(crate) const RELIABLE: f64 = 1e-4;
/// The place of an item that is not chosen.
const OUT: usize = usize::MAX;

/// A positive semi-definite matrix that need not be stored.
pub(crate) trait Gram {
    fn diagonal(&self) -> &[f64];
    fn entry(&self, i: usize, j: usize) -> f64;
    fn column(&self, j: usize, out: &mut [f64]);

    /// A bound below which rounding must not take the item's residual.
    fn least_residual(&self, _item: usize) -> f64 {
        0.0
    }

    /// The vectors whose inner products these are, if small residuals must be exact.
    fn vectors(&self) -> Option<&Vectors> {
        None
    }

    /// The share of its diagonal up to which an item's residual means that it depends on the subset.
    fn dependent_share(&self) -> f64 {
        self.vectors().map_or(DEPENDENT, |_| 0.0)
    }

    /// An order of the items that gathers each column's entries in few tiles, if there is one and
    /// the diagonal is 1. There can then be no response.
    fn tiled_order(&self) -> Option<&[usize]> {
        None
    }
}

/// Computes from scratch the residual of each of `items` given those before it. Returns `None` if a residual vanishes,
/// other than those of the last `unchecked` items, which are 0 or 1 in number.
pub(crate) fn pivots(gram: &impl Gram, items: &[usize], unchecked: usize) -> Option<Vec<f64>> {
    let (mut factor, mut pivots) = (Triangle::default(), Vec::new());
    for (place, &item) in items.iter().enumerate() {
        skewjump_core::deadline::check();
        let beside = |other: usize| gram.entry(item, items[other]);
        let pivot = factor.push(beside, gram.diagonal()[item], gram.least_residual(item));
        if let Some(vectors) = gram.vectors().filter(|_| pivot <= RELIABLE * gram.diagonal()[item])
        {
            let (checked, rest) = items.split_at(items.len() - unchecked);
            let basis = Basis::of(vectors, checked)?;
            let rest = rest.iter().map(|&item| basis.project(vectors, item).residual());
            return Some(basis.pivots().chain(rest).collect());
        } else if place + unchecked < items.len() && is_singular(gram, item, pivot) {
            return None;
        }
        pivots.push(pivot);
    }
    Some(pivots)
}

fn is_singular(gram: &impl Gram, item: usize, pivot: f64) -> bool {
    gram.least_residual(item) == 0.0 && pivot <= SINGULAR * gram.diagonal()[item]
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Schur {
    chosen: Vec<usize>,
    /// Each item's place in `chosen`.
    places: Vec<usize>,
    /// The rows of V and of T. Those past the k-th are spare, so that stepping does not allocate.
    rows: Vec<(Row, Vec<f64>)>,
    /// The chosen columns of a mostly negligible matrix. With tiles, the rows of V are empty.
    tiles: Option<Tiles>,
    /// The basis of the chosen items. It is empty unless the matrix has vectors.
    pub basis: Basis,
    /// A_jj − A_jS·A_SS⁻¹·A_Sj: the factor by which adding j multiplies the determinant.
    pub residuals: Vec<f64>,
    /// The diagonal of A_SS⁻¹, by place: the factor by which removal multiplies it.
    pub precisions: Vec<f64>,
    pub log_determinant: f64,
    /// An item that is never chosen but regressed on the others.
    response: Option<usize>,
    /// The response's column of the Schur complement.
    pub covariances: Vec<f64>,
    /// The response's regression coefficients, by place.
    pub coefficients: Vec<f64>,
    moves_since_rebuild: usize,
}

impl Schur {
    pub fn new(gram: &impl Gram, items: &[usize], response: Option<usize>) -> Result<Self, Error> {
        match Self::unchecked(gram, items, response) {
            (_, Some(item)) => Err(ErrorKind::ForbiddenStart
                .because(format!("its item {item} depends linearly on the items before it"))),
            (schur, None) => Ok(schur),
        }
    }

    /// Builds the complement even of a singular subset. Also returns the first item that makes the subset singular.
    pub fn unchecked(
        gram: &impl Gram,
        items: &[usize],
        response: Option<usize>,
    ) -> (Self, Option<usize>) {
        let size = gram.diagonal().len();
        let mut schur = Self {
            chosen: items.to_vec(),
            places: vec![OUT; size],
            tiles: gram.tiled_order().map(|_| Tiles::new(size)),
            residuals: vec![0.0; size],
            response,
            covariances: vec![0.0; response.map_or(0, |_| size)],
            ..Self::default()
        };
        let singular = schur.rebuild(gram);
        (schur, singular)
    }

    pub fn chosen(&self) -> &[usize] {
        &self.chosen
    }

    #[inline]
    pub fn place(&self, item: usize) -> Option<usize> {
        Some(self.places[item]).filter(|&place| place != OUT)
    }

    /// The z for which removing the item at this place would add zzᵀ to the Schur complement.
    /// There must be no tiles.
    #[inline(always)]
    pub fn share_of(&self, place: usize, out: &mut [f64]) {
        let scale = self.precisions[place].sqrt().recip();
        out.fill(0.0);
        for (row, inverse) in &self.rows[place..self.chosen.len()] {
            add_multiple(out, scale * inverse[place], row);
        }
    }

    /// A_iS·A_SS⁻¹·A_Sj. There must be no tiles.
    #[inline]
    pub fn explained(&self, i: usize, j: usize) -> f64 {
        self.rows[..self.chosen.len()].iter().map(|(row, _)| row[i] * row[j]).sum()
    }

    /// The entry of A_SS⁻¹ for two places.
    #[inline]
    pub fn inverse(&self, first: usize, second: usize) -> f64 {
        let rows = &self.rows[first.max(second)..self.chosen.len()];
        rows.iter().map(|(_, inverse)| inverse[first] * inverse[second]).sum()
    }

    /// Adds an item that is out, or removes one that is in.
    pub fn toggle(&mut self, gram: &impl Gram, item: usize) {
        let mut worn = false;
        match (gram.vectors(), self.place(item)) {
            (Some(vectors), _) => self.toggle_vector(gram, vectors, item),
            (None, Some(place)) => {
                worn = self.precisions[place] * gram.diagonal()[item] > ILL_CONDITIONED;
                self.remove(gram, place);
            }
            (None, None) => {
                self.chosen.push(item);
                self.extend(gram, self.chosen.len() - 1);
            }
        }
        self.moves_since_rebuild += 1;
        // A rebuild costs as much as k/2 moves.
        if worn || self.moves_since_rebuild >= 64 + 12 * self.chosen.len() {
            self.rebuild(gram);
        }
    }

    /// Starts afresh from the matrix. Returns the first item that makes the subset singular.
    fn rebuild(&mut self, gram: &impl Gram) -> Option<usize> {
        self.moves_since_rebuild = 0;
        if let Some(vectors) = gram.vectors() {
            return self.rebuild_from_vectors(gram, vectors);
        }
        self.residuals.copy_from_slice(gram.diagonal());
        self.response.iter().for_each(|&response| gram.column(response, &mut self.covariances));
        self.log_determinant = 0.0;
        self.precisions.clear();
        self.coefficients.clear();
        let mut singular = None;
        for place in 0..self.chosen.len() {
            let item = self.chosen[place];
            singular = singular.or(is_singular(gram, item, self.residuals[item]).then_some(item));
            self.extend(gram, place);
        }
        singular
    }

    /// Writes the rows of the item at this place, given those before it.
    fn extend(&mut self, gram: &impl Gram, place: usize) {
        skewjump_core::deadline::check();
        let item = self.chosen[place];
        if self.rows.len() == place {
            let length = if self.tiles.is_some() { 0 } else { self.places.len() };
            self.rows.push((Row::zeros(length), Vec::new()));
        }
        let least = gram.least_residual(item).max(f64::EPSILON * gram.diagonal()[item]);
        let pivot = self.residuals[item].max(least);
        let scale = pivot.sqrt().recip();
        let (earlier, later) = self.rows.split_at_mut(place);
        let (row, inverse) = &mut later[0];
        gram.column(item, self.tiles.as_mut().map_or(row, |tiles| &mut tiles.row));
        inverse.clear();
        inverse.resize(place + 1, 0.0);
        inverse[place] = 1.0;
        vectorized(
            #[inline(always)]
            || {
                if let Some((tiles, order)) = self.tiles.as_mut().zip(gram.tiled_order()) {
                    tiles.store(place, order);
                    let entries = tiles.entries(&self.chosen[..place]);
                    for (_, earlier_inverse) in &*earlier {
                        let factor = rows::dot(earlier_inverse, entries);
                        add_multiple(inverse, -factor, earlier_inverse);
                    }
                    inverse.iter_mut().for_each(|value| *value *= scale);
                    return tiles.combine(inverse, order);
                }
                rows::project_out(row, earlier, item);
                for (earlier_row, earlier_inverse) in &*earlier {
                    add_multiple(inverse, -earlier_row[item], earlier_inverse);
                }
                row.iter_mut().for_each(|value| *value *= scale);
                inverse.iter_mut().for_each(|value| *value *= scale);
            },
        );
        let (precisions, coefficients) = (&mut self.precisions, &mut self.coefficients);
        precisions.push(0.0);
        coefficients.push(0.0);
        vectorized(
            #[inline(always)]
            || add_to_summaries(precisions, coefficients, self.response, &later[0]),
        );
        self.places[item] = place;
        self.log_determinant += pivot.ln();
        self.account_for(place, -1.0);
    }

    fn remove(&mut self, gram: &impl Gram, place: usize) {
        skewjump_core::deadline::check();
        let size = self.chosen.len();
        self.log_determinant += self.precisions[place].ln();
        let (earlier, rest) = self.rows[..size].split_at_mut(place);
        let (leaving, later) = rest.split_at_mut(1);
        let (carried, carried_inverse) = &mut leaving[0];
        carried_inverse.resize(size, 0.0);
        // Subtracting the carried row's share would cancel badly, so the precisions and coefficients start afresh.
        let (precisions, coefficients) = (&mut self.precisions, &mut self.coefficients);
        for values in [&mut *precisions, &mut *coefficients] {
            values.pop();
            values.fill(0.0);
        }
        vectorized(
            #[inline(always)]
            || {
                for rows in earlier {
                    add_to_summaries(precisions, coefficients, self.response, rows);
                }
                // Each rotation clears the item from one later row, and gathers it in the carried one.
                let mut gathered = carried_inverse[place];
                let mut squares = gathered * gathered;
                for rows in later {
                    let (row, inverse) = &mut *rows;
                    squares += inverse[place] * inverse[place];
                    let length = squares.sqrt();
                    let (cos, sin) = (gathered / length, inverse[place] / length);
                    rotate(carried, row, cos, sin);
                    rotate(carried_inverse, inverse, cos, sin);
                    inverse.remove(place);
                    add_to_summaries(precisions, coefficients, self.response, rows);
                    gathered = length;
                }
                if let Some((tiles, order)) = self.tiles.as_mut().zip(gram.tiled_order()) {
                    tiles.combine(carried_inverse, order);
                    tiles.discard(place);
                }
            },
        );
        self.account_for(place, 1.0);
        self.rows[place..size].rotate_left(1);
        self.places[self.chosen.remove(place)] = OUT;
        self.chosen[place..].iter().for_each(|&item| self.places[item] -= 1);
    }

    /// Adds a row's outer product, times `sign`, to what is kept of the Schur complement.
    fn account_for(&mut self, place: usize, sign: f64) {
        let (row, _) = &self.rows[place];
        let row = self.tiles.as_ref().map_or(row, |tiles| &tiles.row);
        vectorized(
            #[inline(always)]
            || {
                for (residual, value) in self.residuals.iter_mut().zip(row.iter()) {
                    *residual += sign * value * value;
                }
                if let Some(response) = self.response {
                    add_multiple(&mut self.covariances, sign * row[response], row);
                }
            },
        );
    }
}

/// Adds the share of one row of V and of T to the precisions and coefficients.
#[inline(always)]
fn add_to_summaries(
    precisions: &mut [f64],
    coefficients: &mut [f64],
    response: Option<usize>,
    (row, inverse): &(Row, Vec<f64>),
) {
    for (precision, value) in precisions.iter_mut().zip(inverse) {
        *precision += value * value;
    }
    if let Some(response) = response {
        add_multiple(coefficients, row[response], inverse);
    }
}
