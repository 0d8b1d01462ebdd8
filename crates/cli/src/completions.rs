use std::process::ExitCode;

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use skewjump::Error;

use crate::output;

/// Print a script that completes commands and flags in your shell
#[derive(Args)]
#[command(after_help = "Example:\n  skewjump completions bash\n\n\
                        To use it, add `source <(skewjump completions bash)` to ~/.bashrc.")]
pub struct Arguments {
    /// The shell
    shell: Shell,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode, Error> {
        let mut script = Vec::new();
        let mut command = crate::Arguments::command();
        clap_complete::generate(self.shell, &mut command, "skewjump", &mut script);
        Ok(output::report(&[], String::from_utf8_lossy(&script)))
    }
}
