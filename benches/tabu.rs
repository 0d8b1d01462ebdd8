//! The cost of a tabu event.

use skewjump::Sampler;
use skewjump_benches::{criterion, spin_benchmarks};

fn main() {
    spin_benchmarks(&mut criterion(), Sampler::Tabu);
}
