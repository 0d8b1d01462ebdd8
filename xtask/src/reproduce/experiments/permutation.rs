use anyhow::Result;
use skewjump::Sampler::{Sweep, Tabu, Zanella};
use skewjump::models::Matching;

use super::{AS_PUBLISHED, AS_STATED, Findings};
use crate::reproduce::study::{Arm, Effort, Setting, Study};

const SIZE: usize = 500;

pub fn run(effort: Effort) -> Result<Findings> {
    let arms = |events, sweeps: u64| {
        let sweep = (SIZE * (SIZE - 1) / 2) as u64;
        [
            Arm(Zanella, 10_000, events, 5.0),
            Arm(Tabu, 10_000, events, 5.0),
            Arm(Sweep, sweeps / 5 * sweep, sweeps * sweep, 1.0),
        ]
    };
    let studies = vec![
        study(effort, AS_PUBLISHED, 5.0, &arms(150_000, 1000))?,
        study(effort, AS_STATED, 5.0_f64.sqrt(), &arms(40_000, 300))?,
    ];
    Ok(Findings { studies, published: Some((12.8, 1.16)), ..Findings::default() })
}

fn study(effort: Effort, name: &'static str, deviation: f64, arms: &[Arm]) -> Result<Study> {
    let seeds = (0..effort.repeats() as u64)
        .map(|repeat| effort.seed.wrapping_mul(1000).wrapping_add(repeat));
    let models = seeds
        .map(|seed| Matching::log_normal(SIZE, deviation, seed))
        .collect::<Result<Vec<_>, _>>()?;
    let setting = Setting {
        name,
        settings: &format!(
            "{SIZE} rows; normal log weights with standard deviation {deviation:.3}, drawn anew for \
             each repeat; started at the optimal assignment."
        ),
        instances: models.iter().map(|model| (model, model.optimum().to_vec())).collect(),
        statistic: "distance from the optimum",
        measure: |cursor| cursor.distance() as f64,
        exact: None,
    };
    setting.study(effort, arms)
}
