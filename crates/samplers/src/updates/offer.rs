//! Metropolis's rule for a symmetric offer of several strides.

use skewjump_core::groups::{Move, Space};
use skewjump_core::math::LARGEST_SUMMED_RATIO;
use skewjump_core::{Balance, Choices, Cursor, Error, Model, Stride, Updated};

use crate::sweep::acceptance;

/// Makes or refuses strides that commute. The states between them may be forbidden.
pub(super) fn offer<'m, M: Model>(
    model: &'m M,
    density_cost: f64,
    cursor: &mut M::Cursor<'m>,
    name: &str,
    strides: &[Stride],
    choices: &mut impl Choices,
) -> Result<Updated, Error> {
    let mut accepts = |log_ratio: f64| {
        if log_ratio.is_nan() {
            let generators = Vec::from_iter(strides.iter().take(8).map(|(generator, _)| generator));
            return Err(Error::NotFinite(format!(
                "the log density is NaN or +inf after a {name} by the generators {generators:?}"
            )));
        }
        // Plain Metropolis would undo every second swap between two equal states.
        Ok(choices.chance(acceptance(&Balance::Metropolis, log_ratio)))
    };
    if let Some(log_ratio) = cursor.log_ratio_at_once(strides) {
        let moved = accepts(log_ratio)?;
        if moved {
            cursor.apply_at_once(strides);
        }
        return Ok(Updated::new(moved));
    } else if let Some(moved) = by_steps(cursor, strides, &mut accepts)? {
        return Ok(Updated::new(moved));
    }
    let mut state = cursor.state().clone();
    for &(generator, times) in strides {
        model.space().apply_times(&mut state, generator, times);
    }
    let there = model.log_density(&state);
    let moved =
        accepts(if there == f64::INFINITY { f64::NAN } else { there - cursor.log_density() })?;
    if moved {
        *cursor = model.cursor(state)?;
    }
    Ok(Updated::new(moved).costing(density_cost * (3.0 + f64::from(moved))))
}

/// Decides an offer of one or two single steps through the cursor, and returns whether it moved. Returns `None` for a
/// longer offer, or if both orders of the two steps pass through a forbidden or hugely penalised state.
fn by_steps(
    cursor: &mut impl Cursor,
    strides: &[Stride],
    accepts: &mut impl FnMut(f64) -> Result<bool, Error>,
) -> Result<Option<bool>, Error> {
    let step = |(generator, times): Stride| Move { generator, inverse: times < 0 };
    let [one, other] = match *strides {
        [only @ (_, -1 | 1)] => {
            let moved = accepts(cursor.log_ratio(step(only)))?;
            if moved {
                cursor.apply(step(only));
            }
            return Ok(Some(moved));
        }
        [one @ (_, -1 | 1), other @ (_, -1 | 1)] => [one, other].map(step),
        _ => return Ok(None),
    };
    for (first, second) in [(one, other), (other, one)] {
        let first_ratio = cursor.log_ratio(first);
        if first_ratio.abs() <= LARGEST_SUMMED_RATIO {
            cursor.apply(first);
            let moved = accepts(first_ratio + cursor.log_ratio(second))?;
            cursor.apply(if moved { second } else { first.reversed() });
            return Ok(Some(moved));
        }
    }
    Ok(None)
}
