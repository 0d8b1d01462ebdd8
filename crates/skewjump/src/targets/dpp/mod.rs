mod listing;

use std::sync::OnceLock;

use skewjump_core::{Cursor, Model, Stream, stream};
use skewjump_formats::Matrix;
use skewjump_models::dpp::{Dpp, DppCursor};
use skewjump_samplers::Sampler;

use self::listing::Listing;
use super::{FixedSizeTarget, plots, printed};
use crate::chart::{Panel, Series};
use crate::fingerprint::fingerprint_of;
use crate::hints::{FirstPlan, Support};
use crate::notes::noting;
use crate::text::{grouped, rounded};
use crate::{
    Balance, Coordinates, Costs, Error, Estimate, Picture, Profile, Run, Solved, States, Summary,
    Table, Target,
};

/// The events that a run needs for each member of a usual subset, so that chains agree on thousands of items.
const EVENTS_PER_MEMBER: f64 = 2000.0;

/// A determinantal point process. It reports `size`, `log_density` and each item's probability of
/// inclusion, Rao-Blackwellised. Where the model has found its eigenvectors, those and log Z are exact,
/// however many items there are.
///
/// With features or a fixed size, a state of more than 4,096 items is written as the numbers of its
/// members, from 0 and padded with −1, and not as a bit for each item.
#[derive(Clone, Debug)]
pub struct DppTarget {
    model: Dpp,
    names: Vec<String>,
    notes: Vec<String>,
    /// Where to draw each item, if that is known.
    points: Vec<(f64, f64)>,
    is_on_globe: bool,
    fingerprint: u64,
    size: Option<usize>,
    /// The probabilities of inclusion, and log Z.
    exact: Option<(Vec<f64>, f64)>,
    listing: Option<Listing>,
    /// The size of a usual subset, judged from one start. It is kept because a start can take seconds, and saving a run
    /// asks for the profile again after the deadline.
    started_size: OnceLock<f64>,
}

impl DppTarget {
    /// The target with items numbered from 0.
    pub fn new(model: Dpp) -> Self {
        let names = (0..model.items()).map(|item| item.to_string()).collect();
        let exact = Self::exact_answers(&model);
        let listing = model.features().and_then(|count| Listing::new(model.items(), count));
        let (notes, points, started_size) = Default::default();
        Self {
            model,
            names,
            notes,
            points,
            is_on_globe: false,
            fingerprint: 0,
            size: None,
            exact,
            listing,
            started_size,
        }
    }

    fn exact_answers(model: &Dpp) -> Option<(Vec<f64>, f64)> {
        model.exact_log_z().and_then(|log_z| Some((model.exact_inclusion().ok()?, log_z)))
    }

    /// The target of a matrix with its names: points if there is a length scale, else a kernel.
    pub fn from_matrix(mut matrix: Matrix, length_scale: Option<f64>) -> Result<Self, Error> {
        let mut target = Self::new(noting(&matrix.notes, || match length_scale {
            Some(length_scale) => Ok(Dpp::from_points(matrix.values.view(), length_scale)?),
            None => Ok(Dpp::from_kernel(matrix.values.view())?),
        })?);
        match length_scale {
            Some(_) => target.points = plots::in_plane(matrix.values.view()),
            None => matrix.row_names = matrix.row_names.or(matrix.column_names.take()),
        }
        Ok(target.described_by(matrix, length_scale))
    }

    /// The target of rows of latitude and longitude in degrees, with a length scale in kilometres. Distances are
    /// straight lines through the globe, since those along it would not give a valid kernel.
    pub fn on_globe(points: Matrix, length_scale: f64) -> Result<Self, Error> {
        let [points] = super::globe::place_on_globe([points])?;
        Ok(Self { is_on_globe: true, ..Self::from_matrix(points, Some(length_scale))? })
    }

    /// The target of a matrix with a row of features for each item, and with its rows' names.
    pub fn from_features(matrix: Matrix) -> Result<Self, Error> {
        let model = noting(&matrix.notes, || Ok(Dpp::from_features(matrix.values.view())?))?;
        Ok(Self::new(model).described_by(matrix, None))
    }

    /// Conditions on the subset having this size, which must not exceed the kernel's rank.
    pub fn with_size(self, size: usize) -> Result<FixedSizeTarget<Self>, Error> {
        let model = noting(&self.notes, || Ok(self.model.clone().with_size(size)?))?;
        let target = Self {
            model: model.model().clone(),
            size: Some(size),
            exact: model.exact_inclusion().zip(model.exact_log_z()),
            listing: Listing::new(self.names.len(), size),
            ..self
        };
        Ok(FixedSizeTarget::new(target, model))
    }

    fn described_by(self, matrix: Matrix, length_scale: Option<f64>) -> Self {
        let fingerprint = fingerprint_of(matrix.values.iter().copied().chain(length_scale));
        let names = matrix.row_names.filter(|names| names.len() == self.names.len());
        Self { names: names.unwrap_or(self.names), notes: matrix.notes, fingerprint, ..self }
    }

    fn note_on_rounding(&self) -> Option<String> {
        let (count, level) = (self.model.rounded_eigenvalues(), self.model.rounding_level());
        (count > 0).then(|| format!(
            "{count} of the kernel's eigenvalues are within its rounding, about {}, and are taken for noise",
            rounded(level, 1)
        ))
    }

    fn complete_sampled(&self, run: &mut Run) -> Result<(), Error> {
        if let Some(solved) = self.solve()? {
            // The chains watch no item whose probability is known.
            solved.report(&self.profile(), None, &mut run.summary);
            run.summary.verdict += "\nThe probabilities of inclusion and log Z are exact.";
            return Ok(());
        }
        let Summary { marginals, statistics, moves, .. } = &mut run.summary;
        let stays_if_always_in = *moves as f64 / (2.0 * statistics[0].mean).max(1.0);
        for marginal in marginals {
            // The spells for which an item stays in or out add to the error of its mean. If they are few, the draws may
            // miss them all, and then look more precise than they are.
            let stays = stays_if_always_in * marginal.mean.min(1.0 - marginal.mean);
            marginal.mcse = marginal.mcse.max(marginal.sd.powi(2) * (2.0 / stays.max(1.0)).sqrt());
            marginal.describe_as_probability();
        }
        Ok(())
    }

    fn usual_size(&self) -> f64 {
        let started = || {
            let start = self.model.start(&mut stream(0, 0)).unwrap_or_default();
            1.0 + 1.3 * start.iter().filter(|&&chosen| chosen).count() as f64
        };
        self.size.map_or_else(|| *self.started_size.get_or_init(started), |size| size as f64)
    }

    fn costs(&self, size: f64) -> Costs {
        let items = self.names.len() as f64;
        let update = self.model.flip_cost(size);
        let cursor = if self.exact.is_some() { items + size.powi(3) } else { 0.5 * update * size };
        let mut costs = Costs::new(update + 4.0 * items, 20.0 + update * size / items, cursor);
        costs.marginals = if self.exact.is_some() { 0.0 } else { items };
        costs.swap = 2.0 * update;
        costs
    }
}

impl Target for DppTarget {
    type Model = Dpp;

    fn model(&self) -> &Dpp {
        &self.model
    }

    fn coarse_model(&self) -> Option<Dpp> {
        self.model.on_inner_products()
    }

    fn profile(&self) -> Profile {
        let items = grouped(self.model.items() as u64);
        let description = match self.model.dimension() {
            Some(dimension) => format!(
                "Subsets S of {items} points {}, density det L_S with \
                 L = exp(-distance^2 / (2 length_scale^2))",
                match self.is_on_globe {
                    true => "on the globe".to_owned(),
                    false => format!("in {dimension} dimensions"),
                }
            ),
            None => {
                let features = self.model.features().map(|count| format!(" with {count} features"));
                let features = features.unwrap_or_default();
                format!("Subsets S of {items} items{features}, density det L_S")
            }
        };
        let size = self.usual_size();
        let mut profile = Profile::new(description, &["size", "log_density"], self.costs(size));
        profile.hints.needed_work = EVENTS_PER_MEMBER * size * profile.costs.event;
        match self.exact {
            Some(_) => {
                profile.hints.first_plan = FirstPlan::UpdatesAlone;
                profile.migration.retired_marginals.clone_from(&self.names);
            }
            None => profile.marginals.clone_from(&self.names),
        }
        profile.warnings.clone_from(&self.notes);
        profile.warnings.extend(self.note_on_rounding());
        profile.fingerprint = self.fingerprint;
        profile.migration.is_fingerprint_whole = self.fingerprint != 0;
        (profile.two_values, profile.hints.support) = (Some([0.0, 1.0]), Support::Known);
        (profile.sampler, profile.balance) = (Sampler::Tabu, Balance::Sqrt);
        profile
    }

    fn variables(&self) -> Vec<String> {
        self.listing.map_or_else(|| self.names.clone(), Listing::variables)
    }

    fn encode(&self, state: &Vec<bool>) -> Vec<i64> {
        self.listing.map_or_else(|| state.to_coordinates(), |listing| listing.encode(state))
    }

    fn decode(&self, values: &[i64]) -> Result<Vec<bool>, Error> {
        self.listing.map_or_else(|| Vec::from_coordinates(values), |listing| listing.decode(values))
    }

    fn picture(&self, run: &Run) -> Option<Picture> {
        if self.points.is_empty() {
            let caption =
                "Items that are alike repel each other, so their correlation is negative.";
            let picture = || Picture::of_panels(1, vec![plots::correlations(&run.draws)], caption);
            return self.listing.is_none().then(picture);
        }
        let last = self.decode(&run.draws.last_state()?).ok()?.to_coordinates();
        let panel = Panel::new("One draw", "first coordinate", "second coordinate")
            .equal_axes()
            .dots(Series::new("points", 0), plots::thinned(self.points.iter().copied()), 1.5)
            .dots(Series::new("chosen", 2), plots::chosen(&self.points, &last), 5.0);
        let caption = "The last subset of chain 0. Chosen points keep apart.";
        Some(Picture::of_panels(1, vec![panel], caption))
    }

    #[inline]
    fn statistics(&self, cursor: &DppCursor<'_>, out: &mut [f64]) {
        out.copy_from_slice(&[cursor.size() as f64, cursor.log_density()]);
    }

    fn marginals(&self, cursor: &mut DppCursor<'_>, out: &mut [f64]) {
        if self.exact.is_none() {
            cursor.conditional_inclusion(out);
        }
    }

    fn solvable_form(&self, work: f64) -> Option<Self> {
        // A sum over all subsets, where there are few, also gives the mean of the log density.
        let size = (self.exact.is_none() && self.states().is_none()).then(|| self.usual_size())?;
        let model = self.model.solved_if_cheaper(size, work).ok()??;
        Some(Self { exact: Some(Self::exact_answers(&model)?), model, ..self.clone() })
    }

    /// The eigenvectors give neither the mean of the log density nor a likeliest subset.
    fn solve(&self) -> Result<Option<Solved<'_, Vec<bool>>>, Error> {
        let (Some((inclusion, log_z)), Some(error)) = (&self.exact, self.model.spectral_error())
        else {
            return Ok(None);
        };
        let draw = |rng: &mut Stream| self.model.spectral_draw(rng).expect("it has a spectrum");
        let size = self.size.map_or_else(|| inclusion.iter().sum(), |size| size as f64);
        let solved =
            Solved::new(*log_z, draw(&mut stream(0, 0)), draw).is_best_known(false).error(error);
        let solved = solved.marginals(inclusion.clone()).marginal_names(self.names.iter().cloned());
        let cost = self.model.updates()[0].cost();
        Ok(Some(solved.statistics(vec![size]).averaged_statistic().draw_cost(cost)))
    }

    fn states(&self) -> Option<States<'_, Vec<bool>>> {
        States::sets(vec![false; self.names.len()], |_| &[])
    }

    fn complete(&self, run: &mut Run, _: Vec<Estimate>) -> Result<(), Error> {
        if !run.summary.plan.exact {
            self.complete_sampled(run)?;
        }
        if let Some(state) = run.draws.last_state() {
            let members = printed::members(&self.names, &self.decode(&state)?.to_coordinates());
            let line = Table::of_prose(format!("One subset that was drawn: {members}"));
            run.summary.findings.push(line);
        }
        let items = printed::most_probable("Items most often chosen", &run.summary.marginals);
        run.summary.findings.push(items);
        Ok(())
    }
}
