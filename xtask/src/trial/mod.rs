//! `cargo xtask trial`: can the verdict and the error bars be believed?

mod enumeration;
pub mod families;
mod files;
pub mod problem;
mod renaming;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use skewjump::core::{Stream, stream};
use skewjump::{Options, Sampler};

use self::problem::{Intervals, Posed, Problem, Score};
use self::renaming::Renamer;

/// Far from the streams of the chains, of challenges and of the ladder.
const PROBLEM_STREAM: u64 = 1 << 62;
const RENAMING_STREAM: u64 = PROBLEM_STREAM + 1;
/// One run in this many may be wrong.
const RUNS_FOR_A_WRONG_ONE: usize = 1000;
const LEAST_COVERAGE: f64 = 0.92;
const MOST_COVERAGE: f64 = 0.98;

/// Run default options on families of problems with exact answers
#[derive(clap::Args)]
pub struct Arguments {
    /// The families whose names contain any of these [default: all]
    families: Vec<String>,
    /// Leave out the families whose names contain any of these
    #[arg(long, value_name = "PART")]
    skip: Vec<String>,
    /// Problems to draw from each family
    #[arg(long, default_value_t = 50)]
    seeds: u64,
    /// The seed of the first
    #[arg(long, default_value_t = 1)]
    first_seed: u64,
    /// A run that takes longer counts as unsolved [default with --set-aside: 20]
    #[arg(long, default_value = "10", default_value_if("set_aside", "true", "20"))]
    limit: f64,
    /// Run this sampler alone
    #[arg(long)]
    sampler: Option<Sampler>,
    /// Ask for this effective sample size
    #[arg(long)]
    ess: Option<f64>,
    /// Temper every run that can be
    #[arg(long)]
    temper: bool,
    /// Keep each family's own order of variables and names of values
    #[arg(long)]
    as_written: bool,
    /// Try instead the families that are kept out of development
    #[arg(long, conflicts_with = "networks")]
    set_aside: bool,
    /// Sample nothing, and check the answers by brute force, at their small size in families that have one
    #[arg(long)]
    check_answers: bool,
    /// Add a row for the families whose names begin with the same word
    #[arg(long)]
    groups: bool,
    /// Try instead the UAI and BIF files in this folder that have a NAME.answer.json
    #[arg(long, value_name = "FOLDER")]
    networks: Option<PathBuf>,
    /// Print the plan, the seconds and the warnings of each run that is unsolved or wrong
    #[arg(long)]
    verbose: bool,
}

type Family = (String, Box<dyn Fn(&mut Stream) -> Result<Problem> + Sync>);

#[derive(Clone)]
struct Outcome {
    /// Absent if the run did not converge.
    score: Option<Score>,
    tempered: bool,
    seconds: f64,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let is_asked = |name: &str| {
            self.families.is_empty() || self.families.iter().any(|part| name.contains(part))
        };
        let mut chosen = self.all_families()?;
        chosen.retain(|(name, _)| {
            is_asked(name) && !self.skip.iter().any(|part| name.contains(part))
        });
        ensure!(
            !chosen.is_empty() && self.seeds > 0,
            "there is nothing to try: no family or no seed"
        );
        let seeds = Vec::from_iter(self.first_seed..self.first_seed + self.seeds);
        if self.check_answers {
            return chosen.iter().try_for_each(|family| self.check(family, &seeds));
        }
        println!(
            "| Family | Solved | Unsolved | Wrong | Tempered | Coverage | Unfloored | Median s | Longest s |"
        );
        println!("|---|---|---|---|---|---|---|---|---|");
        let (mut all, mut failures) = (Vec::new(), Vec::new());
        let mut groups = BTreeMap::<_, Vec<Outcome>>::new();
        for family in &chosen {
            let seeds = seeds.par_iter().copied().with_max_len(1);
            let attempt = |seed| {
                self.attempt(family, seed).with_context(|| format!("{}, seed {seed}", family.0))
            };
            let outcomes: Vec<Outcome> = seeds.map(attempt).collect::<Result<_>>()?;
            print_row(&family.0, &outcomes);
            let (share, error) = coverage(&outcomes, |score| score.all);
            failures.extend(
                (share + 3.0 * error < LEAST_COVERAGE)
                    .then(|| format!("{} covers too seldom", family.0)),
            );
            if let Some((group, _)) = family.0.split_once('-').filter(|_| self.groups) {
                groups.entry(group).or_default().extend_from_slice(&outcomes);
            }
            all.extend(outcomes);
        }
        groups.iter().for_each(|(group, outcomes)| print_row(&format!("all {group}"), outcomes));
        print_row("all", &all);
        let (share, error) = coverage(&all, |score| score.sampled);
        failures.extend(
            (share - 3.0 * error > MOST_COVERAGE).then(|| "the intervals are too wide".to_owned()),
        );
        failures.extend(
            (wrong(&all) * RUNS_FOR_A_WRONG_ONE > all.len())
                .then(|| format!("{} runs converged on a wrong answer", wrong(&all))),
        );
        ensure!(failures.is_empty(), "{}", failures.join("; "));
        Ok(())
    }

    fn all_families(&self) -> Result<Vec<Family>> {
        let Some(folder) = &self.networks else {
            let plain = families::PLAIN.iter().filter(|_| !self.set_aside);
            let plain = plain.map(|&(name, draw)| -> Family { (name.into(), Box::new(draw)) });
            let hard = if self.set_aside { families::SET_ASIDE } else { families::HARD };
            let hard = hard.iter().map(|&(name, draw, [full, small])| -> Family {
                let size = if self.check_answers { small } else { full };
                (name.into(), Box::new(move |rng| draw(rng, size)))
            });
            return Ok(plain.chain(hard).collect());
        };
        let family = |path: PathBuf| -> Family {
            let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            (name, Box::new(move |_| files::problem(&path)))
        };
        Ok(files::list(folder)?.into_iter().map(family).collect())
    }

    fn pose(&self, (_, draw): &Family, seed: u64) -> Result<Posed> {
        let mut renamer = Renamer((!self.as_written).then(|| stream(seed, RENAMING_STREAM)));
        draw(&mut stream(seed, PROBLEM_STREAM))?.pose(&mut renamer)
    }

    fn check(&self, family: &Family, seeds: &[u64]) -> Result<()> {
        for &seed in seeds {
            let outcome = self.pose(family, seed).and_then(|problem| problem.check());
            outcome.with_context(|| format!("{}, seed {seed}", family.0))?;
        }
        println!("{}: the answers are right", family.0);
        Ok(())
    }

    fn attempt(&self, family: &Family, seed: u64) -> Result<Outcome> {
        let (name, problem) = (&family.0, self.pose(family, seed)?);
        // `Options::seconds` would lift the rules by which a default run gives up.
        let (signal, began, limit) = (Arc::new(AtomicBool::new(false)), Instant::now(), self.limit);
        let mut options = Options::new()
            .seed(seed)
            .threads(1)
            .exact(name.contains("exact"))
            .stop_signal(signal.clone());
        options = options.on_progress(move |_| {
            signal.store(began.elapsed().as_secs_f64() > limit, Ordering::Relaxed)
        });
        options = self.sampler.into_iter().fold(options, Options::sampler);
        options = self.ess.into_iter().fold(options, Options::ess);
        let summary = match self.temper {
            true => {
                problem.sample(options.clone().temper(true)).or_else(|_| problem.sample(options))?
            }
            false => problem.sample(options)?,
        };
        let seconds = began.elapsed().as_secs_f64();
        let score = (summary.converged && seconds <= limit).then(|| problem.score(&summary));
        let fault = score.as_ref().and_then(|score| score.fault.as_ref());
        if let Some(fault) = fault {
            eprintln!("WRONG {name}, seed {seed}: {fault}");
        }
        if self.verbose && (score.is_none() || fault.is_some()) {
            let (sampler, plan, warnings) = (&summary.sampler, &summary.plan, &summary.warnings);
            eprintln!("{name}, seed {seed}, {seconds:.1} s, {sampler}, {plan:?}: {warnings:?}");
        }
        Ok(Outcome { score, tempered: summary.plan.tempered, seconds })
    }
}

fn scores(outcomes: &[Outcome]) -> impl Iterator<Item = &Score> + Clone {
    outcomes.iter().filter_map(|outcome| outcome.score.as_ref())
}

fn wrong(outcomes: &[Outcome]) -> usize {
    scores(outcomes).filter(|score| score.fault.is_some()).count()
}

/// The share of intervals that cover, and its standard error. Those of one run are not independent,
/// so the error comes from the spread between runs, and is at least that of independent ones.
fn coverage(outcomes: &[Outcome], intervals: fn(&Score) -> Intervals) -> (f64, f64) {
    let runs = scores(outcomes).map(intervals);
    let count: f64 = runs.clone().map(|run| run.count).sum();
    let share = runs.clone().map(|run| run.covered).sum::<f64>() / count;
    let squares: f64 = runs.map(|run| (run.covered - share * run.count).powi(2)).sum();
    (share, squares.max(0.05 * 0.95 * count).sqrt() / count)
}

fn print_row(name: &str, outcomes: &[Outcome]) {
    let percent =
        |share: f64| if share.is_nan() { "-".into() } else { format!("{:.1}%", 100.0 * share) };
    let of_runs = |count: usize| percent(count as f64 / outcomes.len() as f64).replace(".0%", "%");
    let (converged, wrong) = (scores(outcomes).count(), wrong(outcomes));
    let tempered = outcomes.iter().filter(|outcome| outcome.tempered).count();
    let mut seconds: Vec<f64> = outcomes.iter().map(|outcome| outcome.seconds).collect();
    seconds.sort_by(f64::total_cmp);
    println!(
        "| {name} | {} | {} | {} | {:.2} | {:.2} |",
        [converged - wrong, outcomes.len() - converged, wrong, tempered].map(of_runs).join(" | "),
        percent(coverage(outcomes, |score| score.all).0),
        percent(coverage(outcomes, |score| score.sampled).0),
        seconds[seconds.len() / 2],
        seconds[seconds.len() - 1],
    );
}
