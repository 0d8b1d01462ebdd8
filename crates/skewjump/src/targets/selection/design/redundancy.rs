//! Finds constant, duplicate and collinear columns, and says what becomes of them.

use skewjump_core::rand::RngExt;
use skewjump_core::stream;
use skewjump_models::selection::Dependence;

use super::terms::{Term, Unit};
use crate::Error;
use crate::targets::selection::listed;

/// Columns may be duplicates if one leaves less than this share of the other's variance unexplained.
const UNEXPLAINED: f64 = 1e-10;
/// The search for collinear columns takes rows × columns² operations, and is skipped above this.
const MOST_OPERATIONS: f64 = 2e9;

/// A column is `magnitude · (mean + spread · u)`, where u is centred and has length 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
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

/// Returns the mean less the first value, and each value less the mean, all divided by `magnitude`. Subtracting before
/// dividing keeps the digits that a large offset would take.
fn centred(values: &[f64], magnitude: f64) -> (f64, impl Iterator<Item = f64>) {
    let half = 0.5 * magnitude;
    let offsets = values.iter().map(move |value| (0.5 * value - 0.5 * values[0]) / half);
    let shift = offsets.clone().sum::<f64>() / values.len() as f64;
    (shift, offsets.map(move |offset| offset - shift))
}

pub(crate) struct Redundancy {
    /// The terms that become the model's columns, in order.
    pub kept: Vec<usize>,
    /// The scale of every term, kept or not.
    pub scales: Vec<Scale>,
    /// Sets of terms that can take each other's place, each term with its correlation with the first.
    pub duplicates: Vec<Vec<(usize, f64)>>,
    /// The linear relations among the terms. They are sought only if there are more rows than distinct terms.
    pub relations: Vec<Dependence>,
    pub warnings: Vec<String>,
}

impl Redundancy {
    /// With `constant`, the first term is the intercept. Under a prior that is `exclusive`, dependent columns are never
    /// in together. Changes `units`: a product that overlaps its parents comes to need them, and a forced product
    /// forces the parents that it needs.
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
        let terms_of = |wanted: &dyn Fn(&Unit) -> bool| -> Vec<usize> {
            let chosen = by_unit.iter().zip(units).filter(|(_, unit)| wanted(unit));
            chosen.flat_map(|(usable, _)| usable).copied().collect()
        };
        if let Some((_, unit)) =
            by_unit.iter().zip(units).find(|(usable, unit)| usable.is_empty() && unit.is_forced)
        {
            let name = unit.name(terms);
            return Err(Error::invalid(format!(
                "`{name}` is constant or redundant, so it cannot be forced"
            )));
        }
        let (kept, forced) = (terms_of(&|_| true), terms_of(&|unit| unit.is_forced));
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
                    relations.iter().map(|relation| describe(relation, |term| &terms[term].name));
                warnings.push(format!("collinear, kept but {fate}: {}", listed(described)));
            }
            let twins =
                repeated().flat_map(|group| group[1..].iter().map(|&twin| [group[0], twin]));
            relations.extend(twins.flat_map(|pair| columns.dependences(&pair)));
        }

        // The rules must treat duplicates alike, or one could not stand for another.
        let mut is_bound = vec![false; terms.len()];
        let has_rule =
            |unit: &&Unit| unit.is_forced || unit.terms.len() > 1 || unit.parents().is_some();
        for unit in units.iter().filter(has_rule) {
            let parents = unit.parents().into_iter().flatten().map(|parent| &units[parent]);
            parents.chain([unit]).for_each(|bound| is_bound[bound.terms.clone()].fill(true));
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
    /// Whether each term varies by no more than rounding.
    is_constant: Vec<bool>,
}

impl Columns<'_> {
    fn standardized(&self, term: usize) -> Vec<f64> {
        self.scales[term].standardize(&self.terms[term].values)
    }

    fn names(&self, terms: &[usize]) -> String {
        listed(terms.iter().map(|&term| format!("`{}`", self.terms[term].name)))
    }

    fn correlation(&self, first: usize, second: usize) -> f64 {
        dot(&self.standardized(first), &self.standardized(second))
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
            let (mut varying, rest): (Vec<usize>, Vec<usize>) =
                unit.terms.clone().partition(varies);
            constants.extend(rest);
            if let Some(parents) = unit.product_of.filter(|_| unit.group.is_some() && !constant) {
                // If a combination of levels never occurs, whichever of the product and a parent came last would stay
                // out.
                let before =
                    parents.iter().filter(|_| exclusive).flat_map(|&parent| &usable[parent]);
                let aliased =
                    self.dependences(&before.chain(&varying).copied().collect::<Vec<_>>());
                let count = redundant.len();
                redundant.extend(varying.extract_if(.., |term| {
                    aliased.iter().any(|relation| relation.column == *term)
                }));
                unit.needs_parents |= exclusive && redundant.len() > count;
            }
            let (parents, is_forced) = (unit.parents(), unit.is_forced);
            if parents.iter().flatten().any(|&parent| usable[parent].is_empty()) {
                constants.append(&mut varying);
            }
            parents.into_iter().flatten().for_each(|parent| units[parent].is_forced |= is_forced);
            usable.push(varying);
        }
        if !constants.is_empty() {
            let has_orphan = constants.iter().any(|&term| !self.is_constant[term]);
            let or_orphaned = if has_orphan { " or of a constant parent" } else { "" };
            let names = self.names(&constants);
            warnings.push(format!("constant{or_orphaned}, and so never in a model: {names}"));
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

    /// Sorts terms into groups of duplicates, in the input's order. Standardised duplicates have the same absolute
    /// projection, or shadow, on a random direction, so only terms with close shadows are compared.
    fn duplicates(&self, terms: &[usize]) -> Vec<Vec<usize>> {
        let mut rng = stream(0, 0);
        let probe: Vec<f64> = self.terms[0].values.iter().map(|_| rng.random()).collect();
        let probe = Scale::of(&probe).standardize(&probe);
        let mut shadows: Vec<(f64, usize)> =
            terms.iter().map(|&term| (dot(&self.standardized(term), &probe).abs(), term)).collect();
        shadows.sort_by(|(a, _), (b, _)| a.total_cmp(b));

        let mut groups: Vec<(f64, Vec<usize>)> = Vec::new();
        for (shadow, term) in shadows {
            let twin = (groups.iter_mut().rev())
                .take_while(|(earlier, _)| shadow - earlier <= UNEXPLAINED.sqrt())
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
        Dependence::among(&columns).into_iter().map(|relation| relation.renumbered(terms)).collect()
    }
}

pub(crate) fn describe<'a>(dependence: &Dependence, name: impl Fn(usize) -> &'a str) -> String {
    let parts = listed(dependence.parts().map(|part| format!("`{}`", name(part))));
    format!("`{}` is a combination of ({parts})", name(dependence.column))
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}
