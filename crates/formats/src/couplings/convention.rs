//! What each format means by its entries.

use super::{CouplingFormat, Couplings, Entries, Objective, Vartype};
use crate::Error;

#[derive(Clone, Copy)]
pub(super) struct Convention {
    pub(super) format: CouplingFormat,
    pub(super) vartype: Vartype,
    pub(super) maximize: bool,
}

impl Convention {
    /// Turns a file's entries into an energy. For a matrix, `formula` describes how its pairs were counted.
    pub(super) fn apply(self, entries: Entries, formula: Option<&str>) -> Result<Couplings, Error> {
        let Entries { labels, triples: mut quadratic, offset, .. } = entries;
        let magnitude: f64 = quadratic.iter().map(|&(_, _, value)| value.abs()).sum();
        // An entry may count twice, and a flip changes a term by twice its size.
        if !(4.0 * magnitude + offset.abs()).is_finite() {
            return Err(Error::new("the weights are so large that the energy would overflow")
                .hint("divide them all by a common factor"));
        }
        let total_weight = quadratic.iter().fold(0.0, |sum, (_, _, weight)| sum + weight);
        let objective = self.objective(total_weight, offset, formula);

        let sign = if self.negates() { -1.0 } else { 1.0 };
        let one_triangle = matches!(self.format, CouplingFormat::Biqmac | CouplingFormat::Orlib);
        let pair_factor = if one_triangle { 2.0 * sign } else { sign };
        let mut linear = vec![0.0; labels.len()];
        let mut constant = sign * offset + 0.0;
        quadratic.retain_mut(|(i, j, value)| {
            if i != j {
                *value *= pair_factor;
            } else if self.format == CouplingFormat::Maxcut {
                constant += *value;
            } else {
                linear[*i as usize] += sign * *value;
            }
            i != j
        });
        let (vartype, notes) = (self.vartype, Vec::new());
        Ok(Couplings { vartype, labels, linear, quadratic, constant, objective, notes })
    }

    fn negates(self) -> bool {
        match self.format {
            CouplingFormat::Maxcut => false,
            CouplingFormat::Orlib => true,
            _ => self.maximize,
        }
    }

    fn objective(self, total_weight: f64, offset: f64, formula: Option<&str>) -> Objective {
        let format = self.format;
        let matrix_sum = formula.map(|formula| format!("sum of M_ii*v_i + sum of {formula}"));
        let (sum, remark) = match (format, self.vartype) {
            (CouplingFormat::Maxcut, _) => {
                let total = if total_weight == 0.0 || (1e-5..1e16).contains(&total_weight.abs()) {
                    total_weight.to_string()
                } else {
                    format!("{total_weight:e}")
                };
                let description = format!(
                    "maxcut: energy = sum of w*s_i*s_j over spins -1/+1; \
                     objective = the cut = ({total} - energy)/2, maximised"
                );
                return Objective { offset: total_weight / 2.0, scale: -0.5, description };
            }
            (CouplingFormat::Biqmac | CouplingFormat::Orlib, _) => {
                ("x'Qx", "bits 0/1, off-diagonal lines counted twice")
            }
            (CouplingFormat::Qbsolv, _) => ("sum of q*x_i*x_j", "bits 0/1, each line counted once"),
            (_, Vartype::Spin) => ("sum of h*s_u + sum of J*s_u*s_v", "spins -1/+1"),
            (_, Vartype::Binary) => ("sum of bias*x_u*x_v", "bits 0/1"),
        };
        let mut sum = matrix_sum.unwrap_or_else(|| sum.to_owned());
        sum.extend((offset != 0.0).then(|| format!(" + {offset:?}")));
        let (scale, energy, objective) = if self.negates() {
            (-1.0, format!("-({sum})"), "-energy, maximised")
        } else {
            (1.0, sum, "energy, minimised")
        };
        let description =
            format!("{format}: energy = {energy} over {remark}; objective = {objective}");
        Objective { offset: 0.0, scale, description }
    }
}
