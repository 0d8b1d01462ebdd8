//! The updates that a network offers.

use skewjump_core::UpdateKind;

use super::potts::Potts;
use super::spins::Spins;
use super::worm::Worm;
use crate::factors::{Budget, Cover, Factors};

/// The names and sizes of the block updates. Small blocks do most for strong couplings, and wide ones for zeros.
const BLOCKS: [(&str, Budget); 2] = [
    ("block", Budget { cells: 128, variables: 256 }),
    ("wide-block", Budget { cells: 4096, variables: 1024 }),
];
/// A worm may take one step per this many cells of a wide block, so that at worst it costs about as much as one.
const CELLS_PER_STEP: usize = 4;

#[derive(Clone, Debug)]
pub(super) enum Method {
    Block(Cover),
    Potts(Potts),
    Worm(Worm),
    /// The number of an update of the Ising form.
    Ising(usize),
}

/// The updates that suit these factors. `block_cells` overrides the blocks' budget, and `spins` is the Ising form.
pub(super) fn list(
    factors: &Factors,
    block_cells: Option<usize>,
    spins: Option<&Spins>,
) -> Vec<(UpdateKind, Method)> {
    let (mut kinds, mut widest) = (Vec::new(), None);
    for ((name, Budget { cells, variables }), multiple) in BLOCKS.into_iter().zip(1..) {
        let cells = block_cells.map_or(cells, |cells| multiple * cells);
        let Some(cover) = Cover::new(factors, Budget { cells, variables }) else { break };
        let (kind, is_whole) = (UpdateKind::new(name, cover.cost), cover.is_whole);
        kinds.push((if is_whole { kind.irreducible() } else { kind }, Method::Block(cover)));
        widest = (!is_whole).then_some(cells);
        if is_whole {
            break;
        }
    }
    let worm = widest.and_then(|cells| Worm::new(factors, cells / CELLS_PER_STEP));
    kinds.extend(worm.map(|worm| (worm.kind(), Method::Worm(worm))));
    if let Some(spins) = spins {
        // Copying the state back from the Ising form adds to the cost of the mirror image.
        let copying = 2.0 * spins.variables.len() as f64;
        for (number, kind) in spins.model.updates_without_blocks().into_iter().enumerate() {
            let dearer = UpdateKind::new(kind.name(), kind.cost() + copying);
            let kind = if kind.is_reflection() { dearer.reflection() } else { kind };
            kinds.push((kind, Method::Ising(number)));
        }
    } else if let Some(potts) = Potts::new(factors) {
        kinds.push((potts.kind(factors), Method::Potts(potts)));
    }
    kinds
}
