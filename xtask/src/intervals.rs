//! `cargo xtask intervals`: do `select`'s credible and predictive intervals cover, on data from the prior?

use anyhow::{Result, ensure};
use rayon::prelude::*;
use serde_json::Value;
use skewjump::core::{Stream, stream};
use skewjump::models::selection::{ModelPrior, Prior};
use skewjump::rand::RngExt;
use skewjump::targets::{Family, Regression, SelectionTarget};
use skewjump::{Options, sample};

use crate::trial::families::selection::{blend, noise, orthonormal, table};
use crate::trial::problem::normal;

const COLUMNS: usize = 5;
const ROWS: usize = 30;
const NEW_ROWS: usize = 5;
/// Far from the streams of a run.
const DATA_STREAM: u64 = 1 << 62;
const MOST_ERRORS: f64 = 4.0;

/// Each prior's name, and the prior itself if the regression is linear.
const PRIORS: [(&str, Option<Prior>); 5] = [
    ("g", Some(Prior::G(None))),
    ("hyper-g", Some(Prior::HyperG)),
    ("hyper-g-n", Some(Prior::HyperGOverN)),
    ("zellner-siow", Some(Prior::ZellnerSiow)),
    ("logistic", None),
];

/// Measure the coverage of select's intervals on data that is simulated from each prior
#[derive(clap::Args)]
pub struct Arguments {
    /// Data sets for each prior
    #[arg(long, default_value_t = 1000)]
    seeds: u64,
    /// Ask for this effective sample size
    #[arg(long, default_value_t = 200.0)]
    ess: f64,
}

/// For one data set: the intervals, or halves of intervals, and those that missed.
type Tally = [f64; 2];

impl Arguments {
    pub fn run(self) -> Result<()> {
        println!(
            "| Prior | Coefficients | The same, by the ends that are not 0 | Predictions |\n|---|---|---|---|"
        );
        let mut failures = Vec::new();
        for (name, prior) in PRIORS {
            let all = (1..=self.seeds).into_par_iter().map(|seed| self.attempt(prior, seed));
            let all: Vec<[Tally; 3]> = all.collect::<Result<_>>()?;
            let found = [0, 1, 2].map(|kind| coverage(all.iter().map(|tallies| tallies[kind])));
            let cells =
                found.map(|(share, error)| format!("{:.1}% ± {:.1}", 100.0 * share, 100.0 * error));
            println!("| {name} | {} |", cells.join(" | "));
            // An end at 0 takes in all the mass there, so whole intervals cover more often than they say.
            let is_off = |&(share, error): &(f64, f64)| (share - 0.95).abs() > MOST_ERRORS * error;
            failures.extend(found[1..].iter().any(is_off).then_some(name));
        }
        ensure!(failures.is_empty(), "intervals do not cover 95% under {}", failures.join(", "));
        Ok(())
    }

    fn attempt(&self, prior: Option<Prior>, seed: u64) -> Result<[Tally; 3]> {
        let rng = &mut stream(seed, DATA_STREAM);
        let shared = [noise(rng, ROWS + NEW_ROWS)];
        let mut columns: Vec<Vec<f64>> =
            (0..COLUMNS).map(|_| blend(rng, &shared, &[0.7], 1.0)).collect();
        for column in &mut columns {
            let mean = column[..ROWS].iter().sum::<f64>() / ROWS as f64;
            let squares: f64 = column[..ROWS].iter().map(|value| (value - mean).powi(2)).sum();
            column
                .iter_mut()
                .for_each(|value| *value = (*value - mean) / (squares / (ROWS - 1) as f64).sqrt());
        }
        let (slopes, mut response, truths) = loop {
            let slopes = draw_slopes(rng, prior, &columns);
            let mut values = blend(rng, &columns, &slopes, f64::from(prior.is_some()));
            if prior.is_some() {
                break (slopes, values.clone(), values);
            }
            let intercept = 10.0 * normal(rng);
            values.iter_mut().for_each(|value| *value = 1.0 / (1.0 + (-*value - intercept).exp()));
            let events: Vec<f64> =
                values.iter().map(|&chance| f64::from(rng.random::<f64>() < chance)).collect();
            // Choosing data sets by what they hold changes no posterior.
            if events[..ROWS].iter().any(|&event| event != events[0]) {
                break (slopes, events, values);
            }
        };
        let new_rows = table(
            columns.iter_mut().map(|column| column.split_off(ROWS)).collect(),
            response.split_off(ROWS),
        )?;
        let builder = SelectionTarget::builder(table(columns, response)?, "y");
        let builder = builder.model_prior(ModelPrior::Uniform).predict(new_rows);
        let options = Options::new().seed(seed).threads(1).ess(self.ess);
        let summary = match prior {
            Some(prior) => sample(&builder.prior(prior).build()?, &options)?.summary,
            None => match builder.family(Family::Binomial).build_regression()? {
                Regression::Logistic(target) => sample(&target, &options)?.summary,
                _ => unreachable!("the family is binomial"),
            },
        };
        let mut tallies = [[0.0; 2]; 3];
        let ends = |interval: &Value| [0, 1].map(|end| interval[end].as_f64().unwrap_or(f64::NAN));
        let mut count = |kind: usize, share: f64, covers: bool| {
            tallies[kind] = [tallies[kind][0] + share, tallies[kind][1] + f64::from(!covers)];
        };
        for (marginal, truth) in summary.marginals.iter().zip(slopes) {
            let [low, high] = ends(&marginal.details["coefficient_interval"]);
            count(0, 1.0, (low..=high).contains(&truth));
            for (_, covers) in [(low, low <= truth), (high, truth <= high)]
                .into_iter()
                .filter(|&(end, _)| end != 0.0)
            {
                count(1, 0.5, covers);
            }
        }
        for (row, truth) in truths[ROWS..].iter().enumerate() {
            let [low, high] = ends(&summary.details["predictions"][row]["interval"]);
            count(2, 1.0, (low..=high).contains(truth));
        }
        Ok(tallies)
    }
}

/// For noise of variance 1. Each column is in with probability ½.
fn draw_slopes(rng: &mut Stream, prior: Option<Prior>, columns: &[Vec<f64>]) -> Vec<f64> {
    let chosen: Vec<usize> = (0..COLUMNS).filter(|_| rng.random()).collect();
    let (rows, hyper) = (ROWS as f64, (1.0 - rng.random::<f64>()).powi(-2) - 1.0);
    let g = match prior {
        None => {
            return (0..COLUMNS)
                .map(|column| f64::from(chosen.contains(&column)) * normal(rng))
                .collect();
        }
        Some(Prior::HyperG) => hyper,
        Some(Prior::HyperGOverN) => rows * hyper,
        Some(Prior::ZellnerSiow) => rows / normal(rng).powi(2),
        Some(_) => rows,
    };
    // The fitted values are a normal mixture of an orthonormal basis. Trailing entries track its coefficients.
    let tracked = |&column: &usize| {
        let marks = (0..COLUMNS).map(|other| f64::from(other == column));
        columns[column][..ROWS].iter().copied().chain(marks).collect()
    };
    let mut slopes = vec![0.0; COLUMNS];
    for direction in orthonormal(chosen.iter().map(tracked), ROWS) {
        let length = g.sqrt() * normal(rng);
        slopes
            .iter_mut()
            .zip(&direction[ROWS..])
            .for_each(|(slope, entry)| *slope += length * entry);
    }
    slopes
}

/// The share that cover, and its standard error from the spread between data sets.
fn coverage(tallies: impl Iterator<Item = Tally> + Clone) -> (f64, f64) {
    let count: f64 = tallies.clone().map(|[intervals, _]| intervals).sum();
    let missed = tallies.clone().map(|[_, misses]| misses).sum::<f64>() / count;
    let squares: f64 =
        tallies.map(|[intervals, misses]| (misses - missed * intervals).powi(2)).sum();
    (1.0 - missed, squares.max(0.05 * 0.95 * count).sqrt() / count)
}
