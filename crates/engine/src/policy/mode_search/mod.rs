//! The search for modes that the chains missed, or seldom move between.
//!
//! A *challenge* is a short extra chain that is pushed away from the run's states, and then released. `challenges`
//! decides how many there are, `starts` pushes each, and `follow` runs it. If it stays in a *region* of its own,
//! `weighing` bounds that region's mass, and `mass` calls it a missed mode, or else *light*: small enough that wider
//! error bars allow for it. `unseen` makes those, and `pieces` looks for parts of the space that are cut off.
//! `joining` instead serves chains that disagree. All of them run their chains through `side_chains`.

pub(super) mod challenges;
pub(super) mod follow;
pub(super) mod joining;
mod mass;
pub(super) mod pieces;
pub(super) mod side_chains;
mod starts;
pub(super) mod unseen;
pub(super) mod weighing;
