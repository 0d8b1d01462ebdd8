use std::collections::BTreeMap;

use skewjump_core::Cursor;
use skewjump_formats::Basis;
use skewjump_models::lattice::{BasisChange, LatticeCursor, LatticeGaussian};
use skewjump_samplers::Sampler;

use crate::chart::{self, Panel, Series};
use crate::hints::Support;
use crate::notes::noting;
use crate::targets::{plots, printed};
use crate::text::rounded;
use crate::{Balance, Costs, Error, Estimate, Picture, Profile, Run, Target};

/// A lattice Gaussian. It reports `squared_norm`, which is ‖v − c‖², and each coefficient's mean.
///
/// The chains move along an LLL-reduced basis, which is that of [`Target::model`]. Starts, draws and
/// marginals are coefficients in the basis given. Not for cryptographic use.
#[derive(Clone, Debug)]
pub struct LatticeTarget {
    reduced: LatticeGaussian,
    change: BasisChange,
    notes: Vec<String>,
}

impl LatticeTarget {
    /// The target with coefficients numbered from 0, and the squared norm as its objective.
    pub fn new(model: LatticeGaussian) -> Result<Self, Error> {
        let (reduced, change) = model.reduced()?;
        Ok(Self { reduced, change, notes: Vec::new() })
    }

    /// The target of a basis file. Its centre is `center`, or else the file's target vector, or
    /// else the origin.
    pub fn from_basis(basis: Basis, center: Option<&[f64]>, width: f64) -> Result<Self, Error> {
        let Basis { vectors, target, mut notes, .. } = basis;
        if center.is_some() && target.is_some() {
            notes.push("the centre given replaces the file's target vector".to_owned());
        }
        let center = center.or(target.as_deref());
        let target =
            noting(&notes, || Self::new(LatticeGaussian::new(vectors.view(), center, width)?))?;
        Ok(Self { notes, ..target })
    }
}

impl Target for LatticeTarget {
    type Model = LatticeGaussian;

    fn model(&self) -> &LatticeGaussian {
        &self.reduced
    }

    fn profile(&self) -> Profile {
        let (rank, center) = (self.reduced.rank(), self.reduced.center());
        let mut shown: Vec<String> = center.iter().take(4).map(|&x| rounded(x, 6)).collect();
        shown.extend((center.len() > shown.len()).then(|| "...".to_owned()));
        let description = format!(
            "Gaussian on a lattice of rank {rank} in {} dimensions, width {}, centre ({}){}",
            center.len(),
            rounded(self.reduced.width(), 10),
            shown.join(", "),
            if self.change.is_identity() { "" } else { "\nMoves follow an LLL-reduced basis" },
        );
        let size = rank as f64;
        let cursor = 6.0 * size * center.len() as f64;
        let mut costs = Costs::new(80.0 + 4.0 * size, 20.0 + 0.3 * size, cursor);
        costs.marginals = 30.0 + size * size;
        let mut profile = Profile::new(description, &["squared_norm"], costs);
        profile.marginals = self.variables();
        if !self.change.is_identity() {
            // A stuck reduced coefficient can hide in the large sums that make up the user's.
            profile.monitors = (0..rank).map(|row| format!("reduced coefficient {row}")).collect();
        }
        profile.warnings.clone_from(&self.notes);
        profile.hints.support = Support::Known;
        (profile.sampler, profile.balance) = (Sampler::Coordinate, Balance::Metropolis);
        profile
    }

    fn variables(&self) -> Vec<String> {
        (0..self.reduced.rank()).map(|row| row.to_string()).collect()
    }

    fn picture(&self, run: &Run) -> Option<Picture> {
        if self.reduced.rank() == 1 {
            let values = run.draws.all_states().flatten().map(|value| value as f64).collect();
            let panel = chart::histogram("Lattice points drawn", "coefficient", values);
            return Some(Picture::of_panels(1, vec![panel], "Multiples of the basis vector."));
        }
        let mut counts = BTreeMap::new();
        for pair in run.draws.all_states().filter_map(|state| state.first_chunk().copied()) {
            *counts.entry(pair).or_insert(0_u32) += 1;
        }
        // Points that were each drawn once or twice would hide each other at full size.
        let full = f64::from(*counts.values().max()?).max(40.0);
        let bubble =
            |([x, y], count): ([i64; 2], u32)| ((x as f64, y as f64), f64::from(count) / full);
        let points: Vec<_> = counts.into_iter().map(bubble).collect();
        let panel = Panel::new("Lattice points drawn", "coefficient 0", "coefficient 1");
        let panel = plots::bubbles(panel, &Series::new("", 1), &points);
        let caption = "The first two coefficients in the basis given. Areas follow the counts.";
        Some(Picture::of_panels(1, vec![panel], caption))
    }

    #[inline]
    fn statistics(&self, cursor: &LatticeCursor<'_>, out: &mut [f64]) {
        out[0] = cursor.squared_norm();
    }

    fn marginals(&self, cursor: &mut LatticeCursor<'_>, out: &mut [f64]) {
        let original = self.change.to_original(cursor.state());
        for (value, &coefficient) in out.iter_mut().zip(original.iter().chain(cursor.state())) {
            *value = coefficient as f64;
        }
    }

    fn encode(&self, state: &Vec<i64>) -> Vec<i64> {
        self.change.to_original(state)
    }

    fn decode(&self, values: &[i64]) -> Result<Vec<i64>, Error> {
        Ok(self.change.to_reduced(values)?)
    }

    fn objective(&self, state: &Vec<i64>) -> f64 {
        self.reduced.squared_norm(state)
    }

    fn complete(&self, run: &mut Run, _monitors: Vec<Estimate>) -> Result<(), Error> {
        let summary = &mut run.summary;
        let state = printed::state_in_words(&summary.best.state, " ");
        summary.tables.push(printed::first_few(
            "Coefficients",
            &summary.marginals,
            printed::MOST_MEANS,
        ));
        summary.tables.push(printed::best(
            summary,
            &format!("the squared distance at the coefficients {state}"),
        ));
        Ok(())
    }
}
