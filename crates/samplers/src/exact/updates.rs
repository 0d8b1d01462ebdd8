use skewjump_core::groups::Space;
use skewjump_core::{Balance, Cursor, Error, JumpProcess, Model, stream};

use super::branches::Branches;
use super::explore::explore;
use super::{Law, Report, report};
use crate::sampler::process_of;
use crate::tempering::{RungProcess, Tempered};
use crate::{Sampler, Updater};

/// The power of the tempered check. It is far from 0, ½ and 1, where a wrong use of the power could be right by chance.
const POWER: f64 = 0.375;

/// Like [`check`](super::check), for a sampler together with all the [updates](Updater) of a model.
/// With no sampler, the updates must reach every state by themselves.
///
/// The model is checked as it is and then tempered, and the worse report is returned. The moves that an update lists
/// are also compared with what it did, and a difference is reported as a cache error.
///
/// An update may make any number of decisions. A branch less likely than 10⁻¹⁴ is not split further.
///
/// ```
/// use skewjump_samplers::core::{Density, groups::Bits};
/// use skewjump_samplers::{Sampler, exact};
///
/// // Flips alone cannot move between subsets of one size.
/// let model = Density::new(Bits::new(4), |x: &Vec<bool>| match x.iter().filter(|&&bit| bit).count() {
///     2 => f64::from(x[0]),
///     _ => f64::NEG_INFINITY,
/// });
/// let report = exact::check_updates(&model, Some(Sampler::Tabu))?;
/// assert!(report.passed(), "{report}");
/// # Ok::<(), skewjump_samplers::core::Error>(())
/// ```
pub fn check_updates<M: Model>(model: &M, sampler: Option<Sampler>) -> Result<Report, Error> {
    let (plain, tempered) = (check_at(model, sampler, 1.0)?, check_at(model, sampler, POWER)?);
    let fault = |report: &Report| {
        let error = report.residual.max(report.total_variation).max(report.cache_error);
        (report.unreached_states, error)
    };
    Ok(if fault(&tempered) > fault(&plain) { tempered } else { plain })
}

fn check_at<'a, M: Model>(
    model: &'a M,
    sampler: Option<Sampler>,
    power: f64,
) -> Result<Report, Error> {
    let (tempered, start) = (Tempered::new(model, power), model.start(&mut stream(0, 0))?);
    let (law, mut updater) = (Law::around(&tempered, &start)?, Updater::new(model)?);
    let process = process_of(sampler, &tempered, start, Balance::Barker)?;
    let (space, kinds, mut mislisted) = (model.space(), updater.kinds().len(), None);
    let mut update = |kind: usize, process: &mut RungProcess<'a, M>, branches: &mut Branches| {
        let before = process.cursor().state().clone();
        let counts = updater.run(&tempered, process, kind, 1, branches)?;
        let (after, mut listed) = (process.cursor().state(), before.clone());
        let applied = if counts.moves > 0 { &updater.applied[..] } else { &[] };
        applied.iter().for_each(|&step| space.apply(&mut listed, step));
        // A space without generators has no moves to list, and a space's updates list theirs only on involutions.
        let must_list = space.generators() > 0
            && (updater.is_own(kind) || space.is_involutive())
            && !updater.kinds()[kind].is_unlisted();
        if listed != *after && (must_list || counts.moves == 0) {
            let name = updater.kinds()[kind].name();
            mislisted.get_or_insert_with(|| {
                format!("`{name}` led from {before:?} to {after:?}, but reports {listed:?}")
            });
        }
        Ok(())
    };
    let mut report = report(&law, explore(&tempered, &law, process, (kinds, &mut update))?);
    if mislisted.is_some() {
        (report.cache_error, report.worst_cache) = (f64::INFINITY, mislisted);
    }
    Ok(report)
}
