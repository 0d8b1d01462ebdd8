//! Products of tables.

use anyhow::Result;
use skewjump::models::Network;
use skewjump::targets::NetworkTarget;

use super::{Coding, Renamer};
use crate::trial::problem::{Posed, Problem};

/// A network as plain data.
pub struct Tables {
    pub sizes: Vec<u32>,
    pub block_cells: Option<usize>,
    factors: Vec<(Vec<usize>, Vec<f64>)>,
    observed: Vec<(usize, u32)>,
}

impl Tables {
    pub fn new(sizes: impl IntoIterator<Item = u32>) -> Self {
        let sizes = sizes.into_iter().collect();
        Self { sizes, block_cells: None, factors: Vec::new(), observed: Vec::new() }
    }

    /// Each of the pairs adds `coupling` where its two sites are alike.
    pub fn potts(
        sites: usize,
        colours: usize,
        pairs: impl IntoIterator<Item = [usize; 2]>,
        coupling: f64,
    ) -> Self {
        let mut logs = vec![0.0; colours * colours];
        logs.iter_mut().step_by(colours + 1).for_each(|log| *log = coupling);
        let mut tables = Self::new(vec![colours as u32; sites]);
        tables.add(pairs, &logs);
        tables
    }

    /// The last variable of a scope changes fastest in the table.
    pub fn add(&mut self, scopes: impl IntoIterator<Item: AsRef<[usize]>>, logs: &[f64]) {
        self.factors.extend(scopes.into_iter().map(|scope| (scope.as_ref().into(), logs.into())));
    }

    pub fn observe(&mut self, variable: usize, value: u32) {
        self.observed.push((variable, value));
    }

    pub fn as_written(&self) -> Result<Network> {
        self.coded(&Renamer(None).categories(&self.sizes))
    }

    /// The problem whose variables take their values with these probabilities.
    pub fn with_chances(self, chances: Vec<Vec<f64>>) -> Problem {
        Problem::renamed(move |renamer| {
            let coding = renamer.categories(&self.sizes);
            Ok(Posed::new(NetworkTarget::new(self.coded(&coding)?), coding.chances(&chances)))
        })
    }

    fn coded(&self, coding: &Coding) -> Result<Network> {
        let mut builder = Network::builder(coding.arranged(&self.sizes))?;
        for (scope, logs) in &self.factors {
            // These become the written cell for each shown one.
            let mut cells = vec![0];
            for &variable in scope {
                let (size, values) = (i64::from(self.sizes[variable]), &coding.0[variable].1);
                let longer = |cell| (0..size).map(move |shown| cell * size + values.written(shown));
                cells = cells.into_iter().flat_map(longer).collect();
            }
            let places = Vec::from_iter(scope.iter().map(|&variable| coding.0[variable].0));
            let logs = Vec::from_iter(cells.into_iter().map(|cell| logs[cell as usize]));
            builder = builder.add([places], &logs)?;
        }
        for &(variable, value) in &self.observed {
            let (place, values) = &coding.0[variable];
            builder = builder.observe(*place, values.shown(value.into()) as u32)?;
        }
        Ok(self
            .block_cells
            .into_iter()
            .fold(builder, |all, cells| all.block_cells(cells))
            .build()?)
    }
}
