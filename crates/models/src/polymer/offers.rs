//! Updates that change many bonds at once. Each offers a walk exactly as often as it would offer the way back.

use skewjump_core::{Choices, UpdateKind};

use super::occupancy::{Occupancy, Site, offset};

/// The nominal nanoseconds of an update for each bond, most of which go to counting the offered walk's contacts.
const COST_PER_BOND: f64 = 30.0;
/// The orders of the axes. The first two leave z alone.
const AXES: [[u8; 3]; 6] = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [2, 1, 0], [1, 2, 0], [2, 0, 1]];

/// The updates, in the order by which the cursor's `update` numbers them.
pub(super) fn kinds(bonds: usize) -> Vec<UpdateKind> {
    let kind = |name| UpdateKind::new(name, COST_PER_BOND * bonds as f64).unlisted();
    vec![kind("pivot").irreducible(), kind("slither"), kind("backbite")]
}

/// Turns or reflects all bonds from a random one on, by a symmetry of the lattice. These moves join all
/// self-avoiding walks (Madras and Sokal, 1988).
pub(super) fn pivot(walk: &mut [u8], dimensions: usize, choices: &mut impl Choices) {
    let (first, signs) = (choices.uniform(walk.len()), 1 << dimensions);
    let orders: usize = (1..=dimensions).product();
    // The symmetry with the number 0 is the identity.
    let symmetry = 1 + choices.uniform(orders * signs - 1);
    let (axes, reversed) = (AXES[symmetry / signs], (symmetry % signs) as u8);
    for bond in &mut walk[first..] {
        let axis = *bond / 2;
        *bond = 2 * axes[usize::from(axis)] + ((*bond ^ reversed >> axis) & 1);
    }
}

/// Takes the bond off a random end, and adds one in a random direction to the other.
pub(super) fn slither(walk: &mut [u8], dimensions: usize, choices: &mut impl Choices) {
    let (direction, last) = (choices.uniform(2 * dimensions) as u8, walk.len() - 1);
    if choices.chance(0.5) {
        walk.rotate_left(1);
        walk[last] = direction;
    } else {
        walk.rotate_right(1);
        walk[0] = direction;
    }
}

/// Bonds a random end to the monomer that lies next to it in a random direction, if there is one, and cuts
/// the loop that this closes. The walk keeps its sites, and so its contacts, however compact it is.
pub(super) fn backbite(
    walk: &mut [u8],
    (sites, occupancy): (&[Site], &Occupancy),
    dimensions: usize,
    choices: &mut impl Choices,
) {
    let (direction, is_head) = (choices.uniform(2 * dimensions) as u8, choices.chance(0.5));
    let end = sites[if is_head { 0 } else { walk.len() }];
    let Some(bitten) = occupancy.monomer_at(end.wrapping_add(offset(direction))) else { return };
    let (bond, direction, between) = match is_head {
        true => (bitten - 1, direction, 0..bitten - 1),
        false => (bitten, direction ^ 1, bitten + 1..walk.len()),
    };
    walk[bond] = direction;
    walk[between.clone()].reverse();
    walk[between].iter_mut().for_each(|bond| *bond ^= 1);
}
