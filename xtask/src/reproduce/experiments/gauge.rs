use std::f64::consts::TAU;

use anyhow::Result;
use skewjump::Cursor;
use skewjump::Sampler::{Coordinate, Sweep, Zanella, ZigZag};
use skewjump::chart::{Figure, Panel};
use skewjump::models::Gauge;

use super::{AS_PUBLISHED, Findings};
use crate::reproduce::figures::{Captioned, autocorrelations, series, trace};
use crate::reproduce::study::{Arm, Effort, Setting, burn_in, chain};

const ORDER: u32 = 53;

pub fn run(effort: Effort) -> Result<Findings> {
    let model = Gauge::open(&[4, 4], ORDER, 1.0)?;
    // With an open boundary in two dimensions the plaquettes are independent.
    let cosines = || (0..ORDER).map(|value| (TAU * f64::from(value) / f64::from(ORDER)).cos());
    let mean_cosine =
        cosines().map(|cos| cos * cos.exp()).sum::<f64>() / cosines().map(f64::exp).sum::<f64>();
    let start = vec![0; model.edges()];
    let setting = Setting {
        name: AS_PUBLISHED,
        settings: "4 × 4 vertices with an open boundary; p = 53; β = 1; all edges zero at the start.",
        instances: vec![(&model, start.clone())],
        statistic: "log density",
        measure: |cursor| cursor.log_density(),
        exact: Some(model.plaquettes() as f64 * (mean_cosine - 1.0)),
    };
    let arms =
        [Zanella, ZigZag, Coordinate, Sweep].map(|sampler| Arm(sampler, 50_000, 3_000_000, 20.0));
    let study = setting.study(effort, &arms)?;

    let (mut angles, mut traces, mut lags) = (Vec::new(), Vec::new(), Vec::new());
    for (arm, row) in arms.iter().zip(&study.samplers[..3]) {
        let mut chain = chain(&model, start.clone(), arm.0, (effort.seed, 0))?;
        burn_in(&model, &mut chain, 50_000)?;
        let values = chain
            .thin(2500, 2.0, |cursor| 360.0 * f64::from(cursor.state()[0]) / f64::from(ORDER))?;
        let points = (1..).map(|index| 2.0 * f64::from(index)).zip(values).collect();
        let look = || series(row.sampler);
        angles.push(Panel::new("The first edge", "process time", "angle in degrees").dots(
            look(),
            points,
            1.0,
        ));
        let milliseconds = trace(row, 0.01 * row.events_per_second).into_iter();
        let points = milliseconds
            .map(|(events, value)| (1e3 * events / row.events_per_second, value))
            .collect();
        traces.push(Panel::new("Trace", "milliseconds", "log density").line(look(), points));
        lags.push(autocorrelations([row], "Autocorrelation of the log density", 3000.0)?);
    }
    let caption = "The gauge theory: one edge's way round its circle, the log density for equal time \
                   by the clock, and its autocorrelation.";
    let figure = Figure::new(3, [angles, traces, lags].into_iter().flatten().collect());
    Ok(Findings {
        studies: vec![study],
        figures: vec![Captioned { name: "gauge", caption, figure }],
        ..Findings::default()
    })
}
