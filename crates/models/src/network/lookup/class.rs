//! How a variable sees its tables.

use crate::factors::{Factors, Link, level};

/// The most entries that a class may have, over all its rows.
const MOST_ENTRIES: usize = 1 << 12;
/// The mark that ends a view within a key.
const END: u32 = u32::MAX;

/// How one variable sees its factors. A *view* of a factor is its table's start, the variable's stride, and then each
/// other variable's size and stride.
#[derive(Default)]
pub(super) struct Sight {
    /// The variable's size, and then its views in a fixed order.
    key: Vec<u32>,
    /// The other variables of the factors, in the order of the views.
    pub neighbours: Vec<u32>,
    links: Vec<Link>,
}

impl Sight {
    /// The key, unless the variable has too many neighbours or is in a table with a zero.
    pub fn of(&mut self, factors: &Factors, variable: usize) -> Option<&[u32]> {
        let Self { key, neighbours, links } = self;
        let mut entries = factors.sizes[variable] as usize;
        links.clear();
        links.extend(factors.links(variable));
        links.sort_by_key(|link| (factors.table(link.factor as usize).start, link.stride));
        key.clear();
        key.push(factors.sizes[variable]);
        neighbours.clear();
        for link in links.iter() {
            let table = factors.table(link.factor as usize);
            key.extend([table.start, link.stride]);
            let strides = factors.strides(link.factor as usize);
            for (other, stride) in strides.filter(|&(other, _)| other != variable) {
                entries = entries.saturating_mul(factors.sizes[other] as usize);
                key.extend([factors.sizes[other], stride]);
                neighbours.push(other as u32);
            }
            key.push(END);
            if entries > MOST_ENTRIES || table.strength.is_infinite() {
                return None;
            }
        }
        Some(key)
    }
}

/// Variables with one key. They share a row for each setting of their neighbours, with an entry for each value.
#[derive(Clone, Debug)]
pub(super) struct Class {
    pub size: usize,
    pub entries: usize,
    /// A row's first entry is at Σ multiple · value over the neighbours.
    pub multiples: Vec<u32>,
    views: Vec<u32>,
}

impl Class {
    pub fn of(factors: &Factors, variable: usize) -> Self {
        let mut sight = Sight::default();
        sight.of(factors, variable);
        let (size, mut multiples) = (factors.sizes[variable], Vec::new());
        let entries = sight.neighbours.iter().fold(size, |multiple, &neighbour| {
            multiples.push(multiple);
            multiple * factors.sizes[neighbour as usize]
        });
        let views = sight.key[1..].to_vec();
        Self { size: size as usize, entries: entries as usize, multiples, views }
    }

    /// The log weight of each entry, less the largest in its row.
    pub fn logs(&self, factors: &Factors) -> Vec<f64> {
        let mut logs = vec![0.0; self.entries];
        for (row, mut rest) in logs.chunks_mut(self.size).zip(0..) {
            for view in self.views.split_inclusive(|&word| word == END) {
                let mut cell = view[0];
                for &[size, stride] in view[2..].as_chunks().0 {
                    (cell, rest) = (cell + rest % size * stride, rest / size);
                }
                for (log, value) in row.iter_mut().zip(0..) {
                    *log += factors.logs[(cell + value * view[1]) as usize];
                }
            }
            level(row);
        }
        logs
    }
}
