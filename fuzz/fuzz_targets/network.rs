//! A network and its evidence, apart by a form feed.

#![no_main]

use skewjump_formats::{read_evidence, read_network};
use skewjump_fuzz::{accepted, source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.split(|&byte| byte == 0x0c).map(source);
    let Some(tables) = parts.next().and_then(|file| accepted(read_network(file))) else { return };
    let sizes = &tables.sizes;
    assert!(!sizes.is_empty() && !sizes.contains(&0));
    for (scope, logs) in tables.factors() {
        assert_eq!(scope.iter().map(|&at| sizes[at] as usize).product::<usize>(), logs.len());
        assert!(logs.iter().all(|&log| log < f64::INFINITY));
    }
    if let Some(names) = &tables.names {
        assert!(names.iter().map(|(_, states)| states.len() as u32).eq(sizes.iter().copied()));
    }
    let evidence = parts.next().and_then(|file| accepted(read_evidence(file, sizes)));
    assert!(
        evidence
            .into_iter()
            .flat_map(|evidence| evidence.observed)
            .all(|(variable, state)| state < sizes[variable])
    );
});
