//! The move of a whole group, for columns that help only together.
//!
//! A group is a factor, a unit with the units that it needs, or a column with the columns that explain it. The choice
//! of a group never depends on which of its units are in. If the group is not full, the move proposes to fill it. If it
//! is full, the move empties it and proposes what one Gibbs pass brings back.

use skewjump_core::groups::Move;
use skewjump_core::math::log_sum;
use skewjump_core::{Balance, Choices, Cursor, Updated};

use super::design::Design;
use super::{Selection, SelectionCursor};
use crate::schur::{DEPENDENT, Gram, Schur};

/// Up to this many columns, all of them are searched for those that explain a given column.
const FEW_COLUMNS: usize = 256;
/// Among many columns, only this many are searched: those most correlated with the column to explain.
const NEAREST: usize = 64;
/// The most columns that forward selection adds to explain one column.
const MOST_EXPLAINING: usize = 24;
/// Forward selection stops once the residual is below this share of the column's squared length.
const EXPLAINED: f64 = 1e-6;

/// Roughly the cost of one group move, in nanoseconds.
pub(super) fn usual_cost(model: &Selection) -> f64 {
    search_cost(model) + 2.0 * model.costs_hint()
}

fn search_cost(model: &Selection) -> f64 {
    let (columns, rows) = (model.columns() as f64, model.rows() as f64);
    let steps = columns.min(MOST_EXPLAINING as f64);
    match model.columns() <= FEW_COLUMNS {
        true => steps * (250.0 + 5.0 * columns),
        false => 10.0 * columns + 0.15 * rows * (columns + steps * NEAREST as f64),
    }
}

impl SelectionCursor<'_> {
    pub(super) fn move_group(
        &mut self,
        power: f64,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> Updated {
        let (model, factors) = (self.model, &self.model.structure.factors);
        let (mut group, mut cost) = match !factors.is_empty() && choices.chance(0.5) {
            true => (factors[choices.uniform(factors.len())].clone(), 0.0),
            false => (group_of(model, choices.uniform(model.columns())), search_cost(model)),
        };
        // A unit that is needed by an included unit outside the group must stay, so it is dropped from the group.
        for place in (0..group.len()).rev() {
            let mut children = model.structure.children[group[place]].iter();
            if children.any(|child| self.state()[*child] && !group.contains(child)) {
                group.remove(place);
            }
        }
        if group.len() < 2 {
            return Updated::new(false).costing(cost);
        }
        let (mut offer, before) = (Offer { cursor: self.clone(), power, flips: 0.0 }, self.state());
        let here = offer.log_density();
        let taken = if group.iter().all(|&column| before[column]) {
            let log_chance = offer.thin(&group, |_, chance| choices.chance(chance));
            let is_thinner = offer.cursor.state() != before;
            let is_taken =
                is_thinner && choices.chance((offer.log_density() - here - log_chance).exp());
            is_taken.then(|| offer.cursor.clone())
        } else {
            // The density ratio is tested first, which spares most attempts the Gibbs pass of the reverse move.
            let gain =
                if offer.fill(&group) { offer.log_density() - here } else { f64::NEG_INFINITY };
            choices.chance(gain.exp()).then(|| offer.cursor.clone()).filter(|_| {
                let log_chance = offer.thin(&group, |column, _| before[column]);
                choices.chance((gain.max(0.0) + log_chance).exp())
            })
        };
        cost += (1.0 + offer.flips) * offer.cursor.flip_cost();
        let Some(taken) = taken else { return Updated::new(false).costing(cost) };
        let changed = group.into_iter().filter(|&column| taken.state()[column] != before[column]);
        applied.extend(changed.map(Move::forward));
        *self = taken;
        Updated::new(true).costing(cost)
    }
}

/// A copy of the chain's cursor, under the chain's power.
struct Offer<'a> {
    cursor: SelectionCursor<'a>,
    power: f64,
    flips: f64,
}

impl Offer<'_> {
    fn log_density(&self) -> f64 {
        self.power * self.cursor.log_density() + (1.0 - self.power) * self.cursor.log_reference()
    }

    fn log_ratio(&mut self, column: usize) -> f64 {
        let step = Move::forward(column);
        match self.cursor.log_ratio(step) {
            f64::NEG_INFINITY => f64::NEG_INFINITY,
            ratio => {
                self.power * ratio + (1.0 - self.power) * self.cursor.log_reference_ratio(step)
            }
        }
    }

    fn flip(&mut self, column: usize) {
        self.cursor.apply(Move::forward(column));
        self.flips += 1.0;
    }

    /// Adds every missing unit of the group. Returns false if the full group is forbidden.
    fn fill(&mut self, group: &[usize]) -> bool {
        for &column in group {
            if !self.cursor.state()[column] {
                if self.log_ratio(column) == f64::NEG_INFINITY {
                    return false;
                }
                self.flip(column);
            }
        }
        true
    }

    /// Empties a full group, and then asks of each column, with its conditional probability, whether
    /// it joins. Returns the log of the probability of the answers.
    fn thin(&mut self, group: &[usize], mut joins: impl FnMut(usize, f64) -> bool) -> f64 {
        group.iter().rev().for_each(|&column| self.flip(column));
        let mut log_chance = 0.0;
        for &column in group {
            let ratio = self.log_ratio(column);
            let is_in = joins(column, Balance::Barker.rate(ratio));
            let against = if is_in { -ratio } else { ratio };
            log_chance -= log_sum(0.0, against);
            if is_in {
                self.flip(column);
            }
        }
        log_chance
    }
}

/// The free units of a column and of those that explain it, by forward selection and then backward elimination.
fn group_of(model: &Selection, column: usize) -> Vec<usize> {
    let pool = Pool::around(&model.design, model.columns(), column);
    let target = pool.items.binary_search(&column).expect("a column is nearest to itself");
    let (mut schur, _) = Schur::unchecked(&pool, &[], Some(target));
    let (rows, floor) = (model.rows() as f64, EXPLAINED * pool.diagonal[target]);
    // A column must add this to twice the log likelihood: BIC's penalty, plus one for being the best of many.
    let price = rows.ln() + 2.0 * (model.columns() as f64).ln();
    let score = |residual: f64, size: usize| -rows * residual.max(floor).ln() - price * size as f64;
    let (mut best_score, mut best_size) = (score(schur.residuals[target], 0), 0);
    // The first few of many parts explain little, so the search does not stop at a poor step.
    while schur.chosen().len() < MOST_EXPLAINING.min(model.rows() / 2)
        && schur.residuals[target] > floor
    {
        let is_free = |&item: &usize| {
            item != target && schur.place(item).is_none() && schur.residuals[item] > DEPENDENT
        };
        let gains = (0..pool.items.len()).filter(is_free);
        let gains =
            gains.map(|item| (schur.covariances[item].powi(2) / schur.residuals[item], item));
        let Some((_, item)) = gains.max_by(|(a, _), (b, _)| a.total_cmp(b)) else { break };
        schur.toggle(&pool, item);
        let reached = score(schur.residuals[target], schur.chosen().len());
        if reached > best_score {
            (best_score, best_size) = (reached, schur.chosen().len());
        }
    }
    let (mut schur, _) = Schur::unchecked(&pool, &schur.chosen()[..best_size], Some(target));
    for place in (0..best_size).rev() {
        let (residual, loss) =
            (schur.residuals[target], schur.coefficients[place].powi(2) / schur.precisions[place]);
        if score(residual + loss, 0) > score(residual, 1) {
            schur.toggle(&pool, schur.chosen()[place]);
        }
    }
    let members = schur.chosen().iter().map(|&item| pool.items[item]).chain([column]);
    let mut units: Vec<usize> = members.collect();
    if !model.structure.is_plain {
        units = model.structure.with_ancestors(units);
    }
    units.retain(|&unit| !model.structure.is_forced(unit));
    units
}

/// The inner products among some columns.
struct Pool<'a> {
    design: &'a Design,
    /// The columns of the pool, in rising order.
    items: Vec<usize>,
    diagonal: Vec<f64>,
}

impl<'a> Pool<'a> {
    fn around(design: &'a Design, columns: usize, column: usize) -> Self {
        let mut items: Vec<usize> = (0..columns).collect();
        if columns > FEW_COLUMNS {
            let mut products = vec![0.0; columns + 1];
            design.column(column, &mut products);
            products[column] = f64::INFINITY;
            let nearer = |a: &usize, b: &usize| products[*b].abs().total_cmp(&products[*a].abs());
            items.select_nth_unstable_by(NEAREST, |a, b| nearer(a, b).then(a.cmp(b)));
            items.truncate(NEAREST);
            items.sort_unstable();
        }
        let diagonal = items.iter().map(|&item| design.diagonal()[item]).collect();
        Self { design, items, diagonal }
    }
}

impl Gram for Pool<'_> {
    fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    fn entry(&self, i: usize, j: usize) -> f64 {
        self.design.entry(self.items[i], self.items[j])
    }

    fn column(&self, j: usize, out: &mut [f64]) {
        if self.items.len() + 1 < self.design.diagonal().len() {
            return out.iter_mut().enumerate().for_each(|(i, value)| *value = self.entry(j, i));
        }
        // A whole column is remembered, and single entries are not.
        let mut whole = vec![0.0; out.len() + 1];
        self.design.column(j, &mut whole);
        out.copy_from_slice(&whole[..out.len()]);
    }

    fn least_residual(&self, item: usize) -> f64 {
        self.design.least_residual(self.items[item])
    }
}
