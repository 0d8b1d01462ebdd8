//! Kinds of problem that users have, each drawn afresh from a stream with its exact answers.

mod lattices;
mod logistic;
mod matchings;
mod networks;
mod own;
pub mod selection;
mod spins;
mod subsets;

use anyhow::Result;
use skewjump::core::Stream;

pub use self::networks::with_marginals;
use super::problem::Problem;

pub type Family = (&'static str, fn(&mut Stream) -> Result<Problem>);

pub const ALL: &[Family] = &[
    ("ising-exact", spins::strip),
    ("ising-warm", |rng| Ok(spins::warm(rng)?.sampled())),
    ("ising-cold", |rng| Ok(spins::cold(rng)?.sampled())),
    ("ising-cold-large", |rng| Ok(spins::cold_large(rng)?.sampled())),
    ("ising-strip", |rng| Ok(spins::strip(rng)?.sampled())),
    ("ising-cliques", |rng| Ok(spins::cliques(rng)?.sampled())),
    ("ising-frozen", |rng| Ok(spins::frozen(rng)?.sampled())),
    ("ising-hubs", |rng| Ok(spins::hubs(rng)?.sampled())),
    ("ising-hubs-real", |rng| Ok(spins::real_hubs(rng)?.sampled())),
    ("ising-ladders", |rng| Ok(spins::strip(rng)?.tempered())),
    ("ising-magnet", |rng| Ok(spins::magnet(rng)?.sampled())),
    ("qubo-either-or", spins::either_or),
    ("qubo-one-hot", spins::one_hot),
    ("qubo-cardinality", spins::cardinality),
    ("qubo-either-or-long", |rng| Ok(spins::either_or(rng)?.sampled().at_length())),
    ("qubo-dense-long", spins::soft_cardinality),
    ("qubo-either-or-sampled", |rng| Ok(spins::either_or(rng)?.sampled())),
    ("qubo-one-hot-sampled", |rng| Ok(spins::one_hot(rng)?.sampled())),
    ("network-potts", networks::potts),
    ("network-colouring", networks::colouring),
    ("network-glass", networks::glass),
    ("network-pedigree", networks::pedigree),
    ("network-diagnosis", networks::diagnosis),
    ("network-ladders", |rng| Ok(networks::diagnosis(rng)?.tempered())),
    ("network-wide-potts", networks::wide_potts),
    ("network-wide-parity", networks::wide_parity),
    ("network-wide-switch", networks::wide_switch),
    ("select-plain", selection::plain),
    ("select-twins", selection::twins),
    ("select-parts", selection::parts),
    ("select-parts-large", selection::parts_large),
    ("select-few-rows", selection::few_rows),
    ("select-odd-level", selection::odd_level),
    ("select-proxies", selection::proxies),
    ("select-factor", selection::factor),
    ("select-mixture", selection::mixture),
    ("select-heredity", selection::heredity),
    ("select-wholes", selection::wholes),
    ("logistic-plain", logistic::plain),
    ("logistic-twins", logistic::twins),
    ("logistic-separated", logistic::separated),
    ("logistic-rare", logistic::rare),
    ("logistic-counts", logistic::counts),
    ("logistic-ladders", |rng| Ok(logistic::separated(rng)?.tempered())),
    ("dpp-points", subsets::points),
    ("dpp-low-rank", subsets::low_rank),
    ("dpp-rounded", subsets::rounded),
    ("dpp-features", subsets::features),
    ("dpp-size", subsets::fixed_size),
    ("dpp-size-swaps", subsets::fixed_size_by_swaps),
    ("facility-small", subsets::facilities),
    ("facility-clusters", subsets::clusters),
    ("facility-demand", subsets::demand),
    ("facility-size", subsets::fixed_clusters),
    ("match-dense", matchings::dense),
    ("match-sparse", matchings::sparse),
    ("match-banded", matchings::banded),
    ("match-linkage", matchings::linkage),
    ("match-permanent", matchings::permanent),
    ("match-rectangular", matchings::rectangular),
    ("match-unmatched", matchings::unmatched),
    ("lattice-skewed", lattices::skewed),
    ("gauge-cold", lattices::cold_gauge),
    ("gauge-sectors", lattices::sectors),
    ("own-gaps", own::gaps),
    ("own-islands", own::islands),
    ("own-one-hot", own::one_hot),
    ("own-far-modes", own::far_modes),
    ("own-many-modes", own::many_modes),
    ("own-counts", own::counts),
    ("own-rare-event", own::rare_event),
    ("own-potts", own::potts),
    ("own-mixture", own::mixture),
    ("own-design", own::design),
    ("own-urn", own::urn),
    ("own-table", own::table),
    ("own-ridges", own::ridges),
    ("own-waits", own::waits),
];
