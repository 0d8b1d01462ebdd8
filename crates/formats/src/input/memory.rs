//! Large allocations that fail with an error, where Rust's own would abort the process.

use std::collections::TryReserveError;

use crate::Error;

/// Checks that `count` items of `size` bytes can be allocated now, without touching the memory.
pub(crate) fn afford(count: usize, size: usize) -> Result<(), Error> {
    let (bytes, mut trial) = (count.saturating_mul(size), Vec::<u8>::new());
    let reserved = trial.try_reserve_exact(bytes);
    // An allocation that nothing uses may be optimised away.
    std::hint::black_box(&trial);
    reserved.map_err(|_| {
        Error::new(format!("not enough memory: reading this takes {} MiB or more", bytes >> 20))
    })
}

/// For a `try_reserve` that failed part of the way through an input.
pub(crate) fn exhausted(_: TryReserveError) -> Error {
    Error::new("not enough memory to read all of this input")
}
