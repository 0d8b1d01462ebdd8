//! The cost of a coordinate event.

use skewjump::Sampler;
use skewjump_benches::{criterion, high_order_benchmarks};

fn main() {
    high_order_benchmarks(&mut criterion(), Sampler::Coordinate);
}
