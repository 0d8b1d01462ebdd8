//! Which monomer is at each lattice site.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::Range;

/// x + 2²¹y + 2⁴²z modulo 2⁶⁴. However far a walk drifts, its sites are too close to collide.
pub(super) type Site = u64;

/// What to add to a site to follow a bond.
#[inline]
pub(super) fn offset(direction: u8) -> Site {
    let length: Site = 1 << (21 * (direction / 2));
    if direction.is_multiple_of(2) { length } else { length.wrapping_neg() }
}

#[derive(Clone, Debug)]
pub(super) struct Occupancy {
    monomers: HashMap<Site, usize, BuildHasherDefault<SiteHasher>>,
    directions: u8,
}

impl Occupancy {
    /// An empty map with room for this many monomers.
    pub fn new(monomers: usize, dimensions: usize) -> Self {
        // A table at most half full clears out removed entries in place, and never grows.
        let monomers = HashMap::with_capacity_and_hasher(4 * monomers, Default::default());
        Self { monomers, directions: 2 * dimensions as u8 }
    }

    /// Lays a walk from the origin into the map and `sites`. Returns its contacts, or `None` if it crosses itself.
    pub fn lay(&mut self, walk: &[u8], sites: &mut Vec<Site>) -> Option<i64> {
        self.monomers.clear();
        sites.clear();
        let mut site: Site = 0;
        for step in std::iter::once(0).chain(walk.iter().map(|&bond| offset(bond))) {
            site = site.wrapping_add(step);
            if self.monomers.insert(site, sites.len()).is_some() {
                return None;
            }
            sites.push(site);
        }
        let axes = (0..self.directions).step_by(2);
        let onward = |site: Site| axes.clone().map(move |axis| site.wrapping_add(offset(axis)));
        let around = sites.iter().flat_map(|&site| onward(site));
        let touching = around.filter_map(|site| self.monomer_at(site));
        Some((touching.count() - walk.len()) as i64)
    }

    #[inline]
    pub fn monomer_at(&self, site: Site) -> Option<usize> {
        self.monomers.get(&site).copied()
    }

    /// The number of monomers next to a site, other than `ignored`.
    #[inline]
    pub fn neighbours(&self, site: Site, ignored: &Range<usize>) -> i64 {
        let around = (0..self.directions).map(|direction| site.wrapping_add(offset(direction)));
        let monomers = around.filter_map(|site| self.monomer_at(site));
        monomers.filter(|monomer| !ignored.contains(monomer)).count() as i64
    }

    #[inline]
    pub fn relocate(&mut self, monomer: usize, from: Site, to: Site) {
        self.monomers.remove(&from);
        self.monomers.insert(to, monomer);
    }
}

/// One folded multiplication: the default hasher would cost more than the rest of a move.
#[derive(Default)]
struct SiteHasher(u64);

impl Hasher for SiteHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn write_u64(&mut self, value: u64) {
        let product = u128::from(self.0 ^ value) * 0x9e37_79b9_7f4a_7c15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
