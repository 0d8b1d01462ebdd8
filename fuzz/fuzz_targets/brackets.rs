//! Matrices in brackets.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.contains(&b'[') {
        skewjump_fuzz::check_matrices(bytes);
    }
});
