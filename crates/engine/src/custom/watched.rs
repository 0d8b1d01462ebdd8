//! The marginals and monitors of a user's model.

use skewjump_core::groups::{Shape, Space};

use crate::Profile;
use crate::fingerprint::hash;
use crate::target::pairs::{likeness, watched_pairs};

/// The pairs of entries that are monitored for being equal. Where values can be relabelled, each entry's marginals say
/// little about which entries go together.
pub(super) fn pairs(space: &impl Space) -> Vec<(usize, usize)> {
    let entries = match space.shape() {
        Shape::Categories(categories) => categories.sizes().len(),
        shape => shape.small_order().map_or(0, |_| space.generators()),
    };
    let partner = |place: usize| {
        let offset = hash((place as u64).to_le_bytes()) >> 8;
        // The partner is the next entry or any other, with equal chances.
        let offset = if offset.is_multiple_of(2) { 0 } else { offset / 2 };
        Some((place + 1 + offset.checked_rem(entries as u64 - 1)? as usize) % entries)
    };
    watched_pairs(entries, partner)
}

/// Names the profile's marginals and monitors. `example` is the coordinates of any state.
pub(super) fn name(
    profile: &mut Profile,
    space: &impl Space,
    pairs: &[(usize, usize)],
    example: &[i64],
) {
    let shape = space.shape();
    profile.marginals = match shape {
        Shape::Categories(categories) => {
            let sizes = categories.sizes().iter().enumerate();
            let values =
                sizes.flat_map(|(place, &size)| (0..size).map(move |value| (place, value)));
            values.map(|(place, value)| format!("{place}={value}")).collect()
        }
        _ => (0..example.len()).map(|place| place.to_string()).collect(),
    };
    profile.marginals.extend((0..space.reals()).map(|place| format!("real {place}")));
    profile.monitors =
        pairs.iter().map(|(first, second)| format!("{first} like {second}")).collect();
    let are_bits = matches!(shape, Shape::Categories(_) | Shape::Subsets(_))
        || (space.is_binary() && example.iter().all(|value| matches!(value, 0 | 1)));
    profile.two_values = (are_bits && space.reals() == 0).then_some([0.0, 1.0]);
}

pub(super) fn read(
    shape: Shape<'_>,
    pairs: &[(usize, usize)],
    (state, reals): (&[i64], &[f64]),
    out: &mut [f64],
) {
    let (marginals, monitors) = out.split_at_mut(out.len() - pairs.len());
    let (marginals, of_reals) = marginals.split_at_mut(marginals.len() - reals.len());
    of_reals.copy_from_slice(reals);
    if let Shape::Categories(space) = shape {
        marginals.fill(0.0);
        let mut first = 0;
        for (&size, &value) in space.sizes().iter().zip(state) {
            marginals[first + value as usize] = 1.0;
            first += size as usize;
        }
    } else {
        marginals.iter_mut().zip(state).for_each(|(slot, &value)| *slot = value as f64);
    }
    monitors.iter_mut().zip(pairs).for_each(|(slot, &(a, b))| *slot = likeness(state[a], state[b]));
}
