//! Uniform draws among the matchings that avoid the zero weights, by Huber's method (2006).
//!
//! A product over the rows bounds the number of matchings, and the bounds that remain after each
//! choice for one column add up to no more than it. Choosing in proportion to them, and giving up
//! with the probability that is left, gives every matching a probability of one over the bound.

use std::f64::consts::E;

use skewjump_core::rand::{Rng, RngExt};

#[derive(Clone, Debug)]
pub(super) struct Uniform {
    /// For each column, the rows that take it in some matching.
    takers: Vec<Vec<u32>>,
    degrees: Vec<usize>,
    /// A row's factor in the bound, by the number of columns that it can still take.
    factors: Vec<f64>,
}

impl Uniform {
    pub fn new(takers: Vec<Vec<u32>>) -> Self {
        let mut degrees = vec![0; takers.len()];
        takers.iter().flatten().for_each(|&row| degrees[row as usize] += 1);
        let grown = std::iter::successors(Some(E), |&g| Some(g + 1.0 + 0.5 / g + 0.6 / (g * g)));
        let factors = [0.0].into_iter().chain(grown.map(|g| g / E).take(takers.len())).collect();
        Self { takers, degrees, factors }
    }

    pub fn log_bound(&self) -> f64 {
        self.degrees.iter().map(|&degree| self.factors[degree].ln()).sum()
    }

    /// The column of each row, unless the draw gives up.
    pub fn draw(&self, rng: &mut impl Rng) -> Option<Vec<usize>> {
        let (mut degrees, mut columns) =
            (self.degrees.clone(), vec![usize::MAX; self.takers.len()]);
        for (column, takers) in self.takers.iter().enumerate() {
            let free =
                takers.iter().map(|&row| row as usize).filter(|&row| columns[row] == usize::MAX);
            let (factor, rest) = (
                |row: usize| self.factors[degrees[row]],
                |row: usize| self.factors[degrees[row] - 1],
            );
            // A row with no other column left must take this one.
            let mut needy = free.clone().filter(|&row| degrees[row] == 1);
            let (forced, another) = (needy.next(), needy.next());
            let others = free.clone().filter(|&row| Some(row) != forced);
            let shrinkage: f64 = others.map(|row| rest(row) / factor(row)).product();
            let mut point = rng.random::<f64>();
            let row = match forced {
                Some(row) => Some(row).filter(|_| another.is_none() && point < shrinkage),
                None => free.clone().find(|&row| {
                    point -= shrinkage / rest(row);
                    point < 0.0
                }),
            }?;
            free.for_each(|row| degrees[row] -= 1);
            columns[row] = column;
        }
        Some(columns)
    }
}
