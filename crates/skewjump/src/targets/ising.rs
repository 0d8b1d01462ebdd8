use skewjump_core::{Balance, Cursor};
use skewjump_formats::{self as formats, Couplings};
use skewjump_models::ising::{Ising, IsingCursor, Storage, Vartype};
use skewjump_samplers::Sampler;

use super::spin_lanes::{SpinLanes, SpinTarget};
use crate::hints::Support;
use crate::lanes::LaneTarget;
use crate::notes::noting;
use crate::pairs::watched_pairs;
use crate::targets::{plots, printed};
use crate::text::grouped;
use crate::{Costs, Error, Estimate, Picture, Profile, Run, Solved, Target, chart, decode_entries};

/// An Ising model or QUBO. It reports `energy` and `magnetization`, and each variable's mean,
/// Rao-Blackwellised wherever the fields are at hand. Rungs of a ladder, and the copies of a long
/// run, share their sweeps. A small or thin model is [summed exactly](crate::Options::exact).
///
/// Now and then the run offers to flip all variables at once. Where fields are weak, the variables'
/// means then say little about mixing, so it is judged on products of pairs too.
#[derive(Clone, Debug)]
pub struct IsingTarget {
    model: Ising,
    labels: Vec<String>,
    /// The objective is `offset + scale · energy`.
    offset: f64,
    scale: f64,
    convention: Option<String>,
    notes: Vec<String>,
    pairs: Vec<(usize, usize)>,
}

impl IsingTarget {
    /// The target with variables numbered from 0 and the energy as its objective.
    pub fn new(model: Ising) -> Self {
        let variables = model.variables();
        let pairs = watched_pairs(variables, |spin| model.strongest_partner(spin));
        let labels = (0..variables).map(|index| index.to_string()).collect();
        Self { model, labels, offset: 0.0, scale: 1.0, convention: None, notes: Vec::new(), pairs }
    }

    /// The target of a coupling file at inverse temperature `beta`, with the file's labels and
    /// objective.
    pub fn from_couplings(couplings: Couplings, beta: f64) -> Result<Self, Error> {
        let Couplings { vartype, labels, linear, quadratic, constant, objective, notes, .. } =
            couplings;
        let vartype = match vartype {
            formats::Vartype::Spin => Vartype::Spin,
            formats::Vartype::Binary => Vartype::Binary,
            other => {
                return Err(Error::invalid(format!(
                    "the variables are {other}, expected spin or binary"
                )));
            }
        };
        let builder = Ising::builder(labels.len())
            .beta(beta)
            .vartype(vartype)
            .constant(constant)
            .fields(linear);
        let pairs = quadratic.iter().map(|&(i, j, value)| (i as usize, j as usize, value));
        let model = noting(&notes, || Ok(builder.build(pairs)?))?;
        let (offset, scale, convention) =
            (objective.offset, objective.scale, Some(objective.description));
        Ok(Self { labels, offset, scale, convention, notes, ..Self::new(model) })
    }
}

pub(super) fn costs(model: &Ising) -> Costs {
    let variables = model.variables() as f64;
    let degree = 2.0 * model.coupling_count() as f64 / variables;
    match model.storage() {
        Storage::Dense => {
            let (event, attempt) = (90.0 + 0.35 * variables, 6.0 + 0.02 * variables);
            Costs::new(event, attempt, 0.15 * variables * variables)
                .with_swap(80.0 + 0.4 * variables)
        }
        _ => {
            let attempt = match model.variables() {
                _ if model.outline().sweeps_in_vectors => 0.8 + 0.15 * degree,
                0..24 => 15.0,
                _ => 13.0 + 0.4 * degree,
            };
            let costs = Costs::new(90.0 + 10.0 * degree, attempt, 2.0 * degree * variables);
            costs.with_swap(80.0 + 8.0 * degree)
        }
    }
}

impl SpinTarget for IsingTarget {
    fn ising(&self) -> Option<&Ising> {
        Some(&self.model)
    }

    fn pairs(&self) -> &[(usize, usize)] {
        &self.pairs
    }

    fn low(&self) -> f64 {
        if self.model.vartype() == Vartype::Binary { 0.0 } else { -1.0 }
    }

    fn statistics_of(&self, energy: f64, magnetization: f64) -> [f64; 2] {
        [energy, magnetization]
    }

    fn to_spins(&self, state: &[i64]) -> Result<Vec<bool>, Error> {
        self.decode(state)
    }

    fn to_state(&self, spins: Vec<bool>) -> Vec<i64> {
        self.encode(&spins)
    }
}

impl Target for IsingTarget {
    type Model = Ising;

    fn model(&self) -> &Ising {
        &self.model
    }

    fn profile(&self) -> Profile {
        let mut description = format!(
            "{} {} and {} couplings, density exp(-{} * energy)",
            grouped(self.labels.len() as u64),
            if self.model.vartype() == Vartype::Binary { "bits" } else { "spins" },
            grouped(self.model.coupling_count() as u64),
            self.model.beta(),
        );
        description.extend(self.convention.iter().flat_map(|line| ["\n", line]));
        let mut profile =
            Profile::new(description, &["energy", "magnetization"], costs(&self.model));
        profile.marginals.clone_from(&self.labels);
        let product = |&(i, j): &(usize, usize)| format!("{} * {}", self.labels[i], self.labels[j]);
        profile.monitors = self.pairs.iter().map(product).collect();
        profile.largest_term = self.model.beta() * self.model.outline().energy_bound;
        profile.hints.fallback_update = Some("cluster");
        profile.warnings.clone_from(&self.notes);
        (profile.two_values, profile.hints.support) = (Some([self.low(), 1.0]), Support::Known);
        (profile.sampler, profile.balance) = (Sampler::Sweep, Balance::Metropolis);
        profile
    }

    fn lanes(&self) -> Option<Box<dyn LaneTarget + '_>> {
        Some(Box::new(SpinLanes(self)))
    }

    fn solve(&self) -> Result<Option<Solved<'_, Vec<bool>>>, Error> {
        let Some((solution, energy)) = self.model.solve() else { return Ok(None) };
        let low = self.low();
        let bits = |values: &[u32]| values.iter().map(|&value| value == 1).collect();
        // A spin that is up as often as down gets its mean exactly, without the rounding of both probabilities.
        let mean = |chances: &[f64]| {
            let (down, up) = (chances[0], chances[1]);
            if (down - up).abs() < 1e-13 { 0.5 * (low + 1.0) } else { low * down + up }
        };
        let means: Vec<f64> = solution.probabilities.chunks(2).map(mean).collect();
        let (log_z, best, cost) = (solution.log_z, bits(&solution.best), solution.draw_cost());
        let solved = Solved::new(log_z, best, move |rng| bits(&solution.draw(rng))).draw_cost(cost);
        Ok(Some(solved.statistics(vec![energy, means.iter().sum()]).marginals(means)))
    }

    fn variables(&self) -> Vec<String> {
        self.labels.clone()
    }

    fn picture(&self, run: &Run) -> Option<Picture> {
        let mut panels = vec![plots::correlations(&run.draws)];
        let mut caption = "Variables that move together have correlations near 1 or -1.".to_owned();
        if run.draws.chains() > 1 {
            let pairs = (1..run.draws.chains())
                .flat_map(|chain| run.draws.states(chain - 1).zip(run.draws.states(chain)));
            let overlaps = pairs.map(|(first, second)| {
                let equal = first.iter().zip(&second).filter(|(a, b)| a == b).count();
                2.0 * equal as f64 / first.len() as f64 - 1.0
            });
            panels.push(chart::histogram("Overlap of two chains", "overlap", overlaps.collect()));
            caption += " The overlap is 1 for equal states and -1 for mirror images; several \
                        peaks mean several modes.";
        }
        Some(Picture::of_panels(2, panels, caption))
    }

    #[inline]
    fn statistics(&self, cursor: &IsingCursor<'_>, out: &mut [f64]) {
        out.copy_from_slice(&[cursor.energy(), cursor.magnetization()]);
    }

    fn marginals(&self, cursor: &mut IsingCursor<'_>, out: &mut [f64]) {
        let (state, low) = (cursor.state(), self.low());
        let (values, products) = out.split_at_mut(state.len());
        cursor.conditional_ones(values);
        values.iter_mut().for_each(|value| *value = low + (1.0 - low) * *value);
        for (product, &(i, j)) in products.iter_mut().zip(&self.pairs) {
            *product = 1.0 - 2.0 * f64::from(state[i] != state[j]);
        }
    }

    fn complete(&self, run: &mut Run, _monitors: Vec<Estimate>) -> Result<(), Error> {
        let summary = &mut run.summary;
        summary.describe_marginals([self.low(), 1.0]);
        let ones = printed::members(&self.labels, &summary.best.state);
        summary.tables.push(printed::first_few(
            "Variables",
            &summary.marginals,
            printed::MOST_MEANS,
        ));
        summary.tables.push(printed::best(
            summary,
            &format!("in the state where these variables are 1: {ones}"),
        ));
        Ok(())
    }

    fn encode(&self, state: &Vec<bool>) -> Vec<i64> {
        let low = self.low() as i64;
        state.iter().map(|&up| low + (1 - low) * i64::from(up)).collect()
    }

    fn decode(&self, values: &[i64]) -> Result<Vec<bool>, Error> {
        let low = self.low() as i64;
        decode_entries(values, &format!("{low} or 1"), |value| {
            (value == low || value == 1).then_some(value == 1)
        })
    }

    fn objective(&self, state: &Vec<bool>) -> f64 {
        self.offset + self.scale * self.model.energy(state)
    }
}
