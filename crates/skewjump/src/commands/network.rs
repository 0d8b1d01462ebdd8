use serde::Deserialize;
use skewjump_advice::Setting;
use skewjump_formats::{TableOrder, normalized, read_evidence, read_network_in_order};

use super::{Built, Command, Input, by_name};
use crate::Error;
use crate::targets::NetworkTarget;

/// Find the marginals of a Bayesian network, Markov network or Potts model
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[cfg_attr(
    feature = "clap",
    command(after_help = "Example:\n  skewjump network examples/boiler.bif --observe alarm=on")
)]
#[non_exhaustive]
pub struct Network {
    /// The network in the UAI or BIF format, or - for standard input
    pub file: Input,
    /// Observed variables and their states by number, in UAI's format
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub evidence: Option<Input>,
    /// Observed variables and their states by name, such as smoke=yes,age=>=65; for UAI, 3=0
    #[cfg_attr(feature = "clap", arg(long = "observe", value_name = "NAME=STATE,..."))]
    #[serde(skip)]
    pub observation_lists: Vec<String>,
    /// Observed variables and their states by name, as pairs
    #[cfg_attr(feature = "clap", arg(skip))]
    pub observe: Vec<(String, String)>,
    /// uai, pgmpy or pyagrum: whose order the entries of a UAI file's tables are in
    #[cfg_attr(feature = "clap", arg(long, value_name = "ORDER"))]
    #[serde(deserialize_with = "by_name")]
    pub table_order: Option<TableOrder>,
}

impl Command for Network {
    fn inputs(&self) -> Vec<&Input> {
        [&self.file].into_iter().chain(&self.evidence).collect()
    }

    fn read(self) -> Result<impl FnOnce() -> Result<Built, Error>, Error> {
        let tables =
            read_network_in_order(self.file.open("the network", None, None)?, self.table_order)?;
        let evidence = match self.evidence {
            Some(file) => read_evidence(file.open("the evidence", None, None)?, &tables.sizes)?,
            None => Default::default(),
        };
        let is_variable =
            |name: &str| tables.names.iter().flatten().any(|(variable, _)| variable == name);
        let in_form =
            |(name, state): &(String, String)| (normalized(name).into(), normalized(state).into());
        let mut observed: Vec<_> = self.observe.iter().map(in_form).collect();
        for list in &self.observation_lists {
            observed.extend(observations(&normalized(list), is_variable)?);
        }
        Ok(move || Ok(Built::new(NetworkTarget::from_tables(tables, evidence, &observed)?)))
    }
}

/// Parses `NAME=STATE,...`, where names and states may hold `=` and `,` too. A comma separates only before a piece with
/// `=`. A piece is cut at an `=` that follows a variable's name, or else at its first.
fn observations(
    list: &str,
    is_variable: impl Fn(&str) -> bool,
) -> Result<Vec<(String, String)>, Error> {
    let mut pairs: Vec<(String, String)> = Vec::new();
    for piece in list.split(',').filter(|piece| !piece.trim().is_empty()) {
        let mut cuts =
            piece.match_indices('=').map(|(cut, _)| (piece[..cut].trim(), &piece[cut + 1..]));
        let cut = cuts.clone().find(|(name, _)| is_variable(name)).or(cuts.next());
        match (cut, pairs.last_mut()) {
            (Some((name, state)), _) => pairs.push((name.to_owned(), state.trim().to_owned())),
            (None, Some((_, state))) if !is_variable(piece.trim()) => {
                *state += &format!(",{piece}")
            }
            _ => {
                let option = Setting::named("--observe");
                return Err(Error::invalid(format!("{option} has `{piece}`, expected NAME=STATE")));
            }
        }
    }
    Ok(pairs)
}
