//! One module for each experiment.

mod balancing;
mod dpp;
mod facility;
mod gauge;
mod lattice;
mod learning;
mod permutation;
mod refresh;
mod selection;
mod spin_glass;

use std::collections::BTreeMap;

use anyhow::Result;
use serde::Serialize;
use skewjump::Sampler;

use super::figures::Captioned;
use super::study::{Effort, Study};

type Experiment = fn(Effort) -> Result<Findings>;

pub const EXPERIMENTS: [(&str, Experiment); 11] = [
    ("balancing", balancing::run),
    ("selection", selection::run),
    ("permutation", permutation::run),
    ("spin-glass", spin_glass::run),
    ("facility", facility::run),
    ("dpp", dpp::run),
    ("lattice", lattice::run),
    ("gauge", gauge::run),
    ("refresh", refresh::run),
    ("weights", learning::weights),
    ("compounds", learning::compounds),
];

/// The name of the study whose settings give the paper's figures. It comes first.
const AS_PUBLISHED: &str = "as behind the paper's results";
const AS_STATED: &str = "as the paper's text states";

#[derive(Default, Serialize)]
pub struct Findings {
    pub studies: Vec<Study>,
    /// Results that are not from a study.
    pub values: BTreeMap<String, f64>,
    /// The mean excursion and the ratio in the paper's table, if the experiment is in it.
    #[serde(skip)]
    pub published: Option<(f64, f64)>,
    #[serde(skip)]
    pub figures: Vec<Captioned>,
}

/// Ratios are Tabu's effective sample size over Zanella's.
#[derive(Serialize)]
pub struct TableRow {
    pub experiment: String,
    pub mean_excursion: f64,
    pub mean_excursion_se: f64,
    pub ratio_per_event: f64,
    pub ratio_per_event_se: f64,
    pub ratio_per_second: f64,
    pub ratio_per_second_se: f64,
    pub paper_mean_excursion: f64,
    pub paper_ratio_per_second: f64,
}

impl Findings {
    pub fn table_row(&self, experiment: &str) -> Option<TableRow> {
        let ((paper_mean_excursion, paper_ratio_per_second), study) =
            (self.published?, self.studies.first()?);
        let (zanella, tabu) = (study.row(Sampler::Zanella)?, study.row(Sampler::Tabu)?);
        let excursion = tabu.mean_excursion?;
        let per_event = zanella.events_per_ess.over(tabu.events_per_ess);
        let per_second = tabu.ess_per_second.over(zanella.ess_per_second);
        Some(TableRow {
            experiment: experiment.to_owned(),
            mean_excursion: excursion.value,
            mean_excursion_se: excursion.se,
            ratio_per_event: per_event.value,
            ratio_per_event_se: per_event.se,
            ratio_per_second: per_second.value,
            ratio_per_second_se: per_second.se,
            paper_mean_excursion,
            paper_ratio_per_second,
        })
    }
}
