//! Two tables of points and the names of their coordinates, apart by form feeds.

#![no_main]

use skewjump_formats::PointReader;
use skewjump_fuzz::{check_matrix, source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.split(|&byte| byte == 0x0c);
    let [first, second, names] = [(); 3].map(|()| parts.next().unwrap_or_default());
    let names = String::from_utf8_lossy(names);
    let reader = PointReader::new().coordinates(names.split_terminator(','));
    let pair = reader.read_pair(source(first), source(second));
    for points in pair.into_iter().flatten().chain(reader.read(source(first))) {
        check_matrix(&points, f64::is_finite);
    }
});
