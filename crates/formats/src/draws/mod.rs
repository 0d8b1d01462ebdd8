//! Draws saved by any sampler.

mod chains;
mod columns;
mod json;
mod stan;
mod wide;

use std::collections::{HashMap, HashSet};

use crate::delimited::Shape;
use crate::error::quote;
use crate::input::{Accept, Content, Text};
use crate::sheet::{Footer, Sheet};
use crate::{Error, Source};
use chains::Chains;
use columns::Columns;

/// A name, and draws by chain.
type Quantity = (String, Vec<Vec<f64>>);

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

/// Reads a table with a row for each draw and a column for each quantity, or ArviZ's JSON.
///
/// A column such as `chain`, `.chain` or `chain__` splits the rows into chains. Draw numbers, a
/// nameless first column, and Stan's warm-up and sampler columns are left out.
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
    let (quantities, notes) = source.parse(|content, notes| {
        let quantities = parse(content, notes)?;
        let mut seen = HashSet::new();
        match quantities.iter().find(|(name, _)| !seen.insert(name)) {
            Some((name, _)) => {
                Err(Error::new(format!("two columns are named {}", quote(name))).hint("rename one"))
            }
            None => Ok(quantities),
        }
    })?;
    let (names, values) = quantities.into_iter().unzip();
    Ok(SavedDraws { names, values, notes })
}

/// Reads files that each hold one or more chains of the same run, as CmdStan writes them.
///
/// # Errors
/// As [`read_draws`], and if there is no file, or files differ in their quantities or lengths.
pub fn read_chains(sources: impl IntoIterator<Item = Source>) -> Result<SavedDraws, Error> {
    let mut sources = sources.into_iter();
    let first = sources.next().ok_or_else(|| Error::new("there are no files of draws"))?;
    let first_name = first.name().to_owned();
    let mut all = read_draws(first)?;
    for source in sources {
        let name = source.name().to_owned();
        let appended = read_draws(source)
            .and_then(|more| all.append(more, &first_name).map_err(|error| error.in_file(&name)));
        appended.map_err(|error| error.with_notes(&all.notes))?;
    }
    Ok(all)
}

impl SavedDraws {
    fn append(&mut self, more: Self, own_name: &str) -> Result<(), Error> {
        let new: Vec<String> =
            more.notes.into_iter().filter(|note| !self.notes.contains(note)).collect();
        self.notes.extend(new);
        let [own, found] = [&self.values, &more.values].map(|values| values[0][0].len());
        if own != found {
            return Err(Error::new(format!(
                "its chains have {found} draws but those of {own_name} have {own}"
            ))
            .hint("cut the chains to one length"));
        }
        let differs = |name: &str| {
            Error::new(format!("only one of this and {own_name} has the column {}", quote(name)))
        };
        let mut more: HashMap<String, _> = more.names.into_iter().zip(more.values).collect();
        for (name, chains) in self.names.iter().zip(&mut self.values) {
            chains.extend(more.remove(name).ok_or_else(|| differs(name))?);
        }
        more.keys().min().map_or(Ok(()), |name| Err(differs(name)))
    }
}

fn parse(content: Content, notes: &mut Vec<String>) -> Result<Vec<Quantity>, Error> {
    let (sheet, warm_up) = match content {
        Content::Frame(frame) => (Sheet::of_frame(frame)?, None),
        Content::File(file) => {
            let text = Text::of(file, notes)?;
            if text.is_json() {
                return json::read(&text);
            }
            let sheet = Sheet::of_text(&text, Accept::Finite, Shape::Draws, notes)?;
            let warm_up = stan::declared_warm_up(&text, &sheet);
            (sheet, warm_up)
        }
    };
    sheet.check_footer(Footer::Refused, notes)?;
    let mut columns = Columns::of(&sheet, notes)?;
    let mut chains = Chains::of(&sheet, &mut columns, notes)?;
    let warm_up = warm_up.unwrap_or_else(|| stan::adapting_draws(&sheet, &chains));
    if warm_up > 0 {
        notes.push(format!("left out the first {warm_up} draws of each chain, which are warm-up"));
        chains.skip(warm_up)?;
    }
    notes.extend(stan::note_on_divergences(&sheet, &chains));
    let quantities = chains.quantities(&sheet, &columns)?;
    Ok(if chains.count() == 1 { wide::fold_chains(quantities, notes) } else { quantities })
}
