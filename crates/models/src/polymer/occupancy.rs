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
    /// The map of these sites, unless two are the same.
    pub fn new(sites: &[Site], dimensions: usize) -> Option<Self> {
        // A table at most half full clears out removed entries in place, and never grows.
        let mut monomers = HashMap::with_capacity_and_hasher(4 * sites.len(), Default::default());
        monomers.extend(sites.iter().copied().zip(0..));
        let directions = 2 * dimensions as u8;
        (monomers.len() == sites.len()).then_some(Self { monomers, directions })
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
