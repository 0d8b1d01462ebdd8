//! Problems from design, graph matching and regression.

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::groups::Permutations;
use skewjump::rand::RngExt;

use super::at_coexistence;
use crate::trial::families::selection::{blend, idle_columns, linear, noise};
use crate::trial::families::sums::{NEVER, Paths, pairs};
use crate::trial::problem::{Problem, log_factorial, log_sum, normal};
use crate::trial::renaming::{Closure, Tables};

/// Weighted ways to finish a Latin square, or the first rows of one, from its first row and column.
pub fn latin_square(rng: &mut Stream, rows: usize) -> Result<Problem> {
    let order = rows.max(4);
    let (width, cells) = (order - 1, (rows - 1) * (order - 1));
    let place = |cell: usize| [1 + cell / width, 1 + cell % width];
    let logs = Vec::from_iter((0..cells).map(|cell| {
        let log = |value| if place(cell).contains(&value) { NEVER } else { 0.8 * normal(rng) };
        Vec::from_iter((0..order).map(log))
    }));
    // The memory has a byte for the values in each column, and the lowest for those in this row.
    let paths = Paths::new(cells, order, |cell, used, value| {
        let (column, log) = (place(cell)[1], logs[cell][value]);
        let (used, marks) = (if column == 1 { used & !0xff } else { used }, 1 | 1 << (8 * column));
        (log > NEVER && used & marks << value == 0).then_some((used | marks << value, log))
    });
    let in_line = |&[i, j]: &[usize; 2]| (0..2).any(|axis| place(i)[axis] == place(j)[axis]);
    let mut tables = Tables::potts(cells, order, pairs(cells).filter(in_line), NEVER);
    (0..cells).for_each(|cell| tables.add([[cell]], &logs[cell]));
    let sums = paths.sum(|_| 0.0);
    Ok(tables.with_chances(sums.chances).log_z(sums.log_z))
}

/// Aligning two copies of a complete graph with labelled edges: each edge that is kept earns a reward.
pub fn alignment(rng: &mut Stream, nodes: usize) -> Result<Problem> {
    let edges = |fixed: usize| (fixed * fixed.saturating_sub(1) / 2) as f64;
    let log_count = |fixed: usize| {
        let terms = (0..=nodes - fixed).map(|k| (-1_f64).powi(k as i32) / log_factorial(k).exp());
        log_factorial(nodes) - log_factorial(fixed) + terms.sum::<f64>().ln()
    };
    // Log Z, and the probability of each number of fixed nodes.
    let law = |reward: f64| {
        let logs = (0..=nodes).map(|fixed| log_count(fixed) + reward * edges(fixed));
        let log_z = log_sum(logs.clone());
        (log_z, Vec::from_iter(logs.map(|log| (log - log_z).exp())))
    };
    let even = log_factorial(nodes) / edges(nodes);
    let reward = at_coexistence(rng, 0.8 * even..1.2 * even, |reward| {
        law(reward).1[nodes / 2..].iter().sum()
    });
    let (log_z, chances) = law(reward);
    let right = (0..=nodes).map(|fixed| fixed as f64 * chances[fixed]).sum::<f64>() / nodes as f64;
    let row = |node: usize| {
        let mut row = vec![(1.0 - right) / (nodes - 1) as f64; nodes];
        row[node] = right;
        row
    };
    let model = Closure::new(Permutations::all_swaps(nodes), move |x| {
        reward * edges(x.iter().enumerate().filter(|(node, image)| node == *image).count())
    });
    Ok(model.with_chances((0..nodes).map(row).collect()).log_z(log_z))
}

/// An orthogonal design with many like effects, which stand out only once most of them are in.
pub fn many_effects(rng: &mut Stream, count: usize) -> Result<Problem> {
    let (rows, active) = (count + 40, count * 3 / 10);
    let first = noise(rng, rows);
    let mut columns = idle_columns(rng, vec![first], count + 1);
    // The last direction is the part of the noise that no column explains.
    let mut sizes = noise(rng, count);
    sizes.push(((rows - count) as f64).sqrt());
    let factors = Vec::from_iter((0..active).map(|_| rng.random_range(0.9..1.1)));
    let effects = |strength: f64| {
        let strong = factors.iter().map(|factor| factor * strength);
        Vec::from_iter(strong.chain(sizes[active..].iter().copied()))
    };
    let sums = |strength: f64| {
        let squares = Vec::from_iter(effects(strength).iter().map(|effect| effect * effect));
        let total: f64 = squares.iter().sum();
        let gains = Vec::from_iter(squares[..count].iter().map(|square| square / total));
        let paths = Paths::of_totals(&vec![1; count], &gains);
        paths.select(rows, gains.iter().sum(), |size| (size as usize, 0.0))
    };
    let strength = at_coexistence(rng, 3.0..7.0, |strength| {
        sums(strength).ones()[..active].iter().sum::<f64>() / active as f64
    });
    let (sums, response) = (sums(strength), blend(rng, &columns, &effects(strength), 0.0));
    columns.pop();
    Ok(linear(columns, response, sums.ones())?.log_z(sums.log_z))
}
