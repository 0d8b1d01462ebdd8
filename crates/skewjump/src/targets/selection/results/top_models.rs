//! The likeliest models among the draws, and their probabilities.
//!
//! A linear model's density is exact, so only the normalising constant is estimated, by capture and
//! recapture: the models seen in one half of the draws have a known total density, and the other
//! half tells what share of the posterior they hold. Counting a model's own visits would overstate
//! it whenever most models are seen once. An exact run knows the constant, and the likeliest models too.

use std::collections::BTreeMap;

use skewjump_core::Model;

use crate::targets::SelectionTarget;
use crate::targets::selection::model::layout::members;
use crate::{Error, Estimate, PackedState, Run, Target};

/// The most models that a summary lists.
pub(super) const MOST_MODELS: usize = 10;
/// With fewer recaptures the normalising constant is too uncertain to report.
const LEAST_RECAPTURES: f64 = 30.0;

pub(crate) struct TopModel {
    pub units: Vec<usize>,
    pub log_density: Option<f64>,
    /// The posterior probability and its standard error, if they can be estimated.
    pub probability: Option<(f64, f64)>,
    pub r_squared: f64,
}

struct SeenModel {
    /// The log density, summed over the choice among duplicates.
    log_mass: f64,
    in_half: [bool; 2],
}

/// Models, each as the list of its units.
type Seen = BTreeMap<Vec<usize>, SeenModel>;

pub(super) fn by_recapture(target: &SelectionTarget, run: &Run) -> Result<Vec<TopModel>, Error> {
    let mut seen = Seen::new();
    let mut note = |values: &[i64], log_density: f64, half: Option<usize>| {
        let (columns, log_choices) = canonical(target, target.decode(values)?);
        let fresh = SeenModel { log_mass: log_density + log_choices, in_half: [false; 2] };
        let model = seen.entry(columns.clone()).or_insert(fresh);
        half.into_iter().for_each(|half| model.in_half[half] = true);
        Ok::<_, Error>((columns, half.unwrap_or(0)))
    };
    note(&run.summary.best.state, run.summary.best.objective, None)?;
    for values in run.draws.likeliest_states().iter().map(PackedState::unpack) {
        note(&values, target.model.log_density(&target.decode(&values)?), None)?;
    }
    let (stride, mut chains) = (run.draws.state_stride(), Vec::new());
    for (chain, densities) in run.draws.statistic("log_density").into_iter().flatten().enumerate() {
        let states = run.draws.states(chain);
        let middle = states.len() / 2;
        let draws = states.zip(densities.iter().skip(stride - 1).step_by(stride)).enumerate();
        let visits = draws.map(|(index, (state, &log_density))| {
            note(&state, log_density, Some(usize::from(index >= middle)))
        });
        chains.push(visits.collect::<Result<Vec<_>, _>>()?);
    }

    let mut ranked: Vec<_> = seen.iter().collect();
    ranked.sort_by(|(_, a), (_, b)| b.log_mass.total_cmp(&a.log_mass));
    let peak = ranked[0].1.log_mass;
    let likeliest = match run.summary.log_z.filter(|_| run.summary.plan.exact) {
        Some(log_z) => {
            let probability = (peak - log_z.mean).exp().min(1.0);
            Some((probability, 2.0 * log_z.mcse * probability))
        }
        None => peak_probability(&seen, &chains, peak),
    };
    let describe = |(units, model): (&Vec<usize>, &SeenModel)| {
        let ratio = (model.log_mass - peak).exp();
        Ok(TopModel {
            units: units.clone(),
            log_density: Some(target.model.log_density(&target.layout.state_of(units))),
            probability: likeliest.map(|(probability, mcse)| (ratio * probability, ratio * mcse)),
            r_squared: target.model.fit(units).map_or(f64::NAN, |fit| fit.r_squared()),
        })
    };
    ranked.into_iter().take(MOST_MODELS).map(describe).collect()
}

/// A state's units with the first of any duplicates standing for all, and the log of the number
/// of states that it so stands for.
fn canonical(target: &SelectionTarget, mut state: Vec<bool>) -> (Vec<usize>, f64) {
    let present = target.layout.copies.iter().filter(|copies| copies.merge(&mut state));
    let log_choices = present.map(|copies| copies.count().ln()).sum();
    (members(&state), log_choices)
}

/// The probability of a model whose log mass is `peak`, and its standard error. Each visit is a
/// model and the half of its chain that it fell in.
fn peak_probability(
    seen: &Seen,
    chains: &[Vec<(Vec<usize>, usize)>],
    peak: f64,
) -> Option<(f64, f64)> {
    let recaptured = |(columns, half): &(Vec<usize>, usize)| seen[columns].in_half[1 - half];
    let hits: Vec<Vec<f64>> = chains
        .iter()
        .map(|visits| visits.iter().map(recaptured).map(f64::from).collect())
        .collect();
    let draws = chains.iter().map(Vec::len).sum::<usize>() as f64;
    let share = Estimate::from_draws("recaptures", &hits).ok()?;
    let (mut captured, mut total) = (0.0, 0.0);
    for SeenModel { log_mass, in_half } in seen.values() {
        let mass = (log_mass - peak).exp();
        captured += 0.5 * mass * (f64::from(in_half[0]) + f64::from(in_half[1]));
        total += mass;
    }
    // Each pair of visits to a model counts in both halves, which doubles the variance.
    let error = (std::f64::consts::SQRT_2 * share.mcse).max(1.0 / draws);
    (share.mean * draws >= LEAST_RECAPTURES && captured > f64::MIN_POSITIVE)
        .then(|| ((share.mean / captured).min(1.0 / total), error / captured))
}
