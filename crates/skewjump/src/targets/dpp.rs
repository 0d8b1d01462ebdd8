use skewjump_core::{Cursor, Model, stream};
use skewjump_formats::Matrix;
use skewjump_models::dpp::{Dpp, DppCursor};
use skewjump_samplers::Sampler;

use crate::chart::{Figure, Panel, Series};
use crate::error::noting;
use crate::fingerprint::fingerprint_of;
use crate::profile::Support;
use crate::report::pictures;
use crate::text::{grouped, rounded};
use crate::{Balance, Costs, Error, Estimate, Profile, Run, Summary, Target};

/// The numbers that fit in a typical second-level cache.
const CACHED_ENTRIES: f64 = 1e5;
/// An eigenvalue this large adds about as much to the mean size.
const TELLING_EIGENVALUE: f64 = 0.01;

/// A determinantal point process. It reports `size`, `log_density` and each item's probability of
/// inclusion, Rao-Blackwellised.
#[derive(Clone, Debug)]
pub struct DppTarget {
    model: Dpp,
    names: Vec<String>,
    notes: Vec<String>,
    /// Where to draw each item, if that is known.
    points: Vec<(f64, f64)>,
    fingerprint: u64,
}

impl DppTarget {
    /// The target with items numbered from 0.
    pub fn new(model: Dpp) -> Self {
        let names = (0..model.items()).map(|item| item.to_string()).collect();
        Self { model, names, notes: Vec::new(), points: Vec::new(), fingerprint: 0 }
    }

    /// The target of a matrix with its names: points if there is a length scale, else a kernel.
    pub fn from_matrix(matrix: Matrix, length_scale: Option<f64>) -> Result<Self, Error> {
        let mut target = Self::new(noting(&matrix.notes, || match length_scale {
            Some(length_scale) => Ok(Dpp::from_points(matrix.values.view(), length_scale)?),
            None => Ok(Dpp::from_kernel(matrix.values.view())?),
        })?);
        target.fingerprint = fingerprint_of(matrix.values.iter().copied().chain(length_scale));
        if length_scale.is_some() {
            target.points = pictures::in_plane(matrix.values.view());
        }
        let names = matrix.row_names.or(matrix.column_names.filter(|_| length_scale.is_none()));
        target.names =
            names.filter(|names| names.len() == target.names.len()).unwrap_or(target.names);
        Ok(Self { notes: matrix.notes, ..target })
    }

    fn note_on_rounding(&self) -> Option<String> {
        let (count, level) = (self.model.rounded_eigenvalues(), self.model.rounding_level());
        let advice = if level > TELLING_EIGENVALUE {
            "; real ones that large would matter, so give more digits or the points if you can"
        } else {
            ""
        };
        (count > 0).then(|| format!(
            "{count} of the kernel's eigenvalues are within its rounding, about {}, and are taken as zero{advice}",
            rounded(level, 1)
        ))
    }

    fn costs(&self) -> Costs {
        let start = self.model.start(&mut stream(0, 0)).unwrap_or_default();
        let size = 1.0 + 1.3 * start.iter().filter(|&&chosen| chosen).count() as f64;
        let (items, dimension) =
            (self.model.items() as f64, self.model.dimension().unwrap_or(0) as f64);
        let entries = size * (items * self.model.fill() + 0.5 * size);
        let per_entry = if entries < CACHED_ENTRIES { 0.15 } else { 0.3 };
        let update = 100.0 + 20.0 * size + items * (1.0 + 0.2 * dimension) + per_entry * entries;
        let mut costs =
            Costs::new(update + 4.0 * items, 20.0 + update * size / items, 0.5 * update * size);
        (costs.marginals, costs.swap) = (items, 2.0 * update);
        costs
    }
}

impl Target for DppTarget {
    type Model = Dpp;

    fn model(&self) -> &Dpp {
        &self.model
    }

    fn profile(&self) -> Profile {
        let items = grouped(self.model.items() as u64);
        let description = match self.model.dimension() {
            Some(dimension) => format!(
                "Subsets S of {items} points in {dimension} dimensions, density det L_S with \
                 L = exp(-distance^2 / (2 length_scale^2))"
            ),
            None => format!("Subsets S of {items} items, density det L_S"),
        };
        let mut profile = Profile::new(description, &["size", "log_density"], self.costs());
        profile.marginals.clone_from(&self.names);
        profile.warnings.clone_from(&self.notes);
        profile.warnings.extend(self.note_on_rounding());
        profile.fingerprint = self.fingerprint;
        (profile.two_values, profile.support) = (Some([0.0, 1.0]), Support::Known);
        (profile.sampler, profile.balance) = (Sampler::Tabu, Balance::Sqrt);
        profile
    }

    fn variables(&self) -> Vec<String> {
        self.names.clone()
    }

    fn picture(&self, run: &Run) -> Option<(Figure, String)> {
        if self.points.is_empty() {
            let caption =
                "Items that are alike repel each other, so their correlation is negative.";
            return Some((
                Figure::new(1, vec![pictures::correlations(&run.draws)]),
                caption.into(),
            ));
        }
        let panel = Panel::new("One draw", "first coordinate", "second coordinate")
            .equal_axes()
            .dots(Series::new("points", 0), pictures::thinned(self.points.iter().copied()), 1.5)
            .dots(
                Series::new("chosen", 2),
                pictures::chosen(&self.points, &run.draws.last_state()?),
                5.0,
            );
        let caption = "The last subset of chain 0. Chosen points keep apart.";
        Some((Figure::new(1, vec![panel]), caption.into()))
    }

    #[inline]
    fn statistics(&self, cursor: &DppCursor<'_>, out: &mut [f64]) {
        out.copy_from_slice(&[cursor.size() as f64, cursor.log_density()]);
    }

    fn marginals(&self, cursor: &mut DppCursor<'_>, out: &mut [f64]) {
        cursor.conditional_inclusion(out);
    }

    fn complete(&self, run: &mut Run, _: Vec<Estimate>) -> Result<(), Error> {
        let Summary { marginals, statistics, moves, .. } = &mut run.summary;
        let stays_if_always_in = *moves as f64 / (2.0 * statistics[0].mean).max(1.0);
        for marginal in marginals {
            // An item's own stays add its variance to its mean. If they are few, they may all be
            // missing from the draws, which then look more precise than they are.
            let stays = stays_if_always_in * marginal.mean.min(1.0 - marginal.mean);
            marginal.mcse = marginal.mcse.max(marginal.sd.powi(2) * (2.0 / stays.max(1.0)).sqrt());
            marginal.describe_as_probability();
        }
        Ok(())
    }
}
