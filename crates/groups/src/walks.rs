use std::ops::Range;

use rand::{Rng, RngExt};

use crate::space::validate_entries;
use crate::{Involutions, Move, Space, SpaceError};

/// The bit that a move toggles on a bond where the move does not apply.
const BROKEN: u8 = 8;

/// Walks on the square or cubic lattice, up to translation, with end, corner and crankshaft moves.
///
/// A state lists the bonds: 0 is +x, 1 is −x, 2 is +y, and so on to 5. Bond i joins sites i and
/// i + 1. The walk may cross itself; a model forbids that if it wishes.
///
/// | Move | Applies to the bonds | And makes them |
/// |---|---|---|
/// | end | first or last | another direction: one generator for each way to pair them off |
/// | corner | a, b at a right angle | b, a |
/// | crankshaft | a, b, −a at right angles | a′, b, −a′, with a′ a reflection of a about b |
///
/// A move that does not apply cannot leave the state alone, or samplers would spend events on it. Such a move *breaks*
/// the walk instead, by toggling 8 on a bond, so that a second use mends it. Models give broken walks a log density of
/// −∞, and so the move has rate 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Walks {
    dimensions: usize,
    bonds: usize,
}

#[derive(Clone, Copy)]
enum Kind {
    End { pairing: u8 },
    Corner,
    Crankshaft { reflection: u8 },
}

impl Walks {
    /// The most bonds in a walk.
    const MOST_BONDS: usize = 1_000_000;

    /// The walks of at least 2 bonds in 2 or 3 dimensions.
    pub fn new(dimensions: usize, bonds: usize) -> Result<Self, SpaceError> {
        if !(2..=3).contains(&dimensions) {
            return Err(SpaceError::new(format!("dimensions is {dimensions}, expected 2 or 3")));
        }
        if !(2..=Self::MOST_BONDS).contains(&bonds) {
            let most = Self::MOST_BONDS;
            return Err(SpaceError::new(format!("bonds is {bonds}, expected 2 to {most}")));
        }
        Ok(Self { dimensions, bonds })
    }

    /// The number of dimensions.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// The number of bonds, which is one less than the number of sites.
    pub fn bonds(&self) -> usize {
        self.bonds
    }

    /// The sites of a walk from the origin, unless it is broken. In the plane z is 0.
    pub fn sites(&self, walk: &[u8]) -> Option<Vec<[i32; 3]>> {
        let mut site = [0; 3];
        let later = walk.iter().map(|&bond| {
            *site.get_mut(usize::from(bond / 2))? += 1 - 2 * i32::from(bond % 2);
            Some(site)
        });
        std::iter::once(Some([0; 3])).chain(later).collect()
    }

    /// The one or two sites that a generator moves, unless it does not apply to this walk.
    #[inline]
    pub fn moved_sites(&self, walk: &[u8], generator: usize) -> Option<Range<usize>> {
        match self.decode(generator) {
            (0, Kind::End { .. }) => Some(0..1),
            (bond, kind) if !applies(kind, &walk[bond..]) => None,
            (bond, Kind::Crankshaft { .. }) => Some(bond + 1..bond + 3),
            (bond, _) => Some(bond + 1..bond + 2),
        }
    }

    /// The generators that leave this site in place and move a site bonded to it.
    #[inline]
    pub fn hinged_at(&self, site: usize) -> impl Iterator<Item = usize> + use<> {
        let (pairings, reflections, bonds) = (self.pairings(), self.reflections(), self.bonds);
        // Each move is a block of generators, numbered from its first bond.
        let block = |first: usize, width: usize, count: usize, bond: usize| {
            if bond < count { first + bond * width..first + (bond + 1) * width } else { 0..0 }
        };
        let corners = |bond| block(2 * pairings, 1, bonds - 1, bond);
        let crankshafts = |bond| block(2 * pairings + bonds - 1, reflections, bonds - 2, bond);
        let blocks = [
            block(0, pairings, 1, site.wrapping_sub(1)),
            block(pairings, pairings, 1, site.wrapping_sub(bonds - 1)),
            corners(site),
            corners(site.wrapping_sub(2)),
            crankshafts(site),
            crankshafts(site.wrapping_sub(3)),
        ];
        blocks.into_iter().flatten()
    }

    fn pairings(&self) -> usize {
        2 * self.dimensions - 1
    }

    fn reflections(&self) -> usize {
        2 * self.dimensions - 3
    }

    /// A generator's first bond and what it does there.
    #[inline]
    fn decode(&self, generator: usize) -> (usize, Kind) {
        let (pairings, reflections) = (self.pairings(), self.reflections());
        let Some(inner) = generator.checked_sub(2 * pairings) else {
            let bond = if generator < pairings { 0 } else { self.bonds - 1 };
            return (bond, Kind::End { pairing: (generator % pairings) as u8 });
        };
        match inner.checked_sub(self.bonds - 1) {
            None => (inner, Kind::Corner),
            Some(index) => {
                (index / reflections, Kind::Crankshaft { reflection: (index % reflections) as u8 })
            }
        }
    }
}

/// Whether a move fits the bonds, given from its first bond on. Making the move or breaking the walk keeps the answer.
#[inline]
fn applies(kind: Kind, bonds: &[u8]) -> bool {
    let direction = |index: usize| bonds[index] & !BROKEN;
    let bends = || direction(0) / 2 != direction(1) / 2;
    match kind {
        Kind::End { .. } => true,
        Kind::Corner => bends(),
        Kind::Crankshaft { .. } => bends() && direction(2) == direction(0) ^ 1,
    }
}

impl Space for Walks {
    type State = Vec<u8>;

    fn generators(&self) -> usize {
        2 * self.pairings() + self.bonds - 1 + (self.bonds - 2) * self.reflections()
    }

    #[inline]
    fn apply(&self, walk: &mut Vec<u8>, step: Move) {
        let (first, kind) = self.decode(step.generator);
        let bonds = &mut walk[first..];
        let old = bonds[0] & !BROKEN;
        match kind {
            _ if !applies(kind, bonds) => bonds[0] ^= BROKEN,
            Kind::End { pairing } => {
                // The rounds of a round-robin tournament: any two directions meet exactly once.
                let last = self.pairings() as u8;
                let new = match old {
                    _ if old == last => pairing,
                    _ if old == pairing => last,
                    _ => (2 * pairing + last - old) % last,
                };
                bonds[0] ^= old ^ new;
            }
            Kind::Corner => bonds.swap(0, 1),
            Kind::Crankshaft { reflection } => {
                let shaft = (bonds[1] & !BROKEN) / 2;
                let axis = if reflection == 0 { old / 2 } else { 3 - old / 2 - shaft };
                let new = 2 * axis + ((old % 2) ^ u8::from(reflection != 1));
                bonds[0] ^= old ^ new;
                bonds[2] ^= old ^ new;
            }
        }
    }

    fn validate(&self, walk: &Vec<u8>) -> Result<(), SpaceError> {
        let directions = 2 * self.dimensions as u8;
        let known = |&bond: &u8| bond & !BROKEN < directions;
        validate_entries(walk, self.bonds, known, format_args!("a direction below {directions}"))
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<u8> {
        (0..self.bonds).map(|_| rng.random_range(0..2 * self.dimensions as u8)).collect()
    }

    fn is_involutive(&self) -> bool {
        true
    }
}

impl Involutions for Walks {}
