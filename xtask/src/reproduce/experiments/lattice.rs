use anyhow::Result;
use skewjump::Sampler::{Coordinate, Sweep, Zanella, ZigZag};
use skewjump::chart::{Figure, Panel};
use skewjump::models::LatticeGaussian;
use skewjump::ndarray::Array2;
use skewjump::samplers::AnyProcess;
use skewjump::{Cursor, Sampler};

use super::{AS_PUBLISHED, Findings};
use crate::reproduce::figures::{Captioned, series};
use crate::reproduce::study::{Arm, Effort, Setting, burn_in, chain};

const START: [i64; 3] = [1000; 3];
const SHOWN: [Sampler; 3] = [Zanella, ZigZag, Coordinate];
const PROCESS_TIME: f64 = 100_000.0;

pub fn run(effort: Effort) -> Result<Findings> {
    let model = LatticeGaussian::new(Array2::eye(3).view(), None, 500.0)?;
    let setting = Setting {
        name: AS_PUBLISHED,
        settings: "Z³ with width 500, started at (1000, 1000, 1000).",
        instances: vec![(&model, START.to_vec())],
        statistic: "log density",
        measure: |cursor| cursor.log_density(),
        exact: Some(-1.5),
    };
    let arms = [
        Arm(Zanella, 1_500_000, 25_000_000, 2000.0),
        Arm(ZigZag, 50_000, 2_000_000, 20.0),
        Arm(Coordinate, 100_000, 5_000_000, 50.0),
        Arm(Sweep, 3_000_000, 60_000_000, 6000.0),
    ];
    let study = setting.study(effort, &arms)?;

    // Near the mode each direction has the rate 1/2.
    let time_per_second =
        |sampler, rate: f64| study.row(sampler).map_or(0.0, |row| row.events_per_second / rate);
    let speeds = [
        time_per_second(Zanella, 3.0),
        time_per_second(ZigZag, 1.5),
        time_per_second(Coordinate, 0.5),
    ];
    let figures = vec![
        Captioned {
            name: "lattice-process-time",
            caption: "Each sampler for 100,000 units of process time, from far out in the tail.",
            figure: paths(&model, effort, [PROCESS_TIME; 3])?,
        },
        Captioned {
            name: "lattice-equal-cost",
            caption: "Each sampler for as long, by the clock, as zig-zag took above.",
            figure: paths(&model, effort, speeds.map(|speed| PROCESS_TIME * speed / speeds[1]))?,
        },
    ];
    Ok(Findings { studies: vec![study], figures, ..Findings::default() })
}

fn paths(model: &LatticeGaussian, effort: Effort, times: [f64; 3]) -> Result<Figure> {
    const POINTS: usize = 10_000;
    let (mut positions, mut traces) = (Vec::new(), Vec::new());
    for (sampler, time) in SHOWN.into_iter().zip(times) {
        let mut pilot = chain(model, START.to_vec(), sampler, (effort.seed, 0))?;
        let mut shown = pilot.clone();
        burn_in(model, &mut pilot, 100_000)?;
        if let (AnyProcess::Coordinate(tuned), AnyProcess::Coordinate(untuned)) =
            (pilot.process(), shown.parts_mut().0)
        {
            untuned.set_refresh_rate(tuned.refresh_rate())?;
        }
        let spacing = time / POINTS as f64;
        let path =
            shown.thin(POINTS, spacing, |cursor| (cursor.state().clone(), cursor.log_density()))?;
        let position = path.iter().map(|(z, _)| (z[0] as f64, z[1] as f64)).collect();
        let trace =
            (1..).zip(&path).map(|(index, point)| (f64::from(index) * spacing, point.1)).collect();
        let look = || series(sampler.name());
        positions.push(
            Panel::new("Path", "first coordinate", "second coordinate")
                .equal_axes()
                .line(look(), position),
        );
        traces.push(Panel::new("Trace", "process time", "log density").line(look(), trace));
    }
    positions.extend(traces);
    Ok(Figure::new(3, positions))
}
