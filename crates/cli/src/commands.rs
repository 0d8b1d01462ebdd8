//! The commands, and what each prints.

use std::process::ExitCode;

use clap::{Args, Subcommand};
use skewjump::Error;
use skewjump::commands::{
    self, Diagnose, Dpp, Facility, Gauge, Ising, Lattice, Match, Network, Sampling, Select,
};

use crate::{completions, output, sampling};

#[derive(Subcommand)]
pub enum Command {
    Ising(Sampled<Ising>),
    Dpp(Sampled<Dpp>),
    Facility(Sampled<Facility>),
    Gauge(Sampled<Gauge>),
    Lattice(Sampled<Lattice>),
    Match(Sampled<Match>),
    Network(Sampled<Network>),
    Select(Sampled<Select>),
    Diagnose(Printed<Diagnose>),
    Completions(completions::Arguments),
}

// `Printed` and `Sampled` have no doc comments, which would replace the help of the command inside them.
#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Printed<C: Args> {
    #[command(flatten)]
    command: C,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub struct Sampled<C: Args> {
    #[command(flatten)]
    printed: Printed<C>,
    #[command(flatten)]
    sampling: Sampling,
}

impl<C: Args + commands::Command + Send + 'static> Sampled<C> {
    fn run(self) -> Result<ExitCode, Error> {
        sampling::run(self.printed.command, &self.sampling, self.printed.json)
    }
}

impl Command {
    pub fn run(self) -> Result<ExitCode, Error> {
        match self {
            Self::Ising(ising) => ising.run(),
            Self::Dpp(dpp) => dpp.run(),
            Self::Facility(facility) => facility.run(),
            Self::Gauge(gauge) => gauge.run(),
            Self::Lattice(lattice) => lattice.run(),
            Self::Network(network) => network.run(),
            Self::Select(select) => select.run(),
            Self::Match(matching) => {
                let Some(count) = matching.printed.command.exchangeable else {
                    return matching.run();
                };
                let Printed { command, json } = matching.printed;
                let draws = command.draw_exchangeable(count, &matching.sampling)?;
                let text = if json { draws.to_json() } else { draws.to_string() };
                Ok(output::report(&draws.warnings, text))
            }
            Self::Diagnose(Printed { command, json }) => {
                let summary = command.run()?;
                let text = if json { summary.to_json() } else { summary.to_string() };
                Ok(output::report(&summary.warnings, text))
            }
            Self::Completions(completions) => completions.run(),
        }
    }
}
