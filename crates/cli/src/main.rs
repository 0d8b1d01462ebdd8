//! The `skewjump` command.

mod commands;
mod completions;
mod interrupt;
mod output;
mod sampling;

use std::process::ExitCode;

use clap::Parser;
use skewjump::advice::Caller;

/// Sample distributions on discrete spaces, with error bars and nothing to tune.
#[derive(Parser)]
#[command(name = "skewjump", version, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
}

/// The status for bad input, as for a bad flag.
const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    Caller::CommandLine.reads_messages();
    match Arguments::parse().command.run() {
        Ok(status) => status,
        Err(error) => {
            output::tell(format_args!("error: {error}"));
            ExitCode::from(BAD_INPUT)
        }
    }
}
