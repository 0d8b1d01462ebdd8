//! The figures that span experiments.

use skewjump::Sampler;
use skewjump::chart::{Figure, Panel, Series};

use super::experiments::{Findings, TableRow};
use super::figures::{Captioned, series};
use super::measured::Measured;

pub fn figures(table1: &[TableRow], all: &[(&str, Findings)]) -> Vec<Captioned> {
    [beside_the_paper(table1), every_sampler(all)].into_iter().flatten().collect()
}

fn beside_the_paper(table1: &[TableRow]) -> Option<Captioned> {
    let marks = |of: fn(&TableRow) -> (f64, f64)| {
        let measured = table1.iter().map(of).map(|(value, se)| Measured { value, se });
        measured.enumerate().map(|(place, found)| found.mark(place as f64)).collect()
    };
    let panel = |title, label| {
        let names = table1.iter().map(|row| row.experiment.clone()).collect();
        Panel::new(title, "experiment", label).categories(names).log_y()
    };
    let excursions = panel("Tabu's mean excursion", "events per reversal")
        .intervals(Series::new("paper", 0), marks(|row| (row.paper_mean_excursion, 0.0)))
        .intervals(
            Series::new("here", 1),
            marks(|row| (row.mean_excursion + 1.0, row.mean_excursion_se)),
        );
    let ratios = panel("Tabu over Zanella", "ratio of ESS")
        .intervals(Series::new("paper", 0), marks(|row| (row.paper_ratio_per_second, 0.0)))
        .intervals(
            Series::new("per second", 1),
            marks(|row| (row.ratio_per_second, row.ratio_per_second_se)),
        )
        .intervals(
            Series::new("per event", 2),
            marks(|row| (row.ratio_per_event, row.ratio_per_event_se)),
        );
    (!table1.is_empty()).then(|| Captioned {
        name: "table1",
        caption: "The paper's table beside ours. Bars are two standard errors. The paper counts the \
                  reversal in an excursion, so ours are drawn with one added.",
        figure: Figure::new(2, vec![excursions, ratios]),
    })
}

fn every_sampler(all: &[(&str, Findings)]) -> Option<Captioned> {
    let firsts = all.iter().filter_map(|(name, findings)| Some((*name, findings.studies.first()?)));
    let firsts = firsts.filter(|(_, study)| study.row(Sampler::Zanella).is_some());
    let studies = all.iter().flat_map(|(_, findings)| &findings.studies);
    let standard = studies.filter(|study| study.name.starts_with("standard")).take(1);
    let studies: Vec<_> = firsts.chain(standard.map(|study| ("standard SK", study))).collect();
    let mut panel =
        Panel::new("Effective samples per second, relative to Zanella", "experiment", "ratio")
            .categories(studies.iter().map(|(name, _)| name.to_string()).collect())
            .log_y();
    for &sampler in Sampler::ALL {
        let marks = studies.iter().enumerate().filter_map(|(place, (_, study))| {
            let speed = study.row(sampler)?.ess_per_second;
            let baseline = Measured { se: 0.0, ..study.row(Sampler::Zanella)?.ess_per_second };
            Some(speed.over(baseline).mark(place as f64))
        });
        panel = panel.intervals(series(sampler.name()), marks.collect());
    }
    (!studies.is_empty()).then(|| Captioned {
        name: "samplers",
        caption: "Every sampler on each experiment's own statistic, with plain sweeps beside the \
                  paper's four. Bars are two standard errors.",
        figure: Figure::new(1, vec![panel]),
    })
}
