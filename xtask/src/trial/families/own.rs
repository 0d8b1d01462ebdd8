//! Users' own closures.

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::exact::Law;
use skewjump::groups::{Bits, Integers, Residues, Space};
use skewjump::rand::RngExt;
use skewjump::{Coordinates, Custom, Density, Model};

use crate::trial::problem::{Problem, log_sum, normal};

fn enumerated<M: Model<Space: Space<State: Coordinates>> + 'static>(model: M) -> Result<Problem> {
    let law = Law::of(&model)?;
    let coordinates = law.states()[0].to_coordinates().len();
    let means =
        (0..coordinates).map(|place| law.mean(|state| state.to_coordinates()[place] as f64));
    let log_density = law.mean(|state| model.log_density(state));
    Ok(Problem::new(Custom::new(model))
        .log_z(law.log_z())
        .mean("log_density", log_density)
        .marginals(means))
}

/// Forbidden values cut a circle in two, and the user names a start on one side.
pub fn gaps(rng: &mut Stream) -> Result<Problem> {
    let order = rng.random_range(6..12);
    let is_gap = |value: u32| value == 2 || value == order - 1;
    let logs: Vec<f64> = (0..order)
        .map(|value| if is_gap(value) { f64::NEG_INFINITY } else { 0.5 * normal(rng) })
        .collect();
    let log_density = move |x: &Vec<u32>| logs[x[0] as usize] + 0.2 * f64::from(x[0] == x[1]);
    enumerated(Density::new(Residues::new(2, order)?, log_density).starting_near(vec![0, 0]))
}

/// Exactly one of the first four bits is on, and the next three are all equal.
pub fn one_hot(rng: &mut Stream) -> Result<Problem> {
    let fields: Vec<f64> = (0..12).map(|_| 0.6 * normal(rng)).collect();
    let log_density = move |x: &Vec<bool>| match x[..4].iter().filter(|&&bit| bit).count() {
        1 if x[4] == x[5] && x[5] == x[6] => {
            fields.iter().zip(x).map(|(field, &bit)| field * f64::from(bit)).sum()
        }
        _ => f64::NEG_INFINITY,
    };
    enumerated(
        Density::new(Bits::new(12), log_density)
            .starting_near((0..12).map(|bit| bit == 0).collect()),
    )
}

/// Two modes on the integers, of which every ordinary start finds the nearer.
pub fn far_modes(rng: &mut Stream) -> Result<Problem> {
    let near = rng.random_range(15.0..40.0_f64);
    let (far, share) = (near + rng.random_range(40.0..300.0), rng.random_range(0.2..0.8_f64));
    let log_density = move |z: &Vec<i64>| {
        let [a, b] = [(near, 1.0 - share), (far, share)]
            .map(|(centre, share)| share.ln() - (z[0] as f64 - centre).powi(2) / 18.0);
        a.max(b) + (-(a - b).abs()).exp().ln_1p()
    };
    let target = Custom::new(Density::new(Integers::new(1), log_density));
    Ok(Problem::new(target).marginals([near + share * (far - near)]))
}

/// A mixture of two Poisson laws, one of which may be all at zero. The user names a start in the other.
pub fn counts(rng: &mut Stream) -> Result<Problem> {
    let named = rng.random_range(50.0..80.0_f64);
    let other = if rng.random() { 1e-9 } else { named * rng.random_range(3.0..6.0) };
    let log_density = move |z: &Vec<i64>| {
        let log_factorial: f64 = (1..=z[0]).map(|own| (own as f64).ln()).sum();
        let terms = [named, other].map(|mean| z[0] as f64 * mean.ln() - mean - log_factorial);
        if z[0] < 0 { f64::NEG_INFINITY } else { log_sum(terms.into_iter()) }
    };
    let model = Density::new(Integers::new(1), log_density).starting_near(vec![named as i64]);
    Ok(Problem::new(Custom::new(model)).marginals([0.5 * (named + other)]))
}

/// A large loss from an event that a run seldom or never sees.
pub fn rare_event(rng: &mut Stream) -> Result<Problem> {
    let (cost, ones) =
        (rng.random_range(1.5..2.5), |x: &Vec<bool>| x.iter().filter(|&&bit| bit).count());
    let model = Density::new(Bits::new(14), move |x| -cost * ones(x) as f64);
    let loss = move |x: &Vec<bool>| 1e5 * f64::from(ones(x) >= 9);
    let exact = Law::of(&model)?.mean(loss);
    Ok(Problem::new(Custom::new(model).statistic("loss", loss)).mean("loss", exact))
}

/// From warm to so cold that the ring keeps its colour.
pub fn potts(rng: &mut Stream) -> Result<Problem> {
    let (beta, field) = (rng.random_range(0.5..7.0), normal(rng));
    let log_density = move |x: &Vec<u32>| {
        let agreeing = (0..8).filter(|&site| x[site] == x[(site + 1) % 8]).count();
        beta * agreeing as f64 + field * f64::from(x[0] == 0)
    };
    enumerated(Density::new(Residues::new(8, 3)?, log_density))
}
