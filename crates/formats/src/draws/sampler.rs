//! What a sampler writes about itself: Stan's comments, and columns that are no draws.

use skewjump_advice::Setting;

use super::saved::Quantity;
use crate::delimited::comment;
use crate::error::{Error, listed};
use crate::input::Text;
use crate::sheet::Sheet;

/// The names that Stan, ArviZ and Turing give to the mark of a divergence.
const DIVERGENCES: [&str; 3] = ["divergent__", "diverging", "numerical_error"];
/// The columns in which Stan reports on its sampler. `lp__` is not among them, since it is diagnosed as a quantity.
const STAN_COLUMNS: [&str; 10] = [
    "accept_stat__",
    "stepsize__",
    "treedepth__",
    "n_leapfrog__",
    "energy__",
    "int_time__",
    "log_p__",
    "log_g__",
    "lp_approx__",
    "path__",
];

/// What the comments of Stan's output say.
#[derive(Clone, Copy, Default)]
pub(super) struct StanSettings {
    /// The number of rows of warm-up.
    pub(super) warm_up: usize,
    /// Whether the step size is drawn anew for each iteration.
    jitters: bool,
}

impl StanSettings {
    pub(super) fn of(text: &Text, sheet: &Sheet) -> Self {
        if !sheet.fields.iter().any(|field| field.name.eq_ignore_ascii_case("stepsize__")) {
            return Self::default();
        }
        let comments = text.lines().filter_map(|line| Some((line.number, comment(line.text)?)));
        let comments: Vec<_> = comments.collect();
        let setting = |names: &[&str]| {
            comments.iter().find_map(|(_, text)| {
                let (name, value) = text.split_once('=')?;
                value.split_whitespace().next().filter(|_| names.contains(&name.trim()))
            })
        };
        let number = |names: &[&str]| setting(names)?.parse::<usize>().ok();
        let is_saved = matches!(setting(&["save_warmup"]), Some("1" | "true"))
            && setting(&["algorithm"]) != Some("fixed_param");
        let iterations = number(&["num_warmup", "warmup"]).filter(|_| is_saved).unwrap_or(0);
        let end = comments.iter().find(|(_, text)| text.contains("Adaptation terminated"));
        let warm_up = match end {
            Some((end, _)) => sheet.origins.numbers.partition_point(|line| line < end),
            None => iterations.div_ceil(number(&["thin"]).unwrap_or(1).max(1)),
        };
        let jitters = setting(&["stepsize_jitter"]).is_some_and(|size| size.parse() != Ok(0.0));
        Self { warm_up, jitters }
    }
}

/// Takes the sampler's own columns out of the quantities, and counts the divergences.
pub(super) fn take_columns(
    quantities: &mut Vec<Quantity>,
    stan: StanSettings,
    notes: &mut Vec<String>,
) -> Result<usize, Error> {
    let (mut divergences, mut left_out) = (0, Vec::new());
    let varies = |chain: &Vec<f64>| chain.iter().any(|step| step.to_bits() != chain[0].to_bits());
    for (name, chains) in std::mem::take(quantities) {
        match name.to_lowercase().as_str() {
            ".log_weight" => {
                let cause = "the draws have importance weights, so their plain means are not the \
                             posterior's; resample them first";
                return Err(Error::new(cause)
                    .settled_by(Setting::to("--drop", ".log_weight"), "to ignore the weights"));
            }
            "stepsize__" if !stan.jitters && chains.iter().any(varies) => {
                let cause = "the step size varies within a chain, so its rows hold several chains \
                             or warm-up";
                let others = format!(
                    "if each chain has one step size, {} with the number of draws of warm-up, or \
                     {} if the step size was jittered",
                    Setting::named("--warmup"),
                    Setting::to("--drop", "stepsize__")
                );
                return Err(
                    Error::new(cause).settled_by(Setting::to("--chain", "stepsize__"), &others)
                );
            }
            folded if DIVERGENCES.contains(&folded) => {
                divergences += chains.iter().flatten().filter(|&&mark| mark > 0.0).count();
            }
            folded if STAN_COLUMNS.contains(&folded) => left_out.push(name),
            _ => quantities.push((name, chains)),
        }
    }
    if !left_out.is_empty() {
        let names = listed(left_out.iter().map(String::as_str));
        notes.push(format!("left out the sampler's own {names}"));
    }
    Ok(divergences)
}
