//! Effective samples per second of the default plan beside a sweep, on the paper's matching. The
//! figure is that of the slower headline statistic, on one thread, warm-up included.

use skewjump::models::Matching;
use skewjump::targets::MatchingTarget;
use skewjump::{Coordinates, Error, Options, Sampler, Target, sample};
use skewjump_benches::is_selected;

/// Time limit of the sweep's run.
const SWEEP_SECONDS: f64 = 60.0;

fn speed(name: &str, target: &MatchingTarget, options: Options) -> Result<f64, Error> {
    let summary = sample(target, &options.threads(1))?.summary;
    let sizes = summary.statistics.iter().filter_map(|statistic| statistic.ess);
    let ess = sizes.fold(f64::INFINITY, f64::min);
    let speed = ess / (summary.seconds.warmup + summary.seconds.sampling);
    let verdict = if summary.converged { "converged" } else { "not converged" };
    println!("  {name:<8} {speed:>8.2} ESS/s, {verdict} at an ESS of {ess:.0}");
    Ok(speed)
}

fn main() -> Result<(), Error> {
    for rows in [100, 500].into_iter().filter(|rows| is_selected(&format!("{rows} rows"))) {
        println!("{rows} rows");
        let target = MatchingTarget::new(Matching::log_normal(rows, 5.0, 1)?);
        let default = speed("default", &target, Options::new())?;
        // The sweep is spared its slow fall from a random start.
        let start = target.model().optimum().to_vec().to_coordinates();
        let options = Options::new().sampler(Sampler::Sweep).start(start).seconds(SWEEP_SECONDS);
        println!("  ratio {:.0}", default / speed("sweep", &target, options)?);
    }
    Ok(())
}
