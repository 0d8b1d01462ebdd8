//! Each model's cost per event at the paper's size and at ten times that.

use criterion::Criterion;
use skewjump::core::Error;
use skewjump::models::facility::Facility;
use skewjump::models::gauge::Gauge;
use skewjump::models::matching::Matching;
use skewjump::models::polymer::Polymer;
use skewjump::models::ranking::Mallows;
use skewjump::{Balance, Model, Sampler};
use skewjump_benches::instances::{integer_gaussian, points, regression};
use skewjump_benches::{compare, criterion, events, keep};

fn scaling<M: Model + 'static>(
    criterion: &mut Criterion,
    (name, sampler): (&str, Sampler),
    (size, burn_in): (usize, u64),
    build: impl Fn(usize) -> Result<M, Error>,
) {
    let case = |size: usize| {
        (size.to_string(), events(keep(build(size)), sampler, Balance::Barker, burn_in))
    };
    compare(criterion, name, || vec![case(size), case(10 * size)]);
}

fn main() {
    let (criterion, tabu, zigzag) = (&mut criterion(), Sampler::Tabu, Sampler::ZigZag);
    scaling(criterion, ("selection, columns", tabu), (92, 20_000), regression);
    scaling(criterion, ("dpp in one square, points", tabu), (500, 2000), |count| {
        points(count, 10.0)
    });
    scaling(criterion, ("dpp at one density, points", tabu), (500, 1000), |count| {
        points(count, (count as f64 / 5.0).sqrt())
    });
    scaling(criterion, ("matching, rows", tabu), (500, 2000), |rows| {
        Matching::log_normal(rows, 5.0, 1)
    });
    scaling(criterion, ("facility, sites", tabu), (704, 20_000), |sites| {
        Facility::stadium(sites as f64 / 704.0, 1)
    });
    scaling(criterion, ("lattice, dimensions", zigzag), (3, 20_000), |size| {
        integer_gaussian(size, 500.0)
    });
    scaling(criterion, ("gauge, vertices", zigzag), (16, 20_000), |vertices| {
        Gauge::open(&[vertices.isqrt(), vertices / vertices.isqrt()], 53, 1.0)
    });
    scaling(criterion, ("ranking, items", tabu), (100, 200_000), |items| {
        Mallows::new((0..items).collect(), 0.1)
    });
    scaling(criterion, ("polymer, bonds", tabu), (30, 200_000), |bonds| {
        Polymer::new(3, bonds, 0.2)
    });
}
