//! NumPy's `.npy` files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"\x93NUMPY") {
        skewjump_fuzz::check_matrices(bytes);
    }
});
