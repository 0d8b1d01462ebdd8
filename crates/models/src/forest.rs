//! Sets as trees in which each member points to an earlier one, or else to itself.

use std::hint::select_unpredictable;

/// Rem's union of two trees, which shortens their paths as it climbs.
#[inline(always)]
pub(crate) fn join(parents: &mut [u32], [mut first, mut second]: [u32; 2]) {
    loop {
        let [parent, other] = [parents[first as usize], parents[second as usize]];
        if parent == other {
            return;
        }
        let (later, above, rest) =
            select_unpredictable(parent > other, (first, parent, second), (second, other, first));
        parents[later as usize] = parent.min(other);
        if later == above {
            return;
        }
        (first, second) = (above, rest);
    }
}
