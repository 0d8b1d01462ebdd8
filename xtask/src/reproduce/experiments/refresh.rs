//! The coordinate sampler's bias without its velocity refresh.

use anyhow::{Result, ensure};
use skewjump::chart::{Figure, Panel, Series};
use skewjump::core::{Chain, stream};
use skewjump::diagnostics::diagnose;
use skewjump::exact::{Law, check};
use skewjump::groups::Integers;
use skewjump::samplers::Coordinate;
use skewjump::{Balance, Cursor, Density};

use super::Findings;
use crate::reproduce::figures::Captioned;
use crate::reproduce::study::Effort;

pub fn run(effort: Effort) -> Result<Findings> {
    let model = Density::new(Integers::new(2), |z: &Vec<i64>| match z[0].abs().max(z[1].abs()) {
        ..=6 => -std::f64::consts::PI * (z[0] * z[0] + z[1] * z[1]) as f64 / 9.0,
        _ => f64::NEG_INFINITY,
    });
    let (law, values) = (Law::of(&model)?, -4..=4);
    let exact = values.clone().map(|value| (value as f64, law.mean(|z| f64::from(z[0] == value))));
    let mut panel = Panel::new("The coordinate sampler", "first coordinate", "probability")
        .line(Series::new("exact", 0), exact.collect());
    let mut findings = Findings::default();
    for (style, name, rate) in [(1, "with refresh", 0.05), (2, "as published", 0.0)] {
        let mut sampler = Coordinate::new(&model, vec![1, 2], Balance::Barker)?;
        sampler.set_refresh_rate(rate)?;
        let report = check(&model, sampler.clone())?;
        ensure!(report.passed() == (rate > 0.0), "{name}: {report}");
        findings.values.insert(format!("total variation {name}"), report.total_variation);

        let mut chain = Chain::new(sampler, stream(effort.seed, 0));
        let draws = chain.thin(effort.scaled(200_000) as usize, 5.0, |cursor| cursor.state()[0])?;
        let mut marks = Vec::new();
        for value in values.clone() {
            let share = diagnose(&[draws
                .iter()
                .map(|&draw| f64::from(draw == value))
                .collect::<Vec<_>>()])?;
            marks.push((
                value as f64,
                share.mean,
                share.mean - 2.0 * share.mcse,
                share.mean + 2.0 * share.mcse,
            ));
        }
        panel = panel.intervals(Series::new(name, style), marks);
    }
    let caption = "A centred Gaussian of width 3 on Z². As published, the sampler never turns along a \
                   coordinate that is at zero, and its law is wrong. Bars are two standard errors.";
    findings.figures.push(Captioned {
        name: "refresh",
        caption,
        figure: Figure::new(1, vec![panel]),
    });
    Ok(findings)
}
