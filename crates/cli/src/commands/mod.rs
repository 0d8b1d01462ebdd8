//! One module for each command.

use std::process::ExitCode;

use clap::Subcommand;
use skewjump::Error;

/// Declares the commands. Each module has an `Arguments` with a `run`, whose doc comment is its help.
macro_rules! commands {
    ($($command:ident in $module:ident,)*) => {
        #[derive(Subcommand)]
        pub enum Command {
            $(#[command(allow_negative_numbers = true)] $command($module::Arguments),)*
        }

        impl Command {
            pub fn run(self) -> Result<ExitCode, Error> {
                match self {
                    $(Self::$command(arguments) => arguments.run(),)*
                }
            }
        }
    };
}

mod completions;
mod diagnose;
mod dpp;
mod facility;
mod gauge;
mod ising;
mod lattice;
mod matching;
mod network;
mod select;

commands! {
    Ising in ising,
    Dpp in dpp,
    Facility in facility,
    Gauge in gauge,
    Lattice in lattice,
    Match in matching,
    Network in network,
    Select in select,
    Diagnose in diagnose,
    Completions in completions,
}
