//! Problems for the built-in models.

use anyhow::{Context, Result};
use skewjump::core::{Balance, Stream, math};
use skewjump::exact::Law;
use skewjump::models::ising::Vartype;
use skewjump::models::selection::{ModelPrior, Selection};
use skewjump::ndarray::Array2;
use skewjump::rand::RngExt;

use super::{at_coexistence, share};
use crate::trial::families::selection::{self, blend, noise};
use crate::trial::families::sums::{Paths, pairs};
use crate::trial::problem::{Problem, log_sum, log_ways, normal};
use crate::trial::renaming::{Spins, Tables};

/// A restricted Boltzmann machine as a QUBO, whose visible units pin down the hidden code behind them.
pub fn boltzmann_machine(rng: &mut Stream, visible: usize) -> Result<Problem> {
    let (hidden, scale) = (visible.isqrt(), rng.random_range(1.3..1.7));
    let weights = Array2::from_shape_simple_fn((visible, hidden), || scale * normal(rng));
    // The biases are centred, as training leaves them, so that every unit is in use.
    let rows = weights.rows().into_iter();
    let biases = Vec::from_iter(rows.map(|row| 0.7 * normal(rng) - 0.5 * row.sum()));
    let active = |code: usize| (0..hidden).filter(move |unit| code >> unit & 1 == 1);
    let inputs = Array2::from_shape_fn((1 << hidden, visible), |(code, pixel)| {
        biases[pixel] + active(code).map(|unit| weights[[pixel, unit]]).sum::<f64>()
    });
    let centred = Vec::from_iter(weights.columns().into_iter().map(|column| -0.5 * column.sum()));
    let codes = 0..1_usize << hidden;
    let logs = Vec::from_iter(codes.clone().map(|code| {
        let pixels: f64 = inputs.row(code).iter().map(|&input| math::log_sum(0.0, input)).sum();
        pixels + active(code).map(|unit| centred[unit]).sum::<f64>()
    }));

    let by_mass = |a: &usize, b: &usize| logs[*a].total_cmp(&logs[*b]);
    let best = codes.clone().max_by(by_mass).context("no code")?;
    let distant = codes.clone().filter(|code| active(code ^ best).count() == hidden / 2);
    let rival = distant.max_by(by_mass).context("no distant code")?;
    let leaning = |unit: usize| (rival >> unit & 1) as f64 - (best >> unit & 1) as f64;
    let law = |tilt: f64| {
        let tilted =
            codes.clone().map(|code| logs[code] + tilt * active(code).map(leaning).sum::<f64>());
        let log_z = log_sum(tilted.clone());
        (log_z, Vec::from_iter(tilted.map(|log| (log - log_z).exp())))
    };
    let is_nearer = |code: &usize| (code ^ rival).count_ones() < (code ^ best).count_ones();
    let tilt = at_coexistence(rng, -4.0..6.0, |tilt| {
        let chances = law(tilt).1;
        codes.clone().filter(is_nearer).map(|code| chances[code]).sum()
    });

    let ((log_z, chances), mut means) = (law(tilt), vec![0.0; visible + hidden]);
    for (code, chance) in chances.into_iter().enumerate() {
        (0..visible)
            .for_each(|pixel| means[pixel] += chance * Balance::Barker.rate(inputs[[code, pixel]]));
        active(code).for_each(|unit| means[visible + unit] += chance);
    }
    let thresholds = (0..hidden).map(|unit| centred[unit] + tilt * leaning(unit));
    let fields = biases.into_iter().chain(thresholds).map(|bias| -bias).collect();
    let links = weights.indexed_iter();
    let couplings = links.map(|((pixel, unit), weight)| (pixel, visible + unit, -weight)).collect();
    let spins = Spins { vartype: Vartype::Binary, constant: 0.0, fields, couplings };
    Ok(spins.with_means(1.0, means).log_z(log_z))
}

/// Suspect rows each have a column, but they pull the line towards them and so hide each other.
pub fn masked_outliers(rng: &mut Stream, count: usize) -> Result<Problem> {
    const ROWS: usize = 300;
    let (suspects, leverage) = ((count / 2).min(10), rng.random_range(12.0..15.0));
    let mut dose = noise(rng, ROWS);
    dose[..suspects].iter_mut().for_each(|value| *value = leverage + 0.3 * *value);
    let flag = |suspect: usize| (0..ROWS).map(|row| f64::from(row == suspect)).collect();
    let columns = Vec::from_iter((0..suspects).map(flag).chain([dose]));
    let clean = blend(rng, &columns[suspects..], &[1.0], 1.0);
    let response = |error: f64| {
        Vec::from_iter((0..ROWS).map(|row| clean[row] - error * f64::from(row < suspects)))
    };
    // This leaves out the idle columns, which hardly change the odds of the modes.
    let unmasked = |error: f64| -> Result<f64> {
        let model = Selection::builder(columns.clone(), response(error));
        let law = Law::of(&model.model_prior(ModelPrior::Uniform).build()?)?;
        let size = |state: &Vec<bool>| state.iter().filter(|&&is_in| is_in).count();
        let priors = Vec::from_iter((0..=columns.len()).map(|size| (-log_ways(count, size)).exp()));
        let flagged =
            law.mean(|state| priors[size(state)] * f64::from(2 * size(state) > suspects + 2));
        Ok(flagged / law.mean(|state| priors[size(state)]))
    };
    // A model that cannot be built fails again below, where that is reported.
    let error = at_coexistence(rng, 3.0..18.0, |error| unmasked(error).unwrap_or(0.0));
    selection::problem(rng, columns, response(error), count - suspects - 1)
}

/// A Markov logic network in which friends smoke alike, and the friendships are unknown too.
pub fn smokers(rng: &mut Stream, people: usize) -> Result<Problem> {
    let (sociable, bonus) = (rng.random_range(-2.1..-1.8), rng.random_range(0.4..0.8));
    // These are the log odds of a friendship between two people of whom none, one or both smoke.
    let ties = [sociable, sociable - 3.0, sociable + bonus];
    let evidence = Vec::from_iter((0..people).map(|_| 0.7 * normal(rng)));
    // With the friendships summed out, the pairs care only how many people smoke.
    let of_pairs = |smoking: u64| -> f64 {
        let (yes, no) = (smoking as f64, people as f64 - smoking as f64);
        let counts = [0.5 * no * (no - 1.0), yes * no, 0.5 * yes * (yes - 1.0)];
        counts.into_iter().zip(ties).map(|(count, tie)| count * math::log_sum(0.0, tie)).sum()
    };
    let paths = |bias: f64, smoker: Option<usize>| {
        Paths::new(people, 2, |person, smoking, smokes| {
            let log = (bias + evidence[person]) * smokes as f64;
            (smokes == 1 || smoker != Some(person)).then_some((smoking + smokes as u64, log))
        })
    };
    let even = (of_pairs(0) - of_pairs(people as u64)) / people as f64;
    let bias = at_coexistence(rng, even - 1.0..even + 1.0, |bias| {
        let (paths, half) = (paths(bias, None), people as u64 / 2);
        share(|if_few| {
            paths.sum(|smoking| of_pairs(smoking) + if smoking < half { if_few } else { 0.0 }).log_z
        })
    });

    let sums = paths(bias, None).sum(of_pairs);
    let (smokes, mut chances) = (sums.ones(), sums.chances);
    let beside =
        Vec::from_iter((0..people).map(|smoker| paths(bias, Some(smoker)).sum(of_pairs).ones()));
    let mut tables = Tables::new(vec![2; people + pairs(people).count()]);
    (0..people).for_each(|person| tables.add([[person]], &[0.0, bias + evidence[person]]));
    let rule = [0.0, ties[0], 0.0, ties[1], 0.0, ties[1], 0.0, ties[2]];
    for (friendship, [i, j]) in (people..).zip(pairs(people)) {
        tables.add([[i, j, friendship]], &rule);
        let both = smokes[i] * beside[i][j];
        let one = smokes[i] + smokes[j] - 2.0 * both;
        let cases = [1.0 - one - both, one, both].into_iter().zip(ties);
        let friends: f64 = cases.map(|(chance, tie)| chance * Balance::Barker.rate(tie)).sum();
        chances.push(vec![1.0 - friends, friends]);
    }
    Ok(tables.with_chances(chances).log_z(sums.log_z))
}
