use std::env::consts::{ARCH, OS};

/// The processor and system, to print beside timings.
pub fn describe() -> String {
    let listing = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = listing.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!(
        "{}, {cores} cores, {ARCH} {OS}",
        name.map_or("unknown processor", |(_, name)| name.trim())
    )
}
