//! The order of the entries in a UAI file's tables, on which its writers disagree.

use strum::{Display, EnumString, VariantNames};

use super::{NetworkTables, ROUNDING};
use crate::error::{Error, unknown};
use crate::input::Text;

/// Which variable of a scope changes fastest in a UAI file's table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[strum(parse_err_ty = Error, parse_err_fn = unknown::<Self>)]
#[non_exhaustive]
pub enum TableOrder {
    /// The last variable changes fastest, as the format specifies.
    Uai,
    /// The first variable changes fastest, as pgmpy writes a Bayesian network.
    Pgmpy,
    /// The child changes fastest, and then the parents from the first, as pyAgrum writes a Bayesian network.
    Pyagrum,
}

/// Puts each scope in the order of its table, with the fastest variable last.
pub(super) fn settle(
    tables: &mut NetworkTables,
    text: &Text,
    is_bayes: bool,
    asked: Option<TableOrder>,
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    // Whether every table is a distribution of its last variable, if that changes as in `order`.
    let sum_to_one = |order: TableOrder| {
        tables.factors().all(|(scope, logs)| {
            let states = scope.last().map_or(1, |&child| tables.sizes[child] as usize);
            let rows = logs.len() / states;
            let (row_step, step) = if order == TableOrder::Uai { (states, 1) } else { (1, rows) };
            (0..rows).all(|row| {
                let entries = logs[row * row_step..].iter().step_by(step).take(states);
                (entries.map(|log| log.exp()).sum::<f64>() - 1.0).abs() <= ROUNDING * states as f64
            })
        })
    };
    let is_affected = |(scope, _): (&[usize], _)| scope.len() > 1 + usize::from(is_bayes);
    let order = match asked {
        Some(order) if is_bayes || order == TableOrder::Uai => order,
        Some(order) => {
            return Err(Error::new(format!("{order}'s order is for `BAYES` files only")));
        }
        None if tables.factors().any(is_affected) && has_pyagrums_comments(text, tables) => {
            let cause = "the file has the comments of pyAgrum, whose tables are not in UAI's order";
            // pyAgrum's Markov networks do not record the order of a table's variables at all.
            let choices = if is_bayes { "pyagrum, or uai" } else { "uai" };
            let purpose = format!("{choices} if another program wrote it");
            return Err(Error::new(cause).settled_by("--table-order", &purpose));
        }
        None if is_bayes && sum_to_one(TableOrder::Pgmpy) && !sum_to_one(TableOrder::Uai) => {
            notes.push("read the tables in pgmpy's order, since only then do they sum to 1".into());
            TableOrder::Pgmpy
        }
        None => TableOrder::Uai,
    };
    let mut start = 0;
    for &[end, _] in &tables.ends {
        match (order, &mut tables.scopes[std::mem::replace(&mut start, end)..end]) {
            (TableOrder::Pgmpy, scope) => scope.reverse(),
            (TableOrder::Pyagrum, [parents @ .., _]) => parents.reverse(),
            _ => {}
        }
    }
    Ok(())
}

/// pyAgrum explains a Markov network's counts, and names the child after each scope of a Bayesian one.
fn has_pyagrums_comments(text: &Text, tables: &NetworkTables) -> bool {
    let lines = text.lines().map(|line| line.text.trim()).filter(|line| !line.is_empty());
    let scopes = lines.clone().skip(4).take(tables.ends.len());
    lines.take(2).any(|line| line.ends_with("# nbr Nodes"))
        || scopes.filter(|line| line.contains("   # ")).count() == tables.ends.len()
}
