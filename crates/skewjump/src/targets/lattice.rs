use std::collections::BTreeMap;
use std::sync::OnceLock;

use skewjump_core::Cursor;
use skewjump_formats::Basis;
use skewjump_models::lattice::{BasisChange, LatticeCursor, LatticeGaussian};
use skewjump_samplers::Sampler;

use crate::chart::{self, Panel, Series};
use crate::hints::{FirstPlan, Support};
use crate::notes::noting;
use crate::targets::{plots, printed};
use crate::text::rounded;
use crate::{Balance, Costs, Error, Estimate, Picture, Profile, Run, Solved, Target};

/// Klein's draws run alone if at least this share of them makes a chain forget its state.
const AMPLE_KLEIN_RATE: f64 = 0.02;

/// A lattice Gaussian. It reports `squared_norm`, which is ‖v − c‖², and each coefficient's mean.
///
/// The chains move along an LLL-reduced basis, which is that of [`Target::model`]. Starts, draws and
/// marginals are coefficients in the basis given. A [wide](LatticeGaussian::wide) Gaussian has
/// [exact answers](crate::Options::exact). Not for cryptographic use.
#[derive(Clone, Debug)]
pub struct LatticeTarget {
    given: LatticeGaussian,
    /// The model in the reduced basis, and the way back. If the given basis has exact answers, it is made on first use.
    reduction: OnceLock<(LatticeGaussian, BasisChange)>,
    notes: Vec<String>,
}

impl LatticeTarget {
    /// The target with coefficients numbered from 0, and the squared norm as its objective.
    pub fn new(model: LatticeGaussian) -> Result<Self, Error> {
        let reduction =
            if is_solved_as_given(&model) { OnceLock::new() } else { model.reduced()?.into() };
        Ok(Self { given: model, reduction, notes: Vec::new() })
    }

    fn unreduced(&self) -> (LatticeGaussian, BasisChange) {
        (self.given.clone(), BasisChange::identity(self.given.rank()))
    }

    fn reduction(&self) -> &(LatticeGaussian, BasisChange) {
        self.reduction.get_or_init(|| self.given.reduced().unwrap_or_else(|_| self.unreduced()))
    }

    fn change(&self) -> &BasisChange {
        &self.reduction().1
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

fn is_solved_as_given(model: &LatticeGaussian) -> bool {
    model.wide().is_some() && model.check_reach(&BasisChange::identity(model.rank())).is_ok()
}

impl Target for LatticeTarget {
    type Model = LatticeGaussian;

    fn model(&self) -> &LatticeGaussian {
        &self.reduction().0
    }

    fn profile(&self) -> Profile {
        let (rank, center) = (self.given.rank(), self.given.center());
        let mut shown: Vec<String> = center.iter().take(4).map(|&x| rounded(x, 6)).collect();
        shown.extend((center.len() > shown.len()).then(|| "...".to_owned()));
        let description = format!(
            "Gaussian on a lattice of rank {rank} in {} dimensions, width {}, centre ({}){}",
            center.len(),
            rounded(self.given.width(), 10),
            shown.join(", "),
            if self.change().is_identity() { "" } else { "\nMoves follow an LLL-reduced basis" },
        );
        let size = rank as f64;
        let cursor = 100.0 + 0.5 * size * center.len() as f64;
        let mut costs = Costs::new(80.0 + 4.0 * size, 20.0 + 0.3 * size, cursor);
        costs.marginals = 30.0 + size * size;
        let mut profile = Profile::new(description, &["squared_norm"], costs);
        profile.marginals = self.variables();
        if !self.change().is_identity() {
            // A stuck reduced coefficient can hide in the large sums that make up the user's.
            profile.monitors = (0..rank).map(|row| format!("reduced coefficient {row}")).collect();
        }
        profile.warnings.clone_from(&self.notes);
        profile.hints.support = Support::Known;
        if self.model().klein_rate() >= AMPLE_KLEIN_RATE {
            profile.hints.first_plan = FirstPlan::UpdatesAlone;
        }
        (profile.sampler, profile.balance) = (Sampler::Coordinate, Balance::Metropolis);
        profile
    }

    fn solvable_form(&self, _work: f64) -> Option<Self> {
        is_solved_as_given(&self.given)
            .then(|| Self { reduction: self.unreduced().into(), ..self.clone() })
    }

    fn solve(&self) -> Result<Option<Solved<'_, Vec<i64>>>, Error> {
        let Some(wide) = self.model().wide() else { return Ok(None) };
        let (coefficients, [mean, sd]) = (wide.coefficients(self.change()), wide.squared_norm);
        let [means, sds] =
            [0, 1].map(|moment| coefficients.iter().map(|both| both[moment]).collect());
        let (log_z, best, error, cost) =
            (wide.log_z, wide.near_center(), wide.error, wide.draw_cost());
        let solved = Solved::new(log_z, best, move |rng| wide.draw(rng)).is_best_known(false);
        let solved = solved.statistics(vec![mean]).marginals(means).deviations(vec![sd], sds);
        Ok(Some(solved.error(error).draw_cost(cost)))
    }

    fn variables(&self) -> Vec<String> {
        (0..self.given.rank()).map(|row| row.to_string()).collect()
    }

    fn picture(&self, run: &Run) -> Option<Picture> {
        if self.given.rank() == 1 {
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
        let original = self.change().to_original(cursor.state());
        for (value, &coefficient) in out.iter_mut().zip(original.iter().chain(cursor.state())) {
            *value = coefficient as f64;
        }
    }

    fn encode(&self, state: &Vec<i64>) -> Vec<i64> {
        self.change().to_original(state)
    }

    fn decode(&self, values: &[i64]) -> Result<Vec<i64>, Error> {
        Ok(self.change().to_reduced(values)?)
    }

    fn objective(&self, state: &Vec<i64>) -> f64 {
        self.model().squared_norm(state)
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
