//! Effective samples per second for every sampler and balancing function on each command's model.
//! The figure is that of the slowest headline statistic, on one thread, warm-up included.

use skewjump::groups::Space;
use skewjump::models::Ising;
use skewjump::models::facility::Facility;
use skewjump::models::gauge::Gauge;
use skewjump::models::matching::Matching;
use skewjump::targets::{
    DppTarget, FacilityTarget, GaugeTarget, IsingTarget, LatticeTarget, MatchingTarget,
};
use skewjump::{Balance, Error, Model, Options, Sampler, Target, sample};
use skewjump_benches::instances::{concrete, integer_gaussian, points};
use skewjump_benches::is_selected;

/// Time limit of each run.
const SECONDS: f64 = 1.0;

fn race(name: &str, target: &impl Target) -> Result<(), Error> {
    if !is_selected(name) {
        return Ok(());
    }
    let samplers: &[Sampler] = match target.model().space().is_involutive() {
        true => &[Sampler::Zanella, Sampler::Tabu, Sampler::Sweep],
        false => &[Sampler::Zanella, Sampler::ZigZag, Sampler::Coordinate, Sampler::Sweep],
    };
    let default = target.profile();
    println!("{name} (default: {}, {})", default.sampler, default.balance);
    for &sampler in samplers {
        print!("  {sampler:<10}");
        for balance in [Balance::Barker, Balance::Sqrt, Balance::Metropolis] {
            let options = Options::new().sampler(sampler).balance(balance.clone()).threads(1);
            let summary = sample(target, &options.ess(1e12).seconds(SECONDS))?.summary;
            let sizes = summary.statistics.iter().filter_map(|statistic| statistic.ess);
            let ess = sizes.fold(f64::INFINITY, f64::min);
            print!(
                "  {balance} {:>8.0}",
                ess / (summary.seconds.warmup + summary.seconds.sampling)
            );
        }
        println!();
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    race("ising, dense", &IsingTarget::new(Ising::sherrington_kirkpatrick(1000, 0.8, 1)?))?;
    race("ising, sparse", &IsingTarget::new(Ising::edwards_anderson(&[8, 8, 8], 0.5, 1)?))?;
    race("select", &concrete()?)?;
    race("dpp", &DppTarget::new(points(500, 10.0)?))?;
    race("match, peaked", &MatchingTarget::new(Matching::log_normal(100, 5.0, 1)?))?;
    race("match, diffuse", &MatchingTarget::new(Matching::log_normal(100, 1.0, 1)?))?;
    race("facility", &FacilityTarget::new(Facility::stadium(1.0, 1)?))?;
    race("lattice", &LatticeTarget::new(integer_gaussian(3, 500.0)?)?)?;
    race("gauge", &GaugeTarget::new(Gauge::open(&[4, 4], 53, 1.0)?))?;
    race("gauge, order 2", &GaugeTarget::new(Gauge::periodic(&[4, 4, 4], 2, 0.5)?))
}
