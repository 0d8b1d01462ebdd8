mod marginals;
mod report;

use skewjump_core::{Balance, Cursor, Model, Stream};
use skewjump_formats::{Evidence, NetworkTables};
use skewjump_models::network::{NetworkBuilder, NetworkCursor};
use skewjump_models::{Ising, Network, Replicas};
use skewjump_samplers::Sampler;

use self::marginals::Watched;
use super::spin_lanes::{SpinLanes, SpinTarget};
use super::table_lanes::{TableLanes, TableTarget};
use super::{MARGINAL_MCSE, ising, printed};
use crate::fingerprint::fingerprint_of;
use crate::hints::{FirstPlan, Support};
use crate::lanes::LaneTarget;
use crate::notes::noting;
use crate::pairs::{likeness, watched_pairs};
use crate::text::grouped;
use crate::{Costs, Error, Estimate, Picture, Profile, Run, Solved, States, Target};

/// The effective sample size at which a typical conditional mean reaches `MARGINAL_MCSE`.
const MARGINAL_ESS: f64 = 5000.0;
/// Up to this many probabilities, all are printed.
const MOST_PRINTED: usize = 120;
/// The share of the work that goes to reading marginals.
const MEASURING_SHARE: f64 = 0.2;
/// The bytes of states to keep in a network so large that its marginals come from them.
const CENSUS_BYTES: usize = 1 << 26;

/// A [`Network`]. It reports `log_density`, and the probability of every state of every variable
/// as a marginal such as `smoke=yes`. Log Z includes the evidence.
///
/// A network that is thin enough is [summed exactly](crate::Options::exact). A folder of results also
/// gets `network.MAR` and, if log Z is known, `network.PR`, as in the UAI competitions.
///
/// ```
/// use skewjump::{Options, models::Network, targets::NetworkTarget};
///
/// let ring = (0..30).map(|site| (site, (site + 1) % 30, 0.8));
/// let model = Network::potts(30, 3, ring)?.observe(0, 2)?.build()?;
/// let summary = skewjump::sample(&NetworkTarget::new(model), &Options::new())?.summary;
/// assert!(summary.plan.exact && summary.marginals[5].name == "1=2");
/// assert!((summary.marginals[5].mean - 0.5267).abs() < 1e-4);
/// # Ok::<(), skewjump::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NetworkTarget {
    model: Network,
    notes: Vec<String>,
    /// The variables that are not fixed.
    free: Vec<u32>,
    /// The pairs whose likeness is monitored, as indices into `free`.
    pairs: Vec<(usize, usize)>,
    watched: Watched,
}

impl NetworkTarget {
    /// The target of a model.
    pub fn new(model: Network) -> Self {
        let variables = 0..model.space().sizes().len() as u32;
        let free: Vec<u32> =
            variables.filter(|&variable| model.fixed_value(variable as usize).is_none()).collect();
        let partner = |place: usize| {
            free.binary_search(&(model.strongest_partner(free[place] as usize)? as u32)).ok()
        };
        let (pairs, watched) = (watched_pairs(free.len(), partner), Watched::new(&model, &free));
        Self { model, notes: Vec::new(), free, pairs, watched }
    }

    /// The target of a file's tables, given variables' states by number and further ones by name.
    pub fn from_tables(
        mut tables: NetworkTables,
        evidence: Evidence,
        observed: &[(String, String)],
    ) -> Result<Self, Error> {
        let notes = [std::mem::take(&mut tables.notes), evidence.notes].concat();
        let model = noting(&notes, || {
            let mut builder = match tables.names.take() {
                Some(names) => NetworkBuilder::named(names)?,
                None => Network::builder(tables.sizes.iter().copied())?,
            };
            for &(variable, value) in &evidence.observed {
                builder = builder.observe(variable, value)?;
            }
            for (name, state) in observed {
                builder = builder.observe_named(name, state)?;
            }
            for (scope, logs) in tables.factors() {
                builder = builder.add([scope], logs)?;
            }
            drop(tables);
            Ok(builder.build()?)
        })?;
        Ok(Self::new(model).with_notes(notes))
    }

    /// Adds notes on what was assumed about the input, which become warnings of the summary.
    pub fn with_notes(self, notes: Vec<String>) -> Self {
        Self { notes, ..self }
    }

    fn pair(&self, &(first, second): &(usize, usize)) -> [usize; 2] {
        [first, second].map(|place| self.free[place] as usize)
    }

    fn costs(&self, links: usize, [sweep, links_per_event]: [f64; 2]) -> Costs {
        let (sizes, links) = (self.model.space().sizes(), links as f64);
        let (variables, values) = (sizes.len() as f64, sizes.iter().sum::<u32>() as f64);
        let degree = links / variables;
        if let Some(spins) = self.model.as_ising() {
            let of_spins = ising::costs(spins);
            let attempt = (of_spins.attempt + 1.0) * self.free.len() as f64 / variables;
            let costs =
                Costs::new(100.0 + 8.0 * degree.powi(2), attempt, of_spins.cursor + 3.0 * links);
            let swap = 60.0 + 30.0 * links / variables;
            return costs.with_marginals(5.0 * variables).with_swap(swap);
        }
        let event = 100.0 + 6.0 * links_per_event;
        let mut costs = Costs::new(event, (sweep / variables).max(0.5), event + 3.0 * links);
        costs.density = Some(100.0 + 3.0 * links);
        costs.with_marginals(sweep + 3.0 * values).with_swap(60.0 + 30.0 * degree)
    }
}

impl Target for NetworkTarget {
    type Model = Network;

    fn model(&self) -> &Network {
        &self.model
    }

    fn profile(&self) -> Profile {
        let (model, outline) = (&self.model, self.model.outline());
        let [variables, factors, observed] =
            [model.space().sizes().len(), outline.factors, outline.observed]
                .map(|count| grouped(count as u64));
        let description =
            format!("A network of {variables} variables and {factors} tables; {observed} observed");
        let costs = self.costs(outline.links, [outline.sweep_cost, outline.links_per_event]);
        let mut profile = Profile::new(description, &["log_density"], costs);
        profile.marginals = self.watched.names(model);
        let name =
            |pair| self.pair(pair).map(|variable| model.variable_name(variable)).join(" like ");
        profile.monitors = self.pairs.iter().map(name).collect();
        if self.watched.is_partial {
            profile.hints.kept_bytes = CENSUS_BYTES;
            profile.costs.marginals = 50.0 * profile.marginals.len() as f64;
        } else {
            profile.marginal_mcse = Some(MARGINAL_MCSE);
            profile.hints.marginal_ess = MARGINAL_ESS;
        }
        profile.warnings.clone_from(&self.notes);
        profile.largest_term = outline.largest_term;
        profile.fingerprint = fingerprint_of(model.definition());
        let values: usize = self.model.space().sizes().iter().map(|&size| size as usize).sum();
        profile.hints.added_estimates = values.saturating_sub(profile.marginals.len());
        (profile.two_values, profile.hints.support) = (Some([0.0, 1.0]), Support::Known);
        profile.hints.measuring_share = MEASURING_SHARE;
        profile.hints.fallback_update = Some("cluster");
        let balance =
            if model.as_ising().is_some() { Balance::Metropolis } else { Balance::Barker };
        (profile.sampler, profile.balance) = (Sampler::Sweep, balance);
        profile.hints.first_plan = match outline.is_stiff {
            true => FirstPlan::MostlyUpdates,
            false => FirstPlan::MostlySampler,
        };
        profile
    }

    fn solve(&self) -> Result<Option<Solved<'_, Vec<u32>>>, Error> {
        let Some(mut solution) = noting(&self.notes, || Ok(self.model.solve()?))? else {
            return Ok(None);
        };
        let probabilities = std::mem::take(&mut solution.probabilities);
        let (mean, cost) = (solution.mean_log_density, solution.draw_cost());
        let (log_z, best) = (solution.log_z, solution.best.clone());
        let solved = Solved::new(log_z, best, move |rng| solution.draw(rng)).draw_cost(cost);
        let solved = solved.statistics(vec![mean]).marginals(probabilities);
        Ok(Some(solved.marginal_names(marginals::names(&self.model))))
    }

    fn states(&self) -> Option<States<'_, Vec<u32>>> {
        let (sizes, fixed) = (self.model.space().sizes(), |place| self.model.fixed_value(place));
        let free_size = |place| if fixed(place).is_some() { 1 } else { sizes[place] as usize };
        States::product((0..sizes.len()).map(free_size), move |values| {
            (0..values.len()).map(|place| fixed(place).unwrap_or(values[place] as u32)).collect()
        })
    }

    fn lanes(&self) -> Option<Box<dyn LaneTarget + '_>> {
        match self.model.as_ising() {
            _ if self.watched.is_partial => None,
            Some(_) => Some(Box::new(SpinLanes(self))),
            None => Some(Box::new(TableLanes(self))),
        }
    }

    fn variables(&self) -> Vec<String> {
        (0..self.model.space().sizes().len())
            .map(|variable| self.model.variable_name(variable))
            .collect()
    }

    #[inline]
    fn statistics(&self, cursor: &NetworkCursor<'_>, out: &mut [f64]) {
        out[0] = cursor.log_density();
    }

    fn marginals(&self, cursor: &mut NetworkCursor<'_>, out: &mut [f64]) {
        let (values, likenesses) = out.split_at_mut(out.len() - self.pairs.len());
        self.watched.read(cursor, values);
        for (slot, pair) in likenesses.iter_mut().zip(&self.pairs) {
            let [first, second] = self.pair(pair).map(|variable| cursor.state()[variable]);
            *slot = likeness(first, second);
        }
    }

    fn complete(&self, run: &mut Run, _monitors: Vec<Estimate>) -> Result<(), Error> {
        self.watched.complete(&self.model, run)?;
        let table = printed::first_few("Probabilities", &run.summary.marginals, MOST_PRINTED);
        run.summary.findings.push(table);
        Ok(())
    }

    fn file_names(&self) -> &'static [&'static str] {
        &[report::MAR, report::PR]
    }

    fn file(&self, name: &str, run: &Run) -> Option<String> {
        report::file(name, self.model.space().sizes(), &run.summary)
    }

    fn picture(&self, run: &Run) -> Option<Picture> {
        report::picture(&self.model, &run.summary.marginals)
    }
}

impl SpinTarget for NetworkTarget {
    fn ising(&self) -> Option<&Ising> {
        self.model.as_ising()
    }

    fn pairs(&self) -> &[(usize, usize)] {
        &self.pairs
    }

    fn low(&self) -> f64 {
        0.0
    }

    fn statistics_of(&self, energy: f64, _magnetization: f64) -> [f64; 2] {
        [-energy, 0.0]
    }

    fn to_spins(&self, state: &[i64]) -> Result<Vec<bool>, Error> {
        Ok(self.free.iter().map(|&variable| state.get(variable as usize) == Some(&1)).collect())
    }

    fn to_state(&self, spins: Vec<bool>) -> Vec<i64> {
        let (mut spins, variables) = (spins.into_iter(), 0..self.model.space().sizes().len());
        let value = |variable| {
            self.model
                .fixed_value(variable)
                .map_or_else(|| spins.next().map_or(0, i64::from), i64::from)
        };
        variables.map(value).collect()
    }
}

impl TableTarget for NetworkTarget {
    fn lane_costs(&self) -> Option<(usize, f64, f64)> {
        let (outline, sizes) = (self.model.outline(), self.model.space().sizes());
        // Lanes have no block updates, which strong tables need.
        let sweep = outline.replica_cost.filter(|_| !outline.is_stiff)?;
        let reading = sweep + 0.5 * f64::from(sizes.iter().sum::<u32>());
        Some((sizes.len(), sweep / sizes.len() as f64, reading * Replicas::<Network>::WIDTH as f64))
    }

    fn replicas(
        &self,
        states: Vec<Vec<u32>>,
        rng: &mut Stream,
    ) -> Result<Replicas<'_, Network>, Error> {
        Ok(self.model.replicas(states, rng)?)
    }

    fn add_statistics(replicas: &Replicas<'_, Network>, replica: usize, sums: &mut [f64]) {
        sums[0] += replicas.log_density(replica);
    }

    fn add_readings(
        &self,
        replicas: &Replicas<'_, Network>,
        chosen: &[usize],
        sums: &mut [[f64; 2]],
    ) {
        let (values, likenesses) = sums.split_at_mut(sums.len() - self.pairs.len());
        let sizes = self.model.space().sizes();
        let place = |variable: usize, value| self.watched.place(variable, sizes[variable], value);
        replicas.add_conditionals(chosen, place, values);
        let pairs = Vec::from_iter(self.pairs.iter().map(|pair| self.pair(pair)));
        let count = chosen.len() as f64;
        for (sums, alike) in likenesses.iter_mut().zip(replicas.count_alike(chosen, &pairs)) {
            *sums = [2.0 * f64::from(alike) - count, count];
        }
    }
}
