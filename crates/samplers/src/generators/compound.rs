use skewjump_core::groups::Move;
use skewjump_core::math::LARGEST_SUMMED_RATIO;
use skewjump_core::{Cursor, Error, Stride, undoing};

/// Most single steps in a compound.
const MOST_STEPS: u64 = 1 << 30;

/// Whether a cursor makes any strides for the price of one move.
pub(crate) fn goes_at_once(cursor: &mut impl Cursor) -> bool {
    cursor.log_ratio_at_once(&[]).is_some()
}

/// Several strides as one generator.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Compound {
    /// The strides of the compound, then those of its inverse.
    strides: [Vec<Stride>; 2],
}

impl Compound {
    pub fn new(strides: Vec<Stride>, generators: usize) -> Result<Self, Error> {
        if let Some((generator, _)) = strides.iter().find(|&&(used, _)| used >= generators) {
            return Err(Error::invalid(format!(
                "a compound uses generator {generator}, but there are only {generators}"
            )));
        }
        let steps = strides.iter().map(|(_, times)| times.unsigned_abs());
        let length = steps.fold(0, u64::saturating_add);
        if !(1..=MOST_STEPS).contains(&length) {
            return Err(Error::invalid(format!(
                "a compound has {length} steps, expected 1 to {MOST_STEPS}"
            )));
        }
        let backwards = undoing(&strides).collect();
        Ok(Self { strides: [strides, backwards] })
    }

    pub fn strides(&self, inverse: bool) -> &[Stride] {
        &self.strides[usize::from(inverse)]
    }

    /// The compound's log ratio. A cursor that cannot go at once takes each step and walks back. The inverse passes
    /// through the same states, so either both directions are forbidden or neither is.
    #[inline(never)]
    pub fn log_ratio(&self, cursor: &mut impl Cursor, inverse: bool) -> f64 {
        if let Some(log_ratio) = cursor.log_ratio_at_once(self.strides(inverse)) {
            return log_ratio;
        }
        let (mut sum, mut ahead) = (0.0, self.steps(inverse).count());
        for step in self.steps(inverse) {
            let log_ratio = cursor.log_ratio(step);
            if log_ratio.is_nan() || log_ratio.abs() > LARGEST_SUMMED_RATIO {
                sum = if log_ratio.is_nan() { f64::NAN } else { f64::NEG_INFINITY };
                break;
            }
            cursor.apply(step);
            (sum, ahead) = (sum + log_ratio, ahead - 1);
        }
        self.steps(!inverse).skip(ahead).for_each(|step| cursor.apply(step));
        sum
    }

    #[inline(never)]
    pub fn apply(&self, cursor: &mut impl Cursor, inverse: bool) {
        match goes_at_once(cursor) {
            true => cursor.apply_at_once(self.strides(inverse)),
            false => self.steps(inverse).for_each(|step| cursor.apply(step)),
        }
    }

    fn steps(&self, inverse: bool) -> impl Iterator<Item = Move> {
        self.strides(inverse).iter().flat_map(|&(generator, times)| {
            let step = Move { generator, inverse: times < 0 };
            std::iter::repeat_n(step, times.unsigned_abs() as usize)
        })
    }
}
