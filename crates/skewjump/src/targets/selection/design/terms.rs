//! The terms of a table's columns: numbers, indicators, logarithms and products.

use std::collections::BTreeSet;
use std::ops::Range;

use skewjump_advice::Setting;
use skewjump_formats::{Table, Values};

use super::formulas::{Factor, Formula, Kind, Reading, Readings, logarithms};
use crate::Error;
use crate::targets::selection::table::rows::Rows;
use crate::targets::selection::{INTERCEPT, listed};

/// How a column of text becomes terms.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coding {
    /// An indicator of each level but the first, each a unit by itself.
    Separate,
    /// An indicator of each level but the first, all in one unit.
    Contrasts,
    /// An indicator of every level, all in one unit, for a prior that would depend on which was left out.
    EveryLevel,
}

#[derive(Clone)]
pub(crate) struct Term {
    pub name: String,
    pub values: Vec<f64>,
    pub formula: Formula,
    /// The table's column that this term is, or is an indicator of.
    pub source: Option<usize>,
}

impl Term {
    fn new(name: String, values: Vec<f64>, formula: Formula) -> Self {
        Self { name, values, formula, source: None }
    }

    fn times(&self, other: &Self) -> Self {
        let values = self.values.iter().zip(&other.values).map(|(a, b)| a * b).collect();
        let formula = [&self.formula[..], &other.formula].concat();
        Self::new(format!("{}:{}", self.name, other.name), values, formula)
    }
}

/// Terms that are in or out together, before any redundant ones are removed.
pub(crate) struct Unit {
    pub terms: Range<usize>,
    /// The unit's name, if it is a column of text that is selected whole, or a product with one.
    pub group: Option<String>,
    pub product_of: Option<[usize; 2]>,
    pub needs_parents: bool,
    pub is_forced: bool,
}

impl Unit {
    /// The units without which this one is never in.
    pub fn parents(&self) -> Option<[usize; 2]> {
        self.product_of.filter(|_| self.needs_parents)
    }

    pub fn name<'a>(&'a self, terms: &'a [Term]) -> &'a str {
        self.group.as_ref().unwrap_or(&terms[self.terms.start].name)
    }
}

/// The distinct values of a text column, in order.
pub(super) fn levels(table: &Table, column: usize) -> Option<Vec<&String>> {
    let Values::Text(cells) = &table.columns[column].values else { return None };
    Some(cells.iter().flatten().collect::<BTreeSet<_>>().into_iter().collect())
}

/// The terms and units of a design, while they are being added.
pub(super) struct Terms<'a> {
    pub table: &'a mut Table,
    pub rows: &'a Rows,
    pub coding: Coding,
    pub interactions: bool,
    pub terms: Vec<Term>,
    pub units: Vec<Unit>,
    pub readings: Readings,
    pub warnings: Vec<String>,
    /// The units that are no products, nor the intercept.
    pub mains: Vec<usize>,
}

impl Terms<'_> {
    pub fn add_intercept(&mut self) {
        let values = vec![1.0; self.rows.numbers.len()];
        self.add_unit(vec![Term::new(INTERCEPT.to_owned(), values, Vec::new())], None, None);
    }

    /// Adds a numeric column as itself, or a column of text as indicators.
    pub fn add_column(&mut self, column: usize) -> Result<(), Error> {
        let (table, name) = (&*self.table, &self.table.columns[column].name.clone());
        let source = Some(column);
        let (Values::Text(cells), Some(levels)) =
            (&table.columns[column].values, levels(table, column))
        else {
            let values = table.numbers(column)?;
            let term = self.read(name.clone(), values.to_vec(), column, Kind::Value);
            self.add_main(vec![Term { source, ..term }], None);
            return Ok(());
        };
        if levels.len() == 1 {
            let term = Term::new(name.clone(), vec![1.0; cells.len()], Vec::new());
            self.add_main(vec![Term { source, ..term }], None);
            return Ok(());
        }
        let indicator = |level: &&String| {
            let ones = cells.iter().map(|cell| f64::from(cell.as_ref() == Some(level)));
            (format!("{name}={level}"), ones.collect::<Vec<_>>())
        };
        let baselines = usize::from(self.coding != Coding::EveryLevel);
        let indicators: Vec<_> = levels[baselines..].iter().map(indicator).collect();
        let shown = listed(indicators.iter().map(|(name, _)| format!("`{name}`")));
        let became = match self.coding {
            Coding::EveryLevel => "an indicator of each".to_owned(),
            Coding::Separate if levels.len() > 2 => format!(
                "indicators of all but the first: {shown}; they are selected one by one, so the result depends \
                 on which value sorts first, unless {} selects them together",
                Setting::on("--group-levels")
            ),
            _ => format!("indicators of all but the first: {shown}"),
        };
        self.warnings
            .push(format!("`{name}` is text with {} values, and became {became}", levels.len()));
        let places = baselines..;
        self.readings.levels.insert(name.clone(), levels.into_iter().cloned().collect());
        let terms = indicators.into_iter().zip(places).map(|((name, values), place)| Term {
            source,
            ..self.read(name, values, column, Kind::Level(place))
        });
        match (terms.collect::<Vec<_>>(), self.coding) {
            (terms, Coding::Separate) => {
                terms.into_iter().for_each(|term| self.add_main(vec![term], None))
            }
            (terms, _) => self.add_main(terms, Some(name.clone())),
        }
        Ok(())
    }

    pub fn add_logarithm(&mut self, column: usize) -> Result<(), Error> {
        let values = logarithms(self.table, column, self.rows.numbers.iter().copied())?;
        let name = format!("log({})", self.table.columns[column].name);
        let term = self.read(name, values, column, Kind::Log);
        self.add_main(vec![term], None);
        Ok(())
    }

    fn read(&mut self, name: String, values: Vec<f64>, column: usize, kind: Kind) -> Term {
        self.readings.all.push(Reading { column: self.table.columns[column].name.clone(), kind });
        Term::new(name, values, vec![Factor { reading: self.readings.all.len() - 1, centre: 0.0 }])
    }

    fn add_unit(
        &mut self,
        terms: Vec<Term>,
        group: Option<String>,
        product_of: Option<[usize; 2]>,
    ) {
        let first = self.terms.len();
        self.terms.extend(terms);
        let terms = first..self.terms.len();
        self.units.push(Unit { terms, group, product_of, needs_parents: false, is_forced: false });
    }

    /// Adds a main effect, and then any products with the earlier ones, in the order a, b, a:b, c, a:c, b:c.
    fn add_main(&mut self, terms: Vec<Term>, group: Option<String>) {
        let main = self.units.len();
        self.add_unit(terms, group, None);
        for place in 0..if self.interactions { self.mains.len() } else { 0 } {
            let parents = [self.mains[place], main];
            let [first, second] = parents.map(|unit| self.factors_of(unit));
            let products = second.iter().flat_map(|b| first.iter().map(move |a| a.times(b)));
            let [a, b] = parents.map(|unit| &self.units[unit]);
            let group = (a.group.is_some() || b.group.is_some())
                .then(|| format!("{}:{}", a.name(&self.terms), b.name(&self.terms)));
            self.add_unit(products.collect(), group, Some(parents));
        }
        self.mains.push(main);
    }

    /// A unit's terms as they enter products. Contrasts are centred, so that the products span the same space whichever
    /// level is left out.
    fn factors_of(&self, unit: usize) -> Vec<Term> {
        let (unit, weights) = (&self.units[unit], &self.rows.weights);
        let mut terms = self.terms[unit.terms.clone()].to_vec();
        for term in
            terms.iter_mut().filter(|_| unit.group.is_some() && self.coding == Coding::Contrasts)
        {
            let sum: f64 = term.values.iter().zip(weights).map(|(a, b)| a * b).sum();
            term.formula[0].centre = sum / weights.iter().sum::<f64>();
            term.values.iter_mut().for_each(|value| *value -= term.formula[0].centre);
        }
        terms
    }
}
