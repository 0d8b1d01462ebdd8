use skewjump_core::Cursor;
use skewjump_formats::{Matrix, PointReader, Source, normalized};
use skewjump_models::facility::{Facility, FacilityCursor};
use skewjump_samplers::Sampler;

use super::globe::{EARTH_RADIUS, place_on_globe};
use super::{FixedSizeTarget, plots, printed};
use crate::chart::{Panel, Series};
use crate::hints::{FirstPlan, Support};
use crate::notes::noting;
use crate::text::{grouped, rounded};
use crate::{Balance, Costs, Error, Estimate, Picture, Profile, Run, States, Table, Target};

/// With this many sites for each open one, moving a site matters as much as opening or closing one.
const SPARSE: f64 = 4.0;
/// A site's name that holds commas is put together again from at most this many pieces of a list.
const MOST_PIECES: usize = 4;

/// Facility location. It reports `size`, `log_density` and the probability that each site is open,
/// Rao-Blackwellised.
///
/// With a capacity, the summary's details hold `overload`: the weight of the users beyond it.
#[derive(Clone, Debug)]
pub struct FacilityTarget {
    model: Facility,
    names: Vec<String>,
    notes: Vec<String>,
    size: Option<usize>,
}

impl FacilityTarget {
    /// The target with sites numbered from 0.
    pub fn new(model: Facility) -> Self {
        let names = (0..model.sites().nrows()).map(|site| site.to_string()).collect();
        Self { model, names, notes: Vec::new(), size: None }
    }

    /// The target of two files of points, with the sites' own names if they have any.
    ///
    /// If both name their columns, [`PointReader::read_pair`] matches them. Otherwise they match by
    /// position.
    pub fn from_points(sites: Matrix, users: Matrix, decay: f64, cost: f64) -> Result<Self, Error> {
        let [sites, users] = match sites.column_names.is_some() && users.column_names.is_some() {
            true => PointReader::new().read_pair(
                Source::from_matrix("sites", sites),
                Source::from_matrix("users", users),
            )?,
            false => [sites, users],
        };
        let notes = [sites.notes, users.notes].concat();
        let model = || Ok(Facility::new(sites.values.view(), users.values.view(), decay, cost)?);
        let target = Self::new(noting(&notes, model)?);
        Ok(Self { names: sites.row_names.unwrap_or(target.names), notes, ..target })
    }

    /// The target of rows of latitude and longitude in degrees. Distances are in kilometres along great circles.
    pub fn on_globe(sites: Matrix, users: Matrix, decay: f64, cost: f64) -> Result<Self, Error> {
        let [sites, users] = place_on_globe([sites, users])?;
        let target = Self::from_points(sites, users, decay, cost)?;
        Ok(Self { model: target.model.on_sphere(EARTH_RADIUS)?, ..target })
    }

    /// Charges `overload_cost` for each user of a site beyond `capacity`.
    pub fn with_capacity(self, capacity: usize, overload_cost: f64) -> Result<Self, Error> {
        Ok(Self { model: self.model.with_capacity(capacity, overload_cost)?, ..self })
    }

    /// Gives each user a weight, which multiplies its utility and its load.
    pub fn with_weights(self, weights: &[f64]) -> Result<Self, Error> {
        Ok(Self { model: noting(&self.notes, || Ok(self.model.with_weights(weights)?))?, ..self })
    }

    /// Keeps the sites of these names always open. Sites without names are numbered from 0.
    pub fn with_open(
        self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        let pieces: Vec<_> = names.into_iter().collect();
        let (mut sites, mut rest) = (Vec::new(), &pieces[..]);
        while let Some(first) = rest.first() {
            // A list that was cut at every comma may have cut a name.
            let joined = |count: usize| {
                let name = rest[..count].iter().map(AsRef::as_ref).collect::<Vec<_>>().join(",");
                Some((self.sites_called(&name), count)).filter(|(named, _)| !named.is_empty())
            };
            let cause = match (1..=rest.len().min(MOST_PIECES)).find_map(joined) {
                Some((named, count)) if named.len() == 1 => {
                    (sites, rest) = ([sites, named].concat(), &rest[count..]);
                    continue;
                }
                Some((named, _)) => {
                    format!("{} sites are called `{}`", named.len(), first.as_ref())
                }
                None => {
                    let shown = self.names[..self.names.len().min(3)].join("`, `");
                    format!("no site is called `{}`; the first are `{shown}`", first.as_ref())
                }
            };
            return noting(&self.notes, || Err(Error::invalid(cause)));
        }
        Ok(Self { model: self.model.with_open(sites)?, ..self })
    }

    /// Conditions on exactly this many sites being open, counting those that must be.
    pub fn with_size(self, size: usize) -> Result<FixedSizeTarget<Self>, Error> {
        let model = noting(&self.notes, || Ok(self.model.clone().with_size(size)?))?;
        Ok(FixedSizeTarget::new(Self { size: Some(size), ..self }, model))
    }

    /// The sites of exactly this name, or if there are none, those that have it in another case.
    fn sites_called(&self, name: &str) -> Vec<usize> {
        let name = normalized(name.trim());
        let folded = name.to_lowercase();
        let all = |matches: &dyn Fn(&str) -> bool| {
            (0..self.names.len()).filter(|&site| matches(&self.names[site])).collect::<Vec<_>>()
        };
        Some(all(&|known| known == name))
            .filter(|exact| !exact.is_empty())
            .unwrap_or_else(|| all(&|known| known.to_lowercase() == folded))
    }

    fn costs(&self) -> Costs {
        let (sites, users) = (self.names.len() as f64, self.model.users().nrows() as f64);
        let [event, per_user, sparsity] = self.model.costs_hint(self.size);
        let costs = Costs::new(event, 10.0 + event / sparsity, 10.0 * sites + per_user * users);
        costs.with_swap(2.0 * event).with_marginals(10.0 * sites)
    }
}

impl Target for FacilityTarget {
    type Model = Facility;

    fn model(&self) -> &Facility {
        &self.model
    }

    fn profile(&self) -> Profile {
        let model = &self.model;
        let mut description = format!(
            "{} sites and {} users {}, utility exp(-{} * distance^2), cost {} a site",
            grouped(self.names.len() as u64),
            grouped(model.users().nrows() as u64),
            match model.radius() {
                Some(radius) => format!("on a sphere of radius {}", rounded(radius, 4)),
                None => format!("in {} dimensions", model.sites().ncols()),
            },
            rounded(model.decay(), 10),
            rounded(model.cost(), 10),
        );
        description.extend(model.capacity().map(|capacity| {
            format!(" and {} a user beyond {capacity}", rounded(model.overload_cost(), 10))
        }));
        if model.total_weight() != model.users().nrows() as f64 {
            description +=
                &format!("\nThe users' weights add up to {}", rounded(model.total_weight(), 10));
        }
        let required = model.required().iter().filter(|&&is_required| is_required).count();
        description
            .extend((required > 0).then(|| format!("\nSites that must be open: {required}")));
        let mut profile = Profile::new(description, &["size", "log_density"], self.costs());
        profile.marginals.clone_from(&self.names);
        profile.monitors.extend(model.capacity().map(|_| "overload".to_owned()));
        profile.warnings.clone_from(&self.notes);
        (profile.two_values, profile.hints.support) = (Some([0.0, 1.0]), Support::Known);
        let [_, _, sparsity] = model.costs_hint(self.size);
        profile.hints.first_plan =
            if sparsity >= SPARSE { FirstPlan::Balanced } else { FirstPlan::MostlySampler };
        (profile.sampler, profile.balance) = (Sampler::Tabu, Balance::Sqrt);
        profile
    }

    fn states(&self) -> Option<States<'_, Vec<bool>>> {
        States::sets(self.model.required().to_vec(), |_| &[])
    }

    fn variables(&self) -> Vec<String> {
        self.names.clone()
    }

    fn picture(&self, run: &Run) -> Option<Picture> {
        let sites = plots::in_plane(self.model.sites());
        let users = plots::thinned(plots::in_plane(self.model.users()));
        let map = |title: &str| {
            let panel = Panel::new(title, "first coordinate", "second coordinate").equal_axes();
            panel.dots(Series::new("users", 0), users.clone(), 0.8)
        };
        let shares = run.summary.marginals.iter().map(|site| site.mean);
        let shares: Vec<_> = sites.iter().copied().zip(shares).collect();
        let panels = vec![
            plots::bubbles(map("How often each site is open"), &Series::new("sites", 1), &shares),
            map("The best layout seen").dots(
                Series::new("open sites", 2),
                plots::chosen(&sites, &run.summary.best.state),
                5.0,
            ),
        ];
        let caption = "On the left, a site's area follows the probability that it is open.";
        Some(Picture::of_panels(2, panels, caption))
    }

    #[inline]
    fn statistics(&self, cursor: &FacilityCursor<'_>, out: &mut [f64]) {
        out.copy_from_slice(&[cursor.size() as f64, cursor.log_density()]);
    }

    fn marginals(&self, cursor: &mut FacilityCursor<'_>, out: &mut [f64]) {
        let (sites, monitors) = out.split_at_mut(self.names.len());
        cursor.log_ratios(false, sites);
        for (value, &open) in sites.iter_mut().zip(cursor.state()) {
            *value = Balance::Barker.rate(if open { -*value } else { *value });
        }
        monitors.fill(cursor.excess_load());
    }

    fn complete(&self, run: &mut Run, monitors: Vec<Estimate>) -> Result<(), Error> {
        let summary = &mut run.summary;
        summary.describe_marginals([0.0, 1.0]);
        let sites = summary.marginals.iter_mut().zip(self.model.required());
        for (site, _) in sites.filter(|&(_, &is_required)| is_required) {
            *site = Estimate::exact_probability(&site.name, 1.0);
        }
        summary.findings.push(printed::most_probable("Sites most often open", &summary.marginals));
        let open = printed::members(&self.names, &summary.best.state);
        summary.findings.push(printed::best(summary, &format!("with these sites open: {open}")));
        if let Some(overload) = monitors.first() {
            summary.tables.push(Table::of_estimates("Users beyond capacity", [overload]));
            summary.details.insert("overload".to_owned(), serde_json::json!(overload));
        }
        Ok(())
    }
}
