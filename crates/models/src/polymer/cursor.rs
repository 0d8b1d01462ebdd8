use std::mem::swap;
use std::ops::Range;

use skewjump_core::groups::{Move, Space};
use skewjump_core::{Changed, Choices, Cursor, TableKind, Updated};

use super::occupancy::{Occupancy, Site, offset};
use super::{Polymer, offers};

/// A self-avoiding walk with a map of the sites that it occupies.
#[derive(Clone, Debug)]
pub struct PolymerCursor<'a> {
    model: &'a Polymer,
    walk: Vec<u8>,
    sites: Vec<Site>,
    occupancy: Occupancy,
    contacts: i64,
    /// The sites that the last move left or entered.
    disturbed: Vec<Site>,
    /// Room for the walk that an update offers, with its sites and their map.
    spare: (Vec<u8>, Vec<Site>, Occupancy),
}

/// What an allowed move would do.
struct Shift {
    monomers: Range<usize>,
    destinations: [Site; 2],
    contacts_gained: i64,
}

impl<'a> PolymerCursor<'a> {
    /// The cursor at a valid walk, unless that is broken or crosses itself.
    pub(super) fn new(model: &'a Polymer, walk: Vec<u8>) -> Option<Self> {
        let dimensions = model.space.dimensions();
        if walk.iter().any(|&bond| usize::from(bond) >= 2 * dimensions) {
            return None;
        }
        let (mut sites, mut occupancy) = (Vec::new(), Occupancy::new(walk.len() + 1, dimensions));
        let contacts = occupancy.lay(&walk, &mut sites)?;
        let spare = (Vec::new(), Vec::new(), Occupancy::new(0, dimensions));
        let disturbed = Vec::with_capacity(4);
        Some(Self { model, walk, sites, occupancy, contacts, disturbed, spare })
    }

    /// The number of pairs of monomers that are lattice neighbours but not bonded.
    pub fn contacts(&self) -> usize {
        self.contacts as usize
    }

    #[inline]
    fn shift(&mut self, step: Move) -> Option<Shift> {
        let space = &self.model.space;
        let monomers = space.moved_sites(&self.walk, step.generator)?;
        space.apply(&mut self.walk, step);
        let destinations = match monomers.start.checked_sub(1) {
            None => [self.sites[1].wrapping_sub(offset(self.walk[0])); 2],
            Some(hinge) => {
                let first = self.sites[hinge].wrapping_add(offset(self.walk[hinge]));
                let bond = self.walk.get(hinge + 1);
                [first, first.wrapping_add(bond.map_or(0, |&bond| offset(bond)))]
            }
        };
        space.apply(&mut self.walk, step);

        // Bonded neighbours are counted at both places, and cancel.
        let mut contacts_gained = 0;
        for (&from, to) in self.sites[monomers.clone()].iter().zip(destinations) {
            if self.occupancy.monomer_at(to).is_some() {
                return None;
            }
            contacts_gained += self.occupancy.neighbours(to, &monomers)
                - self.occupancy.neighbours(from, &monomers);
        }
        Some(Shift { monomers, destinations, contacts_gained })
    }
}

impl Cursor for PolymerCursor<'_> {
    type State = Vec<u8>;

    fn state(&self) -> &Vec<u8> {
        &self.walk
    }

    fn log_density(&self) -> f64 {
        self.model.attraction * self.contacts as f64
    }

    #[inline]
    fn log_ratio(&mut self, step: Move) -> f64 {
        let gained = self.shift(step).map(|shift| shift.contacts_gained as f64);
        gained.map_or(f64::NEG_INFINITY, |gained| self.model.attraction * gained)
    }

    fn apply(&mut self, step: Move) {
        let shift = self.shift(step).expect("samplers make only allowed moves");
        self.model.space.apply(&mut self.walk, step);
        self.contacts += shift.contacts_gained;
        self.disturbed.clear();
        for (monomer, to) in shift.monomers.zip(shift.destinations) {
            let from = std::mem::replace(&mut self.sites[monomer], to);
            self.occupancy.relocate(monomer, from, to);
            self.disturbed.extend([from, to]);
        }
    }

    fn update(
        &mut self,
        kind: usize,
        power: f64,
        choices: &mut impl Choices,
        _applied: &mut Vec<Move>,
    ) -> Updated {
        let ((walk, sites, occupancy), dimensions) =
            (&mut self.spare, self.model.space.dimensions());
        walk.clone_from(&self.walk);
        match kind {
            0 => offers::pivot(walk, dimensions, choices),
            1 => offers::slither(walk, dimensions, choices),
            _ => offers::backbite(walk, (&self.sites, &self.occupancy), dimensions, choices),
        }
        let contacts = (*walk != self.walk).then(|| occupancy.lay(walk, sites)).flatten();
        let Some(contacts) = contacts else { return Updated::new(false) };
        let log_ratio = power * self.model.attraction * (contacts - self.contacts) as f64;
        let is_taken = log_ratio >= 0.0 || choices.chance(log_ratio.exp());
        if is_taken {
            swap(walk, &mut self.walk);
            swap(sites, &mut self.sites);
            swap(occupancy, &mut self.occupancy);
            self.contacts = contacts;
        }
        Updated::new(is_taken)
    }

    fn table_kind(&self) -> TableKind {
        TableKind::Sparse
    }

    /// A move's monomers start and end next to a hinge, and look one step further for contacts.
    fn changed(&mut self, _step: Move, generators: &mut Vec<usize>) -> Changed {
        for site in &self.disturbed {
            let nearby = self.model.within_two_steps.iter().map(|&away| site.wrapping_add(away));
            for hinge in nearby.filter_map(|site| self.occupancy.monomer_at(site)) {
                generators.extend(self.model.space.hinged_at(hinge));
            }
        }
        generators.sort_unstable();
        generators.dedup();
        Changed::Listed
    }
}
