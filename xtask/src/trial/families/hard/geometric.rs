//! Arrangements that can change only all round a ring, and points that exclude each other.

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::models::facility::Facility;
use skewjump::ndarray::Array2;
use skewjump::rand::RngExt;

use super::log_odds;
use crate::trial::families::selection::noise;
use crate::trial::families::sums::{NEVER, Paths};
use crate::trial::families::{lattices, matchings, subsets};
use crate::trial::problem::{Problem, normal};

/// Sites along a ring road. Every third is open, in any of three layouts.
pub fn ring_road(rng: &mut Stream, sites: usize) -> Result<Problem> {
    const DECAY: f64 = 0.05;
    const USERS_A_SITE: usize = 4;
    let (users, radius) = (USERS_A_SITE * sites, sites as f64 / TAU);
    let scale = rng.random_range(0.8..1.1);
    let weights = Vec::from_iter((0..users).map(|_| scale * (65.0 + 3.0 * normal(rng))));
    let (cost, along) = (54.0 * scale, |user: usize| (user as f64 + 0.5) / USERS_A_SITE as f64);
    // The users between two open sites go to the nearer. The second may be a lap ahead.
    let served = |from: u64, to: u64| -> f64 {
        let utility = |user: usize| {
            let arc = (along(user) - from as f64).min(to as f64 - along(user));
            let chord = 2.0 * radius * (PI * arc / sites as f64).sin();
            weights[user % users] * (-DECAY * chord * chord).exp()
        };
        (USERS_A_SITE * from as usize..USERS_A_SITE * to as usize).map(utility).sum::<f64>() - cost
    };
    // The memory holds the first and the latest open site, each counted from 1.
    let paths = Paths::new(sites, 2, |site, memory, open| {
        let (first, latest, site) = (memory >> 32, memory & 0xffff_ffff, site as u64);
        Some(match (open, first) {
            (0, _) => (memory, 0.0),
            (_, 0) => ((site + 1) << 32 | (site + 1), 0.0),
            _ => (first << 32 | (site + 1), served(latest - 1, site)),
        })
    });
    let sums = paths.sum(|memory| match memory >> 32 {
        0 => 0.0,
        first => served((memory & 0xffff_ffff) - 1, first - 1 + sites as u64),
    });
    let points = |count: usize, along: &dyn Fn(usize) -> f64| {
        Array2::from_shape_fn((count, 2), |(point, axis)| {
            radius * (along(point) / radius - 0.5 * PI * axis as f64).cos()
        })
    };
    let [sites, users] = [points(sites, &|site| site as f64), points(users, &along)];
    let model = Facility::new(sites.view(), users.view(), DECAY, cost)?;
    Ok(subsets::weighted_sites(model, weights, sums.ones()).log_z(sums.log_z))
}

/// An odd number of rows on a ring, all of which take their own column, or all the next but one.
pub fn ring_matching(rng: &mut Stream, size: usize) -> Result<Problem> {
    let mut gains = noise(rng, size);
    let lift = (log_odds(rng) - gains.iter().sum::<f64>()) / size as f64;
    gains.iter_mut().for_each(|gain| *gain += lift);
    matchings::problem(size, |row, column| match (column + size - row) % size {
        0 => 0.0,
        1 => -15.0,
        2 => gains[row],
        _ => NEVER,
    })
}

/// Triples of near duplicates of high quality, so that a subset nearly always has one of each.
pub fn duplicates(rng: &mut Stream, items: usize) -> Result<Problem> {
    let topics = Array2::from_shape_simple_fn((items / 3, items), || normal(rng));
    let qualities = Vec::from_iter((0..items).map(|_| rng.random_range(2.5..5.0_f64).exp()));
    let features = Array2::from_shape_fn((items, items), |(item, axis)| {
        qualities[item] * (topics[[item / 3, axis]] + 1e-4 * normal(rng)) / (items as f64).sqrt()
    });
    let kernel = features.dot(&features.t());
    subsets::process(kernel.clone(), &kernel)
}

/// A torus on which the sectors with a whole turn of flux hold a few percent of the mass.
pub fn topology(rng: &mut Stream, side: usize) -> Result<Problem> {
    lattices::torus(side, (side * side).min(24) as u32, rng.random_range(6.0..9.0))
}
