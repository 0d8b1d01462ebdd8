//! Compact polymers, some of which no local move can reach or leave.

use skewjump::models::polymer::Polymer;
use skewjump::{Custom, Options, Sampler, sample};

/// A spiral of 15 bonds with both ends shut in.
const FROZEN: [i64; 15] = [0, 0, 2, 1, 1, 1, 3, 3, 3, 0, 0, 0, 2, 1, 1];

/// The expected values come from enumerating all walks.
#[test]
fn a_collapsed_chain_has_its_exact_extent_even_from_a_frozen_start() {
    let run = |bonds, options: Options| {
        let target = Custom::new(Polymer::new(2, bonds, 3.0).unwrap())
            .statistic("squared_extent", |walk| Polymer::squared_extent(walk));
        sample(&target, &options).unwrap().summary
    };
    let from_frozen = Options::new().start(FROZEN.to_vec());
    assert_eq!(run(15, from_frozen.clone().sampler(Sampler::Zanella)).moves, 0);
    for (summary, exact) in [(run(15, from_frozen), 7.083), (run(17, Options::new()), 8.149)] {
        let found = &summary.statistics[0];
        assert!(summary.converged && (found.mean - exact).abs() < 4.0 * found.mcse, "{summary}");
    }
}
