//! Finds constant, duplicate and collinear columns, and says what becomes of them.

use skewjump_core::rand::RngExt;
use skewjump_core::stream;

use super::copies::Copies;
use super::design::Term;
use super::listed;
use crate::Error;

/// A column depends on others if they leave less than this share of its variance unexplained.
/// It is the model's own threshold under the g-prior.
const UNEXPLAINED: f64 = 1e-10;
/// The search for collinear columns takes rows × columns² operations, and is skipped above this.
const MOST_OPERATIONS: f64 = 2e9;

/// A column is `magnitude · (mean + spread · u)`, where u is centred and has length 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub magnitude: f64,
    pub mean: f64,
    pub spread: f64,
}

impl Scale {
    pub fn of(values: &[f64]) -> Self {
        let magnitude = values.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
        let scaled = values.iter().map(|value| value / magnitude);
        let mean = scaled.clone().sum::<f64>() / values.len() as f64;
        let spread = scaled.map(|value| (value - mean).powi(2)).sum::<f64>().sqrt();
        Self { magnitude, mean, spread }
    }

    fn standardize(self, values: &[f64]) -> Vec<f64> {
        values.iter().map(|value| (value / self.magnitude - self.mean) / self.spread).collect()
    }
}

pub(super) struct Redundancy {
    /// The terms that become the model's columns, in order.
    pub kept: Vec<usize>,
    /// By term.
    pub scales: Vec<Scale>,
    pub copies: Vec<Copies>,
    pub warnings: Vec<String>,
}

impl Redundancy {
    /// Unless the prior is `centred`, the first term is the intercept.
    pub fn find(terms: &[Term], centred: bool) -> Result<Self, Error> {
        let first = usize::from(!centred);
        let (constant, varying): (Vec<usize>, Vec<usize>) =
            (first..terms.len()).partition(|&term| terms[term].is_constant());
        if let Some(&term) = constant.iter().find(|&&term| terms[term].forced) {
            let name = &terms[term].name;
            return Err(Error::invalid(format!("`{name}` is constant, so it cannot be forced")));
        }
        let kept: Vec<usize> = (0..first).chain(varying.iter().copied()).collect();
        if kept.iter().all(|&term| terms[term].forced) {
            return Err(Error::invalid(
                "there is nothing to select: every column is dropped, forced or constant",
            ));
        }

        let scales: Vec<Scale> = terms.iter().map(|term| Scale::of(&term.values)).collect();
        let columns = Columns { terms, scales: &scales };
        let forced: Vec<usize> = varying.iter().copied().filter(|&t| terms[t].forced).collect();
        if let Some(dependence) = columns.dependences(&forced).first().filter(|_| centred) {
            return Err(Error::invalid(format!(
                "the forced columns can never be in together under the g-prior: {dependence}"
            )));
        }

        let (groups, mut warnings) = (columns.duplicates(&varying), Vec::new());
        if !constant.is_empty() {
            warnings
                .push(format!("constant, and so never in a model: {}", columns.names(&constant)));
        }
        let fate = if centred { "never in together" } else { "told apart only by the prior" };
        let repeated = || groups.iter().filter(|group| group.len() > 1);
        if repeated().next().is_some() {
            let sets = listed(repeated().map(|group| format!("({})", columns.names(group))));
            warnings.push(format!("duplicates up to scale and shift, kept but {fate}: {sets}"));
        }
        // With as many columns as rows, some always depend on the others.
        if groups.len() < terms[0].values.len() {
            let distinct: Vec<usize> = groups.iter().map(|group| group[0]).collect();
            let dependences = columns.dependences(&distinct);
            if !dependences.is_empty() {
                warnings.push(format!("collinear, kept but {fate}: {}", listed(dependences)));
            }
        }

        let copies = repeated()
            .filter(|group| centred && group.iter().all(|&term| !terms[term].forced))
            .map(|group| columns.copies(group, &kept))
            .collect();
        Ok(Self { kept, scales, copies, warnings })
    }
}

/// The terms, seen centred and scaled to length 1.
struct Columns<'a> {
    terms: &'a [Term],
    scales: &'a [Scale],
}

impl Columns<'_> {
    fn unit(&self, term: usize) -> Vec<f64> {
        self.scales[term].standardize(&self.terms[term].values)
    }

    fn names(&self, terms: &[usize]) -> String {
        listed(terms.iter().map(|&term| format!("`{}`", self.terms[term].name)))
    }

    fn correlation(&self, first: usize, second: usize) -> f64 {
        dot(&self.unit(first), &self.unit(second))
    }

    /// Sorts terms into groups of duplicates, in the input's order. Duplicates have the same
    /// shadow on any direction, so only terms with close shadows are compared.
    fn duplicates(&self, terms: &[usize]) -> Vec<Vec<usize>> {
        let mut rng = stream(0, 0);
        let probe: Vec<f64> = self.terms[0].values.iter().map(|_| rng.random()).collect();
        let probe = Scale::of(&probe).standardize(&probe);
        let mut shadows: Vec<(f64, usize)> =
            terms.iter().map(|&term| (dot(&self.unit(term), &probe).abs(), term)).collect();
        shadows.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut groups: Vec<(f64, Vec<usize>)> = Vec::new();
        for (shadow, term) in shadows {
            let twin = (groups.iter_mut().rev())
                .take_while(|(own, _)| shadow - own <= UNEXPLAINED.sqrt())
                .find(|(_, group)| 1.0 - self.correlation(group[0], term).powi(2) < UNEXPLAINED);
            match twin {
                Some((_, group)) => group.push(term),
                None => groups.push((shadow, vec![term])),
            }
        }
        let mut groups: Vec<Vec<usize>> = groups.into_iter().map(|(_, group)| group).collect();
        groups.iter_mut().for_each(|group| group.sort_unstable());
        groups.sort_unstable();
        groups
    }

    /// Describes each term that is a combination of earlier ones, found by Gram-Schmidt.
    fn dependences(&self, terms: &[usize]) -> Vec<String> {
        let rows = self.terms[0].values.len() as f64;
        if rows * (terms.len() as f64).powi(2) > MOST_OPERATIONS {
            return Vec::new();
        }
        let (mut independent, mut found) = (Vec::new(), Vec::new());
        // An orthonormal basis, and each independent term's coordinates in it.
        let (mut basis, mut triangle) = (Vec::<Vec<f64>>::new(), Vec::<Vec<f64>>::new());
        for &term in terms {
            let (mut residual, mut coordinates) = (self.unit(term), Vec::new());
            for direction in &basis {
                let along = dot(direction, &residual);
                residual.iter_mut().zip(direction).for_each(|(r, d)| *r -= along * d);
                coordinates.push(along);
            }
            let length = dot(&residual, &residual).sqrt();
            if length * length < UNEXPLAINED {
                let weights = back_substitute(&triangle, coordinates);
                let needed = weights.iter().map(|weight| weight * weight > UNEXPLAINED);
                let parts = independent.iter().zip(needed).filter(|&(_, needed)| needed);
                let parts: Vec<usize> = parts.map(|(&part, _)| part).collect();
                let (name, parts) = (&self.terms[term].name, self.names(&parts));
                found.push(format!("`{name}` is a combination of ({parts})"));
            } else {
                coordinates.push(length);
                triangle.push(coordinates);
                basis.push(residual.iter().map(|value| value / length).collect());
                independent.push(term);
            }
        }
        found
    }

    fn copies(&self, group: &[usize], kept: &[usize]) -> Copies {
        Copies::new(group.iter().map(|&term| {
            let column = kept.partition_point(|&earlier| earlier < term);
            (column, self.scales[term], self.correlation(group[0], term))
        }))
    }
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

/// Solves an upper triangular system that is stored by columns.
fn back_substitute(triangle: &[Vec<f64>], mut values: Vec<f64>) -> Vec<f64> {
    for (index, column) in triangle.iter().enumerate().rev() {
        values[index] /= column[index];
        let solved = values[index];
        values[..index].iter_mut().zip(column).for_each(|(value, entry)| *value -= solved * entry);
    }
    values
}
