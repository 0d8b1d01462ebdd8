//! Every coupling format. The first byte chooses the reader's options.

#![no_main]

use std::collections::HashSet;

use skewjump_formats::CouplingFormat::{Biqmac, Coo, Matrix, Maxcut, Orlib, Qbsolv};
use skewjump_formats::{CouplingReader, Couplings, PairCount, Vartype};
use skewjump_fuzz::{accepted, source};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Some((&options, bytes)) = input.split_first()
        && let Some(couplings) = accepted(reader(options.into()).read(source(bytes)))
    {
        check(&couplings);
    }
});

fn reader(options: usize) -> CouplingReader {
    let formats = [Maxcut, Biqmac, Orlib, Qbsolv, Coo, Matrix];
    let format = formats.get(options % 8).copied();
    let variant = options / 32 % 4;
    CouplingReader::new()
        .format(format)
        .vartype([Vartype::Spin, Vartype::Binary].get(options / 8 % 4).copied())
        .pairs(
            [PairCount::Once, PairCount::Twice]
                .get(variant)
                .copied()
                .filter(|_| format == Some(Matrix)),
        )
        .problem((format == Some(Orlib) && variant < 3).then_some(variant))
        .maximize(options >= 128)
}

fn check(couplings: &Couplings) {
    let Couplings { labels, linear, quadratic, constant, objective, .. } = couplings;
    assert!(!labels.is_empty());
    assert_eq!(labels.len(), linear.len());
    if labels.len() < 1000 {
        assert_eq!(labels.iter().collect::<HashSet<_>>().len(), labels.len());
    }
    assert!(quadratic.iter().all(|&(i, j, _)| i != j && (i.max(j) as usize) < labels.len()));
    let terms = linear.iter().chain(quadratic.iter().map(|(_, _, value)| value)).chain([constant]);
    assert!(terms.map(|value| value.abs()).sum::<f64>().is_finite());
    assert!(objective.offset.is_finite() && objective.scale.is_normal());
}
