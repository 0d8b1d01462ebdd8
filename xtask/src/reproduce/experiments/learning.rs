//! What learned weights and compound generators gain. The paper proposes both, and tries neither.

use anyhow::Result;
use skewjump::Sampler::{Coordinate, ZigZag};
use skewjump::groups::Integers;
use skewjump::{Cursor, Density};

use super::Findings;
use crate::reproduce::study::{Arm, Effort, Setting};

const DIMENSION: usize = 20;
const CORRELATION: f64 = 0.999;

pub fn weights(effort: Effort) -> Result<Findings> {
    let last = (DIMENSION - 1) as f64;
    let precisions: Vec<f64> =
        (0..DIMENSION).map(|axis| 1e-6_f64.powf(1.0 - axis as f64 / last)).collect();
    let log_density = |z: &Vec<i64>| {
        -0.5 * z
            .iter()
            .zip(&precisions)
            .map(|(&z, precision)| precision * (z * z) as f64)
            .sum::<f64>()
    };
    let plain = [
        Arm(ZigZag, 200_000, 8_000_000, 2000.0),
        Arm(Coordinate, 2_000_000, 100_000_000, 20_000.0),
    ];
    let learned =
        [Arm(ZigZag, 50_000, 2_000_000, 500.0), Arm(Coordinate, 50_000, 5_000_000, 500.0)];
    let settings = "A Gaussian on Z²⁰, with standard deviations from 1 to 1,000 in equal ratios.";
    compare(effort, (settings, DIMENSION, &log_density), [plain, learned])
}

pub fn compounds(effort: Effort) -> Result<Findings> {
    let log_density = |z: &Vec<i64>| {
        let [x, y] = [z[0], z[1]].map(|coordinate| coordinate as f64 / 100.0);
        -0.5 * (x * x - 2.0 * CORRELATION * x * y + y * y) / (1.0 - CORRELATION * CORRELATION)
    };
    let plain =
        [Arm(ZigZag, 100_000, 5_000_000, 200.0), Arm(Coordinate, 200_000, 20_000_000, 1000.0)];
    let learned = [Arm(ZigZag, 20_000, 1_000_000, 20.0), Arm(Coordinate, 20_000, 1_000_000, 20.0)];
    let settings = "A Gaussian on Z², with standard deviations of 100 and a correlation of 0.999.";
    compare(effort, (settings, 2, &log_density), [plain, learned])
}

type LogDensity<'a> = &'a (dyn Fn(&Vec<i64>) -> f64 + Sync);

fn compare(
    effort: Effort,
    (settings, dimension, log_density): (&str, usize, LogDensity<'_>),
    [plain, learned]: [[Arm; 2]; 2],
) -> Result<Findings> {
    let model = Density::new(Integers::new(dimension), log_density);
    let setting = |name| Setting {
        name,
        settings,
        instances: vec![(&model, vec![0; dimension])],
        statistic: "widest coordinate",
        measure: |cursor| cursor.state()[0] as f64,
        exact: Some(0.0),
    };
    let plain = setting("beyond the paper, with the space's generators").study(effort, &plain)?;
    let learned =
        setting("beyond the paper, with learned generators").study_learning(effort, &learned)?;
    let mut findings = Findings::default();
    for (plain, learned) in plain.samplers.iter().zip(&learned.samplers) {
        let gains = [
            ("event", plain.events_per_ess.over(learned.events_per_ess)),
            ("second", learned.ess_per_second.over(plain.ess_per_second)),
        ];
        for (unit, gain) in gains {
            let name = format!("{}'s gain per {unit}", plain.sampler);
            findings.values.insert(format!("{name}, standard error"), gain.se);
            findings.values.insert(name, gain.value);
        }
    }
    Ok(Findings { studies: vec![plain, learned], ..findings })
}
