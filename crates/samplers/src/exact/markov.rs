//! The long-run behaviour of a finite Markov jump process.

/// For each state, the other states that it jumps to and the rates.
pub(super) type RateMatrix = Vec<Vec<(usize, f64)>>;

/// Most states of a closed class that is solved by elimination, whose cost is cubic.
const DIRECT_LIMIT: usize = 2000;
/// The budget of power iteration, in transitions visited.
const ITERATION_WORK: usize = 500_000_000;

/// Σ |inflow − outflow| / Σ outflow when the states have these weights.
pub(super) fn residual(rates: &RateMatrix, weights: &[f64]) -> f64 {
    let mut net = vec![0.0; weights.len()];
    let mut all = 0.0;
    for (from, row) in rates.iter().enumerate() {
        for &(to, rate) in row {
            let flow = weights[from] * rate;
            net[from] -= flow;
            net[to] += flow;
            all += flow;
        }
    }
    if all > 0.0 { net.iter().map(|net| net.abs()).sum::<f64>() / all } else { 0.0 }
}

/// The states of one closed class that a run from state 0 can end in, with their stationary
/// probabilities. Large classes are solved by iterating from `guess`.
pub(super) fn long_run_law(rates: &RateMatrix, guess: &[f64]) -> Vec<(usize, f64)> {
    let class = closed_class(rates);
    let mut places = vec![0; rates.len()];
    for (place, &state) in class.iter().enumerate() {
        places[state] = place;
    }
    let renumbered = |state: usize| rates[state].iter().map(|&(to, rate)| (places[to], rate));
    let within: RateMatrix = class.iter().map(|&state| renumbered(state).collect()).collect();
    let weights = if class.len() <= DIRECT_LIMIT {
        solve_by_elimination(&within)
    } else {
        solve_by_iteration(&within, class.iter().map(|&state| guess[state]).collect())
    };
    let total: f64 = weights.iter().sum();
    class.into_iter().zip(weights).map(|(state, weight)| (state, weight / total)).collect()
}

fn closed_class(rates: &RateMatrix) -> Vec<usize> {
    let mut reversed = vec![Vec::new(); rates.len()];
    for (from, row) in rates.iter().enumerate() {
        for &(to, rate) in row {
            reversed[to].push((from, rate));
        }
    }
    let mut anchor = 0;
    loop {
        let ((onward, _), (_, returns)) = (search(rates, anchor), search(&reversed, anchor));
        match onward.iter().rev().find(|&&state| !returns[state]) {
            Some(&no_way_back) => anchor = no_way_back,
            None => return onward,
        }
    }
}

/// The states that `start` leads to, in breadth-first order and as a mask.
fn search(rates: &RateMatrix, start: usize) -> (Vec<usize>, Vec<bool>) {
    let (mut order, mut seen) = (vec![start], vec![false; rates.len()]);
    seen[start] = true;
    let mut next = 0;
    while let Some(&state) = order.get(next) {
        let targets = rates[state].iter().map(|&(to, _)| to);
        order.extend(targets.filter(|&to| !std::mem::replace(&mut seen[to], true)));
        next += 1;
    }
    (order, seen)
}

/// Grassmann-Taksar-Heyman elimination: it never subtracts, so tiny probabilities stay accurate.
fn solve_by_elimination(rates: &RateMatrix) -> Vec<f64> {
    let size = rates.len();
    let mut matrix = vec![vec![0.0; size]; size];
    for (row, rates) in matrix.iter_mut().zip(rates) {
        rates.iter().for_each(|&(to, rate)| row[to] = rate);
    }
    for last in (1..size).rev() {
        let (kept, removed) = matrix.split_at_mut(last);
        let exits = &removed[0][..last];
        let exit_rate: f64 = exits.iter().sum();
        for row in kept.iter_mut().filter(|row| row[last] > 0.0) {
            row[last] /= exit_rate;
            let share = row[last];
            row.iter_mut().zip(exits).for_each(|(rate, exit)| *rate += share * exit);
        }
    }
    let mut weights = vec![1.0];
    for state in 1..size {
        weights.push(weights.iter().zip(&matrix).map(|(weight, row)| weight * row[state]).sum());
    }
    weights
}

/// Power iteration of the jump chain, made lazy so that it cannot cycle.
fn solve_by_iteration(rates: &RateMatrix, mut weights: Vec<f64>) -> Vec<f64> {
    let exits: Vec<f64> = rates.iter().map(|row| row.iter().map(|&(_, rate)| rate).sum()).collect();
    let transitions: usize = rates.iter().map(Vec::len).sum();
    for _ in 0..=ITERATION_WORK / transitions {
        let mut next: Vec<f64> = weights.iter().map(|weight| 0.5 * weight).collect();
        for (row, weight) in rates.iter().zip(&weights) {
            row.iter().for_each(|&(to, rate)| next[to] += 0.5 * weight * rate / exits[to]);
        }
        let change: f64 = next.iter().zip(&weights).map(|(a, b)| (a - b).abs()).sum();
        weights = next;
        if change < 1e-14 * weights.iter().sum::<f64>() {
            break;
        }
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_solvers_find_the_law_of_a_cycle() {
        let cycle = vec![vec![(1, 1.0)], vec![(2, 2.0)], vec![(0, 4.0)]];
        for weights in [solve_by_elimination(&cycle), solve_by_iteration(&cycle, vec![1.0; 3])] {
            assert!((weights[1] / weights[0] - 0.5).abs() < 1e-12);
            assert!((weights[2] / weights[0] - 0.25).abs() < 1e-12);
        }
    }
}
