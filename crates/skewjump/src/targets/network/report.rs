//! A network's results as a picture, and as the files of the UAI competitions.

use std::fmt::Write;

use skewjump_core::Model;
use skewjump_models::Network;

use crate::{Estimate, Picture, Summary, chart};

pub(super) const MAR: &str = "network.MAR";
pub(super) const PR: &str = "network.PR";

pub(super) fn file(name: &str, sizes: &[u32], summary: &Summary) -> Option<String> {
    if name == PR {
        return Some(format!("PR\n{:?}\n", summary.log_z?.mean / std::f64::consts::LN_10));
    }
    let (mut text, mut marginals) = (format!("MAR\n{}", sizes.len()), summary.marginals.iter());
    for &size in sizes {
        write!(text, " {size}").ok()?;
        for marginal in marginals.by_ref().take(size as usize) {
            write!(text, " {:?}", marginal.mean).ok()?;
        }
    }
    Some(text + "\n")
}

pub(super) fn picture(model: &Network, marginals: &[Estimate]) -> Option<Picture> {
    let (mut rest, mut peaks) = (marginals.iter(), Vec::new());
    for (variable, &size) in model.space().sizes().iter().enumerate() {
        let peak = rest.by_ref().take(size as usize).map(|value| value.mean).fold(0.0, f64::max);
        peaks.extend(model.fixed_value(variable).is_none().then_some(peak));
    }
    let (is_empty, label) = (peaks.is_empty(), "probability of the likeliest state");
    let panel = chart::shares("How sure the variables are", [label, "share of variables"], peaks);
    let caption = "Observed variables, and those that they force, are left out.";
    (!is_empty).then(|| Picture::of_panels(1, vec![panel], caption))
}
