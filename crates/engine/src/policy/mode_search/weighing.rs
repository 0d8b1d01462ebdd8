//! Measuring two modes against each other, by trying jumps between them.
//!
//! Take states x from a mode B, and the Metropolis–Hastings ratios r(x) of any proposal into A. The mean of r is at
//! most π(A) / π(B). So by Markov's inequality, if a share f of the ratios exceed c, then B has at most 1 / (f c) of
//! A's mass, however poor the proposal is. Arrays of two hold the run's mode (side 0), and then the other.

use skewjump_core::Stream;

use super::side_chains::{Moves, SideChains, spaced};
use crate::measure::floors::RULE_OF_THREE;
use crate::modes::jump::Jump;
use crate::modes::product::Product;
use crate::modes::redraw::Redraw;
use crate::modes::trees::Trees;
use crate::modes::{Entries, Values};
use crate::plan::Menu;
use crate::schedule::{FIRST_ROUND_INTERVALS, JUDGED_ROUND_INTERVALS};
use crate::{Error, PackedState};

/// The factor by which a bound is widened, since a short chain sees only a part of its mode.
pub(super) const BOUND_MARGIN: f64 = 8.0;
/// A region with under this share of another's mass changes no estimate, so chains may be taken out of it.
pub(super) const NEGLIGIBLE_MASS: f64 = 1e-6;
/// An entry tells two modes apart if its distributions in them differ by over this total variation.
const DISTINCT_VARIATION: f64 = 0.2;
/// A jump that crosses between its modes in this share of attempts needs no better fit.
const GOOD_RATE: f64 = 0.2;
/// The fewest intervals in each mode from which a fit counts as careful.
pub(crate) const SHORT_FIT: u64 = 256;
/// The most intervals in each mode for one fit, which bounds the work spent where no jump is good.
pub(super) const LONG_FIT: u64 = 4096;

/// A state that was held out of a fit.
struct HeldOut {
    state: PackedState,
    entries: Entries,
    log_density: f64,
}

/// A mode's states to fit, and later ones to test on.
type Sample = (Vec<Entries>, Vec<HeldOut>);

/// The states that are typical of a mode.
pub(crate) struct Region {
    product: Product,
    most_surprise: f64,
    /// About the highest log density in the region.
    pub highest: f64,
}

impl Region {
    fn new(fitted: &[Entries], tests: &[HeldOut], values: Values) -> Self {
        let product = Product::fit(fitted, values);
        // Each limit lies as far beyond the held-out states' highest value as that lies from their lowest, plus 1.
        let limit = |scores: Vec<f64>| {
            let high = scores.iter().copied().fold(f64::MIN, f64::max);
            2.0 * high - scores.into_iter().fold(high, f64::min) + 1.0
        };
        let surprises = tests.iter().map(|test| product.surprise(&test.entries)).collect();
        let highest = limit(tests.iter().map(|test| test.log_density).collect());
        Self { most_surprise: limit(surprises), product, highest }
    }

    pub fn is_like(&self, entries: &[i64]) -> bool {
        self.product.surprise(entries) <= self.most_surprise
    }

    pub fn contains(&self, entries: &[i64], log_density: f64) -> bool {
        log_density <= self.highest && self.is_like(entries)
    }
}

/// A jump between two modes, with how often it crossed in tests.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Link {
    pub jump: Jump,
    /// The chance that an attempt crosses, from each mode.
    pub crossings: [f64; 2],
}

impl Link {
    /// The reciprocal of the number of attempts in which a chain forgets which mode it was in.
    pub fn rate(&self) -> f64 {
        self.crossings[0] + self.crossings[1]
    }

    /// The work of the attempts in which a chain forgets which mode it was in.
    pub fn forgetting_work(&self, menu: &Menu) -> f64 {
        menu.cost_of(&self.jump) / self.rate()
    }
}

pub(super) struct Weighing {
    pub regions: [Region; 2],
    /// For each mode, a bound on its mass as a multiple of the other's.
    pub most_mass: [f64; 2],
    pub link: Link,
    /// Whether the link crosses so often that no longer sample is needed to fit a better one.
    pub has_good_link: bool,
    classifier: Redraw,
}

impl Weighing {
    /// The mass that a run's states miss in the second mode, as a multiple of theirs, and a bound on it.
    /// As much flows out of a mode as into it, so this measures what a run with the jump would find.
    pub fn mass_beside(
        &self,
        chains: &SideChains<'_>,
        states: &[&PackedState],
        rng: &mut Stream,
    ) -> Result<[f64; 2], Error> {
        let (worker, Link { jump, crossings }) = (chains.worker, &self.link);
        let is_beyond = |entries: &[i64]| self.classifier.log_odds(entries) > 0.0;
        let (mut inflow, mut inside) = (0.0, 0.0);
        for state in states {
            let here = worker.entries(state)?;
            if is_beyond(&here) {
                inside += f64::from(self.regions[1].is_like(&here));
            } else if let Some((there, log_ratio)) =
                worker.propose(jump, (state, worker.log_density(state)?), rng)
            {
                let there = worker.entries(&there)?;
                let enters = is_beyond(&there) && self.regions[1].is_like(&there);
                inflow += f64::from(enters) * log_ratio.exp().min(1.0);
            }
        }
        chains.spend(2.0 * chains.schedule.menu.cost_of(jump) * states.len() as f64);
        let (count, leaving) = (states.len() as f64, crossings[1].max(f64::MIN_POSITIVE));
        let missed = (inflow / leaving - inside).max(0.0) / count;
        Ok([missed, (2.0 * inflow + RULE_OF_THREE) / leaving / count])
    }
}

/// Two states, and the intervals for which a chain from each is expected to keep to its mode.
pub(super) struct Pair<'a> {
    pub chains: &'a SideChains<'a>,
    pub starts: [&'a PackedState; 2],
    pub lifetimes: [f64; 2],
}

impl Pair<'_> {
    /// Weighs with samples that grow fourfold from `intervals` to `most`, until a jump is good or one mode has under
    /// `light_mass` times the other's mass.
    pub fn weigh_until(
        &self,
        [mut intervals, most]: [u64; 2],
        light_mass: f64,
        rng: &mut Stream,
    ) -> Result<Option<Weighing>, Error> {
        loop {
            let Some(weighing) = self.weigh(intervals, rng)? else { return Ok(None) };
            let is_one_light = weighing.most_mass.iter().any(|&mass| mass <= light_mass);
            if intervals >= most || weighing.has_good_link || is_one_light {
                return Ok(Some(weighing));
            }
            intervals = most.min(4 * intervals);
        }
    }

    /// Runs a chain in each mode, fits jumps to half of their states, and tries them on the rest.
    /// There is no weighing if the two chains cannot be told apart.
    pub fn weigh(&self, intervals: u64, rng: &mut Stream) -> Result<Option<Weighing>, Error> {
        let values = self.chains.worker.values();
        let samples = (self.sample(0, intervals, rng)?, self.sample(1, intervals, rng)?);
        let (Some((home, home_tests)), Some((away, away_tests))) = samples else { return Ok(None) };
        let (mut fitted, mut tests) = ([home, away], [home_tests, away_tests]);
        let mut redraw = Redraw::fit([&fitted[0], &fitted[1]], values);
        let classifier = redraw.beyond(DISTINCT_VARIATION);
        let sizes = fitted.each_ref().map(Vec::len);
        let side_of = |entries: &Entries| usize::from(classifier.log_odds(entries) > 0.0);
        // Drop the states of a chain that left its mode for the other, and note the share that is kept.
        let shares = [0, 1].map(|side| {
            let count = tests[side].len() as f64;
            fitted[side].retain(|entries| side_of(entries) == side);
            tests[side].retain(|test| side_of(&test.entries) == side);
            tests[side].len() as f64 / count
        });
        // Two chains in one region would keep shares that add up to about 1, and two in distinct modes to 2.
        if shares[0] + shares[1] < 4.0 / 3.0 || fitted.iter().any(Vec::is_empty) {
            return Ok(None);
        } else if fitted.each_ref().map(Vec::len) != sizes {
            redraw = Redraw::fit([&fitted[0], &fitted[1]], values);
        }
        let regions = [0, 1].map(|side| Region::new(&fitted[side], &tests[side], values));
        let mut mean_ratios = self.ratios_to_best(&tests, &regions);
        let mut links = Vec::new();
        for jump in self.candidates(redraw, &fitted, &tests, &regions) {
            let (worker, cost) = (self.chains.worker, self.chains.schedule.menu.cost_of(&jump));
            let crossings = [0, 1].map(|side| {
                let crosses = |there: &PackedState| {
                    worker.entries(there).is_ok_and(|there| side_of(&there) != side)
                };
                let ratios = tests[side].iter().map(|test| {
                    let offer = worker.propose(&jump, (&test.state, test.log_density), rng);
                    offer.filter(|(there, _)| crosses(there)).map_or(0.0, |(_, log)| log.exp())
                });
                let (ratios, count): (Vec<f64>, _) = (ratios.collect(), tests[side].len() as f64);
                self.chains.spend(count * cost);
                mean_ratios[side] = mean_ratios[side].max(mean_bound(ratios.clone()));
                // One lucky state among a few would flatter a jump, so the best is left out.
                let chances = ratios.iter().map(|ratio| ratio.min(1.0));
                (chances.clone().sum::<f64>() - chances.fold(0.0, f64::max)) / count
            });
            links.push(Link { jump, crossings });
        }
        // A mode holds at least as much as flows into it in one attempt.
        let inflow =
            |side: usize| links.iter().map(|link| link.crossings[1 - side]).fold(0.0, f64::max);
        let most_mass = |side: usize| match is_spreading(&fitted[side], &tests[side], values) {
            true => f64::INFINITY,
            false => (BOUND_MARGIN / mean_ratios[side]).max(inflow(side)),
        };
        let most_mass = [0, 1].map(most_mass);
        let link = best_of(links);
        // The shortest sample tests a jump on too few states to be believed.
        let has_good_link = link.rate() >= GOOD_RATE && intervals > JUDGED_ROUND_INTERVALS;
        Ok(Some(Weighing { regions, most_mass, link, has_good_link, classifier }))
    }

    /// The redraws and trees, and the compound moves between the modes' nearest, best and typical states.
    fn candidates(
        &self,
        redraw: Redraw,
        fitted: &[Vec<Entries>; 2],
        tests: &[Vec<HeldOut>; 2],
        regions: &[Region; 2],
    ) -> Vec<Jump> {
        let values = self.chains.worker.values();
        let near = &fitted[0][values.nearest(&fitted[1][0], &fitted[0])];
        let nearest = [near.clone(), fitted[1][values.nearest(near, &fitted[1])].clone()];
        let best = tests.each_ref().map(|tests| {
            let best = tests.iter().max_by(|a, b| a.log_density.total_cmp(&b.log_density));
            best.map(|test| test.entries.clone()).unwrap_or_default()
        });
        let typical = regions.each_ref().map(|region| region.product.typical());
        let samples = [&fitted[0][..], &fitted[1]];
        // One redraw takes only the entries that differ most, and one nearly all that differ.
        let redraws = [0.6, DISTINCT_VARIATION, 0.02].map(|least| redraw.beyond(least));
        // Entries that merely waver about an even chance have no typical value worth changing.
        let mut core = typical[0].clone();
        redraws[0].places().for_each(|place| core[place] = typical[1][place]);
        let pairs = [[typical[0].clone(), core], typical, nearest, best];
        let compounds = pairs.iter().filter_map(|[from, to]| Jump::between(from, to, values));
        // Trees are fitted only if that takes less work than drawing eight times as many states would.
        let states = fitted[0].len() + fitted[1].len();
        let cost = Trees::fitting_cost(&redraw, states);
        let has_trees = states as u64 > JUDGED_ROUND_INTERVALS
            && cost < self.chains.pace.planned_work(8 * states as u64);
        let trees = has_trees.then(|| {
            self.chains.spend(cost);
            Jump::Trees(Trees::fit(redraw, samples))
        });
        let redraws = redraws.map(Jump::redrawing(samples, values));
        let mut jumps = Vec::new();
        for jump in trees.into_iter().chain(compounds).chain(redraws) {
            if !jumps.contains(&jump) {
                jumps.push(jump);
            }
        }
        jumps
    }

    /// Lower bounds on each side's mean ratio, for a jump to the other mode's best state whose way back redraws every
    /// entry. Such a jump fits any constraint. A density of real numbers is no mass, so it gives no bound.
    fn ratios_to_best(&self, tests: &[Vec<HeldOut>; 2], regions: &[Region; 2]) -> [f64; 2] {
        [0, 1].map(|side| {
            let best = tests[1 - side].iter().map(|test| test.log_density).fold(f64::MIN, f64::max);
            let ratio = |test: &HeldOut| {
                (best - test.log_density - regions[side].product.surprise(&test.entries)).exp()
            };
            let usable = tests[side].iter().filter(|_| !self.chains.worker.menu().has_reals);
            mean_bound(usable.map(ratio).collect())
        })
    }

    /// Samples one mode for `total` intervals, with a new chain each time that the mode's lifetime is used up.
    fn sample(&self, side: usize, total: u64, rng: &mut Stream) -> Result<Option<Sample>, Error> {
        let (worker, mut states) = (self.chains.worker, Vec::new());
        let length = total.min((self.lifetimes[side] as u64).max(FIRST_ROUND_INTERVALS));
        let strides = self.chains.strides_at(self.starts[side])?;
        for _ in 0..total / length {
            let interval_share = (self.lifetimes[side] / length as f64).min(1.0);
            let chain = self.chains.start(self.starts[side].clone(), interval_share, rng);
            let mut chain = chain.with_strides(strides.clone());
            // Rounds are short, so that a chain that is far busier than planned wastes little before it is retuned.
            let round = length.min(JUDGED_ROUND_INTERVALS);
            for _ in 0..length / round {
                let record = chain.run(round, Moves::Local)?;
                states.extend(record.into_iter().flat_map(|record| record.states.items));
            }
        }
        let states: Vec<&PackedState> = states.iter().collect();
        let (early, late) = states.split_at(states.len() / 2);
        if early.is_empty() {
            return Ok(None);
        }
        let fitted = self.chains.entries(&spaced(early, usize::MAX))?;
        let test = |state: &PackedState| {
            let (entries, log_density) = (worker.entries(state)?, worker.log_density(state)?);
            Ok(HeldOut { state: state.clone(), entries, log_density })
        };
        let tests = spaced(late, late.len().div_ceil(2)).into_iter().map(test);
        let tests: Vec<HeldOut> = tests.collect::<Result<_, Error>>()?;
        self.chains.spend(tests.len() as f64 * self.chains.schedule.menu.jump_cost);
        Ok(Some((fitted, tests)))
    }
}

/// Whether a chain was still getting further from its early states. It has then seen only a corner of its
/// mode, and bounds only the mass of that. Over four times the lag, a random walk goes twice as far or more.
fn is_spreading(early: &[Entries], late: &[HeldOut], values: Values) -> bool {
    let (firsts, lag) = ((0..8).map(|part| part * early.len() * 3 / 32), early.len() / 4);
    let [near, far] = firsts.fold([0.0; 2], |[near, far], first| {
        let later = &late[first * late.len() / early.len()].entries;
        let from = |state: &Entries| values.distance(&early[first], state) / 8.0;
        [near + from(&early[first + lag]), far + from(later)]
    });
    // The margin on a bound already allows for a few slow bits.
    far > std::f64::consts::SQRT_2 * near + BOUND_MARGIN.log2()
}

/// A lower bound on the mean of these ratios: the greatest f·c for which a share f of them are c or more. Only f above
/// a quarter counts, since a few states on their way into a mode may have any ratio.
fn mean_bound(mut ratios: Vec<f64>) -> f64 {
    ratios.sort_by(|a, b| b.total_cmp(a));
    let (count, ranked) = (ratios.len(), ratios.iter().zip(1..));
    let products = ranked.map(|(ratio, rank)| ratio * f64::from(rank) / count as f64);
    products.skip((count / 4).max(1)).fold(0.0, f64::max)
}

/// The jump that crosses most often. A compound move is preferred unless it is far worse, since it also
/// leads on from modes that were never seen.
fn best_of(links: Vec<Link>) -> Link {
    let worth = |link: &Link| link.rate() * if link.jump.is_fitted() { 0.5 } else { 1.0 };
    let best = links.into_iter().max_by(|a, b| worth(a).total_cmp(&worth(b)));
    best.expect("redraws are always tried")
}
