//! dimod's models, as files and as JSON.

#![no_main]

use skewjump_formats::CouplingReader;
use skewjump_fuzz::{accepted, check_couplings, source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"DIMODBQM") || bytes.starts_with(b"{") {
        accepted(CouplingReader::new().read(source(bytes))).inspect(check_couplings);
    }
});
