//! Each user's two best open sites, and what follows from them for each site.

use super::geometry::{Choice, Geometry, NOWHERE, UNLISTED};
use super::rosters::{Rosters, Tally};

/// A user's best and second-best open site.
pub(super) type Pair = [Choice; 2];

pub(super) const UNSERVED: Pair = [Choice { site: NOWHERE, rank: UNLISTED, utility: 0 }; 2];

/// What a site is worth, whether it is open or not.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Worth {
    /// The total utility with the site open, minus that with it closed.
    pub gain: i64,
    /// The weight of the users that the site has when open.
    pub load: i64,
}

#[derive(Clone, Debug)]
pub(super) struct Assignment<'a> {
    pub geometry: &'a Geometry,
    pub pairs: Vec<Pair>,
    pub worth: Vec<Worth>,
    pub utility: i64,
    /// The sites whose log ratio the last move may have changed.
    pub touched: Tally,
    /// A copy of the rank of each user's second choice, packed for scanning.
    second_ranks: Vec<u8>,
    /// The users whose second choice is beyond their list, as a single group.
    remote: Rosters,
}

impl<'a> Assignment<'a> {
    pub fn new(geometry: &'a Geometry, users: usize, open: &[bool]) -> Self {
        let mut assignment = Self {
            geometry,
            pairs: vec![UNSERVED; users],
            worth: vec![Worth::default(); open.len()],
            utility: 0,
            touched: Tally::new(open.len()),
            second_ranks: vec![0; users],
            remote: Rosters::new(users, 1),
        };
        for user in 0..users {
            let pair = assignment.choose(user, open);
            assignment.count(user, pair, 1);
            assignment.store(user, pair);
        }
        assignment
    }

    #[inline]
    pub fn choose(&self, user: usize, open: &[bool]) -> Pair {
        let best = self.geometry.nearest_open(user, open, NOWHERE);
        [best, self.geometry.nearest_open(user, open, best.site)]
    }

    /// Writes the users whose pair changes if `site` flips, and returns how many there are.
    /// `out` must be longer than the number of users.
    pub fn affected_by(&self, site: usize, out: &mut [u32]) -> usize {
        let mut count = 0;
        for &(user, rank) in &self.geometry.listers[site] {
            let second = self.second_ranks[user as usize];
            out[count] = user;
            count += usize::from((rank <= second) & (second != UNLISTED));
        }
        for user in self.remote.members(0) {
            let order = |site| self.geometry.order(user, site);
            out[count] = user as u32;
            count += usize::from(order(site as u32) <= order(self.pairs[user][1].site));
        }
        count
    }

    #[inline]
    pub fn reassign(&mut self, user: usize, pair: Pair) {
        let (old @ [old_best, old_second], [best, second]) = (self.pairs[user], pair);
        if old_best.site != best.site {
            self.count(user, old, -1);
            self.count(user, pair, 1);
        } else if best.site != NOWHERE {
            self.worth[best.site as usize].gain += old_second.utility - second.utility;
            self.touched.add(best.site as usize);
        }
        self.store(user, pair);
    }

    #[inline]
    fn store(&mut self, user: usize, pair: Pair) {
        let remote = pair[1].rank == UNLISTED;
        if remote != (self.second_ranks[user] == UNLISTED) {
            self.remote.place(user, if remote { 0 } else { NOWHERE });
        }
        (self.pairs[user], self.second_ranks[user]) = (pair, pair[1].rank);
    }

    /// Adds a user's share of every sum, or with a `sign` of −1 takes it away.
    #[inline]
    fn count(&mut self, user: usize, [best, second]: Pair, sign: i64) {
        self.utility += sign * best.utility;
        let load = sign * self.geometry.load(user);
        let mut credit = |site: usize, gain: i64| {
            self.worth[site].gain += sign * gain;
            self.worth[site].load += load;
            self.touched.add(site);
        };
        self.geometry.preferred(user, best, |site, utility| credit(site, utility - best.utility));
        if best.site != NOWHERE {
            credit(best.site as usize, best.utility - second.utility);
        }
    }
}
