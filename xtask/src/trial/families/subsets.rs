//! Point processes and facility location.

use anyhow::Result;
use skewjump::Model;
use skewjump::core::Stream;
use skewjump::exact::Law;
use skewjump::groups::{Bits, Space};
use skewjump::models::dpp::Dpp;
use skewjump::models::facility::Facility;
use skewjump::ndarray::{Array2, Axis, concatenate};
use skewjump::rand::RngExt;
use skewjump::targets::{DppTarget, FacilityTarget};

use crate::trial::problem::{Problem, normal};
use crate::trial::renaming::reordered;

fn square(rng: &mut Stream, count: usize, side: f64) -> Array2<f64> {
    Array2::from_shape_simple_fn((count, 2), || side * rng.random::<f64>())
}

/// The process of a kernel, with the answers of one that may be more precise.
pub fn process(kernel: Array2<f64>, precise: &Array2<f64>) -> Result<Problem> {
    Ok(reordered(Dpp::from_kernel(precise.view())?.exact_inclusion()?, move |items| {
        let kernel = kernel.select(Axis(0), items).select(Axis(1), items);
        Ok(DppTarget::new(Dpp::from_kernel(kernel.view())?))
    }))
}

fn of_points(points: &Array2<f64>, items: &[usize]) -> Result<DppTarget> {
    Ok(DppTarget::new(Dpp::from_points(points.select(Axis(0), items).view(), 1.0)?))
}

pub fn points(rng: &mut Stream) -> Result<Problem> {
    let points = square(rng, 100, 5.0);
    let means = Dpp::from_points(points.view(), 1.0)?.exact_inclusion()?;
    Ok(reordered(means, move |items| of_points(&points, items)))
}

/// The kernel of features whose lengths differ widely.
fn gram(rng: &mut Stream, items: usize, rank: usize, scale: f64) -> Array2<f64> {
    let mut features = Array2::from_shape_simple_fn((items, rank), || scale * normal(rng));
    features.rows_mut().into_iter().for_each(|mut row| row *= (0.7 * normal(rng)).exp());
    features.dot(&features.t())
}

pub fn low_rank(rng: &mut Stream) -> Result<Problem> {
    let kernel = gram(rng, 100, 3, 10.0);
    process(kernel.clone(), &kernel)
}

/// A kernel of rank 3 that was saved in single precision.
pub fn rounded(rng: &mut Stream) -> Result<Problem> {
    let kernel = gram(rng, 40, 3, 300.0);
    let saved = kernel.mapv(|entry| f64::from(entry as f32));
    process(saved, &kernel)
}

pub fn features(rng: &mut Stream) -> Result<Problem> {
    let features = Array2::from_shape_simple_fn((14, 5), || 0.7 * normal(rng));
    let formed = Dpp::from_kernel(features.dot(&features.t()).view())?;
    let law = Law::of(&formed)?;
    let log_density = law.mean(|state| formed.log_density(state));
    let means = (0..14).map(|item| law.mean(|state| f64::from(state[item]))).collect();
    let problem = reordered(means, move |items| {
        Ok(DppTarget::new(Dpp::from_features(features.select(Axis(0), items).view())?))
    });
    Ok(problem.mean("log_density", log_density).log_z(law.log_z()))
}

/// The sums over the subsets of each size of a small model.
struct BySize {
    /// Of the probability.
    masses: Vec<f64>,
    /// Of that times each bit, and then times the log density.
    moments: Vec<Vec<f64>>,
}

impl BySize {
    fn of(model: &impl Model<Space = Bits>) -> Result<Self> {
        let (law, items) = (Law::of(model)?, model.space().generators());
        let mut sums =
            Self { masses: vec![0.0; items + 1], moments: vec![vec![0.0; items + 1]; items + 1] };
        for (state, probability) in law.states().iter().zip(law.probabilities()) {
            let size = state.iter().filter(|&&is_in| is_in).count();
            let values =
                state.iter().map(|&is_in| f64::from(is_in)).chain([model.log_density(state)]);
            sums.masses[size] += probability;
            sums.moments[size]
                .iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += probability * value);
        }
        Ok(sums)
    }
}

/// Independent parts, given their total size: the mean of each bit, and of the log density.
fn conditioned(parts: &[BySize], size: usize) -> (Vec<f64>, f64) {
    let masses_without = |left_out: usize| {
        let others = parts.iter().enumerate().filter(|&(place, _)| place != left_out);
        others.fold(vec![1.0], |sums, (_, part)| {
            let terms = |total: usize| {
                let masses = part.masses.iter().enumerate().take(total + 1);
                masses
                    .filter_map(|(count, mass)| Some(mass * sums.get(total - count)?))
                    .sum::<f64>()
            };
            // Scaled, since a product of many small probabilities would vanish.
            let next: Vec<f64> = (0..=size).map(terms).collect();
            let peak = next.iter().copied().fold(0.0, f64::max);
            next.into_iter().map(|mass| mass / peak).collect()
        })
    };
    let (mut means, mut log_density) = (Vec::new(), 0.0);
    for (place, part) in parts.iter().enumerate() {
        let others = masses_without(place);
        let given = |value: &dyn Fn(usize) -> f64| {
            let sizes = 0..part.masses.len().min(size + 1);
            sizes.map(|count| value(count) * others.get(size - count).unwrap_or(&0.0)).sum::<f64>()
        };
        let total = given(&|count| part.masses[count]);
        means.extend(
            (0..part.masses.len()).map(|at| given(&|count| part.moments[count][at]) / total),
        );
        log_density += means.pop().unwrap_or(0.0);
    }
    (means, log_density)
}

/// Clumps of points that lie far apart.
fn clumps(rng: &mut Stream, count: usize, size: usize) -> Result<Problem> {
    let (mut all, mut parts) = (Array2::zeros((0, 2)), Vec::new());
    for clump in 0..count {
        let side = rng.random_range(0.5..3.0);
        let points = square(rng, 8, side) + 20.0 * clump as f64;
        parts.push(BySize::of(&Dpp::from_points(points.view(), 1.0)?)?);
        all = concatenate![Axis(0), all, points];
    }
    let (means, log_density) = conditioned(&parts, size);
    let problem = reordered(means, move |items| Ok(of_points(&all, items)?.with_size(size)?));
    Ok(problem.mean("log_density", log_density))
}

pub fn fixed_size(rng: &mut Stream) -> Result<Problem> {
    clumps(rng, 10, 25)
}

/// Too few of too many items for the eigenvectors to pay.
pub fn fixed_size_by_swaps(rng: &mut Stream) -> Result<Problem> {
    clumps(rng, 150, 3)
}

/// Towns so far apart that no site serves another's users, which makes them independent.
fn far_towns(
    rng: &mut Stream,
    count: usize,
    [sites, users]: [usize; 2],
    cost: f64,
) -> Result<(Facility, Vec<Facility>)> {
    let (mut all_sites, mut all_users, mut towns) =
        (Array2::zeros((0, 2)), Array2::zeros((0, 2)), Vec::new());
    for town in 0..count {
        let [local_sites, served] =
            [sites, users].map(|count| square(rng, count, 3.0) + 100.0 * town as f64);
        towns.push(Facility::new(local_sites.view(), served.view(), 0.3, cost)?);
        all_sites = concatenate![Axis(0), all_sites, local_sites];
        all_users = concatenate![Axis(0), all_users, served];
    }
    Ok((Facility::new(all_sites.view(), all_users.view(), 0.3, cost)?, towns))
}

/// The same sites, users and costs, with the sites in this order.
fn arranged(model: &Facility, sites: &[usize]) -> Result<Facility> {
    let sites = model.sites().select(Axis(0), sites);
    Ok(Facility::new(sites.view(), model.users(), model.decay(), model.cost())?)
}

/// Sites for users of these weights, which are open with these probabilities.
pub fn weighted_sites(model: Facility, weights: Vec<f64>, means: Vec<f64>) -> Problem {
    reordered(means, move |sites| {
        Ok(FacilityTarget::new(arranged(&model, sites)?.with_weights(&weights)?))
    })
}

/// The probability that each site is open, and log Z.
fn independent(towns: &[Facility]) -> Result<(Vec<f64>, f64)> {
    let (mut means, mut log_z) = (Vec::new(), 0.0);
    for town in towns {
        let law = Law::of(town)?;
        means.extend((0..town.sites().nrows()).map(|site| law.mean(|open| f64::from(open[site]))));
        log_z += law.log_z();
    }
    Ok((means, log_z))
}

fn towns(rng: &mut Stream, count: usize, sites: usize, users: usize, cost: f64) -> Result<Problem> {
    let (whole, towns) = far_towns(rng, count, [sites, users], cost)?;
    let (means, log_z) = independent(&towns)?;
    Ok(weighted_sites(whole, vec![1.0; count * users], means).log_z(log_z))
}

/// Users of very different weights, a capacity, and a site that must be open.
pub fn demand(rng: &mut Stream) -> Result<Problem> {
    let weights: Vec<f64> = (0..40).map(|_| normal(rng).exp()).collect();
    let (model, open) = (far_towns(rng, 1, [12, 40], 3.0)?.0, rng.random_range(0..12));
    let build = move |sites: &[usize]| -> Result<Facility> {
        let model = arranged(&model, sites)?.with_weights(&weights)?.with_capacity(15, 0.3)?;
        Ok(model.with_open(sites.iter().position(|&site| site == open))?)
    };
    let (means, log_z) = independent(&[build(&Vec::from_iter(0..12))?])?;
    Ok(reordered(means, move |sites| Ok(FacilityTarget::new(build(sites)?))).log_z(log_z))
}

/// Which towns get a second site, or none, is in doubt.
pub fn fixed_clusters(rng: &mut Stream) -> Result<Problem> {
    let (whole, towns) = far_towns(rng, 6, [6, 60], 0.0)?;
    let parts = towns.iter().map(BySize::of).collect::<Result<Vec<_>>>()?;
    let size = rng.random_range(4..=9);
    let (means, log_density) = conditioned(&parts, size);
    let problem = reordered(means, move |sites| {
        Ok(FacilityTarget::new(arranged(&whole, sites)?).with_size(size)?)
    });
    Ok(problem.mean("log_density", log_density))
}

pub fn facilities(rng: &mut Stream) -> Result<Problem> {
    towns(rng, 1, 12, 40, 2.0)
}

/// Each town opens about one site, and a second or none is far less likely.
pub fn clusters(rng: &mut Stream) -> Result<Problem> {
    towns(rng, 6, 6, 60, 18.0)
}
