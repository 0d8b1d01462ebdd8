//! The inner products of the data.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use ndarray::Array2;
use ndarray::linalg::general_mat_mul;

use crate::basis::Vectors;
use crate::schur::Gram;
use crate::triangle::Triangle;
use crate::vector::dot;

/// The most memory that remembered inner products may take.
const CACHE_BYTES: usize = 400 << 20;
/// With more cells than this, the columns outgrow the processor's caches.
const CACHED_CELLS: usize = 1 << 20;
/// The rows whose products are added to the whole matrix at once.
const BLOCK_ROWS: usize = 1024;
/// A Cholesky pivot below this share of its diagonal entry is rounding error.
const ROUNDING: f64 = 1e-14;

/// ZᵀZ plus a ridge, where the last column of Z is the response. Its columns are computed when a
/// chain first needs them, and shared.
#[derive(Clone, Debug)]
pub(super) struct Design {
    /// The columns of Z. They are left empty once all their products are known.
    columns: Vec<Vec<f64>>,
    rows: usize,
    pub ridges: Vec<f64>,
    diagonal: Vec<f64>,
    pub vectors: Option<Vectors>,
    cache: Arc<[OnceLock<Box<[f64]>>]>,
    cached: Arc<AtomicUsize>,
}

impl Design {
    pub fn new(columns: Vec<Vec<f64>>, ridges: Vec<f64>, vectors: Option<Vectors>) -> Self {
        let pairs = columns.iter().zip(&ridges);
        let diagonal = pairs.map(|(column, ridge)| dot(column, column) + ridge).collect();
        let cache = columns.iter().map(|_| OnceLock::new()).collect();
        Self {
            rows: columns[0].len(),
            columns,
            ridges,
            diagonal,
            vectors,
            cache,
            cached: Arc::default(),
        }
    }

    /// If the data are large and have more rows than columns, replaces them by all their products. One pass then does
    /// what would take one for each column, and no later work depends on the number of rows.
    pub fn condensed(mut self) -> Self {
        let count = self.columns.len();
        if self.rows < count || self.rows * count <= CACHED_CELLS || count > self.capacity() {
            return self;
        }
        let mut products = Array2::zeros((count, count));
        for first in (0..self.rows).step_by(BLOCK_ROWS) {
            skewjump_core::deadline::check();
            let rows = first..self.rows.min(first + BLOCK_ROWS);
            let cells = self
                .columns
                .iter()
                .map(|column| &column[rows.clone()])
                .collect::<Vec<_>>()
                .concat();
            let block = Array2::from_shape_vec((count, rows.len()), cells)
                .expect("the columns are equally long");
            general_mat_mul(1.0, &block, &block.t(), 1.0, &mut products);
        }
        let entry = |i: usize, j: usize| {
            if i == j { self.diagonal[i] } else { products[[i.min(j), i.max(j)]] }
        };
        let known = |j| OnceLock::from(Box::from_iter((0..count).map(|i| entry(i, j))));
        (self.cache, self.cached) = ((0..count).map(known).collect(), Arc::new(count.into()));
        self.columns.fill(Vec::new());
        self
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The share of the columns that are too many to remember.
    pub fn uncached_share(&self) -> f64 {
        (1.0 - self.capacity() as f64 / self.columns.len() as f64).max(0.0)
    }

    /// How many columns have been computed whole.
    pub fn computed(&self) -> usize {
        self.cached.load(Ordering::Relaxed)
    }

    /// Caches the columns of all but one of these items, as far as there is room, so that their entries are quick.
    pub fn prepare(&self, items: &[usize]) {
        let unknown = items.iter().filter(|&&item| self.cache[item].get().is_none()).skip(1);
        for &item in unknown.take_while(|_| self.computed() < self.capacity()) {
            self.column(item, &mut vec![0.0; self.columns.len()]);
        }
    }

    /// Writes the Cholesky factor of these items' inner products. Returns whether they are linearly independent.
    pub fn factor(&self, items: &[usize], triangle: &mut Triangle) -> bool {
        triangle.clear();
        items.iter().fold(true, |are_independent, &item| {
            let (diagonal, beside) = (self.diagonal[item], |place| self.entry(item, items[place]));
            let pivot =
                triangle.push(beside, diagonal, self.ridges[item].max(f64::EPSILON * diagonal));
            are_independent & (self.ridges[item] > 0.0 || pivot > ROUNDING * diagonal)
        })
    }

    fn capacity(&self) -> usize {
        CACHE_BYTES / size_of::<f64>() / self.columns.len()
    }
}

impl Gram for Design {
    fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    fn entry(&self, i: usize, j: usize) -> f64 {
        match (self.cache[i].get(), self.cache[j].get()) {
            (Some(known), _) => known[j],
            (_, Some(known)) => known[i],
            _ if i == j => self.diagonal[i],
            _ => dot(&self.columns[i], &self.columns[j]),
        }
    }

    fn column(&self, j: usize, out: &mut [f64]) {
        skewjump_core::deadline::check();
        if let Some(known) = self.cache[j].get() {
            return out.copy_from_slice(known);
        }
        // The matrix is symmetric to the bit, so what is remembered never changes a result.
        out.iter_mut().enumerate().for_each(|(i, value)| *value = self.entry(i, j));
        if self.cached.fetch_add(1, Ordering::Relaxed) < self.capacity() {
            let _ = self.cache[j].set((&*out).into());
        }
    }

    #[inline]
    fn vectors(&self) -> Option<&Vectors> {
        self.vectors.as_ref()
    }

    fn least_residual(&self, item: usize) -> f64 {
        self.ridges[item]
    }
}
