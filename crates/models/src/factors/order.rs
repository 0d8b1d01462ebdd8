//! The search for an order in which every variable can be eliminated.

use skewjump_core::rand::RngExt;
use skewjump_core::stream;

use super::Factors;
use super::graph::{Graph, Order};

/// The most times that a first order may exceed the limit on cells, and still be worth trying to improve.
const REACH: f64 = 64.0;
/// The search may look at one pair of variables for every so many cells that it could save.
const CELLS_PER_PAIR: f64 = 16.0;
/// The number of cells per variable at which an order is good enough to end the search.
const CHEAP: f64 = 64.0;
/// The number of variables in the first part that is tried alone. Most wide models show it in a small part.
const FIRST_PART: usize = 1024;
/// The factor by which each part that is tried is larger than the one before.
const GROWTH: usize = 4;

/// The free variables in an order that takes at most `most` cells and keeps at most `most_stored`.
pub(super) fn find(factors: &Factors, most: f64, most_stored: f64) -> Option<Vec<u32>> {
    let region = breadth_first(factors);
    let parts = std::iter::successors(Some(FIRST_PART), |part| Some(part * GROWTH));
    for part in parts.take_while(|part| 2 * part < region.len()) {
        first_order(&Graph::new(factors, &region[..part]), &region[..part], most)?;
    }
    let graph = Graph::new(factors, &region);
    let (mut best, mut work, mut rng) =
        (first_order(&graph, &region, REACH * most)?, 0, stream(0, 0));
    while best.cells > CHEAP * region.len() as f64
        && CELLS_PER_PAIR * (work as f64) < best.cells.min(most)
    {
        let (mut trial, spread) = (graph.clone(), rng.random_range(0.05..0.8));
        let jitter = || 1.0 + spread * rng.random::<f64>();
        best = trial.greedily([best.cells; 2], jitter, &[]).unwrap_or(best);
        work += trial.work;
    }
    let fits = best.cells <= most && best.stored <= most_stored;
    fits.then(|| best.places.iter().map(|&place| region[place as usize]).collect())
}

/// The best of three orders: by distance from one end and by number, which both suit strips, and greedy.
fn first_order(graph: &Graph, region: &[u32], most: f64) -> Option<Order> {
    let places = 0..region.len() as u32;
    let mut by_number: Vec<u32> = places.clone().collect();
    by_number.sort_by_key(|&place| region[place as usize]);
    let mut best: Option<Order> = None;
    for attempt in 0..3 {
        let most = best.as_ref().map_or(most, |best| best.cells);
        let order = match attempt {
            _ if best.is_some() && most <= CHEAP * region.len() as f64 => break,
            0 => graph.clone().follow(places.clone().rev(), most),
            1 => graph.clone().follow(by_number.iter().copied(), most),
            _ => graph.clone().greedily([most; 2], || 1.0, &[]),
        };
        best = order.filter(|order| order.cells <= most).or(best);
    }
    best
}

/// The free variables, by component and by distance from the component's first.
fn breadth_first(factors: &Factors) -> Vec<u32> {
    let (mut is_listed, mut listed) = (vec![false; factors.sizes.len()], Vec::new());
    let mut list = |variable: usize, listed: &mut Vec<u32>| {
        if !std::mem::replace(&mut is_listed[variable], true) {
            listed.push(variable as u32);
        }
    };
    for root in factors.free_variables() {
        let mut next = listed.len();
        list(root, &mut listed);
        while let Some(&variable) = listed.get(next) {
            factors.neighbours(variable as usize).for_each(|other| list(other, &mut listed));
            next += 1;
        }
    }
    listed
}
