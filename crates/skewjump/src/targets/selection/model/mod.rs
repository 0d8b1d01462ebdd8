//! Step 3: the model of each family, as a target that the engine can run.

mod copies;
pub(super) mod layout;
pub(super) mod linear;
pub(super) mod logistic;
pub(super) mod sparsity;
