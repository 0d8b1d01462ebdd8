//! Holds the docs' Rust examples and the example programs, so that `cargo test` runs them.
#![cfg_attr(doctest, doc = include_str!("../../docs/guide/own-model-rust.md"))]

#[cfg(doctest)]
macro_rules! programs {
    ($($name:ident),*) => {$(
        #[doc = concat!(
            "```\n",
            include_str!(concat!("../../crates/skewjump/examples/", stringify!($name), ".rs")),
            "```"
        )]
        mod $name {}
    )*};
}

#[cfg(doctest)]
programs!(permutation_test, polymer, ranking);
