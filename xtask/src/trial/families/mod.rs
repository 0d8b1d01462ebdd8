//! Kinds of problem that users have, each drawn afresh from a stream with its exact answers.

mod hard;
mod lattices;
mod logistic;
mod matchings;
mod networks;
mod own;
pub mod selection;
mod set_aside;
mod spins;
mod subsets;
mod sums;

use anyhow::Result;
use skewjump::core::Stream;

pub use self::hard::HARD;
pub use self::set_aside::SET_ASIDE;
use super::problem::Problem;

type Family = (&'static str, fn(&mut Stream) -> Result<Problem>);

/// A family that is drawn at a size: its full one, and one that is small enough for brute force.
type Scalable = (&'static str, fn(&mut Stream, usize) -> Result<Problem>, [usize; 2]);

/// Only those with `exact` in their names may be summed instead of sampled.
pub const PLAIN: &[Family] = &[
    ("ising-exact", spins::strip),
    ("ising-warm", spins::warm),
    ("ising-cold", spins::cold),
    ("ising-cold-large", spins::cold_large),
    ("ising-strip", spins::strip),
    ("ising-cliques", spins::cliques),
    ("ising-frozen", spins::frozen),
    ("ising-hubs", spins::hubs),
    ("ising-hubs-real", spins::real_hubs),
    ("ising-ladders", |rng| Ok(spins::strip(rng)?.tempered())),
    ("ising-magnet", spins::magnet),
    ("qubo-exact", spins::one_hot),
    ("qubo-small", spins::small),
    ("qubo-either-or", spins::either_or),
    ("qubo-one-hot", spins::one_hot),
    ("qubo-cardinality", spins::cardinality),
    ("qubo-either-or-long", |rng| Ok(spins::either_or(rng)?.at_length())),
    ("qubo-dense-long", spins::soft_cardinality),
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
    ("dpp-exact-features", subsets::features),
    ("dpp-exact-size", subsets::fixed_size),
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
