//! Large allocations that fail with an error, where Rust's own would abort the process.

use std::collections::TryReserveError;

use crate::Error;

/// The bytes to allow for a `String` of a few characters, with its allocation.
pub(crate) const SHORT_STRING: usize = 64;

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

#[inline]
pub(crate) fn push<T>(list: &mut Vec<T>, item: T) -> Result<(), Error> {
    list.try_reserve(1).map_err(exhausted)?;
    list.push(item);
    Ok(())
}

/// An empty list that will hold `count` items without growing, which could take twice the memory.
pub(crate) fn list_for<T>(count: usize) -> Result<Vec<T>, Error> {
    let mut list = Vec::new();
    list.try_reserve_exact(count).map_err(exhausted)?;
    Ok(list)
}

/// The error for a `try_reserve` that failed part of the way through an input.
pub(crate) fn exhausted(_: TryReserveError) -> Error {
    Error::new("not enough memory to read all of this input")
}
