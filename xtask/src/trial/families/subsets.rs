//! Point processes and facility location.

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::exact::Law;
use skewjump::models::dpp::Dpp;
use skewjump::models::facility::Facility;
use skewjump::ndarray::{Array2, Axis, concatenate};
use skewjump::rand::RngExt;
use skewjump::targets::{DppTarget, FacilityTarget};

use crate::trial::problem::{Problem, normal};

fn square(rng: &mut Stream, count: usize, side: f64) -> Array2<f64> {
    Array2::from_shape_simple_fn((count, 2), || side * rng.random::<f64>())
}

fn process(model: Dpp, means: Vec<f64>) -> Result<Problem> {
    Ok(Problem::new(DppTarget::new(model)).mean("size", means.iter().sum()).marginals(means))
}

pub fn points(rng: &mut Stream) -> Result<Problem> {
    let model = Dpp::from_points(square(rng, 100, 5.0).view(), 1.0)?;
    process(model.clone(), model.exact_inclusion()?)
}

/// The kernel of features whose lengths differ widely.
fn gram(rng: &mut Stream, items: usize, rank: usize, scale: f64) -> Array2<f64> {
    let mut features = Array2::from_shape_simple_fn((items, rank), || scale * normal(rng));
    features.rows_mut().into_iter().for_each(|mut row| row *= (0.7 * normal(rng)).exp());
    features.dot(&features.t())
}

pub fn low_rank(rng: &mut Stream) -> Result<Problem> {
    let model = Dpp::from_kernel(gram(rng, 100, 3, 10.0).view())?;
    process(model.clone(), model.exact_inclusion()?)
}

/// A kernel of rank 3 that was saved in single precision.
pub fn rounded(rng: &mut Stream) -> Result<Problem> {
    let kernel = gram(rng, 40, 3, 300.0);
    let saved = kernel.mapv(|entry| f64::from(entry as f32));
    process(Dpp::from_kernel(saved.view())?, Dpp::from_kernel(kernel.view())?.exact_inclusion()?)
}

/// Towns so far apart that no site serves another's users, which makes them independent.
fn towns(rng: &mut Stream, count: usize, sites: usize, users: usize, cost: f64) -> Result<Problem> {
    let (mut all_sites, mut all_users) = (Array2::zeros((0, 2)), Array2::zeros((0, 2)));
    let (mut means, mut log_z) = (Vec::new(), 0.0);
    for town in 0..count {
        let [own, served] =
            [sites, users].map(|count| square(rng, count, 3.0) + 100.0 * town as f64);
        let law = Law::of(&Facility::new(own.view(), served.view(), 0.3, cost)?)?;
        means.extend((0..sites).map(|site| law.mean(|open| f64::from(open[site]))));
        log_z += law.log_z();
        all_sites = concatenate![Axis(0), all_sites, own];
        all_users = concatenate![Axis(0), all_users, served];
    }
    let target = FacilityTarget::new(Facility::new(all_sites.view(), all_users.view(), 0.3, cost)?);
    Ok(Problem::new(target).log_z(log_z).mean("size", means.iter().sum()).marginals(means))
}

pub fn facilities(rng: &mut Stream) -> Result<Problem> {
    towns(rng, 1, 12, 40, 2.0)
}

/// Each town opens about one site, and a second or none is far less likely.
pub fn clusters(rng: &mut Stream) -> Result<Problem> {
    towns(rng, 6, 6, 60, 18.0)
}
