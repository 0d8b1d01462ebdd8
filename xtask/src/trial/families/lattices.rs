//! Lattice Gaussians and gauge theories.

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::models::gauge::Gauge;
use skewjump::models::lattice::LatticeGaussian;
use skewjump::ndarray::{Array2, indices};
use skewjump::rand::RngExt;
use skewjump::targets::GaugeTarget;

use crate::trial::problem::{Problem, normal};
use crate::trial::renaming::lattice;

/// From so narrow that two or three points hold the mass, to a few steps wide.
pub fn skewed(rng: &mut Stream) -> Result<Problem> {
    let basis = Array2::from_shape_fn((3, 3), |(row, axis)| match row.cmp(&axis) {
        std::cmp::Ordering::Less => 0.0,
        std::cmp::Ordering::Equal => rng.random_range(1.0..2.0),
        std::cmp::Ordering::Greater => rng.random_range(-1.5..1.5),
    });
    let (center, width) = ([(); 3].map(|()| normal(rng)), rng.random_range(-0.7..1.2_f64).exp());
    let model = LatticeGaussian::new(basis.view(), Some(&center), width)?;
    let mut sums = [0.0; 5];
    for (a, b, c) in indices((81, 61, 41)) {
        let point = [a as i64 - 40, b as i64 - 30, c as i64 - 20];
        let norm = model.squared_norm(&point);
        let weight = (-PI * norm / (width * width)).exp();
        let values = [1.0, norm].into_iter().chain(point.map(|coordinate| coordinate as f64));
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
    }
    let [_, norm, means @ ..] = sums.map(|sum| sum / sums[0]);
    Ok(lattice(basis, center.into(), width, means.into()).mean("squared_norm", norm))
}

/// On a torus the fluxes are independent but for adding up to zero, which a sum over characters
/// imposes.
pub fn torus(side: usize, order: u32, beta: f64) -> Result<Problem> {
    let angle = |turns: u32| TAU * f64::from(turns % order) / f64::from(order);
    let transform = |character: u32, power: i32| -> f64 {
        let term = |flux| {
            let cosine = angle(flux).cos();
            cosine.powi(power) * (beta * (cosine - 1.0)).exp() * angle(character * flux).cos()
        };
        (0..order).map(term).sum()
    };
    let squares = (side * side) as i32;
    let sum = |power| {
        (0..order)
            .map(|character| {
                transform(character, 0).powi(squares - 1) * transform(character, power)
            })
            .sum::<f64>()
    };
    let target = GaugeTarget::new(Gauge::periodic(&[side, side], order, beta)?);
    let log_z = sum(0).ln() + f64::from(squares) * f64::from(order).ln();
    Ok(Problem::as_written(target).log_z(log_z).mean("plaquette", sum(1) / sum(0)))
}

/// Excitations are born in pairs, and seldom.
pub fn cold_gauge(rng: &mut Stream) -> Result<Problem> {
    torus(6, 2, rng.random_range(2.5..3.5))
}

/// Sectors that no chain leaves hold next to no mass.
pub fn sectors(rng: &mut Stream) -> Result<Problem> {
    torus(4, 53, rng.random_range(9.0..12.0))
}
