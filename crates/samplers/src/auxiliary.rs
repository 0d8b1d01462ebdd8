use skewjump_core::Error;

/// Checks that there are `count` auxiliary values, each below `limit`.
pub(crate) fn validate(values: &[u32], count: usize, limit: usize) -> Result<(), Error> {
    if values.len() == count && values.iter().all(|&value| (value as usize) < limit) {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "the auxiliary values do not fit this sampler: expected {count} of them, each below {limit}"
    )))
}
