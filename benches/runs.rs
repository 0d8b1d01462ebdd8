//! Whole default runs: the share of time that is not events, and the gain from a second thread.

use std::time::Instant;

use skewjump::models::Ising;
use skewjump::targets::{DppTarget, IsingTarget};
use skewjump::{Error, Options, Target, sample};
use skewjump_benches::instances::points;
use skewjump_benches::{events, is_selected};

/// Runs of each case, of which the median is reported.
const SEEDS: u64 = 5;

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The seconds and the events of a run, warm-up included.
fn timed(target: &impl Target, options: Options) -> Result<(f64, u64), Error> {
    let began = Instant::now();
    let summary = sample(target, &options)?.summary;
    Ok((began.elapsed().as_secs_f64(), summary.events + summary.warmup_events))
}

fn measure(name: &str, target: &impl Target, temper: bool) -> Result<(), Error> {
    if !is_selected(name) {
        return Ok(());
    }
    let profile = target.profile();
    let mut bare = events(target.model(), profile.sampler, profile.balance, 2000);
    let (mut seconds, mut shares, mut gains) = (Vec::new(), Vec::new(), Vec::new());
    for seed in 1..=SEEDS {
        let options = Options::new().seed(seed).temper(temper).exact(false);
        let (one, count) = timed(target, options.clone().threads(1))?;
        let began = Instant::now();
        bare(count / 4);
        shares.push(1.0 - 4.0 * began.elapsed().as_secs_f64() / one);
        let (two, _) = timed(target, options.threads(2))?;
        gains.push(one / two);
        seconds.push(one);
    }
    let (seconds, share, gain) = (median(seconds), 100.0 * median(shares), median(gains));
    println!("{name}: {seconds:.2} s, {share:.0}% outside events, {gain:.2} x on two threads");
    Ok(())
}

fn main() -> Result<(), Error> {
    let glass = |side| Ising::edwards_anderson(&[side; 3], 0.9, 1).map(IsingTarget::new);
    measure(
        "dense spin glass",
        &IsingTarget::new(Ising::sherrington_kirkpatrick(1000, 0.8, 1)?),
        false,
    )?;
    measure("ferromagnet", &IsingTarget::new(Ising::square_ferromagnet(32, 0.4407)?), false)?;
    measure("point process", &DppTarget::new(points(500, 10.0)?), false)?;
    measure("tempered spin glass", &glass(6)?, true)
}
