use anyhow::Result;
use skewjump::Cursor;
use skewjump::Sampler::{Sweep, Tabu, Zanella};
use skewjump::chart::{Figure, Panel};
use skewjump::models::Ising;

use super::{AS_PUBLISHED, AS_STATED, Findings};
use crate::reproduce::figures::{Captioned, autocorrelations, series, trace};
use crate::reproduce::study::{Arm, Effort, Setting, Study};

const SPINS: usize = 10_000;

pub fn run(effort: Effort) -> Result<Findings> {
    let sweeps = |count: u64| Arm(Sweep, 4 * SPINS as u64, count * SPINS as u64, 1.0);
    let studies = vec![
        weak(
            effort,
            AS_PUBLISHED,
            1.0,
            &[Arm(Zanella, 25_000, 600_000, 2.0), Arm(Tabu, 10_000, 100_000, 1.0), sweeps(200)],
        )?,
        weak(
            effort,
            AS_STATED,
            0.1,
            &[Arm(Zanella, 50_000, 400_000, 2.0), Arm(Tabu, 20_000, 50_000, 1.0)],
        )?,
        across_the_direction(effort)?,
        standard(effort, "standard model, warm", 0.8)?,
        standard(effort, "standard model, cold", 1.5)?,
    ];
    let rows = &studies[0].samplers[..2];
    let mut panels = vec![autocorrelations(rows, "Autocorrelation of the energy", 3000.0)?];
    panels.extend(rows.iter().map(|row| {
        Panel::new("Trace", "events", "energy").line(series(row.sampler), trace(row, 10_000.0))
    }));
    let caption = "The paper's spin glass. Its spins are nearly independent, so the energy follows \
                   the count of up spins, which Tabu swings through its whole range.";
    let figures = vec![Captioned { name: "spin-glass", caption, figure: Figure::new(3, panels) }];
    Ok(Findings { studies, figures, published: Some((83.4, 79.89)), ..Findings::default() })
}

fn energy<'a>(name: &'static str, settings: &'a str, model: &'a Ising) -> Setting<'a, Ising> {
    let instances = vec![(model, vec![true; model.variables()])];
    Setting {
        name,
        settings,
        instances,
        statistic: "energy",
        measure: |cursor| cursor.energy(),
        exact: None,
    }
}

fn weak(effort: Effort, name: &'static str, field: f64, arms: &[Arm]) -> Result<Study> {
    let model = Ising::weak_sherrington_kirkpatrick(SPINS, field, effort.seed)?;
    let settings = format!(
        "10,000 spins; log π = (2/N) Σ J s s + {field} Σ s with J ~ N(0, 10²/2N); all spins up at the start."
    );
    // To first order in the couplings, whose second order adds about 0.01.
    let coupled = model.energy(&[true; SPINS]) + field * SPINS as f64;
    let (spin, slope) = (field.tanh(), field / field.cosh().powi(2));
    let exact = -field * spin * SPINS as f64 + coupled * spin * (spin + 2.0 * slope);
    Setting { exact: Some(exact), ..energy(name, &settings, &model) }.study(effort, arms)
}

fn across_the_direction(effort: Effort) -> Result<Study> {
    let model = Ising::weak_sherrington_kirkpatrick(1000, 1.0, effort.seed)?;
    let settings = "The paper's model with 1,000 spins. The even spins less the odd ones is at right \
                    angles to the direction in which Tabu persists.";
    let setting = Setting::<Ising> {
        statistic: "even less odd spins up",
        measure: |cursor| {
            cursor.state().chunks(2).map(|pair| f64::from(pair[0]) - f64::from(pair[1])).sum()
        },
        ..energy("a statistic off Tabu's direction", settings, &model)
    };
    setting
        .study(effort, &[Zanella, Tabu, Sweep].map(|sampler| Arm(sampler, 10_000, 400_000, 50.0)))
}

fn standard(effort: Effort, name: &'static str, beta: f64) -> Result<Study> {
    let model = Ising::sherrington_kirkpatrick(1000, beta, effort.seed)?;
    let settings = format!("1,000 spins; J ~ N(0, 1/N); no field; β = {beta}.");
    let arms = [Zanella, Tabu, Sweep].map(|sampler| Arm(sampler, 200_000, 1_500_000, 50.0));
    energy(name, &settings, &model).study(effort, &arms)
}
