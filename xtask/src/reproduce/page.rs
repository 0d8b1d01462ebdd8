use skewjump::Table;
use skewjump::chart::Page;

use super::experiments::{Findings, TableRow};
use super::figures::Captioned;
use super::measured::Measured;
use super::study::Study;

const METHOD: &str = "The paper is Power and Goldman, Accelerated Sampling on Discrete Spaces with \
    Non-Reversible Markov Processes (arXiv:1912.04681). Every sampler uses Barker's function. \
    Effective sample sizes (ESS) come from 20 batch means, which do not assume reversibility. Each ± \
    is one standard error over repeated runs, and costs are geometric means. An excursion is the \
    moves per reversal, and each attempt of a sweep counts as an event.";

pub fn render(
    provenance: &str,
    rows: &[TableRow],
    overview: &[Captioned],
    all: &[(&str, Findings)],
) -> String {
    let mut page = Page::new("The paper's experiments, reproduced with skewjump");
    page.paragraph(METHOD);
    page.paragraph(provenance);
    if !rows.is_empty() {
        page.heading("Tabu against the Zanella process");
        add_table(&mut page, &table1(rows));
    }
    add_figures(&mut page, overview);
    for (name, findings) in all {
        page.heading(format!("Experiment: {name}"));
        for study in &findings.studies {
            page.paragraph(format!("{}: {}", study.name, study.settings));
            add_table(&mut page, &study_table(study));
        }
        for (name, value) in &findings.values {
            page.paragraph(format!("{name}: {value:.3}"));
        }
        add_figures(&mut page, &findings.figures);
    }
    page.to_html()
}

pub fn table1(rows: &[TableRow]) -> Table {
    let header =
        ["experiment", "excursion", "paper's", "ESS ratio per event", "per second", "paper's"];
    let mut table = Table::new("", &header);
    let shown = |value, se| Measured { value, se }.to_string();
    table.rows.extend(rows.iter().map(|row| {
        vec![
            row.experiment.clone(),
            shown(row.mean_excursion, row.mean_excursion_se),
            format!("{:.1}", row.paper_mean_excursion),
            shown(row.ratio_per_event, row.ratio_per_event_se),
            shown(row.ratio_per_second, row.ratio_per_second_se),
            row.paper_ratio_per_second.to_string(),
        ]
    }));
    table
}

fn study_table(study: &Study) -> Table {
    let mean = format!("mean {}", study.statistic);
    let mut table = Table::new(
        "",
        &["sampler", &mean, "exact", "excursion", "events per ESS", "ESS per second"],
    );
    table.rows.extend(study.samplers.iter().map(|row| {
        let verdict = if study.is_near_exact(row) == Some(true) { "agrees" } else { "DISAGREES" };
        vec![
            row.sampler.to_owned(),
            row.mean.to_string(),
            study.exact.map_or("unknown".into(), |exact| format!("{exact:.3}, {verdict}")),
            row.mean_excursion.map_or("none".into(), |found| found.to_string()),
            row.events_per_ess.to_string(),
            row.ess_per_second.to_string(),
        ]
    }));
    table
}

fn add_table(page: &mut Page, table: &Table) {
    page.table(&table.header, &table.rows);
}

fn add_figures(page: &mut Page, figures: &[Captioned]) {
    for figure in figures {
        page.figure(&figure.figure, figure.caption);
    }
}
