use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use crate::error::abridged;
use crate::{Clock, Counts, Cursor, Error, JumpProcess, Observer};

/// Total rate below which a chain counts as frozen, since its holding time could overflow.
const SLOWEST_RATE: f64 = 1e-300;

/// The random number generator of one chain.
pub type Stream = rand_chacha::ChaCha8Rng;

/// Stream number `index` of a seed. Different streams are independent.
pub fn stream(seed: u64, index: u64) -> Stream {
    let mut rng = Stream::seed_from_u64(seed);
    rng.set_stream(index);
    rng
}

/// How far to run a chain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    time: f64,
    events: u64,
}

impl Span {
    /// A span of process time. A discrete-time chain rounds it up to a whole number.
    pub fn time(time: f64) -> Self {
        Self { time, events: u64::MAX }
    }

    /// A span of a set number of events. The state at its end does **not** follow π: use it for time averages and
    /// benchmarks, never for draws, swaps or restarts.
    pub fn events(events: u64) -> Self {
        Self { time: f64::INFINITY, events }
    }

    /// Gives up after this many events, even if time remains.
    #[must_use]
    pub fn within_events(self, events: u64) -> Self {
        Self { events, ..self }
    }
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The process time that passed.
    pub time: f64,
    /// Whether the run reached the end of its time.
    pub on_time: bool,
    /// Whether every rate is zero, so that the chain will never move again.
    pub frozen: bool,
}

/// A process with its random numbers and counts.
#[derive(Clone, Debug)]
pub struct Chain<P> {
    process: P,
    rng: Stream,
    counts: Counts,
}

impl<P: JumpProcess> Chain<P> {
    /// A chain that has not moved yet. A new process [draws its direction](JumpProcess::begin) here.
    ///
    /// So a sampler may be built anew at each step of an outer loop, such as a Gibbs sampler, provided that it runs for
    /// a fixed process time and with fresh random numbers.
    pub fn new(mut process: P, mut rng: Stream) -> Self {
        process.begin(&mut rng);
        Self { process, rng, counts: Counts::default() }
    }

    /// The process.
    pub fn process(&self) -> &P {
        &self.process
    }

    /// The process and the random numbers, to act on the chain between runs.
    pub fn parts_mut(&mut self) -> (&mut P, &mut Stream) {
        (&mut self.process, &mut self.rng)
    }

    /// The current state.
    pub fn state(&self) -> &<P::Cursor as Cursor>::State {
        self.process.cursor().state()
    }

    /// What the chain has done so far.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// Continues the chain for a span, and shows the observer every state on the way.
    pub fn run(
        &mut self,
        span: Span,
        observer: &mut impl Observer<P::Cursor>,
    ) -> Result<Outcome, Error> {
        run(&mut self.process, &mut self.rng, &mut self.counts, span, observer)
    }

    /// Thins the chain: `count` values of a statistic, `spacing` apart in process time.
    pub fn thin<T>(
        &mut self,
        count: usize,
        spacing: f64,
        mut statistic: impl FnMut(&P::Cursor) -> T,
    ) -> Result<Vec<T>, Error> {
        let span = Span::time(Error::require_positive("the spacing", spacing)?);
        (0..count)
            .map(|_| self.run(span, &mut ()).map(|_| statistic(self.process.cursor())))
            .collect()
    }

    /// `count` states, `spacing` apart in process time.
    pub fn draws<S: Clone>(&mut self, count: usize, spacing: f64) -> Result<Vec<S>, Error>
    where
        P::Cursor: Cursor<State = S>,
    {
        self.thin(count, spacing, |cursor| cursor.state().clone())
    }
}

/// The event loop that drives every sampler. It adds what happens to `counts`.
///
/// For each event, the loop asks the process for its total rate Λ, shows the observer the current state, draws a
/// holding time and has the process jump. The observer's weight is the *expected* holding time, 1/Λ, cut off at the end
/// of the span. That weight belongs to the state *before* the jump.
///
/// The states at events follow πΛ, not π. So take draws, and cut runs, only at fixed process times.
///
/// A holding time that outlasts the span is forgotten, which is exact for an exponential
/// clock. So no large clock is kept, and time never loses precision as a run grows.
pub fn run<P: JumpProcess>(
    process: &mut P,
    rng: &mut Stream,
    counts: &mut Counts,
    span: Span,
    observer: &mut impl Observer<P::Cursor>,
) -> Result<Outcome, Error> {
    if span.time.is_nan() || span.time < 0.0 {
        return Err(Error::invalid(format!("the time is {}, expected 0 or more", span.time)));
    }
    process.begin(rng);
    let last_event = counts.events.saturating_add(span.events);
    let mut time = 0.0;
    while time < span.time && counts.events < last_event {
        crate::deadline::check();
        let remaining = span.time - time;
        let (weight, holding) = match process.clock() {
            Clock::Unit => (1.0, 1.0),
            Clock::Fraction(parts) => (f64::from(parts).recip(), f64::from(parts).recip()),
            Clock::Exponential(rate) if !rate.is_finite() => {
                return Err(not_finite(process.cursor()));
            }
            Clock::Exponential(rate) if rate < SLOWEST_RATE => {
                let on_time = remaining.is_finite();
                if on_time {
                    observer.hold(process.cursor(), remaining);
                    time = span.time;
                }
                return Ok(Outcome { time, on_time, frozen: true });
            }
            Clock::Exponential(rate) => {
                let mean = rate.recip();
                let weight = mean * chance_of_event(rate * remaining);
                let holding = mean * rng.sample::<f64, _>(Exp1);
                if holding >= remaining {
                    observer.hold(process.cursor(), weight);
                    return Ok(Outcome { time: span.time, on_time: true, frozen: false });
                }
                (weight, holding)
            }
        };
        observer.hold(process.cursor(), weight);
        time += holding;
        counts.record(process.jump(rng));
    }
    Ok(Outcome { time, on_time: time >= span.time, frozen: false })
}

#[cold]
fn not_finite(cursor: &impl Cursor) -> Error {
    Error::NotFinite(format!(
        "the log density is NaN or +inf, or a rate is not a finite non-negative number, one move \
         away from the state {}",
        abridged(cursor.state())
    ))
}

/// The chance of an event before the span ends, 1 − exp(−`expected_events`). Divided by the rate, it is the expected
/// holding time cut off at the span's end, which stays bounded however small the rate is.
#[inline]
fn chance_of_event(expected_events: f64) -> f64 {
    match expected_events {
        x if x > 37.0 => 1.0,
        // `exp` is the faster of the two, and loses no precision this far from zero.
        x if x > 0.5 => 1.0 - (-x).exp(),
        x => -(-x).exp_m1(),
    }
}
