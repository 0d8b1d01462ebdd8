//! What Stan's output holds besides draws.

use super::chains::Chains;
use crate::delimited::comment;
use crate::input::Text;
use crate::sheet::Sheet;

const SAMPLER_COLUMNS: [&str; 11] = [
    "accept_stat__",
    "stepsize__",
    "treedepth__",
    "n_leapfrog__",
    "divergent__",
    "energy__",
    "int_time__",
    "log_p__",
    "log_g__",
    "lp_approx__",
    "path__",
];
/// A step size that is the same for this many draws has stopped adapting.
const LEAST_SETTLED: usize = 10;

pub(super) fn is_sampler_column(name: &str) -> bool {
    SAMPLER_COLUMNS.contains(&name)
}

fn column<'a>(sheet: &'a Sheet, name: &str) -> Option<&'a [f64]> {
    sheet.fields.iter().find(|field| field.name == name)?.numbers()
}

/// The number of rows of warm-up, if the comments tell it.
pub(super) fn declared_warm_up(text: &Text, sheet: &Sheet) -> Option<usize> {
    column(sheet, "lp__")?;
    let comments = text.lines().filter_map(|line| Some((line.number, comment(line.text)?.trim())));
    if let Some((end, _)) =
        comments.clone().find(|(_, text)| text.starts_with("Adaptation terminated"))
    {
        return Some(sheet.origins.numbers.partition_point(|&line| line < end));
    }
    let setting = |names: &[&str]| {
        comments.clone().find_map(|(_, text)| {
            let (name, value) = text.split_once('=')?;
            value.split_whitespace().next().filter(|_| names.contains(&name.trim()))
        })
    };
    let number = |names: &[&str]| setting(names)?.parse::<usize>().ok();
    let is_saved = matches!(setting(&["save_warmup"])?, "1" | "true");
    if !is_saved
        || column(sheet, "stepsize__").is_none()
        || setting(&["algorithm"]) == Some("fixed_param")
    {
        return Some(0);
    }
    Some(number(&["num_warmup", "warmup"])?.div_ceil(number(&["thin"]).unwrap_or(1).max(1)))
}

/// Without comments, warm-up shows as draws whose step size is not yet the last.
pub(super) fn adapting_draws(sheet: &Sheet, chains: &Chains) -> usize {
    let Some(steps) = column(sheet, "stepsize__") else { return 0 };
    let adapting = chains.draws().map(|rows| {
        let own: Vec<f64> = rows.map(|row| steps[row]).collect();
        let settled = own.iter().rev().take_while(|&step| Some(step) == own.last()).count();
        if settled >= LEAST_SETTLED { own.len() - settled } else { 0 }
    });
    adapting.max().unwrap_or(0)
}

pub(super) fn note_on_divergences(sheet: &Sheet, chains: &Chains) -> Option<String> {
    let flags = column(sheet, "divergent__")?;
    let count = chains.draws().flatten().filter(|&row| flags[row] > 0.0).count();
    (count > 0).then(|| format!("{count} draws followed a divergence, so the means may be biased"))
}
