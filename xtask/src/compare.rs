//! Installs other samplers and hands over to the drivers in `xtask/compare`.

use std::env::consts::EXE_SUFFIX;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use clap::Args;
use clap::builder::PossibleValuesParser;

use crate::root;

/// The environment of R's packages, which comes from conda-forge.
const R: &str = "r";
const R_PACKAGES: [&str; 3] = ["r-bms", "r-boomspikeslab", "r-jsonlite"];

/// Each work, with the virtual environments that hold its peers.
const WORKS: [(&str, &[&str]); 19] = [
    ("sk-hot", &["lattice"]),
    ("sk-cold", &["lattice"]),
    ("ea", &["lattice"]),
    ("ferromagnet", &["lattice"]),
    ("large-ferromagnet", &["lattice"]),
    ("random-graph", &["lattice"]),
    ("planar-pair", &["lattice"]),
    ("gaussian-graph", &["lattice"]),
    ("tempered-glass", &["lattice"]),
    ("potts", &["networks"]),
    ("critical-potts", &["networks"]),
    ("bayesian", &["networks"]),
    ("dpp-500", &["subsets"]),
    ("dpp-5000", &["subsets"]),
    ("k-dpp", &["subsets"]),
    ("concrete", &["subsets", "millipede"]),
    ("concrete-g", &[R]),
    ("logistic", &["millipede"]),
    ("logistic-correlated", &["millipede"]),
];

/// Compare effective samples per second with other samplers, installed from PyPI and conda-forge
#[derive(Args)]
pub struct Arguments {
    /// The works to run [default: all]
    #[arg(value_name = "WORK", value_parser = PossibleValuesParser::new(WORKS.map(|(name, _)| name)))]
    works: Vec<String>,
    #[command(flatten)]
    programs: Programs,
    /// Seeds on our side; the peers' runs grow in proportion
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
    /// A folder with Gset's G1.txt and G14.txt, to use instead of graphs that are made like them
    #[arg(long, value_name = "FOLDER")]
    gset: Option<PathBuf>,
    /// A folder of BIF files, to use instead of one that is made
    #[arg(long, value_name = "FOLDER")]
    networks: Option<PathBuf>,
}

/// Time default runs on easy problems of random shape beside plain samplers, and print the worst ratios first
#[derive(Args)]
pub struct Survey {
    /// The kinds of problem, such as `potts` or `lattice` [default: all]
    kinds: Vec<String>,
    /// The seed of the problems and of the runs
    #[arg(long, default_value_t = 1)]
    seed: u32,
    /// The effective sample size that our runs ask for
    #[arg(long, value_name = "N", default_value_t = 1000)]
    ess: u32,
    #[command(flatten)]
    programs: Programs,
}

#[derive(Args)]
struct Programs {
    /// The skewjump command to measure [default: a new release build]
    #[arg(long, value_name = "PATH")]
    binary: Option<PathBuf>,
    /// The Python that creates the environments; the pinned versions suit 3.11
    #[arg(long, value_name = "PATH", default_value = "python3")]
    python: PathBuf,
}

impl Programs {
    fn binary(&self) -> Result<PathBuf> {
        let binary = self.binary.clone().map_or_else(build_release, Ok)?;
        ensure!(binary.is_file(), "{} is not a file", binary.display());
        Ok(binary)
    }

    /// Brings a virtual environment up to its requirements, and returns its Python.
    fn install(&self, environment: &str) -> Result<PathBuf> {
        let home = folder().join(environment);
        let python = home.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
        if !python.exists() {
            eprintln!("Installing into {}", home.display());
            finish(Command::new(&self.python).args(["-m", "venv"]).arg(&home))?;
        }
        for (suffix, flag) in [("", None), ("-no-deps", Some("--no-deps"))] {
            let list = root().join(format!("xtask/compare/requirements/{environment}{suffix}.txt"));
            if list.exists() {
                let mut pip = Command::new(&python);
                finish(pip.args(["-m", "pip", "install", "--quiet", "-r"]).arg(list).args(flag))?;
            }
        }
        Ok(python)
    }
}

impl Survey {
    pub fn run(self) -> Result<()> {
        let binary = std::path::absolute(self.programs.binary()?)?;
        let python = self.programs.install("survey")?;
        finish(Command::new(&python).args(["-m", "pip", "install", "--quiet"]).arg(root()))?;
        let mut driver = Command::new(python);
        driver
            .args([root().join("xtask/compare/survey.py")])
            .args(["--ess", &self.ess.to_string()]);
        driver.args(&self.kinds);
        driver.arg("--binary").arg(binary).args(["--seed", &self.seed.to_string()]);
        finish(&mut driver).context("the survey failed")
    }
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let (binary, python) = (self.programs.binary()?, self.programs.install("driver")?);
        for environment in self.environments() {
            let installed = if environment == R {
                install_r()
            } else {
                self.programs.install(environment).map(drop)
            };
            if let Err(error) = installed {
                eprintln!("warning: peers in `{environment}` may be missing: {error:#}");
            }
        }
        let mut driver = Command::new(python);
        driver.arg(root().join("xtask/compare/run.py")).args(&self.works);
        driver.arg("--binary").arg(binary).arg("--folder").arg(folder());
        driver.args(["--repeats", &self.repeats.to_string()]);
        for (flag, folder) in [("--gset", &self.gset), ("--networks", &self.networks)] {
            driver.args(folder.iter().flat_map(|path| [flag.as_ref(), path.as_os_str()]));
        }
        driver.args(["--machine", &crate::machine::describe()]);
        finish(&mut driver).context("the comparison failed")
    }

    fn environments(&self) -> std::collections::BTreeSet<&'static str> {
        let wanted =
            |name: &str| self.works.is_empty() || self.works.iter().any(|work| work == name);
        let chosen = WORKS.into_iter().filter(|(name, _)| wanted(name));
        chosen.flat_map(|(_, environments)| environments.iter().copied()).collect()
    }
}

fn install_r() -> Result<()> {
    let home = folder().join(R);
    if home.join("bin/Rscript").exists() {
        return Ok(());
    }
    let mut micromamba = Command::new("micromamba");
    micromamba.args(["create", "--yes", "--quiet", "--channel", "conda-forge", "--prefix"]);
    finish(micromamba.arg(home).args(R_PACKAGES))
}

fn folder() -> PathBuf {
    root().join("target/compare")
}

fn build_release() -> Result<PathBuf> {
    let target = root().join("target");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(root()).args(["build", "--release", "-p", "skewjump-cli", "--target-dir"]);
    finish(cargo.arg(&target))?;
    Ok(target.join(format!("release/skewjump{EXE_SUFFIX}")))
}

fn finish(command: &mut Command) -> Result<()> {
    let program = PathBuf::from(command.get_program());
    let status = command.stdin(Stdio::null()).status();
    let status = status.with_context(|| format!("cannot run {}", program.display()))?;
    ensure!(status.success(), "{} ended with {status}", program.display());
    Ok(())
}
