//! Two cursors as a user would write them, beside plain Metropolis loops on the same problems. The figure is the
//! effective samples of the log density per second on one thread, and the engine is charged for its whole run.

use std::time::Instant;

use skewjump::core::{Chain, Span, stream};
use skewjump::diagnostics::mcse;
use skewjump::groups::{Bits, Move, Permutations, Space};
use skewjump::rand::rngs::Xoshiro256PlusPlus;
use skewjump::rand::{RngExt, SeedableRng};
use skewjump::{Balance, Coordinates, Cursor, Custom, Model, Options, Sampler, sample};
use skewjump_benches::is_selected;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// The effective sample size that each way of sampling reaches, or about that.
const ESS: f64 = 50_000.0;
const SEED: u64 = 19_001;

/// A problem as a user would first write it: a density, and the change that one move makes.
trait Problem: Sync {
    type Space: Space<State: Coordinates + Sync>;

    fn space(&self) -> &Self::Space;
    fn density(&self, state: &State<Self>) -> f64;
    fn change(&self, state: &State<Self>, generator: usize) -> f64;
    /// Makes one attempt for each entry of the state, and returns the rise in log density.
    fn plain_pass(&self, state: &mut State<Self>, rng: &mut Xoshiro256PlusPlus) -> f64;
}

type State<P> = <<P as Problem>::Space as Space>::State;

/// Quadratic assignment with symmetric flows and distances.
struct Assignment {
    space: Permutations,
    flows: Vec<Vec<f64>>,
    distances: Vec<Vec<f64>>,
}

impl Assignment {
    fn new(size: usize) -> Self {
        let mut rng = stream(SEED, 0);
        let mut symmetric = || {
            let lower: Vec<Vec<f64>> =
                (0..size).map(|row| (0..row).map(|_| rng.random()).collect()).collect();
            let entry = |i: usize, j: usize| if i == j { 0.0 } else { lower[i.max(j)][i.min(j)] };
            (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect()
        };
        Self { space: Permutations::all_swaps(size), flows: symmetric(), distances: symmetric() }
    }

    #[inline]
    fn gain(&self, places: &[usize], (i, j): (usize, usize)) -> f64 {
        let (from, to) = (&self.distances[places[i]], &self.distances[places[j]]);
        let terms = self.flows[i].iter().zip(&self.flows[j]).zip(places);
        let all: f64 = terms
            .map(|((first, second), &place)| (first - second) * (from[place] - to[place]))
            .sum();
        all - 2.0 * self.flows[i][j] * from[places[j]]
    }
}

impl Problem for Assignment {
    type Space = Permutations;

    fn space(&self) -> &Permutations {
        &self.space
    }

    fn density(&self, places: &Vec<usize>) -> f64 {
        let pairs = (0..places.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        -pairs.map(|(i, j)| self.flows[i][j] * self.distances[places[i]][places[j]]).sum::<f64>()
    }

    #[inline]
    fn change(&self, places: &Vec<usize>, generator: usize) -> f64 {
        self.gain(places, self.space.places(generator))
    }

    fn plain_pass(&self, places: &mut Vec<usize>, rng: &mut Xoshiro256PlusPlus) -> f64 {
        let (size, mut rise) = (places.len(), 0.0);
        for first in 0..size {
            let second = (first + rng.random_range(1..size)) % size;
            let gain = self.gain(places, (first, second));
            if gain >= 0.0 || rng.random::<f64>() < gain.exp() {
                places.swap(first, second);
                rise += gain;
            }
        }
        rise
    }
}

/// A lattice gas on a torus, whose neighbours attract each other.
struct Gas {
    space: Bits,
    neighbours: Vec<[usize; 4]>,
    /// By a site's occupation and that of its neighbours: the log ratio of a flip, and the ratio.
    flips: [[[f64; 2]; 5]; 2],
}

impl Gas {
    const ATTRACTION: f64 = 1.0;
    const POTENTIAL: f64 = -2.3;

    fn new(side: usize) -> Self {
        let steps = [(1, 0), (side - 1, 0), (0, 1), (0, side - 1)];
        let around =
            |site: usize| steps.map(|(x, y)| (site / side + y) % side * side + (site + x) % side);
        let flip =
            |sign: f64, count: usize| sign * (Self::POTENTIAL + Self::ATTRACTION * count as f64);
        let flips = [1.0, -1.0]
            .map(|sign| std::array::from_fn(|count| [flip(sign, count), flip(sign, count).exp()]));
        Self {
            space: Bits::new(side * side),
            neighbours: (0..side * side).map(around).collect(),
            flips,
        }
    }

    #[inline]
    fn crowd(&self, sites: &[bool], site: usize) -> usize {
        self.neighbours[site].iter().map(|&other| usize::from(sites[other])).sum()
    }
}

impl Problem for Gas {
    type Space = Bits;

    fn space(&self) -> &Bits {
        &self.space
    }

    fn density(&self, sites: &Vec<bool>) -> f64 {
        let term = |site| Self::POTENTIAL + 0.5 * Self::ATTRACTION * self.crowd(sites, site) as f64;
        (0..sites.len()).filter(|&site| sites[site]).map(term).sum()
    }

    #[inline]
    fn change(&self, sites: &Vec<bool>, site: usize) -> f64 {
        self.flips[usize::from(sites[site])][self.crowd(sites, site)][0]
    }

    /// This loop has no branch.
    fn plain_pass(&self, sites: &mut Vec<bool>, rng: &mut Xoshiro256PlusPlus) -> f64 {
        let mut rise = 0.0;
        for site in 0..sites.len() {
            let [gain, ratio] = self.flips[usize::from(sites[site])][self.crowd(sites, site)];
            let is_taken = rng.random::<f64>() < ratio;
            sites[site] ^= is_taken;
            rise += gain * f64::from(u8::from(is_taken));
        }
        rise
    }
}

/// A problem as a model.
struct Own<P>(P);

struct OwnCursor<'a, P: Problem> {
    problem: &'a P,
    state: State<P>,
    log_density: f64,
    /// The last log ratio, after its generator, so that a move need not compute it again.
    last: Option<(usize, f64)>,
}

impl<P: Problem> Clone for OwnCursor<'_, P> {
    fn clone(&self) -> Self {
        Self { state: self.state.clone(), ..*self }
    }
}

impl<P: Problem> Model for Own<P> {
    type Space = P::Space;
    type Cursor<'a>
        = OwnCursor<'a, P>
    where
        P: 'a;

    fn space(&self) -> &P::Space {
        self.0.space()
    }

    fn log_density(&self, state: &State<P>) -> f64 {
        self.0.density(state)
    }

    fn cursor(&self, state: State<P>) -> Result<OwnCursor<'_, P>, skewjump::core::Error> {
        Ok(OwnCursor { problem: &self.0, log_density: self.0.density(&state), state, last: None })
    }
}

impl<P: Problem> Cursor for OwnCursor<'_, P> {
    type State = State<P>;

    fn state(&self) -> &State<P> {
        &self.state
    }

    fn log_density(&self) -> f64 {
        self.log_density
    }

    #[inline]
    fn log_ratio(&mut self, step: Move) -> f64 {
        self.last.insert((step.generator, self.problem.change(&self.state, step.generator))).1
    }

    #[inline]
    fn apply(&mut self, step: Move) {
        let known = self.last.take().filter(|&(generator, _)| generator == step.generator);
        self.log_density += known
            .map_or_else(|| self.problem.change(&self.state, step.generator), |(_, gain)| gain);
        self.problem.space().apply(&mut self.state, step);
    }
}

/// A mean of the log density with its error, and the effective samples per second behind it.
struct Speed {
    mean: f64,
    error: f64,
    rate: f64,
}

/// Doubles a series of log densities until it has about the ESS. The shorter runs are its warm-up.
fn speed_of(mut run: impl FnMut(usize) -> Outcome<Vec<f64>>) -> Outcome<Speed> {
    let mut length = 1000;
    loop {
        let (began, series) = (Instant::now(), run(length)?);
        let (seconds, count) = (began.elapsed().as_secs_f64(), series.len() as f64);
        let (mean, error) = (series.iter().sum::<f64>() / count, mcse(&[&series])?);
        let ess =
            series.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count / error.powi(2);
        if ess >= 0.5 * ESS {
            return Ok(Speed { mean, error, rate: ess / seconds });
        }
        length *= 2;
    }
}

fn race(name: &str, problem: impl Problem) -> Outcome<()> {
    if !is_selected(name) {
        return Ok(());
    }
    let (model, mut rng) = (Own(problem), Xoshiro256PlusPlus::seed_from_u64(SEED));
    let mut state = model.start(&mut rng)?;
    let process = Sampler::Sweep.process(&model, state.clone(), Balance::Metropolis)?;
    let (mut chain, mut log_density) =
        (Chain::new(process, stream(SEED, 0)), model.log_density(&state));
    let plain = speed_of(|passes| {
        let pass = |_| {
            log_density += model.0.plain_pass(&mut state, &mut rng);
            log_density
        };
        Ok((0..passes).map(pass).collect())
    })?;
    let bare = speed_of(|sweeps| {
        let mut series = Vec::new();
        let mut observer = |cursor: &OwnCursor<'_, _>, _| series.push(cursor.log_density);
        chain.run(Span::time(sweeps as f64), &mut observer)?;
        Ok(series)
    })?;
    let (began, options) = (Instant::now(), Options::new().ess(ESS).threads(1).seed(SEED));
    let summary = sample(&Custom::new(model), &options)?.summary;
    let (estimate, seconds) = (&summary.statistics[0], began.elapsed().as_secs_f64());
    let engine = Speed {
        mean: estimate.mean,
        error: estimate.mcse,
        rate: estimate.ess.unwrap_or(0.0) / seconds,
    };
    let agrees =
        |other: &Speed| (other.mean - plain.mean).abs() < 4.0 * other.error.hypot(plain.error);
    if !(summary.converged && agrees(&bare) && agrees(&engine)) {
        return Err(format!("{name}: the runs did not converge to one mean").into());
    }
    println!(
        "{name}: plain loop {:.0}, bare sweep {:.0} ({:.2} of the loop), engine with {} {:.0} ({:.2} of the sweep)",
        plain.rate,
        bare.rate,
        bare.rate / plain.rate,
        summary.sampler,
        engine.rate,
        engine.rate / bare.rate
    );
    Ok(())
}

fn main() -> Outcome<()> {
    race("quadratic assignment", Assignment::new(30))?;
    race("lattice gas", Gas::new(32))
}
