//! A list of weighted pairs, with weights and with their logs.

#![no_main]

use std::collections::HashSet;

use skewjump_formats::{PairList, read_pairs};
use skewjump_fuzz::{accepted, source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for has_logs in [false, true] {
        let Some(PairList { left, right, pairs, .. }) =
            accepted(read_pairs(source(bytes), has_logs))
        else {
            continue;
        };
        let distinct: HashSet<_> = pairs.iter().map(|&(i, j, _)| (&left[i], &right[j])).collect();
        assert!(!pairs.is_empty() && distinct.len() == pairs.len());
        let mut weights = pairs.iter().map(|&(_, _, weight)| weight);
        assert!(weights.all(|weight| weight < f64::INFINITY && (has_logs || weight >= 0.0)));
    }
});
