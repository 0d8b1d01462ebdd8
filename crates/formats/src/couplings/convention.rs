//! What each format means by its entries.

use super::reading::Reading;
use super::{CouplingFormat, Couplings, Entries, Objective, Vartype};
use crate::Error;

pub(super) struct Convention {
    pub(super) format: CouplingFormat,
    pub(super) vartype: Vartype,
    pub(super) maximize: bool,
    /// Only for a matrix.
    pub(super) reading: Option<Reading>,
    /// Only for dimod's models.
    pub(super) offset: f64,
}

impl Convention {
    pub(super) fn apply(
        &self,
        entries: Entries,
        notes: &mut Vec<String>,
    ) -> Result<Couplings, Error> {
        if !matches!(
            self.format,
            CouplingFormat::Coo | CouplingFormat::Matrix | CouplingFormat::Bqm
        ) {
            notes.extend(note_on_repeats(&entries));
        }
        let Entries { labels, triples: mut quadratic } = entries;
        let magnitude: f64 = quadratic.iter().map(|&(_, _, value)| value.abs()).sum();
        // An entry may count twice, and a flip changes a term by twice its size.
        if !(4.0 * magnitude + self.offset.abs()).is_finite() {
            return Err(Error::new("the weights are so large that the energy would overflow")
                .hint("divide them all by a common factor"));
        }
        let objective = self.objective(quadratic.iter().fold(0.0, |sum, entry| sum + entry.2));

        let sign = if self.negates() { -1.0 } else { 1.0 };
        let one_triangle = matches!(self.format, CouplingFormat::Biqmac | CouplingFormat::Orlib);
        let pair_factor = if one_triangle { 2.0 * sign } else { sign };
        let mut linear = vec![0.0; labels.len()];
        let (mut constant, mut loops) = (sign * self.offset + 0.0, 0);
        quadratic.retain_mut(|(i, j, value)| {
            if i != j {
                *value *= pair_factor;
            } else if self.format == CouplingFormat::Maxcut {
                constant += *value;
                loops += 1;
            } else {
                linear[*i as usize] += sign * *value;
            }
            i != j
        });
        if loops > 0 {
            notes.push(format!(
                "edges from a vertex to itself ({loops}) shift the energy and are never cut"
            ));
        }
        Ok(Couplings {
            vartype: self.vartype,
            labels,
            linear,
            quadratic,
            constant,
            objective,
            notes: Vec::new(),
        })
    }

    fn negates(&self) -> bool {
        match self.format {
            CouplingFormat::Maxcut => false,
            CouplingFormat::Orlib => true,
            _ => self.maximize,
        }
    }

    fn objective(&self, total_weight: f64) -> Objective {
        let format = self.format;
        let matrix_sum =
            self.reading.map(|reading| format!("sum of M_ii*v_i + sum of {}", reading.formula));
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
        sum.extend((self.offset != 0.0).then(|| format!(" + {:?}", self.offset)));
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

/// A file that lists both triangles of a matrix doubles every coupling, so say when pairs repeat.
fn note_on_repeats(entries: &Entries) -> Option<String> {
    let pairs = || entries.triples.iter().map(|&(i, j, _)| (i.min(j) as usize, i.max(j)));
    // A counting sort by the lower index keeps this linear.
    let mut starts = vec![0; entries.labels.len() + 1];
    for (low, _) in pairs() {
        starts[low] += 1;
    }
    for index in 1..starts.len() {
        starts[index] += starts[index - 1];
    }
    let mut partners = vec![0; entries.triples.len()];
    for (low, high) in pairs() {
        starts[low] -= 1;
        partners[starts[low]] = high;
    }

    let mut last_paired_with = vec![usize::MAX; entries.labels.len()];
    let (mut repeats, mut example) = (0, None);
    for (low, bounds) in starts.windows(2).enumerate() {
        for &high in &partners[bounds[0]..bounds[1]] {
            if std::mem::replace(&mut last_paired_with[high as usize], low) == low {
                repeats += 1;
                example.get_or_insert((&entries.labels[low], &entries.labels[high as usize]));
            }
        }
    }
    example.map(|(i, j)| {
        format!(
            "this format lists each pair once, in either order, but {repeats} of {} entries \
             repeat one, such as `{i} {j}`; their values were added",
            entries.triples.len()
        )
    })
}
