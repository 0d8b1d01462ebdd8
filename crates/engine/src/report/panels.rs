//! The diagnostic plots that every report has.

use crate::Tempering;
use crate::chart::{Panel, Series};

/// The most chains in a trace plot: as many as there are coloured styles to tell them apart.
pub(super) const MOST_TRACES: usize = 6;
/// The last lag of an autocorrelation plot, in stored draws.
const LONGEST_LAG: usize = 50;

fn numbered(values: &[f64]) -> Vec<(f64, f64)> {
    values.iter().enumerate().map(|(place, &value)| (place as f64, value)).collect()
}

/// A line through values, with the zero line for scale.
fn shares(panel: Panel, values: &[f64]) -> Panel {
    let last = values.len().saturating_sub(1) as f64;
    panel
        .line(Series::new("", 0), vec![(0.0, 0.0), (last, 0.0)])
        .line(Series::new("", 1), numbered(values))
}

pub(super) fn trace(name: &str, chains: &[Vec<f64>]) -> Panel {
    let panel = Panel::new(format!("Trace of {name}"), "draw", name);
    chains.iter().take(MOST_TRACES).enumerate().fold(panel, |panel, (chain, values)| {
        panel.line(Series::new(format!("chain {chain}"), chain + 1), numbered(values))
    })
}

pub(super) fn autocorrelation(name: &str, chains: &[Vec<f64>]) -> Panel {
    // A run that was stopped at once may have too few draws; its plot stays empty.
    let values = skewjump_diagnostics::autocorrelation(chains, LONGEST_LAG).unwrap_or_default();
    shares(Panel::new(format!("Autocorrelation of {name}"), "lag", "correlation"), &values)
}

pub(super) fn ladder(ladder: &Tempering) -> Vec<Panel> {
    vec![
        shares(Panel::new("Powers", "rung", "power"), &ladder.powers),
        shares(Panel::new("Swaps with the next rung", "rung", "rejected"), &ladder.rejection_rates),
    ]
}
