//! Diagnosing a file of draws.

use skewjump_formats::SavedDraws;

use crate::notes::noting;
use crate::text::grouped;
use crate::{DrawsSummary, Error, diagnose};

/// Diagnoses the draws that a [`DrawsReader`](crate::formats::DrawsReader) has read.
pub fn diagnose_saved(draws: SavedDraws) -> Result<DrawsSummary, Error> {
    let quantities =
        draws.names.iter().map(String::as_str).zip(draws.values.iter().map(Vec::as_slice));
    let mut summary = noting(&draws.notes, || diagnose(quantities))?;
    if draws.divergences > 0 {
        let [count, all] =
            [draws.divergences, summary.chains * summary.draws].map(|count| grouped(count as u64));
        let doubt =
            format!("{count} of {all} draws followed a divergence, so the means may be biased");
        summary.warnings.insert(0, doubt);
        summary.converged = false;
    }
    summary.warnings.extend(draws.notes);
    Ok(summary)
}
