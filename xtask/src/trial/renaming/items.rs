//! Points and matchings, of which only the order can change.

use anyhow::Result;
use skewjump::Target;

use super::inverse;
use crate::trial::problem::{Posed, Problem};

/// A row, its column if it has one, and the probability of that.
pub type Pair = (usize, Option<usize>, f64);

/// Subsets of items with these probabilities of inclusion. `build` is told the item at each place.
pub fn reordered<T: Target + 'static>(
    means: Vec<f64>,
    build: impl FnOnce(&[usize]) -> Result<T> + 'static,
) -> Problem {
    let size = means.iter().sum();
    let problem = Problem::renamed(move |renamer| {
        let coding = renamer.places(means.len());
        let items = coding.arranged(&Vec::from_iter(0..means.len()));
        Ok(Posed::new(build(&items)?, coding.means(&means)))
    });
    problem.mean("size", size)
}

/// Matchings of this many rows and columns. `build` is told the row and the column at each place.
pub fn reordered_pairs<T: Target + 'static>(
    shape: [usize; 2],
    pairs: Vec<Pair>,
    build: impl FnOnce(&[usize], &[usize]) -> Result<T> + 'static,
) -> Problem {
    Problem::renamed(move |renamer| {
        let [rows, columns] = shape.map(|count| renamer.order(count));
        let target = build(&inverse(&rows), &inverse(&columns))?;
        let named = pairs.into_iter().map(|(row, column, chance)| {
            let column = column.map_or("none".into(), |column| columns[column].to_string());
            (format!("{}:{column}", rows[row]), chance)
        });
        Ok(Posed::new(target, named))
    })
}
