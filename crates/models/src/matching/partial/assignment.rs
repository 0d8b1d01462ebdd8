//! The optimal assignment of sparse weights, by shortest augmenting paths.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::matching::assignment::{Optimum, Shortage};
use crate::matching::pairs::{ALONE, Pair, Pairs};

/// A way for a row to move, which the search has yet to settle.
struct Lead {
    distance: f64,
    is_free: bool,
    row: usize,
    pair: Pair,
}

/// The nearest is the greatest. Preferring a free column keeps ties from costing the worst case.
impl Ord for Lead {
    fn cmp(&self, other: &Self) -> Ordering {
        other.distance.total_cmp(&self.distance).then(self.is_free.cmp(&other.is_free))
    }
}

impl PartialOrd for Lead {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Lead {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Lead {}

/// Adds one row at a time by Dijkstra's search. A column that no row takes keeps a price of 0.
pub(super) fn optimum(pairs: &Pairs) -> Result<Optimum, Shortage> {
    let (mut prices, mut holders) = (vec![0.0; pairs.columns], vec![ALONE; pairs.columns]);
    let mut held = vec![Pair::new(ALONE, 0.0); pairs.rows()];
    // For each column, the last search to have settled it and its place among the settled.
    let mut marks = vec![(ALONE, 0); pairs.columns];
    let (mut leads, mut settled) = (BinaryHeap::new(), Vec::<Lead>::new());
    for root in 0..pairs.rows() {
        let (mut row, mut base, mut nearest_end) = (root, 0.0, f64::INFINITY);
        let is_settled =
            |marks: &[(usize, usize)], column: usize| column != ALONE && marks[column].0 == root;
        let end = loop {
            for &pair in pairs.row(row).iter().filter(|pair| !is_settled(&marks, pair.column)) {
                let distance = base + (prices.get(pair.column).unwrap_or(&0.0) - pair.log_weight);
                let is_free = holders.get(pair.column).is_none_or(|&holder| holder == ALONE);
                if distance < nearest_end {
                    nearest_end = if is_free { distance } else { nearest_end };
                    leads.push(Lead { distance, is_free, row, pair });
                }
            }
            let mut unsettled = std::iter::from_fn(|| leads.pop());
            let Some(lead) = unsettled.find(|lead| !is_settled(&marks, lead.pair.column)) else {
                let columns: Vec<usize> = settled.iter().map(|lead| lead.pair.column).collect();
                let rows = columns.iter().map(|&column| holders[column]).chain([root]).collect();
                return Err(Shortage { rows, columns });
            };
            if lead.is_free {
                break lead;
            }
            let column = lead.pair.column;
            row = holders[column];
            base = lead.distance - (prices[column] - held[row].log_weight);
            marks[column] = (root, settled.len());
            settled.push(lead);
        };
        settled.iter().for_each(|lead| prices[lead.pair.column] += end.distance - lead.distance);
        let mut next = Some(&end);
        while let Some(&Lead { row, pair, .. }) = next {
            holders.get_mut(pair.column).into_iter().for_each(|holder| *holder = row);
            let given_up = std::mem::replace(&mut held[row], pair).column;
            next = (row != root).then(|| &settled[marks[given_up].1]);
        }
        leads.clear();
        settled.clear();
    }
    Ok(Optimum { columns: held.iter().map(|pair| pair.column).collect(), prices })
}
