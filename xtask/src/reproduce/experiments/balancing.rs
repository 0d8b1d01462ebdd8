//! Where the jump chain spends its events under each balancing function. Nothing here is random.

use anyhow::Result;
use skewjump::Balance;
use skewjump::chart::{Figure, Panel, Series};

use super::Findings;
use crate::reproduce::figures::Captioned;
use crate::reproduce::study::Effort;

const STATES: usize = 50;

pub fn run(_: Effort) -> Result<Findings> {
    let targets = [
        ("Triangle", triangle as fn(f64) -> f64),
        ("Beta-binomial(10, 20)", beta_binomial),
        ("Mixture", mixture),
    ];
    let balances = [
        ("Barker", Balance::Barker),
        ("square root", Balance::Sqrt),
        ("Metropolis", Balance::Metropolis),
        ("g(t) = t", Balance::custom(f64::exp)),
    ];
    let (mut laws, mut ratios) = (Vec::new(), Vec::new());
    for (name, density) in targets {
        let target = normalised((1..=STATES).map(|state| density(state as f64)));
        let mut law = Panel::new(name, "state", "probability")
            .line(Series::new("target", 0), numbered(&target));
        let mut ratio = Panel::new(name, "state", "jump chain over target").log_y();
        for (style, (label, balance)) in (1..).zip(&balances) {
            let jumps = normalised((0..STATES).map(|state| {
                let neighbours = [state.wrapping_sub(1), state + 1]
                    .into_iter()
                    .filter_map(|next| target.get(next));
                target[state]
                    * neighbours.map(|next| balance.rate((next / target[state]).ln())).sum::<f64>()
            }));
            let relative: Vec<f64> =
                jumps.iter().zip(&target).map(|(jump, probability)| jump / probability).collect();
            law = law.line(Series::new(*label, style), numbered(&jumps));
            ratio = ratio.line(Series::new(*label, style), numbered(&relative));
        }
        laws.push(law);
        ratios.push(ratio);
    }
    laws.extend(ratios);
    let caption = "Three targets π on a line of 50 states, weighted by the total rate Λ of each \
                   function. For a balancing function πΛ is the law of the jump chain, which is why \
                   averages need holding times. The paper gives no parameters for its mixture.";
    let figures = vec![Captioned { name: "balancing", caption, figure: Figure::new(3, laws) }];
    Ok(Findings { figures, ..Findings::default() })
}

fn triangle(state: f64) -> f64 {
    state.min(STATES as f64 + 1.0 - state)
}

fn beta_binomial(state: f64) -> f64 {
    let trials = STATES as f64 - 1.0;
    let steps = (0..state as usize - 1).map(|successes| successes as f64);
    steps.map(|k| (trials - k) / (k + 1.0) * (k + 10.0) / (trials - k - 1.0 + 20.0)).product()
}

fn mixture(state: f64) -> f64 {
    let parts = [(0.3, 8.0, 1.5), (0.45, 24.0, 4.0), (0.25, 41.0, 2.0_f64)];
    parts
        .iter()
        .map(|&(weight, centre, sd)| weight / sd * (-0.5 * ((state - centre) / sd).powi(2)).exp())
        .sum()
}

fn normalised(weights: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let total: f64 = weights.clone().sum();
    weights.map(|weight| weight / total).collect()
}

fn numbered(values: &[f64]) -> Vec<(f64, f64)> {
    (1..).map(f64::from).zip(values.iter().copied()).collect()
}
