//! The project's chores: `cargo xtask --help`.

mod machine;
mod reproduce;

use clap::Parser;

#[derive(Parser)]
#[command(name = "cargo xtask")]
enum Task {
    Reproduce(reproduce::Arguments),
}

fn main() -> std::process::ExitCode {
    let outcome = match Task::parse() {
        Task::Reproduce(arguments) => arguments.run(),
    };
    let failure = outcome.inspect_err(|error| eprintln!("error: {error:#}")).is_err();
    u8::from(failure).into()
}
