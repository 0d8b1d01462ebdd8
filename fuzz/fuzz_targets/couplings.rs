//! Every coupling format. The first byte chooses the reader's options.

#![no_main]

use skewjump_formats::CouplingFormat::{Biqmac, Coo, Matrix, Maxcut, Orlib, Qbsolv};
use skewjump_formats::{CouplingReader, PairCount, Vartype};
use skewjump_fuzz::{accepted, check_couplings, source};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Some((&options, bytes)) = input.split_first()
        && let Some(couplings) = accepted(reader(options.into()).read(source(bytes)))
    {
        check_couplings(&couplings);
    }
});

fn reader(options: usize) -> CouplingReader {
    let formats = [Maxcut, Biqmac, Orlib, Qbsolv, Coo, Matrix];
    let format = formats.get(options % 8).copied();
    let variant = options / 32 % 4;
    CouplingReader::new()
        .format(format)
        .vartype([Vartype::Spin, Vartype::Binary].get(options / 8 % 4).copied())
        .pairs([PairCount::Once, PairCount::Twice].get(variant).copied())
        .problem((format == Some(Orlib) && variant < 3).then_some(variant))
        .maximize(options >= 128)
}
