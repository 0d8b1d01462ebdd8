//! The capacity term: how flipping each site would change the load over capacity.
//!
//! A flip changes the overload of the site itself and of the open sites that it trades users with.
//! Each open site posts its part to those traders. A move withdraws the posts of the open sites
//! whose users it affects, and posts them again afterwards.

use super::assignment::{Assignment, Pair};
use super::geometry::NOWHERE;
use super::rosters::{Rosters, Tally};

#[derive(Clone, Debug)]
pub(super) struct Overload {
    capacity: i64,
    pub total: i64,
    /// For each site, the change in all other sites' overload if it flips.
    elsewhere: Vec<i64>,
    /// The users grouped by their best site, and grouped by their second-best.
    rosters: [Rosters; 2],
    withdrawn: Tally,
    traded: Tally,
}

impl Overload {
    pub fn new(capacity: usize, assignment: &mut Assignment<'_>, open: &[bool]) -> Self {
        let (users, sites) = (assignment.pairs.len(), open.len());
        let geometry = assignment.geometry;
        let mut overload = Self {
            capacity: geometry.scaled((capacity as f64).min(geometry.total_weight())),
            total: 0,
            elsewhere: vec![0; sites],
            rosters: [Rosters::new(users, sites), Rosters::new(users, sites)],
            withdrawn: Tally::new(sites),
            traded: Tally::new(sites),
        };
        for (user, &pair) in assignment.pairs.iter().enumerate() {
            overload.enrol(user, pair);
        }
        for site in (0..sites).filter(|&site| open[site]) {
            overload.post(assignment, site, 1);
        }
        overload
    }

    /// The change in the total if a site with this load flips; `sign` is 1 if it would open.
    #[inline]
    pub fn change(&self, site: usize, load: i64, sign: i64) -> i64 {
        self.elsewhere[site] + sign * (load - self.capacity).max(0)
    }

    /// Withdraws the posts that flipping `site` invalidates. The assignment is still the old one.
    pub fn withdraw(
        &mut self,
        assignment: &mut Assignment<'_>,
        site: usize,
        was_open: bool,
        changes: impl Iterator<Item = (usize, Pair)>,
    ) {
        self.withdrawn.add(site);
        for (user, pair) in changes {
            for choice in pair.iter().chain(&assignment.pairs[user]) {
                if choice.site != NOWHERE {
                    self.withdrawn.add(choice.site as usize);
                }
            }
        }
        self.post_withdrawn(assignment, was_open, -1);
    }

    #[inline]
    pub fn enrol(&mut self, user: usize, pair: Pair) {
        for (roster, choice) in self.rosters.iter_mut().zip(pair) {
            roster.place(user, choice.site);
        }
    }

    /// Posts anew what was withdrawn, from the new assignment.
    pub fn restore(&mut self, assignment: &mut Assignment<'_>, is_open: bool) {
        self.post_withdrawn(assignment, is_open, 1);
        self.withdrawn.drain(|_, _| {});
    }

    /// The first site withdrawn is the one that flips. The others are open throughout.
    fn post_withdrawn(&mut self, assignment: &mut Assignment<'_>, first_is_open: bool, sign: i64) {
        for index in usize::from(!first_is_open)..self.withdrawn.sites().len() {
            self.post(assignment, self.withdrawn.sites()[index], sign);
        }
    }

    fn post(&mut self, assignment: &mut Assignment<'_>, site: usize, sign: i64) {
        let Assignment { geometry, pairs, worth, touched, .. } = assignment;
        let [by_best, by_second] = &self.rosters;
        let spare = self.capacity - worth[site].load;
        let excess = (-spare).max(0);
        self.total += sign * excess;
        let mut record = |trader: usize, received: i64| {
            let change = (received - spare).max(0) - excess;
            if change != 0 {
                self.elsewhere[trader] += sign * change;
                touched.add(trader);
            }
        };
        if excess > 0 {
            for user in by_best.members(site) {
                let trade = |taker, _| self.traded.add_amount(taker, geometry.load(user));
                geometry.preferred(user, pairs[user][0], trade);
            }
            self.traded.drain(|taker, load| record(taker, -load));
        }
        for user in by_second.members(site) {
            self.traded.add_amount(pairs[user][0].site as usize, geometry.load(user));
        }
        self.traded.drain(record);
    }
}
