use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use skewjump::Error;
use skewjump::formats::{CouplingFormat, CouplingReader, PairCount, Vartype};
use skewjump::targets::IsingTarget;

use crate::input::Input;
use crate::sampling::Sampling;

/// Sample an Ising model or QUBO from exp(-beta * energy)
#[derive(Args)]
#[command(after_help = "Example:\n  skewjump ising examples/torus.txt --format maxcut --beta 1")]
pub struct Arguments {
    /// The couplings, or - for standard input
    file: PathBuf,
    /// maxcut, biqmac, orlib, qbsolv, coo, matrix or bqm; needed unless the file names its format
    #[arg(long)]
    format: Option<CouplingFormat>,
    /// Inverse temperature
    #[arg(long, value_name = "B", default_value_t = 1.0)]
    beta: f64,
    /// Favour large values of the file's objective: the energy is its negative
    #[arg(long)]
    maximize: bool,
    /// Which problem of an orlib file, counting from 1
    #[arg(long, value_name = "K")]
    problem: Option<usize>,
    /// spin or binary, for a file that does not say
    #[arg(long)]
    vartype: Option<Vartype>,
    /// once (the sum over i<j) or twice (v'Mv): how often a matrix counts each pair
    #[arg(long, value_name = "COUNT")]
    pairs: Option<PairCount>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    sampling: Sampling,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode, Error> {
        self.sampling.run(|| {
            let couplings = CouplingReader::new()
                .format(self.format)
                .vartype(self.vartype)
                .problem(self.problem)
                .pairs(self.pairs)
                .maximize(self.maximize)
                .read(self.input.open(&self.file)?)?;
            IsingTarget::from_couplings(couplings, self.beta)
        })
    }
}
