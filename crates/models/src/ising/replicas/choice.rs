//! Which kernel suits a model, and what its work costs.

use skewjump_core::BYTES;

use super::units::{MOST_SPINS, MOST_UNITS};
use crate::ising::dense::quantum_for;
use crate::ising::{Couplings, Ising};

/// The largest β · quantum · √degree at which sparse couplings may be rounded to 32-bit weights.
const ROUNDING_ALLOWED: f64 = 1e-5;
/// The largest divisor that is tried on the smallest coupling or field, in the search for a common unit.
const MOST_PARTS: u32 = 4;
/// How far from a multiple of the unit a value may be, in units: 0.3 is not quite 3 · 0.1.
const SLACK: f64 = 1e-12;
/// The nominal nanoseconds that a sweep of 32 replicas costs beyond its spins.
const SWEEP_COST: f64 = 300.0;
/// The highest mean degree for Houdayer's move. Above it, a cluster nearly always holds all the differing spins.
const LOW_DEGREE: f64 = 4.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kernel {
    /// For couplings that are small multiples of one unit, which are counted in bytes.
    Units,
    /// For any couplings, read from lists of neighbours.
    Weights,
    /// For any couplings, read from a full matrix.
    Tiles,
}

/// The costs of the moves of [`Replicas`](super::Replicas), in nominal nanoseconds per replica.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ReplicaCosts {
    /// One attempt of a sweep.
    pub attempt: f64,
    /// One offer of the mirror image.
    pub mirror: f64,
    /// One attempt at a pair of spins.
    pub pair: f64,
    /// Houdayer's move, per spin of its cluster, if the graph is sparse enough for that move.
    pub houdayer: Option<f64>,
    /// The typical error in an energy, where couplings are rounded.
    pub rounding: f64,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::ising) struct Choice {
    pub(super) kernel: Kernel,
    pub(super) quantum: f64,
    pub costs: ReplicaCosts,
}

impl Choice {
    /// The cheapest kernel for a model, or `None` if every kernel would round its couplings too much.
    pub fn new(model: &Ising) -> Option<Self> {
        Self::all(model).min_by(|a, b| a.costs.attempt.total_cmp(&b.costs.attempt))
    }

    pub(super) fn all(model: &Ising) -> impl Iterator<Item = Self> {
        let variables = model.variables() as f64;
        let degree = 2.0 * model.coupling_count as f64 / variables;
        let choice = |kernel: Kernel, quantum: f64, row: f64| {
            let pair = if kernel == Kernel::Tiles { variables } else { 4.0 * degree };
            let mirror = if model.symmetric && kernel != Kernel::Tiles { 0.03 } else { 0.2 };
            let costs = ReplicaCosts {
                attempt: (row + SWEEP_COST / variables) / BYTES as f64,
                rounding: 0.0,
                mirror: 15.0 + mirror * variables,
                pair: (250.0 + pair) / BYTES as f64,
                houdayer: (kernel != Kernel::Tiles && degree > 0.0 && degree <= LOW_DEGREE)
                    .then_some(6.0 + 3.0 * degree),
            };
            Self { kernel, quantum, costs }
        };
        let units = common_unit(model)
            .map(|(unit, weight)| choice(Kernel::Units, unit, 5.0 + 0.7 * weight / variables));
        let (quantum, tiles) = match &model.couplings {
            Couplings::Dense(dense) => {
                let tiles = choice(Kernel::Tiles, dense.quantum, 100.0 + 0.3 * variables);
                (Some((dense.quantum, true)), Some(tiles))
            }
            Couplings::Sparse(_) => (harmless_quantum(model), None),
        };
        let weights = quantum.map(|(quantum, is_exact)| {
            let mut weights = choice(Kernel::Weights, quantum, 35.0 + 1.7 * degree);
            let terms = variables + model.coupling_count as f64;
            weights.costs.rounding = if is_exact { 0.0 } else { 0.5 * quantum * terms.sqrt() };
            weights
        });
        [units, weights, tiles].into_iter().flatten()
    }
}

/// A unit of which every coupling and field is a small multiple, and the sum of all those multiples.
fn common_unit(model: &Ising) -> Option<(f64, f64)> {
    if 2 * model.coupling_count > MOST_UNITS * model.variables() || model.variables() > MOST_SPINS {
        return None;
    }
    let (mut smallest, mut widest, mut total) = (f64::INFINITY, 0.0_f64, 0.0);
    for variable in 0..model.variables() {
        let mut sum = 0.0;
        for_each_term(model, variable, |term| (smallest, sum) = (smallest.min(term), sum + term));
        (widest, total) = (widest.max(sum), total + sum);
    }
    if total == 0.0 {
        return Some((1.0, 0.0));
    }
    let units = (1..=MOST_PARTS).map(|parts| smallest / f64::from(parts));
    // A sweep's sums are kept in 32 bits.
    let mut small = units.filter(|unit| widest / unit <= MOST_UNITS as f64 && total / unit < 1e9);
    small.find(|&unit| are_multiples(model, unit)).map(|unit| (unit, total / unit))
}

/// The quantum at which sparse couplings fit 30 bits, and whether they are exact in it. `None` if rounding would harm.
fn harmless_quantum(model: &Ising) -> Option<(f64, bool)> {
    let (mut widest, mut most_terms) = (0.0_f64, 0_u32);
    for variable in 0..model.variables() {
        let (mut sum, mut terms) = (0.0, 0);
        for_each_term(model, variable, |term| (sum, terms) = (sum + term, terms + 1));
        (widest, most_terms) = (widest.max(sum), most_terms.max(terms));
    }
    // Each term may be rounded up by half a quantum.
    let quantum = quantum_for(widest * (1.0 + 1e-9 * f64::from(most_terms)));
    let is_slight = model.beta * quantum * f64::from(most_terms).sqrt() <= ROUNDING_ALLOWED;
    let is_exact = are_multiples(model, quantum);
    (is_slight || is_exact).then_some((quantum, is_exact))
}

fn are_multiples(model: &Ising, unit: f64) -> bool {
    (0..model.variables()).all(|variable| {
        let mut fit = true;
        for_each_term(model, variable, |term| {
            let multiple = (term / unit + 0.5) as i64 as f64;
            fit &= multiple > 0.0 && (term / unit - multiple).abs() <= SLACK;
        });
        fit
    })
}

/// Visits the absolute values of a variable's couplings, and of its field unless that is zero.
fn for_each_term(model: &Ising, variable: usize, mut visit: impl FnMut(f64)) {
    model.for_each_coupling(variable, |_, coupling| visit(coupling.abs()));
    Some(model.fields[variable].abs()).filter(|&field| field > 0.0).into_iter().for_each(visit);
}
