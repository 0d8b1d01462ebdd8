//! Every sampler against exact answers.

mod beginnings;
mod checker;
mod conformance;
mod decisions;
mod faults;
mod generators;
mod ladder;
mod tally;
mod targets;
mod tempered;
mod thresholds;
mod updates;
