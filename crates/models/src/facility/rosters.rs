//! Collections that change without allocating.

use super::geometry::NOWHERE;

/// Users in disjoint groups, as doubly linked rings. Group g's ring starts at node `users + g`.
#[derive(Clone, Debug)]
pub(super) struct Rosters {
    users: usize,
    /// The previous and the next node.
    links: Vec<[u32; 2]>,
}

impl Rosters {
    pub fn new(users: usize, groups: usize) -> Self {
        Self { users, links: (0..(users + groups) as u32).map(|node| [node; 2]).collect() }
    }

    /// Moves a user to a group, or with [`NOWHERE`] out of all.
    #[inline]
    pub fn place(&mut self, user: usize, group: u32) {
        let node = user as u32;
        let [previous, next] = std::mem::replace(&mut self.links[user], [node; 2]);
        self.links[previous as usize][1] = next;
        self.links[next as usize][0] = previous;
        if group != NOWHERE {
            let head = self.users + group as usize;
            let first = std::mem::replace(&mut self.links[head][1], node);
            self.links[first as usize][0] = node;
            self.links[user] = [head as u32, first];
        }
    }

    #[inline]
    pub fn members(&self, group: usize) -> impl Iterator<Item = usize> {
        let next = |node: usize| Some(self.links[node][1] as usize).filter(|&n| n < self.users);
        std::iter::successors(next(self.users + group), move |&node| next(node))
    }
}

/// Counts by site, cleared in time proportional to the number of sites counted.
#[derive(Clone, Debug)]
pub(super) struct Tally {
    counts: Vec<i64>,
    sites: Vec<usize>,
    length: usize,
}

impl Tally {
    pub fn new(sites: usize) -> Self {
        Self { counts: vec![0; sites], sites: vec![0; sites + 1], length: 0 }
    }

    #[inline]
    pub fn add(&mut self, site: usize) {
        self.add_amount(site, 1);
    }

    /// Adds to a site's count. The amount must be positive, since a count of zero marks a site as unlisted.
    #[inline]
    pub fn add_amount(&mut self, site: usize, amount: i64) {
        // Always writing, and keeping only new sites, avoids a branch that is hard to predict.
        self.sites[self.length] = site;
        self.length += usize::from(self.counts[site] == 0);
        self.counts[site] += amount;
    }

    pub fn sites(&self) -> &[usize] {
        &self.sites[..self.length]
    }

    /// Empties the tally, showing each site with its count.
    #[inline]
    pub fn drain(&mut self, mut visit: impl FnMut(usize, i64)) {
        for &site in &self.sites[..std::mem::take(&mut self.length)] {
            visit(site, std::mem::take(&mut self.counts[site]));
        }
    }
}
