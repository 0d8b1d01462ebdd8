//! Reproduces the experiments of Power and Goldman's paper.

mod experiments;
mod figures;
mod measured;
mod overview;
mod page;
mod study;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use clap::Args;
use clap::builder::PossibleValuesParser;
use serde_json::json;

use self::experiments::{EXPERIMENTS, Findings};
pub use self::figures::series;
use self::study::Effort;
pub use self::study::chain;

/// Rerun the paper's experiments, and draw its figures
#[derive(Args)]
pub struct Arguments {
    /// The experiments to run [default: all]
    #[arg(value_parser = PossibleValuesParser::new(EXPERIMENTS.map(|(name, _)| name)))]
    experiments: Vec<String>,
    /// Run a tenth as long, with wide error bars
    #[arg(long)]
    quick: bool,
    /// Seed of the instances and the chains
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Folder for index.html, results.json and the figures
    #[arg(long, value_name = "DIR", default_value = "reproduction")]
    out: PathBuf,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        std::fs::create_dir_all(&self.out)
            .with_context(|| format!("cannot create {}", self.out.display()))?;
        let effort = Effort { seed: self.seed, quick: self.quick };
        let wanted = |name: &str| {
            self.experiments.is_empty() || self.experiments.iter().any(|asked| asked == name)
        };
        let chosen: Vec<_> = EXPERIMENTS.into_iter().filter(|(name, _)| wanted(name)).collect();
        let (began, mut all) = (Instant::now(), Vec::new());
        for (index, &(name, experiment)) in chosen.iter().enumerate() {
            eprintln!(
                "[{}/{}] {name} (at {:.0} s)",
                index + 1,
                chosen.len(),
                began.elapsed().as_secs_f64()
            );
            all.push((name, experiment(effort).with_context(|| format!("in {name}"))?));
        }
        self.write(&all, began.elapsed().as_secs_f64())?;

        let failures: Vec<String> = all
            .iter()
            .flat_map(|(name, findings)| findings.studies.iter().map(move |study| (name, study)))
            .flat_map(|(name, study)| study.misses().map(move |miss| format!("{name}: {miss}")))
            .collect();
        if !failures.is_empty() {
            bail!("means differ from their exact values:\n{}", failures.join("\n"));
        }
        Ok(())
    }

    fn write(&self, all: &[(&str, Findings)], seconds: f64) -> Result<()> {
        let write = |name: &str, content: String| {
            let path = self.out.join(name);
            std::fs::write(&path, content)
                .with_context(|| format!("cannot write {}", path.display()))
        };
        let table1: Vec<_> =
            all.iter().filter_map(|(name, findings)| findings.table_row(name)).collect();
        let machine = crate::machine::describe();
        let experiments = all.iter().map(|(name, findings)| (name.to_string(), json!(findings)));
        let results = json!({
            "seed": self.seed,
            "quick": self.quick,
            "machine": machine,
            "seconds": seconds,
            "table1": table1,
            "experiments": experiments.collect::<serde_json::Map<_, _>>(),
        });
        write("results.json", serde_json::to_string_pretty(&results)?)?;

        let overview = overview::figures(&table1, all);
        for figure in overview.iter().chain(all.iter().flat_map(|(_, findings)| &findings.figures))
        {
            write(&format!("{}.svg", figure.name), figure.figure.to_svg())?;
        }
        let length = if self.quick { "A quick run" } else { "A full run" };
        let provenance = format!("{length} with seed {}: {seconds:.0} s on {machine}.", self.seed);
        write("index.html", page::render(&provenance, &table1, &overview, all))?;
        if !table1.is_empty() {
            println!("{}", page::table1(&table1));
        }
        println!("{provenance}\nOpen {}", self.out.join("index.html").display());
        Ok(())
    }
}
