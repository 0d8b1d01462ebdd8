//! How often a square matrix counts each pair.

use super::square::Square;
use super::{Entries, PairCount, Vartype};
use crate::Error;

/// Mirror entries this close, relative to the largest, differ by rounding alone.
const SYMMETRY_TOLERANCE: f64 = 1e-6;

/// How the entries off the diagonal become couplings.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    /// A pair's coupling is this times `M_ij + M_ji`.
    factor: f64,
    /// The pairs' part of the energy, for the objective's description.
    pub(super) formula: &'static str,
}

impl Reading {
    pub(super) fn choose(
        matrix: &Square,
        vartype: Vartype,
        pairs: Option<PairCount>,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let mirrored = || matrix.pairs().map(|(_, _, upper, lower)| (upper, lower));
        let largest = mirrored().fold(0.0, |most, (a, b)| a.abs().max(b.abs()).max(most));
        let listed_once = mirrored().all(|(a, b)| a == 0.0 || b == 0.0);
        let symmetric = mirrored().all(|(a, b)| (a - b).abs() <= SYMMETRY_TOLERANCE * largest);
        let (factor, formula) = match pairs {
            Some(PairCount::Twice) if listed_once => {
                (2.0, "2*M_ij*v_i*v_j over i!=j (each pair is listed once and counted twice)")
            }
            _ if listed_once => {
                (1.0, "M_ij*v_i*v_j over i!=j (each pair is listed and counted once)")
            }
            Some(PairCount::Once) if symmetric => {
                (0.5, "M_ij*v_i*v_j over i<j (each pair counted once)")
            }
            Some(PairCount::Once) => {
                return Err(Error::new("the two triangles differ, so neither can stand for both")
                    .settled_by("--pairs", "twice to add them"));
            }
            None if symmetric && vartype == Vartype::Spin => {
                let cause = "a symmetric matrix of spin couplings may mean the sum over i<j or \
                             s'Ms, which is twice that";
                return Err(Error::new(cause)
                    .settled_by("--pairs", "once for the sum over i<j, or twice for s'Ms"));
            }
            _ => {
                if !symmetric && pairs.is_none() {
                    notes.push("the two triangles of the matrix differ and were added".to_owned());
                }
                (1.0, "M_ij*v_i*v_j over i!=j (each pair counted twice, once in each triangle)")
            }
        };
        Ok(Self { factor, formula })
    }

    /// Without `labels` the variables are numbered from 0.
    pub(super) fn entries(self, matrix: &Square, labels: Option<Vec<String>>) -> Entries {
        let diagonal = matrix.diagonal();
        let size = diagonal.len();
        let triples = ((0..).zip(diagonal).map(|(i, value)| (i, i, value)))
            .chain(matrix.pairs().map(|(i, j, a, b)| (i, j, self.factor * (a + b))))
            .filter(|&(_, _, value)| value != 0.0)
            .collect();
        let labels = labels.unwrap_or_else(|| (0..size).map(|index| index.to_string()).collect());
        Entries { labels, triples }
    }
}
