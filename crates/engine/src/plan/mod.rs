//! A [`Plan`] says how the chains move: a sampler, its balancing function, updates, and whether to temper. A [`Menu`]
//! holds what a target offers, and builds and prices plans from it. The rest of a run never names a sampler.
//!
//! Each update has an *effort*: its work as a multiple of the sampler's. At 0.25 it gets a fifth of their joint work,
//! and at 4 it gets four fifths. `schedule` turns efforts into cadences. A *fallback update* joins the plan only once
//! the sampler has proved slow.

mod jumps;
mod lanes;
mod learned;

use serde::{Deserialize, Serialize};
use skewjump_core::ErrorKind;
use skewjump_core::groups::{Shape, Space};
use skewjump_core::{Balance, Counts, Cursor, Model, UpdateKind, stream};
use skewjump_samplers::{AnyProcess, Sampler, Updater, tuned_refresh_rate};

pub(crate) use self::learned::Learned;
use crate::hints::FirstPlan;
use crate::lanes::LaneOffer;
use crate::modes::jump::Jump;
use crate::{Coordinates, Costs, Error, Options, Profile};

/// The least effort of an update. It is not zero, since an update that seldom moves may be the only way to some mode.
const SPARING: f64 = 0.02;
/// The effort of an update that helps a sampler which leads.
const AMPLE: f64 = 0.25;
/// The effort of an update that does most of the mixing.
const DOMINANT: f64 = 4.0;
/// The effort of an update that has an equal part with the sampler, or that helps a dominant update.
const SUPPORTING: f64 = 1.0;
/// The effort of a reflection. It pays for one in each interval of a sweep.
const REFLECTING: f64 = 0.04;
/// The work of one rate, in nanoseconds, when all rates are recomputed together.
const RATE_COST: f64 = 8.0;
/// The nominal nanoseconds of an event in a plan without a sampler, whose scans are still measured in events.
const IDLE_EVENT_COST: f64 = 20.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plan {
    /// `None` if updates alone move the chains.
    #[serde(with = "by_name")]
    pub sampler: Option<Sampler>,
    /// The name of the balancing function.
    pub balance: String,
    pub updates: Vec<PlannedUpdate>,
    pub tempered: bool,
    /// Whether a chain's rungs, and any copies of them, share their sweeps.
    #[serde(default)]
    pub in_lanes: bool,
    /// For copies in lanes: the most sweeps in an interval, so that a short run soon has its readings.
    #[serde(default)]
    pub most_sweeps: Option<f64>,
    /// Whether the target is summed, and no chain runs.
    #[serde(default)]
    pub is_exact: bool,
    /// Whether a ladder's bottom rung walks over the allowed states, because they cannot be drawn independently.
    #[serde(default)]
    pub walks: bool,
    /// The proposals of the update that jumps between modes.
    #[serde(default)]
    pub jumps: Vec<Jump>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PlannedUpdate {
    pub name: String,
    /// The update's work, as a multiple of the sampler's.
    pub effort: f64,
    /// The work of one attempt: the model's figure, until warm-up has counted it.
    pub cost: f64,
    pub is_reflection: bool,
}

impl Plan {
    /// The sampler for a challenge. Zanella replaces Tabu, which would begin by turning bits on whatever the start.
    pub fn undirected(&self) -> Option<Sampler> {
        self.sampler
            .map(|sampler| if sampler == Sampler::Tabu { Sampler::Zanella } else { sampler })
    }

    /// Whether there is a ladder whose bottom is a fresh draw from the reference in every scan.
    pub fn redraws_bottom(&self) -> bool {
        self.tempered && !self.walks
    }

    /// A plan with no updates, from the names of its sampler and balancing function.
    pub fn alone(sampler: &str, balance: &str, tempered: bool) -> Result<Self, Error> {
        let (sampler, balance) = (Some(sampler.parse()?), balance.to_owned());
        Ok(Self { sampler, balance, tempered, ..Self::default() })
    }

    pub fn exact(menu: &Menu, options: &Options) -> Self {
        Self { balance: menu.balance(options), is_exact: true, ..Self::default() }
    }

    pub fn sampler_name(&self) -> &'static str {
        self.sampler.map_or("none", Sampler::name)
    }

    /// Whether the sampler tries every generator in each unit of time, and keeps no rates.
    pub fn sweeps(&self) -> bool {
        self.sampler == Some(Sampler::Sweep)
    }

    /// Whether there is a sampler that keeps the rate of each move.
    pub fn keeps_rates(&self) -> bool {
        self.sampler.is_some() && !self.sweeps()
    }

    fn is_heat_bath(&self) -> bool {
        self.sweeps() && self.balance == Balance::Barker.to_string()
    }

    /// The updates' total effort, but at least 1. A scan's events are divided by it, to leave the updates their work.
    pub fn weight(&self) -> f64 {
        self.updates.iter().map(|update| update.effort).sum::<f64>().max(1.0)
    }

    /// Whether anything but the sampler can make the chains mix.
    pub fn mixes_by_updates(&self) -> bool {
        self.updates.iter().any(|update| !update.is_reflection)
    }

    /// The rate at which the coordinate sampler should redraw its velocity, given its `counts` over `time`.
    pub fn refresh_rate(
        &self,
        space: &impl Space,
        balance: &Balance,
        counts: Counts,
        time: f64,
    ) -> Option<f64> {
        (self.sampler == Some(Sampler::Coordinate))
            .then(|| tuned_refresh_rate(space, balance, counts, time))
    }
}

impl PlannedUpdate {
    fn new(name: &str, effort: f64, cost: f64) -> Self {
        Self { name: name.to_owned(), effort, cost, is_reflection: false }
    }

    /// Cuts the effort to the least, for an update that never moves.
    pub fn spare(&mut self) {
        self.effort = self.effort.min(SPARING);
    }

    pub fn is_spared(&self) -> bool {
        self.effort <= SPARING
    }

    /// Gives most of the work to an update that moves where the sampler cannot.
    pub fn favour(&mut self) {
        self.effort = DOMINANT;
    }
}

pub(crate) fn set_refresh_rate<C: Cursor>(
    process: &mut AnyProcess<C>,
    rate: Option<f64>,
) -> Result<(), Error> {
    if let (AnyProcess::Coordinate(sampler), Some(rate)) = (process, rate) {
        sampler.set_refresh_rate(rate)?;
    }
    Ok(())
}

/// What a target's plans can be made of, and what each part costs.
#[derive(Clone, Debug)]
pub(crate) struct Menu {
    pub generators: usize,
    /// The events of a sweep.
    pub sweep_length: usize,
    pub involutive: bool,
    pub has_binary_swap: bool,
    /// Whether states hold real numbers, which only the model's own updates move.
    pub has_reals: bool,
    /// Whether warm-up can learn weights and compounds of the generators.
    pub has_strides: bool,
    /// The log ratios that one variable's heat bath takes, if the cursor makes it from single attempts.
    pub ratios_per_redraw: Option<f64>,
    pub costs: Costs,
    /// Each kind of update, and whether it is the model's rather than the space's.
    pub updates: Vec<(UpdateKind, bool)>,
    /// The target's default sampler, with the name of its balancing function.
    pub favourite: (Sampler, String),
    pub first_plan: FirstPlan,
    pub lanes: Option<LaneOffer>,
    pub fallback: Option<&'static str>,
    /// The number of integers in a state.
    pub entries: usize,
    /// The work of one attempt at a jump between modes.
    pub jump_cost: f64,
}

impl Menu {
    pub fn new(
        model: &impl Model<Space: Space<State: Coordinates>>,
        profile: &Profile,
        updater: &Updater,
        lanes: Option<LaneOffer>,
    ) -> Self {
        let kinds = updater.kinds().iter().enumerate();
        let entries = model.space().random_state(&mut stream(0, 0)).to_coordinates().len();
        Self {
            entries,
            jump_cost: jumps::cost(&profile.costs, entries, model.space().reals() > 0),
            generators: model.space().generators(),
            sweep_length: match model.space().shape() {
                Shape::Categories(space) => space.sizes().len(),
                _ => model.space().generators(),
            },
            has_binary_swap: model.space().is_binary(),
            has_reals: model.space().reals() > 0,
            has_strides: model.space().shape().longest_stride().is_some(),
            ratios_per_redraw: profile.hints.ratios_per_redraw,
            involutive: model.space().is_involutive(),
            costs: profile.costs,
            updates: kinds.map(|(number, kind)| (kind.clone(), updater.is_own(number))).collect(),
            favourite: (profile.sampler, profile.balance.to_string()),
            first_plan: profile.hints.first_plan,
            lanes,
            fallback: profile.hints.fallback_update,
        }
    }

    fn balance(&self, options: &Options) -> String {
        options.balance.as_ref().map_or(self.favourite.1.clone(), Balance::to_string)
    }

    /// The plan that warm-up begins with. A sampler that the user names keeps only the model's reflections, and
    /// any updates without which real numbers would stay where they began.
    pub fn first_plan(&self, options: &Options) -> Result<Plan, Error> {
        let is_alone = self.generators == 0 || self.first_plan == FirstPlan::UpdatesAlone;
        let tempered = options.temper == Some(true);
        let planned = |(number, (kind, is_own)): (usize, &(UpdateKind, bool))| PlannedUpdate {
            name: kind.name().to_owned(),
            effort: match (kind.is_reflection(), is_own) {
                (true, _) => REFLECTING,
                _ if number == 0
                    && (is_alone || self.first_plan == FirstPlan::MostlyFirstUpdate) =>
                {
                    DOMINANT
                }
                (_, false) if is_alone => AMPLE,
                _ if is_alone && self.first_plan == FirstPlan::MostlyFirstUpdate => AMPLE,
                _ if self.first_plan == FirstPlan::UpdatesAlone => SUPPORTING,
                _ if is_alone => DOMINANT,
                (_, true) if self.first_plan == FirstPlan::MostlyUpdates && tempered => SUPPORTING,
                (_, true) if self.first_plan == FirstPlan::MostlyUpdates => DOMINANT,
                (_, true) if self.first_plan == FirstPlan::Balanced => AMPLE,
                _ => SPARING,
            },
            cost: kind.cost(),
            is_reflection: kind.is_reflection(),
        };
        let offered = self.updates.iter().enumerate();
        // Without a sampler, the space's swap of bits would only take work from the model's updates.
        let spurns_others = is_alone && self.has_binary_swap;
        let offered = offered.filter(|(_, (kind, is_own))| match options.sampler {
            None => *is_own || !spurns_others,
            Some(_) => *is_own && (self.has_reals || kind.is_reflection()) && self.generators > 0,
        });
        let offered = offered.filter(|(_, (kind, _))| Some(kind.name()) != self.fallback);
        let sampler = options.sampler.or((!is_alone).then_some(self.favourite.0));
        let plan = Plan {
            sampler: sampler.filter(|_| self.generators > 0),
            balance: self.balance(options),
            updates: offered.map(planned).collect(),
            tempered,
            ..Plan::default()
        };
        match options.sampler {
            None if plan.sampler.is_some() => Ok(self.laid_out(&plan)),
            _ if plan.sampler.is_some() || !plan.updates.is_empty() => Ok(plan),
            Some(named) if !self.updates.is_empty() => {
                let advice = "name no sampler, and the model's updates run alone";
                let cause = format!("it has no generators for {named} to use: {advice}");
                Err(ErrorKind::UnsuitedSampler.because(cause).into())
            }
            _ => Err(Error::invalid("the space has a single state: there is nothing to sample")),
        }
    }

    /// The plan with tempering turned on. It goes back to the target's default sampler, since one that won while the
    /// chains were trapped need not suit the hot rungs.
    pub fn tempered(&self, plan: &Plan, keeps_balance: bool) -> Plan {
        let balance = if keeps_balance { &plan.balance } else { &self.favourite.1 }.clone();
        let mut updates = plan.updates.clone();
        updates.retain(|update| Some(&*update.name) != self.fallback);
        // A ladder needs many scans, and its hot rungs need little help.
        for update in updates.iter_mut().filter(|_| self.first_plan == FirstPlan::MostlyUpdates) {
            update.effort = update.effort.min(SUPPORTING);
        }
        let had_fallback = updates.len() < plan.updates.len();
        let sampler = (had_fallback || plan.sampler.is_some()).then_some(self.favourite.0);
        // A ladder gains more from lanes than from jumps, and cannot have both.
        let jumps = if self.lanes.is_some() { Vec::new() } else { plan.jumps.clone() };
        updates.retain(|update| !(update.is_jump() && jumps.is_empty()));
        self.laid_out(&Plan { sampler, balance, updates, tempered: true, jumps, ..plan.clone() })
    }

    /// The plan with the target's fallback update at a dominant effort, and the work of one attempt at it. `None` if
    /// the target has no fallback, or the plan has it already.
    pub fn with_fallback(&self, plan: &Plan) -> Option<(Plan, f64)> {
        // A plan with jumps is slow because of its modes, which the fallback would not help with.
        let is_wanting = |&name: &&str| {
            plan.updates.iter().all(|update| update.name != name && !update.is_jump())
        };
        let name = self.fallback.filter(is_wanting)?;
        let (cost, mut plan) = (self.nominal_cost(plan, name)?, plan.clone());
        plan.updates.push(PlannedUpdate::new(name, DOMINANT, cost));
        Some((plan, cost))
    }

    /// The candidates that warm-up compares with this plan. Each changes the sampler, the balancing function or an
    /// effort.
    pub fn candidates(&self, plan: &Plan, keeps_balance: bool) -> Vec<Plan> {
        let samplers: &[_] = match self.involutive {
            _ if self.generators == 0 || self.first_plan == FirstPlan::UpdatesAlone => &[],
            true => &[(Sampler::Sweep, Balance::Metropolis), (Sampler::Tabu, Balance::Sqrt)],
            false => &[
                (Sampler::Sweep, Balance::Metropolis),
                (Sampler::ZigZag, Balance::Barker),
                (Sampler::Coordinate, Balance::Metropolis),
            ],
        };
        let mut candidates = Vec::new();
        for (sampler, balance) in
            samplers.iter().filter(|(sampler, _)| Some(*sampler) != plan.sampler)
        {
            let balance = match &self.favourite {
                _ if keeps_balance => plan.balance.clone(),
                (favourite, balance) if favourite == sampler => balance.clone(),
                _ => balance.to_string(),
            };
            let candidate = Plan { sampler: Some(*sampler), balance, ..plan.clone() };
            candidates.push(self.laid_out(&candidate));
        }
        // Lanes have one rule of their own, and so have long strides.
        if plan.sweeps() && !keeps_balance && !plan.in_lanes && !self.has_strides {
            let other = if plan.is_heat_bath() { Balance::Metropolis } else { Balance::Barker };
            candidates.push(Plan { balance: other.to_string(), ..plan.clone() });
        }
        let updates = plan.updates.iter().enumerate();
        for (place, update) in updates.filter(|(_, update)| !update.is_reflection) {
            let with = |effort: f64| {
                let mut candidate = plan.clone();
                candidate.updates[place].effort = effort;
                candidate
            };
            let efforts = [SPARING, AMPLE, DOMINANT].into_iter();
            // Jumps never lose effort: a short trial may miss a light mode, and would then find them a waste.
            let below =
                efforts.clone().rfind(|&effort| effort < update.effort && !update.is_jump());
            let above = efforts.clone().find(|&effort| effort > update.effort);
            let has_company = plan.sampler.is_some() || plan.updates.len() > 1;
            candidates.extend(above.into_iter().chain(below).filter(|_| has_company).map(with));
            if plan.sampler.is_some()
                && self.kind(&update.name).is_some_and(UpdateKind::is_irreducible)
            {
                candidates.push(Plan { sampler: None, ..with(DOMINANT) });
            }
        }
        candidates
    }

    /// The model's or the space's update with this name.
    pub fn kind(&self, name: &str) -> Option<&UpdateKind> {
        self.updates.iter().map(|(kind, _)| kind).find(|kind| kind.name() == name)
    }

    /// What the user should know about a poor choice of sampler.
    pub fn warning(&self, plan: &Plan) -> Option<String> {
        let persists = matches!(plan.sampler, Some(Sampler::ZigZag | Sampler::Coordinate));
        (self.involutive && persists).then(|| {
            format!(
                "{} is valid here but gains nothing, since every move undoes itself: try tabu or sweep",
                plan.sampler_name()
            )
        })
    }

    pub fn event_cost(&self, plan: &Plan) -> f64 {
        match plan.sampler {
            None => IDLE_EVENT_COST,
            Some(Sampler::Sweep) => {
                let ratios = self.ratios_per_redraw.filter(|_| plan.is_heat_bath()).unwrap_or(1.0);
                self.offer_for(plan).map_or(ratios * self.costs.attempt, |offer| offer.attempt)
            }
            Some(Sampler::Coordinate) => 30.0 + 3.0 * self.costs.attempt,
            Some(_) => self.costs.event,
        }
        .max(0.1)
    }

    /// What a reversal costs beyond an event.
    pub fn reversal_cost(&self, plan: &Plan) -> f64 {
        if plan.sampler == Some(Sampler::Coordinate) { self.cost_of_all_rates() } else { 0.0 }
    }

    /// The work of bringing the sampler's rates up to date after an update has moved the state.
    pub fn displacement_cost(&self, plan: &Plan) -> f64 {
        match plan.sampler {
            None | Some(Sampler::Sweep) => 0.0,
            Some(Sampler::Coordinate) => self.event_cost(plan),
            Some(_) => self.cost_of_all_rates(),
        }
    }

    fn cost_of_all_rates(&self) -> f64 {
        let moves = self.generators * if self.involutive { 1 } else { 2 };
        self.costs.event.max(RATE_COST * moves as f64)
    }
}

mod by_name {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::Sampler;

    pub fn serialize<S: Serializer>(sampler: &Option<Sampler>, out: S) -> Result<S::Ok, S::Error> {
        sampler.map(Sampler::name).serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Sampler>, D::Error> {
        let name = Option::<String>::deserialize(input)?;
        name.map(|name| name.parse().map_err(D::Error::custom)).transpose()
    }
}
