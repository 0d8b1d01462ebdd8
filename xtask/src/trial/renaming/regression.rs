//! Tables for selection. A column keeps its name wherever it goes.

use skewjump::formats::{Table, Values};
use skewjump::targets::{SelectionTarget, SelectionTargetBuilder};
use skewjump::{Error, Target};

use crate::trial::problem::{Posed, Problem};

/// The columns of a table that are no candidates.
const ROLES: [&str; 2] = ["y", "weight"];

/// The regression of `y`, whose terms have these probabilities of inclusion.
pub fn regression<T: Target + 'static>(
    mut table: Table,
    means: impl IntoIterator<Item = (impl ToString, f64)>,
    build: impl FnOnce(SelectionTargetBuilder) -> Result<T, Error> + 'static,
) -> Problem {
    let mut means = Vec::from_iter(means.into_iter().map(|(name, mean)| (name.to_string(), mean)));
    let size = means.iter().map(|named| named.1).sum();
    let problem = Problem::renamed(move |renamer| {
        for column in table.columns.iter_mut().filter(|column| !ROLES.contains(&&*column.name)) {
            if let Values::Numbers(numbers) = &mut column.values {
                let sign = renamer.sign() as f64;
                numbers.iter_mut().for_each(|number| *number *= sign);
            }
        }
        table.columns = renamer.places(table.columns.len()).arranged(&table.columns);
        let target = build(SelectionTarget::builder(table, "y"))?;
        // A product is named after its columns in the order of the table.
        let terms = target.variables();
        for (name, _) in means.iter_mut().filter(|named| !terms.contains(&named.0)) {
            *name = Vec::from_iter(name.rsplit(':')).join(":");
        }
        Ok(Posed::new(target, means))
    });
    problem.mean("size", size)
}
