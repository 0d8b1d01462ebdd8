//! Carries a model and its answers over to a random coding, so that no verdict can rest on the one in
//! which a family is written.

mod closure;
mod items;
mod network;
mod quadratic;
mod regression;

use skewjump::core::Stream;
use skewjump::rand::RngExt;
use skewjump::rand::seq::SliceRandom;

pub use self::closure::{Closure, Renamable};
pub use self::items::{Pair, reordered, reordered_pairs};
pub use self::network::Tables;
pub use self::quadratic::{Spins, lattice};
pub use self::regression::regression;

/// The furthest that the origin of an integer moves.
const MOST_SHIFT: i64 = 100;

/// The source of random codings. Without a stream it leaves everything as written.
pub struct Renamer(pub Option<Stream>);

/// How the values that the sampler is shown stand for those of one variable as written.
#[derive(Clone)]
enum Values {
    /// The written value is `shift + sign * shown`.
    Line { sign: i64, shift: i64 },
    /// The written value for each shown one.
    Listed(Vec<usize>),
}

/// For each variable as written, its place and its values.
#[derive(Clone)]
pub struct Coding(Vec<(usize, Values)>);

impl Renamer {
    fn order(&mut self, count: usize) -> Vec<usize> {
        let mut order = Vec::from_iter(0..count);
        self.0.iter_mut().for_each(|rng| order.shuffle(rng));
        order
    }

    fn sign(&mut self) -> i64 {
        if self.0.as_mut().is_some_and(|rng| rng.random()) { -1 } else { 1 }
    }

    fn shift(&mut self, most: i64) -> i64 {
        self.0.as_mut().map_or(0, |rng| rng.random_range(-most..=most))
    }

    fn coding(
        &mut self,
        count: usize,
        mut values: impl FnMut(&mut Self, usize) -> Values,
    ) -> Coding {
        let places = self.order(count).into_iter().enumerate();
        Coding(places.map(|(variable, place)| (place, values(self, variable))).collect())
    }

    fn places(&mut self, count: usize) -> Coding {
        self.coding(count, |_, _| Values::Line { sign: 1, shift: 0 })
    }

    /// For variables that are either `low` or 1.
    fn flips(&mut self, count: usize, low: i64) -> Coding {
        self.coding(count, |renamer, _| {
            let sign = renamer.sign();
            Values::Line { sign, shift: if sign < 0 { low + 1 } else { 0 } }
        })
    }

    fn integers(&mut self, count: usize) -> Coding {
        self.coding(count, |renamer, _| Values::Line {
            sign: renamer.sign(),
            shift: renamer.shift(MOST_SHIFT),
        })
    }

    fn categories(&mut self, sizes: &[u32]) -> Coding {
        self.coding(sizes.len(), |renamer, variable| {
            Values::Listed(renamer.order(sizes[variable] as usize))
        })
    }
}

impl Values {
    fn written(&self, shown: i64) -> i64 {
        match self {
            Self::Line { sign, shift } => shift + sign * shown,
            Self::Listed(values) => values[shown as usize] as i64,
        }
    }

    fn shown(&self, written: i64) -> i64 {
        match self {
            Self::Line { sign, shift } => sign * (written - shift),
            Self::Listed(values) => inverse(values)[written as usize] as i64,
        }
    }
}

impl Coding {
    /// Moves what belongs to each variable to its place.
    fn arranged<T: Clone>(&self, items: &[T]) -> Vec<T> {
        let places = Vec::from_iter(self.0.iter().map(|variable| variable.0));
        inverse(&places).into_iter().map(|variable| items[variable].clone()).collect()
    }

    /// The place, sign and shift of a variable whose values lie on a line.
    fn line(&self, variable: usize) -> (usize, f64, f64) {
        match self.0[variable] {
            (place, Values::Line { sign, shift }) => (place, sign as f64, shift as f64),
            _ => panic!("a mean does not survive a permutation of the values"),
        }
    }

    /// The means of the variables, under the names of their places.
    fn means(&self, written: &[f64]) -> Vec<(String, f64)> {
        let shown = |(variable, mean): (usize, &f64)| {
            let (place, sign, shift) = self.line(variable);
            (place.to_string(), sign * (mean - shift))
        };
        written.iter().enumerate().map(shown).collect()
    }

    /// The same for the probability of each value, named as in `3=0`.
    fn chances(&self, written: &[Vec<f64>]) -> Vec<(String, f64)> {
        let variables = self.0.iter().zip(written).flat_map(|((place, values), chances)| {
            (0..)
                .zip(chances)
                .map(move |(value, &chance)| (format!("{place}={}", values.shown(value)), chance))
        });
        variables.collect()
    }

    /// The means that follow from those probabilities.
    fn means_of_chances(&self, written: &[Vec<f64>]) -> Vec<(String, f64)> {
        let means = self.0.iter().zip(written).map(|((place, values), chances)| {
            let terms =
                (0..).zip(chances).map(|(value, chance)| values.shown(value) as f64 * chance);
            (place.to_string(), terms.sum())
        });
        means.collect()
    }
}

fn inverse(order: &[usize]) -> Vec<usize> {
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &item)| places[item] = place);
    places
}
