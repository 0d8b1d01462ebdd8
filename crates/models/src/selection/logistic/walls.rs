//! Rows that bound a coefficient on one side only, as an outlier does or a rare level with no events.
//!
//! The likelihood of such rows is a *wall*: steep at one place and flat beyond. A wall's mean curvature would hold the
//! guide close to it, though the posterior reaches as far as the prior does. So these rows get a quadratic that matches
//! the posterior's moments instead.

use super::problem::{Problem, log_chance};
use super::quadratic::Coefficients;

/// A row is far out from this standardised value on. A wall's rows must also be free to move by this in log odds.
const FAR: f64 = 4.0;
/// This many of a wall's rows may face the other way, if other columns explain them and the posterior stays wide.
const MOST_DISSENT: usize = 3;
/// The factor on the curvature that matches a wall's variance. It widens the match, since the tail is the prior's.
const DAMPING: f64 = 0.5;
/// The least curvature of a wall's quadratic, as a share of the precision from the prior and the other rows.
const LEAST_CURVATURE: f64 = 0.05;
/// The number of quadrature nodes on each side of the centre.
const NODES: i32 = 100;
/// The distance between quadrature nodes, in standard deviations.
const STEP: f64 = 0.08;

/// Looks for walls along every column and every rare level of a factor, and refits their rows in `terms`. `means` holds
/// the posterior means of the coefficients and of the rows' log odds.
pub(super) fn loosen(problem: &Problem, means: (&[f64], &[f64]), terms: &mut Coefficients) {
    let (coefficients, log_odds) = means;
    for unit in 0..problem.structure.units() - 1 {
        let columns = problem.structure.columns_of(unit);
        let (data, mut is_seen) = (&problem.columns[columns.clone()], vec![false; problem.rows()]);
        let mut tries = 2 * data.len() - 1;
        for row in 0..problem.rows() {
            let length = data.iter().map(|column| column[row].powi(2)).sum::<f64>().sqrt();
            if length < FAR || is_seen[row] || tries == 0 {
                continue;
            }
            // Among uncorrelated indicators, a row's own direction is that of its level.
            let direction = || data.iter().map(|column| column[row] / length);
            let mut places = Vec::new();
            problem.log_odds(columns.clone().zip(direction()), &mut places);
            is_seen.iter_mut().zip(&places).for_each(|(is_seen, place)| *is_seen |= *place >= FAR);
            let mean: f64 =
                coefficients[columns.clone()].iter().zip(direction()).map(|(a, b)| a * b).sum();
            let refitted =
                |dissent| refit(problem, (places.clone(), dissent), (mean, log_odds), terms);
            terms.bonuses[columns.start] +=
                [MOST_DISSENT, 0].into_iter().find_map(refitted).unwrap_or(0.0);
            tries -= 1;
        }
    }
}

/// If the rows' `places` along a direction show a wall, gives its rows new terms. Returns the log evidence that the new
/// terms miss.
fn refit(
    problem: &Problem,
    (mut places, most_dissent): (Vec<f64>, usize),
    (mean, log_odds): (f64, &[f64]),
    terms: &mut Coefficients,
) -> Option<f64> {
    let mut wall: Vec<usize> = (0..places.len()).filter(|&row| places[row].abs() >= FAR).collect();
    wall.sort_by(|&a, &b| places[b].abs().total_cmp(&places[a].abs()));
    let side = |row: usize| (places[row] > 0.0) == (problem.outcomes[row] == 1.0);
    let (farthest, mut counts) = (*wall.first()?, [0, 0]);
    let agree = wall.iter().take_while(|&&row| {
        counts[usize::from(side(row))] += 1;
        counts[0].min(counts[1]) <= most_dissent
    });
    wall.truncate(agree.count());

    // What the prior and the other rows say of the coefficient, with the intercept free to follow.
    let mut is_other = vec![true; places.len()];
    wall.iter().for_each(|&row| is_other[row] = false);
    let sum = |term: &dyn Fn(usize) -> f64| {
        (0..is_other.len()).filter(|&row| is_other[row]).map(term).sum::<f64>()
    };
    let centre =
        sum(&|row| terms.curvatures[row] * places[row]) / sum(&|row| terms.curvatures[row]);
    places.iter_mut().for_each(|place| *place -= centre);
    let without = |row: usize| log_odds[row] - mean * places[row];
    let precision = 1.0 + sum(&|row| terms.curvatures[row] * places[row].powi(2));
    let pull = sum(&|row| (terms.slopes[row] - terms.curvatures[row] * without(row)) * places[row]);
    let (middle, spread) = (pull / precision, precision.sqrt().recip());
    (spread * places[farthest].abs() >= FAR).then_some(())?;

    let nodes = (-NODES..NODES).map(|node| STEP * (f64::from(node) + 0.5));
    let log_weight = |node: f64| {
        let gain = |&row: &usize| {
            let at =
                |value: f64| log_chance(problem.outcomes[row], without(row) + value * places[row]);
            problem.weights[row] * (at(middle + spread * node) - at(0.0))
        };
        wall.iter().map(gain).sum::<f64>() - 0.5 * node * node
    };
    let logs: Vec<f64> = nodes.clone().map(log_weight).collect();
    let peak = logs.iter().copied().fold(f64::MIN, f64::max);
    let moment = |power| {
        let weighted = nodes.clone().zip(&logs);
        weighted.map(|(node, log)| node.powi(power) * (log - peak).exp()).sum::<f64>()
    };
    let (total, shift) = (moment(0), moment(1) / moment(0));
    let variance = (moment(2) / total - shift * shift).max(STEP * STEP);
    let is_open = variance.sqrt() > (2.0 * STEP).max(0.5 * FAR / (spread * places[farthest].abs()));
    (is_open || most_dissent == 0).then_some(())?;
    let curvature = precision * (DAMPING * (variance.recip() - 1.0)).max(LEAST_CURVATURE);
    let matched = middle + spread * shift;
    let slope = (precision + curvature) * matched - pull;

    let squares: f64 = wall.iter().map(|&row| problem.weights[row] * places[row].powi(2)).sum();
    for &row in &wall {
        let share = problem.weights[row] / squares;
        terms.curvatures[row] = share * curvature;
        terms.slopes[row] = share * (slope * places[row] + curvature * without(row));
    }
    let of_match = 0.5
        * ((precision + curvature) * matched * matched
            - pull * middle
            - (curvature / precision).ln_1p());
    Some(peak + (STEP * total / std::f64::consts::TAU.sqrt()).ln() - of_match)
}
