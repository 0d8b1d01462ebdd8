//! Every sampler against exact answers.

mod checker;
mod conformance;
mod faults;
mod targets;
