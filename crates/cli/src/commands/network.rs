use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use skewjump::Error;
use skewjump::formats::{Source, read_evidence, read_network};
use skewjump::targets::NetworkTarget;

use crate::sampling::Sampling;

/// Find the marginals of a Bayesian network, Markov network or Potts model
#[derive(Args)]
#[command(after_help = "Example:\n  skewjump network examples/boiler.bif --observe alarm=on")]
pub struct Arguments {
    /// The network in the UAI or BIF format, or - for standard input
    file: PathBuf,
    /// Observed variables and their states by number, in UAI's format
    #[arg(long, value_name = "FILE")]
    evidence: Option<PathBuf>,
    /// Observed variables and their states by name, such as smoke=yes,age=>=65; for UAI, 3=0
    #[arg(long, value_name = "NAME=STATE,...")]
    observe: Vec<String>,
    #[command(flatten)]
    sampling: Sampling,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode, Error> {
        self.sampling.run(|| {
            if self.file.as_os_str() == "-" && self.evidence.as_ref() == Some(&self.file) {
                return Err(Error::invalid(
                    "only one of the network and --evidence can be standard input",
                ));
            }
            let tables = read_network(Source::open(&self.file)?)?;
            let read = |path| read_evidence(Source::open(path)?, &tables.sizes);
            let evidence = self.evidence.as_ref().map(read).transpose()?.unwrap_or_default();
            let is_variable = |name: &str| tables.names.iter().flatten().any(|own| own.0 == name);
            let pairs = self.observe.iter().map(|list| observations(list, is_variable));
            let observed = pairs.collect::<Result<Vec<_>, _>>()?.concat();
            NetworkTarget::from_tables(tables, evidence, &observed)
        })
    }
}

/// Names may hold `=` and `,` too. So a comma counts only before a piece with `=`, and an `=` after a
/// variable's name counts before the first.
fn observations(
    list: &str,
    is_variable: impl Fn(&str) -> bool,
) -> Result<Vec<(String, String)>, Error> {
    let mut pairs: Vec<(String, String)> = Vec::new();
    for piece in list.split(',').filter(|piece| !piece.trim().is_empty()) {
        let mut cuts =
            piece.match_indices('=').map(|(cut, _)| (piece[..cut].trim(), &piece[cut + 1..]));
        match (cuts.clone().find(|own| is_variable(own.0)).or(cuts.next()), pairs.last_mut()) {
            (Some((name, state)), _) => pairs.push((name.to_owned(), state.trim().to_owned())),
            (None, Some(last)) if !is_variable(piece.trim()) => last.1 += &format!(",{piece}"),
            _ => {
                return Err(Error::invalid(format!(
                    "--observe has `{piece}`, expected NAME=STATE"
                )));
            }
        }
    }
    Ok(pairs)
}
