//! The pieces that figures share.

use anyhow::Result;
use skewjump::Sampler;
use skewjump::chart::{Figure, Panel, Series};
use skewjump::diagnostics::autocorrelation;

use super::study::Row;

pub struct Captioned {
    /// The file's name without its extension.
    pub name: &'static str,
    pub caption: &'static str,
    pub figure: Figure,
}

/// Each sampler keeps one look in every figure.
pub fn series(sampler: &str) -> Series {
    Series::new(sampler, Sampler::ALL.iter().position(|known| known.name() == sampler).unwrap_or(0))
}

/// Draws against the events since the first, up to this many.
pub fn trace(row: &Row, events: f64) -> Vec<(f64, f64)> {
    against_events(row, &row.trace).take_while(|point| point.0 <= events).collect()
}

/// Autocorrelations at lags of up to this many events.
pub fn autocorrelations<'a>(
    rows: impl IntoIterator<Item = &'a Row>,
    title: &str,
    events: f64,
) -> Result<Panel> {
    rows.into_iter().try_fold(
        Panel::new(title, "lag in events", "autocorrelation"),
        |panel, row| {
            let values = autocorrelation(&[&row.trace], (events / row.events_per_draw) as usize)?;
            Ok(panel.line(series(row.sampler), against_events(row, &values).collect()))
        },
    )
}

fn against_events(row: &Row, values: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    values.iter().enumerate().map(|(index, &value)| (index as f64 * row.events_per_draw, value))
}
