//! The project's chores: `cargo xtask --help`.

mod compare;
mod intervals;
mod machine;
mod paths;
mod reproduce;
mod trial;

use std::path::Path;

use clap::Parser;

#[derive(Parser)]
#[command(name = "cargo xtask")]
enum Task {
    Compare(compare::Arguments),
    Intervals(intervals::Arguments),
    Paths(paths::Arguments),
    Reproduce(reproduce::Arguments),
    Survey(compare::Survey),
    Trial(trial::Arguments),
}

fn main() -> std::process::ExitCode {
    let outcome = match Task::parse() {
        Task::Compare(arguments) => arguments.run(),
        Task::Intervals(arguments) => arguments.run(),
        Task::Paths(arguments) => arguments.run(),
        Task::Reproduce(arguments) => arguments.run(),
        Task::Survey(arguments) => arguments.run(),
        Task::Trial(arguments) => arguments.run(),
    };
    let failure = outcome.inspect_err(|error| eprintln!("error: {error:#}")).is_err();
    u8::from(failure).into()
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies inside the workspace")
}
