//! A small target's answers by brute force, to which the families' formulas and the renaming are held.

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use skewjump::exact::Law;
use skewjump::groups::Space;
use skewjump::ndarray::{Dimension, indices};
use skewjump::{Model, Target, TargetState};

/// On the integers, the sum covers this many values on each side of a claimed mean.
const REACH: usize = 20;

#[derive(Default)]
pub struct Answers {
    /// By the name of a statistic or a marginal.
    pub means: HashMap<String, f64>,
    pub log_z: Option<f64>,
}

fn states<T: Target>(target: &T, claimed: &Answers) -> Result<Vec<TargetState<T>>> {
    let space = target.model().space();
    if space.log_size().is_some() {
        return Ok(Law::of(target.model())?.states().to_vec());
    }
    let lowest = |place: usize| claimed.means[&place.to_string()] as i64 - REACH as i64;
    let corner = Vec::from_iter((0..space.generators()).map(lowest));
    let points = indices(vec![2 * REACH + 1; corner.len()]).into_iter().map(|index| {
        let entries = corner.iter().zip(index.slice()).map(|(low, &offset)| low + offset as i64);
        Ok(target.decode(&Vec::from_iter(entries))?)
    });
    points.collect()
}

/// The statistics, each variable's mean, and each value's probability as networks and matchings name it.
pub fn answers<T: Target>(target: &T, claimed: &Answers) -> Result<Answers> {
    let (model, states) = (target.model(), states(target, claimed)?);
    let logs = Vec::from_iter(states.iter().map(|state| model.log_density(state)));
    let (log_z, statistics) = (log_sum(logs.iter().copied()), target.profile().statistics);
    let mut answers = Answers { log_z: Some(log_z), ..Answers::default() };
    let mut add = |name: &str, term: f64| *answers.means.entry(name.into()).or_default() += term;
    let (mut chances, mut values) = (BTreeMap::new(), vec![0.0; statistics.len()]);
    for (state, log) in states.into_iter().zip(logs).filter(|(_, log)| *log != f64::NEG_INFINITY) {
        let probability = (log - log_z).exp();
        for entry in target.encode(&state).into_iter().enumerate() {
            *chances.entry(entry).or_insert(0.0) += probability;
        }
        target.statistics(&model.cursor(state)?, &mut values);
        statistics.iter().zip(&values).for_each(|(name, value)| add(name, probability * value));
    }
    let variables = target.variables();
    for ((place, value), chance) in chances {
        let name = variables.get(place).cloned().unwrap_or(place.to_string());
        add(&name, value as f64 * chance);
        add(&format!("{name}={value}"), chance);
        // In a regression, that may be the name of a product.
        let pair = format!("{place}:{value}");
        if !variables.contains(&pair) {
            add(&pair, chance);
        }
    }
    Ok(answers)
}

/// log Σ exp.
pub fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    match logs.clone().fold(f64::NEG_INFINITY, f64::max) {
        f64::NEG_INFINITY => f64::NEG_INFINITY,
        peak => peak + logs.map(|log| (log - peak).exp()).sum::<f64>().ln(),
    }
}
