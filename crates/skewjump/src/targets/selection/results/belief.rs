//! The posterior of one number, as a mixture with a part for each visit.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The mass beyond each end of an interval.
const TAIL: f64 = 0.025;
/// The cells in a table of one half of Student's distribution, which is then good to a few parts in a million.
const CELLS: usize = 512;
/// The cap on degrees of freedom. More would move an interval's end by a ten-thousandth of its scale.
const MOST_FREEDOM: f64 = 1e4;
/// The search for a quantile ends once the probability is this close, or after `MOST_STEPS`.
const TOLERANCE: f64 = 1e-6;
const MOST_STEPS: usize = 200;

/// Student's distribution, or a point if the scale is 0. The parts of a mixture are all of one kind.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub centre: f64,
    pub scale: f64,
    pub freedom: f32,
    pub batch: u32,
}

impl Part {
    pub fn point(centre: f64, batch: u32) -> Self {
        Self { centre, scale: 0.0, freedom: f32::INFINITY, batch }
    }

    fn variance(&self) -> f64 {
        self.scale * self.scale / (1.0 - 2.0 / f64::from(self.freedom)).max(0.0)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Belief {
    pub mean: f64,
    pub sd: f64,
    pub interval: [f64; 2],
}

/// Tables of Student's distribution function, by degrees of freedom. Cell k is at the x with x/(2 + x) = k/`CELLS`.
#[derive(Default)]
pub(super) struct Tables(Vec<(f32, Vec<f64>)>);

impl Tables {
    /// Summarises a number that is drawn from these parts with probability `chance`, and is otherwise 0. There must be
    /// at least one part.
    pub fn summarise(&mut self, parts: &[Part], chance: f64) -> Belief {
        // About the first centre and in units of the spread, no square overflows or cancels.
        let (origin, count) = (parts[0].centre, parts.len() as f64);
        let reach = parts.iter().map(|part| (part.centre - origin).abs() + part.scale);
        let width = reach.fold(f64::MIN_POSITIVE, f64::max);
        let scaled = |part: &Part| Part {
            centre: (part.centre - origin) / width,
            scale: part.scale / width,
            ..*part
        };
        let mut parts: Vec<Part> = parts.iter().map(scaled).collect();
        let mean = parts.iter().map(|part| part.centre).sum::<f64>() / count;
        let variance =
            parts.iter().map(|part| (part.centre - mean).powi(2) + part.variance()).sum::<f64>()
                / count;
        let when_in = origin + width * mean;
        let sd =
            (width * (chance * variance).sqrt()).hypot(when_in * (chance * (1.0 - chance)).sqrt());
        let mut belief = Belief {
            mean: chance * when_in,
            sd: if chance > 0.0 { sd } else { 0.0 },
            interval: [0.0; 2],
        };
        if chance <= TAIL {
            return belief;
        }
        let are_points = parts.iter().all(|part| part.scale == 0.0);
        if are_points {
            parts.sort_unstable_by(|a, b| a.centre.total_cmp(&b.centre));
        } else {
            parts.sort_by(|a, b| a.freedom.total_cmp(&b.freedom));
            parts.iter().for_each(|part| self.add(part.freedom));
        }
        let zero = (-origin / width).clamp(-1e100, 1e100);
        let below_zero = match are_points {
            true => parts.partition_point(|part| part.centre < zero) as f64 / count,
            false => self.mass_and_density(&parts, zero).0,
        };
        belief.interval = [TAIL, 1.0 - TAIL].map(|level| {
            let level = match (level / chance, 1.0 - (1.0 - level) / chance) {
                (lower, _) if lower <= below_zero => lower,
                (_, upper) if upper >= below_zero => upper,
                _ => return 0.0,
            };
            let end = match are_points {
                true => parts[((level * count) as usize).min(parts.len() - 1)].centre,
                false => self.quantile(&parts, level, (mean, variance.sqrt().min(1.0))),
            };
            origin + width * end
        });
        belief
    }

    fn add(&mut self, freedom: f32) {
        if self.0.iter().rev().all(|&(known, _)| known != freedom) {
            let student = StudentsT::new(0.0, 1.0, f64::from(freedom).min(MOST_FREEDOM)).ok();
            let places = (0..CELLS).map(|cell| 2.0 * cell as f64 / (CELLS - cell) as f64);
            let values = places.map(|x| student.map_or(1.0, |student| student.cdf(x)));
            self.0.push((freedom, values.chain([1.0, 1.0]).collect()));
        }
    }

    /// The mixture's distribution function and density at `x`. The parts must be sorted by degrees of freedom.
    fn mass_and_density(&self, parts: &[Part], x: f64) -> (f64, f64) {
        let (mut mass, mut density) = (0.0, 0.0);
        for alike in parts.chunk_by(|a, b| a.freedom == b.freedom) {
            let Some((_, table)) = self.0.iter().find(|(known, _)| *known == alike[0].freedom)
            else {
                continue;
            };
            for part in alike {
                let gap = x - part.centre;
                let inverse = (2.0 * part.scale + gap.abs() + f64::MIN_POSITIVE).recip();
                let place = gap.abs() * inverse * CELLS as f64;
                let (low, high) = (table[place as usize], table[place as usize + 1]);
                mass +=
                    (low - 0.5 + (high - low) * (place - f64::from(place as u32))).copysign(gap);
                density += (high - low) * (2.0 * CELLS as f64) * (part.scale * inverse) * inverse;
            }
        }
        (0.5 + mass / parts.len() as f64, density / parts.len() as f64)
    }

    /// Finds the mixture's quantile by Newton's method, and bisects whenever a step leaves the known bracket.
    fn quantile(&self, parts: &[Part], level: f64, (mean, spread): (f64, f64)) -> f64 {
        let (mut low, mut high, mut reach) = (f64::NEG_INFINITY, f64::INFINITY, spread);
        let mut x = mean + 0.55 * spread * (level / (1.0 - level)).ln().clamp(-9.0, 9.0);
        for _ in 0..MOST_STEPS {
            let (mass, density) = self.mass_and_density(parts, x);
            if (mass - level).abs() < TOLERANCE {
                break;
            }
            *(if mass < level { &mut low } else { &mut high }) = x;
            let next = x + ((level - mass) / density).clamp(-reach, reach);
            x = if low < next && next < high { next } else { low.midpoint(high) };
            reach *= 2.0;
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn part(centre: f64, scale: f64, freedom: f32) -> Part {
        Part { centre, scale, freedom, batch: 0 }
    }

    #[test]
    fn one_part_has_the_textbook_interval_at_any_scale() {
        for (freedom, end) in
            [(1.0, 12.706_205), (5.0, 2.570_582), (46.0, 2.012_896), (1e9, 1.959_964)]
        {
            for unit in [1e-250, 1.0, 1e250] {
                let belief =
                    Tables::default().summarise(&[part(3.0 * unit, 2.0 * unit, freedom)], 1.0);
                let expected = [3.0 - 2.0 * end, 3.0 + 2.0 * end];
                assert!(
                    (0..2)
                        .all(|side| (belief.interval[side] / unit - expected[side]).abs()
                            < 4e-4 * end)
                );
                let sd = 2.0 / (1.0 - 2.0 / f64::from(freedom)).max(0.0).sqrt();
                assert!(belief.sd == sd || (belief.sd / unit / sd - 1.0).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn an_end_may_lie_at_zero_or_in_a_far_narrow_part() {
        let mut tables = Tables::default();
        let belief = tables.summarise(&[part(10.0, 1.0, 1e9)], 0.05);
        assert!(belief.interval[0] == 0.0 && (belief.interval[1] - 10.0).abs() < 1e-4);
        assert!((belief.sd.powi(2) - (0.05 * 101.0 - 0.25)).abs() < 1e-6);
        assert_eq!(tables.summarise(&[part(10.0, 1.0, 1e9)], 0.02).interval, [0.0; 2]);
        let mut parts = vec![part(0.0, 1e-3, 9.0); 20];
        (parts[0], parts[1]) = (part(-1e3, 1e-3, 30.0), part(5.0, 1e-3, 30.0));
        let [low, high] = tables.summarise(&parts, 1.0).interval;
        assert!((low + 1e3).abs() < 1e-6 && (high - 5.0).abs() < 1e-6, "{low} {high}");
        let points: Vec<Part> = (0..1000).map(|k| Part::point(f64::from(k) - 499.5, 0)).collect();
        assert_eq!(
            tables.summarise(&points, 0.5).interval.map(|end| (end / 10.0).round()),
            [-45.0, 45.0]
        );
    }
}
