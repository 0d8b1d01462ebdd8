//! The cost of a sweep event.

use skewjump::Sampler;
use skewjump_benches::{criterion, spin_benchmarks};

fn main() {
    spin_benchmarks(&mut criterion(), Sampler::Sweep);
}
