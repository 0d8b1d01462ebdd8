//! The `skewjump` command.
fn main() {}
