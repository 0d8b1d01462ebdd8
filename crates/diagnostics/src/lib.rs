//! Effective sample sizes and standard errors that hold without reversibility
