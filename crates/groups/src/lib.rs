//! Discrete state spaces and their generators
