//! Finds constant, duplicate and collinear columns, and says what becomes of them.

use skewjump_core::rand::RngExt;
use skewjump_core::stream;
use skewjump_models::selection::Dependence;

use super::design::{Term, Unit};
use crate::Error;
use crate::targets::selection::listed;

/// Columns may be duplicates if one leaves less than this share of the other's variance unexplained.
const UNEXPLAINED: f64 = 1e-10;
/// The search for collinear columns takes rows × columns² operations, and is skipped above this.
const MOST_OPERATIONS: f64 = 2e9;

/// A column is `magnitude · (mean + spread · u)`, where u is centred and has length 1.
#[derive(Clone, Copy, Debug)]
pub(in crate::targets::selection) struct Scale {
    pub magnitude: f64,
    pub mean: f64,
    pub spread: f64,
}

impl Scale {
    pub fn of(values: &[f64]) -> Self {
        let magnitude = values.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
        let (shift, offsets) = centred(values, magnitude);
        let spread = offsets.map(|offset| offset * offset).sum::<f64>().sqrt();
        Self { magnitude, mean: values[0] / magnitude + shift, spread }
    }

    fn standardize(self, values: &[f64]) -> Vec<f64> {
        centred(values, self.magnitude).1.map(|offset| offset / self.spread).collect()
    }
}

/// The mean less the first value, and each value less the mean, in this unit. Subtracting before
/// dividing keeps the digits that a large offset would take.
fn centred(values: &[f64], unit: f64) -> (f64, impl Iterator<Item = f64>) {
    let offsets = values.iter().map(move |value| (0.5 * value - 0.5 * values[0]) / (0.5 * unit));
    let shift = offsets.clone().sum::<f64>() / values.len() as f64;
    (shift, offsets.map(move |offset| offset - shift))
}

pub(in crate::targets::selection) struct Redundancy {
    /// The terms that become the model's columns, in order.
    pub kept: Vec<usize>,
    /// By term.
    pub scales: Vec<Scale>,
    /// Sets of terms that can take each other's place, each term with its correlation with the first.
    pub duplicates: Vec<Vec<(usize, f64)>>,
    /// How terms follow from others, if there are enough rows for that to be no accident of their number.
    pub relations: Vec<Dependence>,
    pub warnings: Vec<String>,
}

impl Redundancy {
    /// With `constant`, the first term is the intercept. Under a prior that is `exclusive`, dependent columns
    /// are never in together. Units come to need their parents where they overlap them, and force those that they need.
    pub fn find(
        terms: &[Term],
        units: &mut [Unit],
        constant: bool,
        exclusive: bool,
    ) -> Result<Self, Error> {
        let scales: Vec<Scale> = terms.iter().map(|term| Scale::of(&term.values)).collect();
        let is_constant =
            terms.iter().map(|term| !Dependence::among(&[&term.values]).is_empty()).collect();
        let (columns, mut warnings) = (Columns { terms, scales: &scales, is_constant }, Vec::new());
        let by_unit = columns.usable(units, constant, exclusive, &mut warnings);
        let units = &*units;
        let with = |wanted: &dyn Fn(&Unit) -> bool| -> Vec<usize> {
            by_unit
                .iter()
                .zip(units)
                .filter(|own| wanted(own.1))
                .flat_map(|own| own.0)
                .copied()
                .collect()
        };
        if let Some((_, unit)) =
            by_unit.iter().zip(units).find(|(own, unit)| own.is_empty() && unit.is_forced)
        {
            let name = unit.name(terms);
            return Err(Error::invalid(format!(
                "`{name}` is constant or redundant, so it cannot be forced"
            )));
        }
        let (kept, forced) = (with(&|_| true), with(&|unit| unit.is_forced));
        if kept.len() == forced.len() {
            return Err(Error::invalid(
                "there is nothing to select: every column is dropped, forced or constant",
            ));
        }
        if let Some(dependence) =
            exclusive.then(|| columns.affordable_dependences(&forced)).iter().flatten().next()
        {
            return Err(Error::invalid(format!(
                "the forced columns can never be in together under the g-prior: {}",
                describe(dependence, |term| &terms[term].name)
            )));
        }

        let groups = columns.duplicates(&kept[usize::from(constant)..]);
        let fate = if exclusive { "never in together" } else { "told apart only by the prior" };
        let repeated = || groups.iter().filter(|group| group.len() > 1);
        if repeated().next().is_some() {
            let sets = listed(repeated().map(|group| format!("({})", columns.names(group))));
            warnings.push(format!("duplicates up to scale and shift, kept but {fate}: {sets}"));
        }
        // With as many columns as rows, some always depend on the others.
        let mut relations = Vec::new();
        if groups.len() < terms[0].values.len() {
            let distinct: Vec<usize> = groups.iter().map(|group| group[0]).collect();
            relations = columns.affordable_dependences(&distinct);
            if !relations.is_empty() {
                let described =
                    relations.iter().map(|found| describe(found, |term| &terms[term].name));
                warnings.push(format!("collinear, kept but {fate}: {}", listed(described)));
            }
            let twins =
                repeated().flat_map(|group| group[1..].iter().map(|&twin| [group[0], twin]));
            relations.extend(twins.flat_map(|pair| columns.dependences(&pair)));
        }

        // The rules must treat duplicates alike, or one could not stand for another.
        let mut is_bound = vec![false; terms.len()];
        for unit in units
            .iter()
            .filter(|own| own.is_forced || own.terms.len() > 1 || own.parents().is_some())
        {
            let family =
                unit.parents().into_iter().flatten().map(|parent| &units[parent]).chain([unit]);
            family.for_each(|own| is_bound[own.terms.clone()].fill(true));
        }
        let duplicates = repeated()
            .filter(|group| exclusive && group.iter().all(|&term| !is_bound[term]))
            .map(|group| {
                group.iter().map(|&term| (term, columns.correlation(group[0], term))).collect()
            })
            .collect();
        Ok(Self { kept, scales, duplicates, relations, warnings })
    }
}

/// The terms, seen centred and scaled to length 1.
struct Columns<'a> {
    terms: &'a [Term],
    scales: &'a [Scale],
    /// Whether each varies by rounding at most.
    is_constant: Vec<bool>,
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

    /// Each unit's terms that can be in a model.
    fn usable(
        &self,
        units: &mut [Unit],
        constant: bool,
        exclusive: bool,
        warnings: &mut Vec<String>,
    ) -> Vec<Vec<usize>> {
        let (mut usable, mut constants, mut redundant) =
            (Vec::<Vec<usize>>::new(), Vec::new(), Vec::new());
        for place in 0..units.len() {
            let unit = &mut units[place];
            let varies = |&term: &usize| (constant && term == 0) || !self.is_constant[term];
            let (mut own, rest): (Vec<usize>, Vec<usize>) = unit.terms.clone().partition(varies);
            constants.extend(rest);
            if let Some(parents) = unit.product_of.filter(|_| unit.group.is_some() && !constant) {
                // An empty cell would else keep the product or a parent out, whichever came last.
                let before =
                    parents.iter().filter(|_| exclusive).flat_map(|&parent| &usable[parent]);
                let aliased = self.dependences(&before.chain(&own).copied().collect::<Vec<_>>());
                let count = redundant.len();
                redundant.extend(
                    own.extract_if(.., |term| aliased.iter().any(|found| found.column == *term)),
                );
                unit.needs_parents |= exclusive && redundant.len() > count;
            }
            let (parents, is_forced) = (unit.parents(), unit.is_forced);
            if parents.iter().flatten().any(|&parent| usable[parent].is_empty()) {
                constants.append(&mut own);
            }
            parents.into_iter().flatten().for_each(|parent| units[parent].is_forced |= is_forced);
            usable.push(own);
        }
        if !constants.is_empty() {
            let or_orphaned = if constants.iter().all(|&term| self.is_constant[term]) {
                ""
            } else {
                " or of a constant parent"
            };
            warnings.push(format!(
                "constant{or_orphaned}, and so never in a model: {}",
                self.names(&constants)
            ));
        }
        if !redundant.is_empty() {
            let needs = if exclusive {
                "; the rest of such a product is in only with its parents"
            } else {
                ""
            };
            warnings.push(format!(
                "redundant, since some combinations never occur, and so never in a model: {}{needs}",
                self.names(&redundant)
            ));
        }
        usable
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
                .filter(|(_, group)| 1.0 - self.correlation(group[0], term).powi(2) < UNEXPLAINED)
                .find(|(_, group)| !self.dependences(&[group[0], term]).is_empty());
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

    fn affordable_dependences(&self, terms: &[usize]) -> Vec<Dependence> {
        let operations = self.terms[0].values.len() as f64 * (terms.len() as f64).powi(2);
        if operations > MOST_OPERATIONS { Vec::new() } else { self.dependences(terms) }
    }

    /// Lists each term that is a combination of earlier ones.
    fn dependences(&self, terms: &[usize]) -> Vec<Dependence> {
        let columns: Vec<&[f64]> = terms.iter().map(|&term| &self.terms[term].values[..]).collect();
        Dependence::among(&columns).into_iter().map(|found| found.renumbered(terms)).collect()
    }
}

pub(in crate::targets::selection) fn describe<'a>(
    dependence: &Dependence,
    name: impl Fn(usize) -> &'a str,
) -> String {
    let parts = listed(dependence.parts().map(|part| format!("`{}`", name(part))));
    format!("`{}` is a combination of ({parts})", name(dependence.column))
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}
