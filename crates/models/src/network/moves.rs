//! The updates that a network offers.

use skewjump_core::UpdateKind;

use super::Network;
use super::potts::Potts;
use crate::factors::{Budget, Cover};

/// Tables whose logs span more than this hold a variable too tightly for it to move alone.
const STIFF: f32 = 5.0;
/// So do tables whose spans, squared, add up to this at a typical variable.
const TIGHT: f64 = 12.0;
/// Small blocks do most for strong couplings, and wide ones for zeros.
const BLOCKS: [(&str, Budget); 2] = [
    ("block", Budget { cells: 128, variables: 256 }),
    ("wide-block", Budget { cells: 4096, variables: 1024 }),
];

#[derive(Clone, Debug)]
pub(super) enum Method {
    Block(Cover),
    Potts(Potts),
    /// The number of an update of the Ising form.
    Ising(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Moves {
    pub kinds: Vec<(UpdateKind, Method)>,
}

impl Moves {
    fn new(network: &Network) -> Self {
        let (factors, mut kinds) = (&network.factors, Vec::new());
        for ((name, Budget { cells, variables }), multiple) in BLOCKS.into_iter().zip(1..) {
            let cells = network.block_cells.map_or(cells, |own| multiple * own);
            let Some(cover) = Cover::new(factors, Budget { cells, variables }) else { break };
            let (kind, is_whole) = (UpdateKind::new(name, cover.cost), cover.is_whole);
            kinds.push((if is_whole { kind.irreducible() } else { kind }, Method::Block(cover)));
            if is_whole {
                break;
            }
        }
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

    /// Whether zeros or strong tables tie variables together, so that blocks should lead.
    #[doc(hidden)]
    pub fn is_stiff(&self) -> bool {
        let factors = &self.factors;
        let ties = |&factor: &usize| factors.free_scope(factor).nth(1).is_some();
        (0..factors.count()).filter(ties).any(|factor| factors.table(factor).strength > STIFF)
    }

    /// Whether variables are so strongly coupled, on the whole, that small blocks beat sweeps.
    #[doc(hidden)]
    pub fn is_tight(&self) -> bool {
        let factors = &self.factors;
        let squares = (0..factors.count()).map(|factor| match factors.free_scope(factor).count() {
            0 | 1 => 0.0,
            count => count as f64 * f64::from(factors.table(factor).strength).powi(2),
        });
        squares.sum::<f64>() > TIGHT * factors.free_variables().count() as f64
    }

    /// The free variable that shares the strongest table with this one, if any does.
    #[doc(hidden)]
    pub fn strongest_partner(&self, variable: usize) -> Option<usize> {
        let pairs = self.factors.links(variable).iter().filter_map(|link| {
            let partner =
                self.factors.free_scope(link.factor as usize).find(|&own| own != variable)?;
            Some((partner, self.factors.table(link.factor as usize).strength))
        });
        pairs.max_by(|a, b| a.1.total_cmp(&b.1)).map(|own| own.0)
    }
}
