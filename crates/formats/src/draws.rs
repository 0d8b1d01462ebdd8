//! Draws saved by any sampler.

use std::collections::{HashMap, HashSet};

use crate::delimited::{Delimited, Row, Shape};
use crate::error::quote;
use crate::input::{Text, memory, number};
use crate::{Error, Source};

const CHAIN_NAMES: [&str; 2] = ["chain", ".chain"];
const COUNTER_NAMES: [&str; 4] = ["draw", ".draw", "iteration", ".iteration"];

/// Finite draws of some quantities, from chains of equal length.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SavedDraws {
    /// The quantities in the file's order. One without a name is `column 1`, `column 2` and so on.
    pub names: Vec<String>,
    /// Indexed `[quantity][chain][draw]`, with chains and draws in the file's order.
    pub values: Vec<Vec<Vec<f64>>>,
    /// Assumptions and oddities that the user should be shown.
    pub notes: Vec<String>,
}

/// Reads delimited text or xlsx with a row for each draw and a column for each quantity.
///
/// A column `chain` or `.chain` splits the rows into chains. The columns `draw`, `.draw`,
/// `iteration` and `.iteration` and a nameless first column are not quantities.
///
/// ```
/// use skewjump_formats::{Source, read_draws};
///
/// let text = "chain,x\n1,0.5\n1,0.7\n2,0.1\n2,0.2\n";
/// let draws = read_draws(Source::from_bytes("draws.csv", text))?;
/// assert_eq!(draws.names, ["x"]);
/// assert_eq!(draws.values[0], [[0.5, 0.7], [0.1, 0.2]]);
/// # Ok::<(), skewjump_formats::Error>(())
/// ```
///
/// # Errors
/// If a cell is not a finite number, rows or chains differ in length, or there are no draws.
pub fn read_draws(source: Source) -> Result<SavedDraws, Error> {
    source.parse_bytes(|bytes| parse(&Text::of_cells(bytes)?))
}

fn parse(text: &Text) -> Result<SavedDraws, Error> {
    let mut notes = text.notes();
    let table = Delimited::sniff(text, Shape::Any, &mut notes)?;
    let columns = Columns::of(&table)?;
    let mut values = vec![Vec::<Vec<f64>>::new(); columns.quantities.len()];
    let mut chains: Vec<Chain> = Vec::new();
    let mut chain_by_label = HashMap::new();
    let (mut first_step_back, mut afforded_chains) = (None, 0);
    for row in table.rows() {
        let row = row?;
        let label = columns.chain_label(&table, &row)?;
        if chains.len() > 2 * afforded_chains {
            // Each chain has small lists of its own, until there are twice as many.
            memory::afford(chains.len() * (values.len() + 4), 2 * memory::SHORT_STRING)?;
            afforded_chains = chains.len();
        }
        let index = *chain_by_label.entry(label).or_insert_with_key(|label| {
            chains.push(Chain { label: label.clone(), counter: None });
            values.iter_mut().for_each(|quantity| quantity.push(Vec::new()));
            chains.len() - 1
        });
        for (quantity, &column) in values.iter_mut().zip(&columns.quantities) {
            memory::push(&mut quantity[index], table.number(&row, column)?)?;
        }
        if let Some(counter) = columns.counter.and_then(|at| number::integer(&row.cells[at]))
            && chains[index].counter.replace(counter).is_some_and(|last| counter <= last)
        {
            first_step_back.get_or_insert(row.line);
        }
    }
    check_lengths(&chains, &values[0])?;
    notes.extend(first_step_back.map(|line| {
        format!(
            "the draw number does not rise on line {line}; rows were taken in the file's order, \
             and only a `chain` column starts a new chain"
        )
    }));
    Ok(SavedDraws { names: columns.names, values, notes })
}

struct Chain {
    label: String,
    /// The draw number of its latest row.
    counter: Option<i64>,
}

fn check_lengths(chains: &[Chain], draws: &[Vec<f64>]) -> Result<(), Error> {
    let first = draws.first().ok_or_else(|| Error::new("there is a header but no draws"))?;
    let Some(odd) = draws.iter().position(|chain| chain.len() != first.len()) else {
        return Ok(());
    };
    let describe = |k: usize| format!("chain {} has {}", quote(&chains[k].label), draws[k].len());
    Err(Error::new(format!("{} draws but {}", describe(0), describe(odd)))
        .hint("cut the chains to one length"))
}

/// What each column is for.
#[derive(Default)]
struct Columns {
    chain: Option<usize>,
    counter: Option<usize>,
    quantities: Vec<usize>,
    names: Vec<String>,
}

impl Columns {
    fn of(table: &Delimited) -> Result<Self, Error> {
        let mut columns = Self::default();
        let mut seen = HashSet::new();
        let first = usize::from(table.has_index_column());
        for column in table.occupied_columns()?.into_iter().filter(|&column| column >= first) {
            let name =
                table.name(column).map_or_else(|| format!("column {}", column + 1), str::to_owned);
            let is_among = |names: &[&str]| names.iter().any(|n| n.eq_ignore_ascii_case(&name));
            if is_among(&CHAIN_NAMES) {
                if columns.chain.replace(column).is_some() {
                    return Err(Error::new("two columns name the chain").hint("remove one"));
                }
            } else if is_among(&COUNTER_NAMES) {
                columns.counter = Some(column);
            } else if seen.insert(name.clone()) {
                columns.quantities.push(column);
                columns.names.push(name);
            } else {
                let cause = format!("two columns are named {}", quote(&name));
                return Err(Error::new(cause).hint("rename one"));
            }
        }
        if columns.quantities.is_empty() {
            return Err(Error::new("there is no column besides the chain and draw numbers"));
        }
        Ok(columns)
    }

    fn chain_label(&self, table: &Delimited, row: &Row) -> Result<String, Error> {
        let Some(column) = self.chain else { return Ok(String::new()) };
        let cell = &row.cells[column];
        if cell.is_empty() || number::is_missing(cell) {
            let error = Error::expected("the chain's number or name", cell);
            return Err(table.locate(error, row, column));
        }
        Ok(number::integer(cell).map_or_else(|| cell.to_string(), |number| number.to_string()))
    }
}
