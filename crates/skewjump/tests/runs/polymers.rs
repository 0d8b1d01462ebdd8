//! Compact polymers, many of which no local move can reach.

use skewjump::models::polymer::Polymer;
use skewjump::{Custom, Options, sample};

/// The answers are by enumeration. The walks that local moves reach give 7.110 and 8.182.
#[test]
fn a_collapsed_chain_has_its_exact_extent() {
    for (bonds, exact) in [(15, 7.083), (17, 8.149)] {
        let target = Custom::new(Polymer::new(2, bonds, 3.0).unwrap())
            .statistic("squared_extent", |walk| Polymer::squared_extent(walk));
        let summary = sample(&target, &Options::new()).unwrap().summary;
        let found = &summary.statistics[0];
        assert!(summary.converged && (found.mean - exact).abs() < 4.0 * found.mcse, "{summary}");
    }
}
