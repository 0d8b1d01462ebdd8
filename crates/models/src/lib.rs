//! Discrete targets with incremental cursors
