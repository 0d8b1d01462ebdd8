//! Which columns are numbers, which are categories, and which only label the rows.

use std::collections::{HashMap, HashSet};

use skewjump_advice::Setting;
use skewjump_formats::{Table, Values};

use super::recipe::Recipe;
use super::refusal;
use crate::Error;

/// A column is taken for row labels only in a table of this many rows. Fewer may be a short series of doses or days.
const LEAST_LABELLED: usize = 10;

/// Gives the columns the types that the user stated. Returns each numeric one's unit of measurement, by its name.
pub(crate) fn apply_stated_types(
    table: &mut Table,
    recipe: &Recipe,
) -> Result<HashMap<String, Option<String>>, Error> {
    let find_all =
        |names: &[String]| names.iter().map(|name| table.find(name)).collect::<Result<Vec<_>, _>>();
    let (factors, numeric) = (find_all(&recipe.factor)?, find_all(&recipe.numeric)?);
    if let Some(&column) = numeric.iter().find(|column| factors.contains(column)) {
        let [factor, numeric] = ["--factor", "--numeric"].map(Setting::named);
        return Err(refusal(table, column, &format!("is named in both {factor} and {numeric}")));
    }
    table.read_as_text(&factors)?;
    let mut measured_in = HashMap::new();
    for column in numeric {
        let unit = table.read_as_numbers(column)?;
        measured_in.insert(table.columns[column].name.clone(), unit);
    }
    Ok(measured_in)
}

/// Refuses a column that numbers the rows from 0 or 1, or that has a different whole number in each under
/// a name like `id`. In a sorted table it would explain the response.
pub(crate) fn refuse_row_labels(table: &Table, column: usize) -> Result<(), Error> {
    let Values::Numbers(values) = &table.columns[column].values else { return Ok(()) };
    let counts_rows =
        [0.0, 1.0].contains(&values[0]) && values.windows(2).all(|two| two[1] == two[0] + 1.0);
    let is_identifier = || {
        let mut seen = HashSet::new();
        table.columns[column].is_named_as_index()
            && values.iter().all(|value| value.fract() == 0.0 && seen.insert(value.to_bits()))
    };
    if values.len() < LEAST_LABELLED || !(counts_rows || is_identifier()) {
        return Ok(());
    }
    let [drop, numeric] = ["--drop", "--numeric"].map(Setting::named);
    let cause = format!(
        "numbers the rows: pass {drop} if it is only a label, or {numeric} if it is a measurement"
    );
    Err(refusal(table, column, &cause))
}
