//! What can be told cheaply about whether swaps join all the allowed matchings.

use std::fmt;

use ndarray::Array2;

use super::assignment::listed;
use super::components::strong_components;

/// Whether swaps lead from every allowed matching to every other.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Connectivity {
    /// Swaps join all matchings, since no pair is forbidden.
    Connected,
    /// Only one matching is allowed.
    Single,
    /// Swaps do not join all matchings.
    #[non_exhaustive]
    Split {
        /// Rows that swap only among themselves, though other matchings give them other columns.
        rows: Vec<usize>,
    },
    /// Some pairs are forbidden, and no obstacle was found. There may still be one.
    Unknown,
}

impl fmt::Display for Connectivity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Connected => write!(f, "swaps join all matchings"),
            Self::Single => write!(f, "only one matching avoids the zero weights"),
            Self::Split { rows } => write!(
                f,
                "swaps do not join all matchings: the rows {{{}}} (counting from 0) can trade \
                 columns with the others only in cycles of three or more",
                listed(rows, &[])
            ),
            Self::Unknown => write!(f, "swaps may not join all matchings"),
        }
    }
}

/// Two rows can swap only if they share two columns that some matching gives them. A block of rows
/// that can pass their columns round, but that such sharing does not hold together, is split.
pub(super) fn examine(log_weights: &Array2<f64>, matching: &[usize]) -> Connectivity {
    let can_take = |row: usize, other: usize| log_weights[[row, matching[other]]].is_finite();
    let blocks = blocks(matching.len(), can_take);
    if blocks.len() == matching.len() {
        return Connectivity::Single;
    }
    for block in blocks {
        let word = |row, others: &[usize]| {
            others.iter().fold(0, |bits, &other| bits << 1 | u64::from(can_take(row, other)))
        };
        let bits = |row| block.chunks(64).map(|others| word(row, others)).collect::<Vec<_>>();
        let mut apart: Vec<_> = block.iter().map(|&row| (row, bits(row))).collect();
        let (mut waiting, mut rows) = (Vec::from_iter(apart.pop()), Vec::new());
        while let Some((row, mask)) = waiting.pop() {
            rows.push(row);
            waiting.extend(apart.extract_if(.., |(_, other)| {
                mask.iter().zip(other).map(|(a, b)| (a & *b).count_ones()).sum::<u32>() >= 2
            }));
        }
        if !apart.is_empty() {
            rows.sort_unstable();
            return Connectivity::Split { rows };
        }
    }
    Connectivity::Unknown
}

/// For each column, the rows that take it in some allowed matching.
pub(super) fn takers(log_weights: &Array2<f64>, matching: &[usize]) -> Vec<Vec<u32>> {
    let can_take = |row: usize, other: usize| log_weights[[row, matching[other]]].is_finite();
    let mut takers = vec![Vec::new(); matching.len()];
    for block in blocks(matching.len(), can_take) {
        for &holder in &block {
            let rows = block.iter().filter(|&&row| can_take(row, holder));
            takers[matching[holder]] = rows.map(|&row| row as u32).collect();
        }
    }
    takers
}

/// The sets of rows that can pass their columns round, in O(n²).
fn blocks(size: usize, can_take: impl Fn(usize, usize) -> bool + Copy) -> Vec<Vec<usize>> {
    let components =
        strong_components(size, |row| (0..size).filter(move |&other| can_take(row, other)));
    let mut blocks = vec![Vec::new(); components.iter().max().map_or(0, |last| last + 1)];
    components.into_iter().enumerate().for_each(|(row, block)| blocks[block].push(row));
    blocks
}
