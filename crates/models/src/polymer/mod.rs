//! Lattice polymers: self-avoiding walks with an energy for contacts.

mod cursor;
mod occupancy;
mod offers;

use std::collections::BTreeSet;

pub use cursor::PolymerCursor;
use occupancy::{Site, offset};
use skewjump_core::groups::{Space, Walks};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Cursor, Error, ErrorKind, Model, UpdateKind};

/// π ∝ exp(attraction · contacts) on self-avoiding [`Walks`]. A contact is a pair of monomers that
/// are lattice neighbours but not bonded.
///
/// The space's local moves cannot reach every long walk, so a sampler that runs alone misses some. The update
/// `pivot` reaches them all, and `slither` and `backbite` move a compact walk.
/// In the plane with attraction 3, the mean squared extent of 15 bonds is 7.083, but 7.110 among the walks that local
/// moves reach.
///
/// ```
/// use skewjump_models::polymer::Polymer;
///
/// let polymer = Polymer::new(2, 3, 0.5)?;
/// assert_eq!(polymer.contacts(&[0, 2, 1]), Some(1));
/// assert_eq!(polymer.contacts(&[0, 1, 2]), None);
/// # Ok::<(), skewjump_models::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Polymer {
    space: Walks,
    attraction: f64,
    within_two_steps: Vec<Site>,
}

impl Polymer {
    /// A chain of `bonds` + 1 monomers in 2 or 3 dimensions. With no attraction every
    /// self-avoiding walk is equally likely.
    pub fn new(dimensions: usize, bonds: usize, attraction: f64) -> Result<Self, Error> {
        let space = Walks::new(dimensions, bonds)?;
        Error::require_finite("the attraction", attraction)?;
        Error::require_finite("the largest contact energy", attraction * (3 * bonds) as f64)?;
        let steps = || (0..2 * dimensions as u8).map(offset).chain([0]);
        let sums = steps().flat_map(|first| steps().map(move |second| first.wrapping_add(second)));
        let within_two_steps = sums.collect::<BTreeSet<_>>().into_iter().collect();
        Ok(Self { space, attraction, within_two_steps })
    }

    /// The number of contacts, unless the walk is broken or crosses itself.
    pub fn contacts(&self, walk: &[u8]) -> Option<usize> {
        PolymerCursor::new(self, walk.to_vec()).map(|cursor| cursor.contacts())
    }

    /// The squared distance between the two ends of a walk that is not broken.
    pub fn squared_extent(walk: &[u8]) -> f64 {
        let mut counts = [0_i32; 8];
        walk.iter().for_each(|&bond| counts[usize::from(bond % 8)] += 1);
        counts.chunks(2).map(|axis| f64::from(axis[0] - axis[1]).powi(2)).sum()
    }
}

impl Model for Polymer {
    type Space = Walks;
    type Cursor<'a> = PolymerCursor<'a>;

    fn space(&self) -> &Walks {
        &self.space
    }

    fn log_density(&self, walk: &Vec<u8>) -> f64 {
        let cursor = PolymerCursor::new(self, walk.clone());
        cursor.map_or(f64::NEG_INFINITY, |cursor| cursor.log_density())
    }

    fn cursor(&self, start: Vec<u8>) -> Result<PolymerCursor<'_>, Error> {
        self.space.validate(&start)?;
        PolymerCursor::new(self, start).ok_or_else(|| {
            ErrorKind::ForbiddenStart
                .because("it is broken or crosses itself, expected a self-avoiding walk")
        })
    }

    fn updates(&self) -> Vec<UpdateKind> {
        offers::kinds(self.space.bonds())
    }

    /// A random staircase. It never turns back, so it avoids itself and can be pulled straight.
    fn start(&self, rng: &mut impl Rng) -> Result<Vec<u8>, Error> {
        let onward = [0, 2, 4].map(|forward: u8| forward + u8::from(rng.random::<bool>()));
        let bond = |_| onward[rng.random_range(0..self.space.dimensions())];
        Ok((0..self.space.bonds()).map(bond).collect())
    }
}
