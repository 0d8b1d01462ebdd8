use skewjump_core::groups::Move;
use skewjump_core::{Changed, Choices, Cursor, TableKind, Updated};

use super::Facility;
use super::assignment::{Assignment, Pair, UNSERVED};
use super::overload::Overload;
use crate::exchange;
use crate::odds::Odds;

/// A set of open sites of a [`Facility`] model, with each user's best and second-best of them.
#[derive(Clone, Debug)]
pub struct FacilityCursor<'a> {
    model: &'a Facility,
    open: Vec<bool>,
    size: i64,
    assignment: Assignment<'a>,
    overload: Option<Overload>,
    /// Room for the users that a move affects, and for their new choices.
    affected: Vec<u32>,
    chosen: Vec<Pair>,
    odds: Odds,
}

impl<'a> FacilityCursor<'a> {
    pub(super) fn new(model: &'a Facility, open: Vec<bool>) -> Self {
        let users = model.users.nrows();
        let mut assignment = Assignment::new(&model.geometry, users, &open);
        let overload = model.capacity.map(|most| Overload::new(most, &mut assignment, &open));
        let size = open.iter().map(|&open| i64::from(open)).sum();
        let (affected, chosen) = (vec![0; users + 1], vec![UNSERVED; users]);
        Self { model, open, size, assignment, overload, affected, chosen, odds: Odds::default() }
    }

    /// The number of open sites.
    #[inline]
    pub fn size(&self) -> usize {
        self.size as usize
    }

    /// The weight of the users beyond their site's capacity.
    #[inline]
    pub fn excess_load(&self) -> f64 {
        self.overload.as_ref().map_or(0.0, |overload| self.model.geometry.real(overload.total))
    }

    /// 1 if a flip opens the site, −1 if it closes it.
    #[inline]
    fn direction(&self, site: usize) -> i64 {
        1 - 2 * i64::from(self.open[site])
    }
}

impl Cursor for FacilityCursor<'_> {
    type State = Vec<bool>;

    #[inline]
    fn state(&self) -> &Vec<bool> {
        &self.open
    }

    #[inline]
    fn log_density(&self) -> f64 {
        let utility = self.model.geometry.real(self.assignment.utility);
        self.model.net_value(utility, self.size as f64, self.excess_load())
    }

    #[inline]
    fn log_ratio(&mut self, step: Move) -> f64 {
        let site = step.generator;
        if self.model.required[site] {
            return f64::NEG_INFINITY;
        }
        let (worth, sign) = (self.assignment.worth[site], self.direction(site));
        let overload = self.overload.as_ref().map_or(0, |all| all.change(site, worth.load, sign));
        let [utility, overload] =
            [sign * worth.gain, overload].map(|sum| self.model.geometry.real(sum));
        self.model.net_value(utility, sign as f64, overload)
    }

    fn apply(&mut self, step: Move) {
        let site = step.generator;
        self.size += self.direction(site);
        self.open[site] ^= true;
        let Self { open, assignment, overload, affected, chosen, .. } = self;
        assignment.touched.drain(|_, _| {});
        let count = assignment.affected_by(site, affected);
        let users = affected[..count].iter().map(|&user| user as usize);
        for (user, pair) in users.clone().zip(chosen.iter_mut()) {
            *pair = assignment.choose(user, open);
        }
        let changes = users.zip(chosen.iter().copied());
        if let Some(overload) = overload {
            overload.withdraw(assignment, site, !open[site], changes.clone());
            changes.clone().for_each(|(user, pair)| overload.enrol(user, pair));
        }
        changes.for_each(|(user, pair)| assignment.reassign(user, pair));
        if let Some(overload) = overload {
            overload.restore(assignment, open[site]);
        }
    }

    fn update(
        &mut self,
        _kind: usize,
        power: f64,
        choices: &mut impl Choices,
        applied: &mut Vec<Move>,
    ) -> Updated {
        let mut odds = std::mem::take(&mut self.odds);
        let swapped = exchange::swap(self, &mut odds, power, choices);
        self.odds = odds;
        applied.extend(swapped.into_iter().flatten().map(Move::forward));
        Updated::new(swapped.is_some())
    }

    fn table_kind(&self) -> TableKind {
        TableKind::Sparse
    }

    #[inline]
    fn changed(&mut self, _step: Move, generators: &mut Vec<usize>) -> Changed {
        generators.extend(self.assignment.touched.sites());
        Changed::Listed
    }
}
