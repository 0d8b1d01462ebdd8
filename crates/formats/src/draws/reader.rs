//! The options of reading draws, which mean the same for tables, JSON and arrays.

use super::columns::{self, Columns};
use super::sampler::{self, StanSettings};
use super::saved::{Quantity, SavedDraws};
use super::{chains, json, wide};
use crate::delimited::Shape;
use crate::error::quote;
use crate::input::{Accept, Content, Text};
use crate::names::{fold, refuse_duplicates, rejoin};
use crate::sheet::Sheet;
use crate::{Error, Source};

/// Reads a table with a row for each draw and a column for each quantity, or ArviZ's JSON.
///
/// A column such as `chain`, `.chain` or `chain__` splits the rows into chains, and draw numbers
/// put them in order. Stan's warm-up and sampler columns are left out.
///
/// ```
/// use skewjump_formats::{DrawsReader, Source};
///
/// let text = "chain,x\n1,0.5\n1,0.7\n2,0.1\n2,0.2\n";
/// let draws = DrawsReader::default().read([Source::from_bytes("draws.csv", text)])?;
/// assert_eq!(draws.values, [[[0.5, 0.7], [0.1, 0.2]]]);
/// # Ok::<(), skewjump_formats::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DrawsReader {
    /// Columns or quantities to leave out. `theta` also stands for `theta[1]` and `theta.1`.
    pub drop: Vec<String>,
    /// The column that labels the chains, if its name does not say so.
    pub chain: Option<String>,
    /// How many draws at the start of each chain are warm-up, whatever Stan's comments say.
    pub warmup: Option<usize>,
}

impl DrawsReader {
    /// Reads files or frames that each hold one or more chains of the same run.
    ///
    /// # Errors
    /// If a cell is text, chains differ in their quantities or lengths, or it is unclear which rows are chains or warm-up.
    pub fn read(&self, sources: impl IntoIterator<Item = Source>) -> Result<SavedDraws, Error> {
        let mut all: Option<SavedDraws> = None;
        for source in sources {
            let name = source.name().to_owned();
            let (draws, notes) = source.parse(|content, notes| self.parse(content, notes))?;
            let draws = SavedDraws { notes: [notes, draws.notes].concat(), ..draws };
            match &mut all {
                Some(all) => all.append(draws).map_err(|error| error.in_file(&name))?,
                None => all = Some(draws),
            }
        }
        all.ok_or_else(|| Error::new("there are no files of draws"))
    }

    /// Reads named quantities that are in memory, each with a list of draws for each chain.
    ///
    /// # Errors
    /// As [`DrawsReader::read`].
    pub fn read_arrays(
        &self,
        quantities: Vec<(String, Vec<Vec<f64>>)>,
    ) -> Result<SavedDraws, Error> {
        if self.chain.is_some() {
            return Err(Error::new("arrays have an axis for chains, and no column")
                .settled_by("--chain", "only with a table"));
        }
        self.finish(quantities, self.drop.clone(), StanSettings::default())
    }

    fn parse(&self, content: Content, notes: &mut Vec<String>) -> Result<SavedDraws, Error> {
        let (mut sheet, stan) = match content {
            Content::Frame(frame) => (Sheet::of_frame(frame)?, StanSettings::default()),
            Content::File(file) => {
                let text = Text::of(file, notes)?;
                if text.is_json() {
                    return self.read_arrays(json::read(&text)?);
                }
                let sheet = Sheet::of_text(&text, Accept::Any, Shape::Draws, notes)?;
                let stan = StanSettings::of(&text, &sheet);
                (Sheet { raw: None, ..sheet }, stan)
            }
        };
        let named = |heading: &str| columns::quantity_name(heading).unwrap_or(heading.to_owned());
        let left_to_drop = drop_named(&self.drop, &mut sheet.fields, |field| named(&field.name));
        sheet.refuse_summary_row()?;
        let columns = Columns::of(&sheet, self.chain.as_deref(), notes)?;
        let quantities = chains::quantities(&sheet, columns, notes)?;
        self.finish(wide::fold_chains(quantities, notes), left_to_drop, stan)
    }

    fn finish(
        &self,
        mut quantities: Vec<Quantity>,
        to_drop: Vec<String>,
        stan: StanSettings,
    ) -> Result<SavedDraws, Error> {
        if let Some(name) = drop_named(&to_drop, &mut quantities, |(name, _)| name.clone()).first()
        {
            return Err(Error::new(format!("there is no column {} to drop", quote(name))));
        }
        refuse_duplicates("columns", quantities.iter().map(|(name, _)| name.as_str()))?;
        let mut notes = Vec::new();
        if let warm_up @ 1.. = self.warmup.unwrap_or(stan.warm_up) {
            for chain in quantities.iter_mut().flat_map(|(_, chains)| chains) {
                if warm_up >= chain.len() {
                    return Err(Error::new(format!("no draws follow the {warm_up} of warm-up")));
                }
                chain.drain(..warm_up);
            }
            notes.push(format!("left out the first {warm_up} draws of each chain as warm-up"));
        }
        let divergences = sampler::take_columns(&mut quantities, stan, &mut notes)?;
        if quantities.is_empty() {
            return Err(Error::new("there is no quantity to diagnose"));
        }
        let (names, values) = quantities.into_iter().unzip();
        Ok(SavedDraws { names, values, divergences, notes })
    }
}

/// Removes the items that are `wanted` by name, and returns the names that no item has.
fn drop_named<T>(
    wanted: &[String],
    items: &mut Vec<T>,
    name: impl Fn(&T) -> String,
) -> Vec<String> {
    if wanted.is_empty() {
        return Vec::new();
    }
    let is_or_holds = |whole: &str, name: &str| {
        let index = |rest: &str| rest.split('.').skip(1).all(|at| at.parse::<u64>().is_ok());
        name.strip_prefix(whole).is_some_and(|rest| {
            rest.is_empty() || rest.starts_with('[') || (rest.starts_with('.') && index(rest))
        })
    };
    let names: Vec<String> = items.iter().map(&name).collect();
    let mut wanted = rejoin(wanted, names.iter().map(String::as_str));
    wanted.retain(|whole| {
        let count = items.len();
        // A model may have both `Sigma` and `sigma`, so case is ignored only if it has to be.
        match names.iter().any(|name| is_or_holds(whole, name)) {
            true => items.retain(|item| !is_or_holds(whole, &name(item))),
            false => items.retain(|item| !is_or_holds(&fold(whole), &fold(&name(item)))),
        }
        items.len() == count && !names.iter().any(|name| is_or_holds(whole, name))
    });
    wanted
}
