use anyhow::Result;
use skewjump::Sampler::{Sweep, Tabu, Zanella};
use skewjump::Target;
use skewjump::formats::{Source, read_table};
use skewjump::models::selection::{ModelPrior, Prior};
use skewjump::targets::SelectionTarget;

use super::{AS_PUBLISHED, Findings};
use crate::reproduce::study::{Arm, Effort, Setting};

pub fn run(effort: Effort) -> Result<Findings> {
    let table = read_table(Source::open(crate::root().join("examples/concrete.csv"))?)?;
    let target = SelectionTarget::builder(table, "strength")
        .prior(Prior::Independent)
        .model_prior(ModelPrior::Uniform)
        .log(["cement", "water", "coarse", "fine", "age"])
        .interactions(true)
        .build()?;
    let setting = Setting {
        name: AS_PUBLISHED,
        settings: "Concrete with a constant, five logs and all products: 92 unscaled columns. Independent \
                   prior with w = 4, λ = 24.3191 and v² = 10/λ; uniform on models; empty start.",
        instances: vec![(target.model(), vec![false; target.model().columns()])],
        statistic: "size",
        measure: |cursor| cursor.size() as f64,
        exact: None,
    };
    let arms = [
        Arm(Zanella, 100_000, 400_000, 1.0),
        Arm(Tabu, 100_000, 400_000, 1.0),
        Arm(Sweep, 500_000, 2_000_000, 1.0),
    ];
    Ok(Findings {
        studies: vec![setting.study(effort, &arms)?],
        published: Some((6.0, 1.57)),
        ..Findings::default()
    })
}
