use anyhow::Result;
use skewjump::Sampler::{Sweep, Tabu, Zanella};
use skewjump::models::Dpp;

use super::{AS_PUBLISHED, AS_STATED, Findings};
use crate::reproduce::study::{Arm, Effort, Setting, Study};

const POINTS: usize = 500;

pub fn run(effort: Effort) -> Result<Findings> {
    let studies = vec![study(effort, AS_PUBLISHED, 10.0)?, study(effort, AS_STATED, 1.0)?];
    Ok(Findings { studies, published: Some((11.0, 4.98)), ..Findings::default() })
}

fn study(effort: Effort, name: &'static str, side: f64) -> Result<Study> {
    let model = Dpp::from_points(Dpp::uniform_points(POINTS, side, effort.seed).view(), 1.0)?;
    let setting = Setting {
        name,
        settings: &format!(
            "{POINTS} uniform points in a square of side {side}; length scale 1; empty start, since \
             the text's full start is singular."
        ),
        instances: vec![(&model, vec![false; POINTS])],
        statistic: "size",
        measure: |cursor| cursor.size() as f64,
        exact: Some(model.exact_inclusion()?.iter().sum()),
    };
    setting.study(
        effort,
        &[
            Arm(Zanella, 3000, 100_000, 1.0),
            Arm(Tabu, 3000, 50_000, 1.0),
            Arm(Sweep, 20_000, 500_000, 1.0),
        ],
    )
}
