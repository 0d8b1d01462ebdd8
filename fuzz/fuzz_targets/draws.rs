//! Draws in every layout. A form feed starts another file.

#![no_main]

use skewjump_formats::DrawsReader;
use skewjump_fuzz::{accepted, check_draws, source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    accepted(DrawsReader::default().read(bytes.split(|&byte| byte == 0x0c).map(source)))
        .inspect(check_draws);
});
