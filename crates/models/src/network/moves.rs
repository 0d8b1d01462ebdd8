//! The updates that a network offers.

use skewjump_core::UpdateKind;

use super::Network;
use super::potts::Potts;
use super::worm::Worm;
use crate::factors::{Budget, Cover};

/// Small blocks do most for strong couplings, and wide ones for zeros.
const BLOCKS: [(&str, Budget); 2] = [
    ("block", Budget { cells: 128, variables: 256 }),
    ("wide-block", Budget { cells: 4096, variables: 1024 }),
];
/// A worm may take a step for every so many cells of a wide block, and so costs about as much at most.
const CELLS_PER_STEP: usize = 4;

#[derive(Clone, Debug)]
pub(super) enum Method {
    Block(Cover),
    Potts(Potts),
    Worm(Worm),
    /// The number of an update of the Ising form.
    Ising(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Moves {
    pub kinds: Vec<(UpdateKind, Method)>,
}

impl Moves {
    fn new(network: &Network) -> Self {
        let (factors, mut kinds, mut widest) = (&network.factors, Vec::new(), None);
        for ((name, Budget { cells, variables }), multiple) in BLOCKS.into_iter().zip(1..) {
            let cells = network.block_cells.map_or(cells, |own| multiple * own);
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
        match network.spins() {
            Some(spins) => {
                // The state has to be copied back.
                let copying = 2.0 * spins.variables.len() as f64;
                kinds.extend(spins.model.updates_without_blocks().into_iter().zip(0..).map(
                    |(kind, number)| {
                        let dearer = UpdateKind::new(kind.name(), kind.cost() + copying);
                        let kind = if kind.is_reflection() { dearer.reflection() } else { kind };
                        (kind, Method::Ising(number))
                    },
                ));
            }
            None => {
                kinds.extend(Potts::new(factors).map(|own| (own.kind(factors), Method::Potts(own))))
            }
        }
        Self { kinds }
    }
}

impl Network {
    pub(super) fn moves(&self) -> &Moves {
        self.moves.get_or_init(|| Moves::new(self))
    }
}
