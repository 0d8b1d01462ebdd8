/// What one sweep in bulk changed, for the cursor's running totals.
pub(super) struct Swept {
    pub flips: u64,
    pub ones_change: i64,
    pub energy_change: f64,
}
