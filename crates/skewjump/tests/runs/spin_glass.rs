use skewjump::models::Ising;
use skewjump::targets::IsingTarget;
use skewjump::{Balance, Options, Sampler, sample};

/// With nearly independent spins, the excursion is √(2π) standard deviations of the count of up
/// spins, and so is Tabu's gain. Random flags would give no gain at all.
#[test]
fn tabu_persists_along_the_magnetization() {
    let spins = 1000;
    let target = IsingTarget::new(Ising::weak_sherrington_kirkpatrick(spins, 1.0, 1).unwrap());
    let theory = (std::f64::consts::TAU * spins as f64).sqrt() / (2.0 * 1.0_f64.cosh());
    let [(zanella, _), (tabu, excursion)] = [Sampler::Zanella, Sampler::Tabu].map(|sampler| {
        let options = Options::new().sampler(sampler).balance(Balance::Barker).ess(4000.0);
        let summary = sample(&target, &options).unwrap().summary;
        let spin = summary.statistic("magnetization").unwrap();
        assert!(summary.converged && (spin.mean / spins as f64 - 1.0_f64.tanh()).abs() < 1e-3);
        (summary.events as f64 / spin.ess.unwrap(), summary.mean_excursion)
    });
    assert!((excursion.unwrap() / theory - 1.0).abs() < 0.05, "{excursion:?} for {theory}");
    // Each effective sample size is good to about 15%.
    assert!(zanella / tabu > 0.5 * theory, "{zanella} and {tabu} events per effective sample");
}
