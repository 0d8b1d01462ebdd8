use ndarray::{Array2, ArrayView2};
use skewjump_advice::Setting;
use skewjump_core::{Error, math, vectorized};

use super::locality::tiled_order;
use super::rounding::{HARMLESS, Rounding, as_features, is_nearly_singular, without_rounding};
use crate::basis::Vectors;
use crate::schur::{DEPENDENT, Gram, kept_share};
use crate::vector::{dot, magnitude, power_of_two_below};

/// Tiles are used only if a typical column fills less than this share of them.
const FULLEST_TILED: f64 = 0.5;
/// The number of columns from which the fill of the tiles and the size of a subset are estimated.
const SAMPLED_COLUMNS: usize = 16;
/// The number of `f64` entries that fit in a typical second-level cache.
const CACHED_ENTRIES: f64 = 1e5;
/// Coordinates beyond about this many length scales are shifted to the origin, or their differences would lose digits.
const FAR: f64 = 1e7;
/// The longest that an item's vector may be in the kernel's own unit.
const LONGEST: f64 = 1e100;

/// The matrix L, divided by a unit that keeps its entries from overflowing or vanishing.
#[derive(Clone, Debug, Default)]
pub(super) struct Kernel {
    pub rounding: Rounding,
    /// The log of the unit by which the entries were divided.
    pub log_unit: f64,
    diagonal: Vec<f64>,
    entries: Entries,
    /// Features whose inner products are the entries. If they were not given, they are found where needed.
    pub vectors: Option<Vectors>,
    /// Whether moves work on the inner products although there are `vectors`, which is quicker.
    pub products_suffice: bool,
    /// An order of the items that suits tiles, and the share of the tiles that a column fills.
    tiling: Option<(Vec<usize>, f64)>,
}

#[derive(Clone, Debug, Default)]
enum Entries {
    /// The whole matrix, row by row.
    Stored(Vec<f64>),
    /// The points' coordinates: one list for each axis, in units of √2 length scales.
    Points(Vec<Vec<f64>>),
    /// The inner products of the vectors.
    #[default]
    Features,
}

impl Kernel {
    pub fn from_matrix(matrix: ArrayView2<f64>) -> Result<Self, Error> {
        let (size, columns) = matrix.dim();
        if size != columns || size == 0 {
            return Err(Error::invalid(format!(
                "the kernel has {size} rows and {columns} columns, expected a square matrix; for \
                 points, give a length scale ({})",
                Setting::named("--length-scale")
            )));
        }
        require_finite("kernel", matrix)?;
        Error::require_memory("checking the kernel", 24.0 * matrix.len() as f64)?;
        let (mut entries, rounding) = without_rounding(matrix)?;
        let largest = magnitude(entries.diag());
        let root = middle_length(entries.diag().iter().map(|value| value.max(0.0).sqrt()));
        entries.mapv_inplace(|entry| entry / root / root);
        let needs_features = DEPENDENT * largest > HARMLESS && is_nearly_singular(&entries)?;
        let diagonal = entries.diag().iter().map(|value| value.max(0.0)).collect();
        let (entries, log_unit) =
            (Entries::Stored(entries.into_raw_vec_and_offset().0), 2.0 * root.ln());
        let kernel = Self { rounding, log_unit, diagonal, entries, ..Self::default() };
        if needs_features { kernel.factored() } else { Ok(kernel) }
    }

    /// A copy of the kernel with features, which resolve all that its digits do. Finding them takes O(m³).
    pub fn factored(&self) -> Result<Self, Error> {
        let (features, dropped) = as_features(&self.to_matrix())?;
        let vectors = Vectors::in_any_units(features.iter().copied().collect(), features.ncols());
        let rounding = match self.rounding.eigenvalues {
            0 => Rounding { eigenvalues: 0, level: dropped.level * self.log_unit.exp(), ..dropped },
            _ => self.rounding,
        };
        Ok(Self { rounding, vectors: Some(vectors), tiling: None, ..self.clone() })
    }

    pub fn from_points(points: ArrayView2<f64>, length_scale: f64) -> Result<Self, Error> {
        let unit =
            std::f64::consts::SQRT_2 * Error::require_positive("the length scale", length_scale)?;
        if points.is_empty() {
            return Err(Error::invalid("there are no points, expected one in each row"));
        }
        require_finite("points", points)?;
        let origin = points.row(0).mapv(|first| if first.abs() > FAR * unit { first } else { 0.0 });
        let scaled = (&points - &origin) / unit;
        require_finite("points over the length scale", scaled.view())?;
        let axes: Vec<_> = scaled.columns().into_iter().map(|axis| axis.to_vec()).collect();
        let (order, mut column) = (tiled_order(&axes), vec![1.0; points.nrows()]);
        let (diagonal, entries) = (column.clone(), Entries::Points(axes));
        let kernel = Self { diagonal, entries, ..Self::default() };
        let (items, mut fill, mut size) = (order.len() as f64, 0.0, 0.0);
        for sample in 0..SAMPLED_COLUMNS {
            kernel.column(order[sample * order.len() / SAMPLED_COLUMNS], &mut column);
            fill += kept_share(&column, &order) / SAMPLED_COLUMNS as f64;
            // The probability of inclusion in a plane of points as crowded as this one.
            let crowding: f64 = column.iter().sum();
            size += (crowding.ln_1p() / crowding).min(0.5) * items / SAMPLED_COLUMNS as f64;
        }
        let kernel = Self { tiling: (fill < FULLEST_TILED).then_some((order, fill)), ..kernel };
        let name = format!("a chain that holds some {size:.0} of the points");
        Error::require_memory(&name, 8.0 * size * (items * kernel.fill() + 0.5 * size))?;
        Ok(kernel)
    }

    pub fn from_features(features: ArrayView2<f64>) -> Result<Self, Error> {
        if features.is_empty() {
            return Err(Error::invalid("there are no features, expected a row for each item"));
        }
        require_finite("features", features)?;
        let root = middle_length(features.rows().into_iter().map(magnitude));
        let values: Vec<f64> = features.iter().map(|value| value / root).collect();
        Ok(Self {
            log_unit: 2.0 * root.ln(),
            diagonal: values.chunks(features.ncols()).map(|row| dot(row, row)).collect(),
            entries: Entries::Features,
            vectors: Some(Vectors::in_any_units(values, features.ncols())),
            ..Self::default()
        })
    }

    /// The number of features, if those were given.
    pub fn features(&self) -> Option<usize> {
        let vectors = self.vectors.as_ref()?;
        matches!(self.entries, Entries::Features).then_some(vectors.width)
    }

    pub fn to_matrix(&self) -> Array2<f64> {
        let items = self.diagonal.len();
        let mut entries = vec![0.0; items * items];
        entries.chunks_mut(items).enumerate().for_each(|(item, row)| self.column(item, row));
        Array2::from_shape_vec((items, items), entries).expect("the matrix is square")
    }

    /// Roughly what a flip costs with this many items chosen, in nanoseconds.
    pub fn flip_cost(&self, size: f64) -> f64 {
        let items = self.diagonal.len() as f64;
        let entries = size * (items * self.fill() + 0.5 * size);
        let per_entry = if entries < CACHED_ENTRIES { 0.15 } else { 0.3 };
        let column = self.vectors.as_ref().map_or(0.0, |vectors| 5.0 + 0.2 * vectors.width as f64);
        let per_item = 1.0 + 0.2 * self.dimension() as f64 + column;
        100.0 + 20.0 * size + items * per_item + per_entry * entries
    }

    pub fn fill(&self) -> f64 {
        self.tiling.as_ref().map_or(1.0, |&(_, fill)| fill)
    }

    /// The number of coordinates behind each entry, or zero if they are not those of points.
    pub fn dimension(&self) -> usize {
        match &self.entries {
            Entries::Stored(_) | Entries::Features => 0,
            Entries::Points(axes) => axes.len(),
        }
    }
}

/// A power of two in the middle of these lengths, by their logs.
fn middle_length(lengths: impl Iterator<Item = f64>) -> f64 {
    let (shortest, longest) = (lengths.filter(|&length| length > 0.0))
        .fold((f64::MAX, 0.0), |(low, high), length| (length.min(low), length.max(high)));
    if longest == 0.0 {
        return 1.0;
    }
    power_of_two_below((shortest.sqrt() * longest.sqrt()).max(longest / LONGEST))
}

fn require_finite(name: &str, matrix: ArrayView2<f64>) -> Result<(), Error> {
    let Some(((i, j), &value)) = matrix.indexed_iter().find(|(_, value)| !value.is_finite()) else {
        return Ok(());
    };
    Error::require_finite(&format!("row {}, column {} of the {name}", i + 1, j + 1), value)
        .map(drop)
}

impl Gram for Kernel {
    fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    #[inline]
    fn vectors(&self) -> Option<&Vectors> {
        self.vectors.as_ref().filter(|_| !self.products_suffice)
    }

    fn tiled_order(&self) -> Option<&[usize]> {
        self.tiling.as_ref().map(|(order, _)| &order[..])
    }

    fn entry(&self, i: usize, j: usize) -> f64 {
        match &self.entries {
            Entries::Stored(entries) => entries[i * self.diagonal.len() + j],
            Entries::Points(axes) => {
                math::exp(-axes.iter().map(|axis| (axis[i] - axis[j]).powi(2)).sum::<f64>())
            }
            Entries::Features => self.vectors.as_ref().map_or(0.0, |all| dot(all.of(i), all.of(j))),
        }
    }

    fn column(&self, j: usize, out: &mut [f64]) {
        match &self.entries {
            Entries::Stored(entries) => out.copy_from_slice(&entries[j * out.len()..][..out.len()]),
            Entries::Features => {
                out.iter_mut().enumerate().for_each(|(i, value)| *value = self.entry(i, j));
            }
            Entries::Points(axes) => vectorized(
                #[inline(always)]
                || {
                    out.fill(0.0);
                    for axis in axes {
                        let centre = axis[j];
                        for (exponent, other) in out.iter_mut().zip(axis) {
                            *exponent -= (other - centre) * (other - centre);
                        }
                    }
                    for value in out {
                        *value = math::exp(*value);
                    }
                },
            ),
        }
    }
}
