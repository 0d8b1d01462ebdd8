//! Exact cases, R-hat, rounding, extreme scales and bad input.

mod common;

use common::Process;
use skewjump_diagnostics::{
    Error, Variation, autocorrelation, diagnose, ess, geyer_ess, mcse, rhat, variation,
};

fn assert_close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() < 1e-9, "actual {actual}, expected {expected}");
}

/// Independent normal draws, passed through `map(chain, index, draw)`.
fn noise(map: impl Fn(usize, usize, f64) -> f64) -> Vec<Vec<f64>> {
    let mut chains = Process::ar1(0.0).four_chains(1000, 0);
    for (chain, draws) in chains.iter_mut().enumerate() {
        draws.iter_mut().enumerate().for_each(|(index, x)| *x = map(chain, index, *x));
    }
    chains
}

#[test]
fn autocorrelation_matches_direct_sums() {
    for length in [5, 128, 129, 256, 777] {
        let chains = Process::oscillating(0.9, 0.8).four_chains(length, 0);
        let mean = chains.iter().flatten().sum::<f64>() / (4 * length) as f64;
        let products = |lag: usize| -> f64 {
            let pairs = chains.iter().flat_map(|chain| chain.iter().zip(&chain[lag..]));
            pairs.map(|(a, b)| (a - mean) * (b - mean)).sum()
        };
        let actual = autocorrelation(&chains, usize::MAX).unwrap();
        assert_eq!(actual.len(), length);
        for (lag, &correlation) in actual.iter().enumerate() {
            assert_close(correlation, products(lag) / products(0));
        }
    }
}

#[test]
fn a_small_case_matches_exact_values() {
    let chains = [[1.0, 2.0, 3.0, 4.0]];
    assert_eq!(autocorrelation(&chains, 2).unwrap(), [1.0, 0.25, -0.3]);
    let summary = diagnose(&chains).unwrap();
    assert_close(summary.mean, 2.5);
    assert_close(summary.sd, (5.0f64 / 3.0).sqrt());
    assert_eq!(summary.mcse, mcse(&chains).unwrap());
    assert_eq!(summary.ess, ess(&chains).ok());
    assert_close(summary.ess.unwrap(), (summary.sd / summary.mcse).powi(2));
    // As 0/1 values, the halves have variances 0 and 1/2, and means 0 and 1/2.
    assert_close(rhat(&[[0.0, 0.0, 0.0, 1.0]]).unwrap(), 1.0);
    // Variances 0 and 1/3, means 0 and 2/3: (1/9 + 2/9) / (1/6).
    assert_close(rhat(&[[0.0, 0.0, 0.0, 0.0, 1.0, 1.0]]).unwrap().powi(2), 2.0);
}

#[test]
fn the_four_verdicts() {
    let (moving, low, high) = ([0.0, 1.0, 1.0, 0.0], [0.0; 4], [1.0; 4]);
    for (chains, verdict) in [
        ([moving, moving], Variation::Varies),
        ([high, high], Variation::Constant),
        ([low, low], Variation::Constant),
        ([moving, low], Variation::StuckInSomeChains),
        ([low, high], Variation::ConstantAtDifferentValues),
    ] {
        let summary = diagnose(&chains).unwrap();
        assert_eq!((summary.variation, variation(&chains).unwrap()), (verdict, verdict));
        assert_eq!(summary.ess.is_none(), verdict == Variation::Constant);
        assert_eq!(summary.rhat.is_none(), verdict == Variation::Constant);
        assert_eq!(summary.mcse == 0.0, verdict == Variation::Constant);
        assert!(!rhat(&chains).unwrap().is_nan());
        assert!(geyer_ess(&chains).unwrap().is_finite());
    }
    assert_eq!(rhat(&[low, high]), Ok(f64::INFINITY));
    assert_eq!(autocorrelation(&[high], 2).unwrap(), [1.0, 0.0, 0.0]);
}

#[test]
fn rhat_detects_shifted_scaled_and_drifting_chains() {
    assert!(rhat(&noise(|_, _, x| x)).unwrap() < 1.01);
    let shifted = noise(|chain, _, x| if chain == 0 { x + 1.0 } else { x });
    let scaled = noise(|chain, _, x| if chain == 0 { 3.0 * x } else { x });
    let drifting = noise(|_, index, x| x + index as f64 / 500.0);
    for chains in [shifted, scaled, drifting] {
        assert!(rhat(&chains).unwrap() > 1.05);
    }
}

#[test]
fn rounding_drift_changes_no_verdict() {
    let drift = [3e-13, -5e-13, 0.0, 9e-13];
    let levels: [fn(usize, f64) -> f64; 4] = [
        |_, x| -1094.0 + 2.0 * x.round(),
        |_, x| x.round(),
        |_, x| f64::from(x > 2.0),
        |index, _| 0.1 + (index % 2) as f64,
    ];
    for level in levels {
        let exact = rhat(&noise(|_, index, x| level(index, x))).unwrap();
        assert!(exact < 1.01);
        assert_close(
            rhat(&noise(|chain, index, x| level(index, x) + drift[chain])).unwrap(),
            exact,
        );
    }
    let constant = noise(|chain, _, _| -1094.0 + drift[chain]);
    assert_eq!(variation(&constant), Ok(Variation::Constant));
    assert_eq!(mcse(&constant), Ok(0.0));
}

#[test]
fn large_integers_stay_distinct() {
    assert_eq!(variation(&[[1e9, 1e9 + 1.0, 1e9, 1e9]]), Ok(Variation::Varies));
    assert_eq!(
        variation(&[[1e9, 1e9 + 1.0, 1e9, 1e9], [0.0, 9.0, 0.0, 0.0]]),
        Ok(Variation::Varies)
    );
    assert_eq!(variation(&[[1e9; 4], [1e9 + 1.0; 4]]), Ok(Variation::ConstantAtDifferentValues));
}

#[test]
fn extreme_scales_give_the_same_answers() {
    let unit = diagnose(&noise(|_, _, x| x)).unwrap();
    for scale in [1e300, 1e-300, 4e307] {
        let scaled = diagnose(&noise(|_, _, x| scale * x)).unwrap();
        assert_close(scaled.mean / scale, unit.mean);
        assert_close(scaled.sd / scale, unit.sd);
        assert_close(scaled.mcse / scale, unit.mcse);
        assert_close(scaled.ess.unwrap() / unit.ess.unwrap(), 1.0);
        assert_close(scaled.rhat.unwrap(), unit.rhat.unwrap());
    }
}

#[test]
fn every_tiny_input_gives_finite_positive_answers() {
    for (count, length) in [(1, 4), (1, 5), (1, 8), (2, 4)] {
        for code in 0..3u32.pow(count * length) {
            let digit = |place: u32| f64::from(code / 3u32.pow(place) % 3);
            let values: Vec<f64> = (0..count * length).map(digit).collect();
            let chains: Vec<&[f64]> = values.chunks(length as usize).collect();
            for actual in [ess(&chains).unwrap(), geyer_ess(&chains).unwrap()] {
                assert!(actual.is_finite() && actual > 0.0, "{chains:?}: {actual}");
            }
            assert!(rhat(&chains).unwrap() > 0.0, "{chains:?}");
        }
    }
}

#[test]
fn bad_input_names_the_cause_and_the_place() {
    assert_eq!(diagnose(&[[0.0; 4]; 0]), Err(Error::NoChains));
    assert_eq!(ess(&[[0.0; 3]]), Err(Error::TooFewDraws { draws: 3 }));
    assert_eq!(
        rhat(&[vec![0.0; 5], vec![0.0; 4]]),
        Err(Error::RaggedChains { chain: 1, draws: 4, expected: 5 })
    );
    for value in [f64::NAN, f64::NEG_INFINITY] {
        let error = mcse(&[[0.0; 4], [0.0, 1.0, value, 1.0]]).unwrap_err();
        assert_eq!(
            error.to_string(),
            format!("chain 1 has the non-finite value {value} at index 2")
        );
    }
}
