//! Users' own models from biology, conservation and archaeology.

use std::cmp::Reverse;
use std::f64::consts::TAU;

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::groups::{Bits, Integers, Permutations, Subsets};
use skewjump::ndarray::Array2;
use skewjump::rand::RngExt;

use super::{at_coexistence, log_odds, near_coexistence, sum_of_chosen};
use crate::trial::families::selection::noise;
use crate::trial::families::sums::{NEVER, Paths, pairs};
use crate::trial::problem::{Problem, normal};
use crate::trial::renaming::Closure;

/// The secondary structures of an RNA: sets of base pairs that neither cross nor share a base.
#[derive(Clone)]
struct Strand {
    bases: usize,
    candidates: Vec<[usize; 2]>,
    logs: Vec<f64>,
    /// For each candidate, the one just inside it and what their stacking adds.
    stacks: Vec<Option<(usize, f64)>>,
}

impl Strand {
    fn log_density(&self, paired: &[bool]) -> f64 {
        let chosen = Vec::from_iter((0..paired.len()).filter(|&pair| paired[pair]));
        let fit = |[first, second]: [usize; 2]| {
            let ([a, b], [c, d]) =
                (self.candidates[chosen[first]], self.candidates[chosen[second]]);
            b < c || d < a || (a < c && d < b) || (c < a && b < d)
        };
        if !pairs(chosen.len()).all(fit) {
            return NEVER;
        }
        let stacks = chosen.iter().filter_map(|&pair| self.stacks[pair]);
        let stacking: f64 = stacks.map(|(inner, log)| log * f64::from(paired[inner])).sum();
        stacking + sum_of_chosen(&self.logs, paired)
    }

    /// Z by McCaskill's recursion, with one candidate forbidden if it is given.
    fn total(&self, without: Option<usize>) -> f64 {
        // These sum over the structures of each half-open stretch, and over those that each pair closes.
        let mut within = Array2::from_elem((self.bases + 1, self.bases + 1), 1.0);
        let mut closed = vec![0.0; self.candidates.len()];
        for from in (0..self.bases).rev() {
            (from + 1..=self.bases).for_each(|to| within[[from, to]] = within[[from + 1, to]]);
            for (pair, &[first, last]) in self.candidates.iter().enumerate() {
                if first != from || without == Some(pair) {
                    continue;
                }
                let stacked =
                    self.stacks[pair].map_or(0.0, |(inner, log)| log.exp_m1() * closed[inner]);
                closed[pair] = self.logs[pair].exp() * (within[[from + 1, last]] + stacked);
                for to in last + 1..=self.bases {
                    within[[from, to]] += closed[pair] * within[[last + 1, to]];
                }
            }
        }
        within[[0, self.bases]]
    }

    fn chance(&self, pair: usize) -> f64 {
        1.0 - self.total(Some(pair)) / self.total(None)
    }
}

/// An RNA with two long helices that exclude each other, one of which a ligand steadies or weakens.
pub fn riboswitch(rng: &mut Stream, count: usize) -> Result<Problem> {
    const NUCLEATION: f64 = 4.0;
    const LEAST_LOOP: usize = 3;
    let bases = count / 2 + 12;
    let (quarter, length) = (bases / 4, bases / 7);
    // The letters are A, C, G and U, so that complements add up to 3.
    let mut letters = Vec::from_iter((0..bases).map(|_| rng.random_range(0..4_usize)));
    let helices = [0, quarter].map(|start| {
        Vec::from_iter(
            (0..length).map(|rung| [start + rung, start + 2 * quarter + length - 1 - rung]),
        )
    });
    helices.iter().flatten().for_each(|&[i, j]| letters[j] = 3 - letters[i]);
    let can_pair = |&[i, j]: &[usize; 2]| i + LEAST_LOOP < j && letters[i] + letters[j] == 3;
    let stem = |[i, j]: [usize; 2]| {
        let outwards = (0..=i.min(bases - 1 - j)).map(|step| [i - step, j + step]);
        let inwards = (1..j - i).map(|step| [i + step, j - step]);
        outwards.take_while(can_pair).count() + inwards.take_while(can_pair).count()
    };
    // Only the pairs of the longest stems get a bit, and the two helices come first.
    let mut candidates = helices.concat();
    let mut others =
        Vec::from_iter(pairs(bases).filter(|pair| can_pair(pair) && !candidates.contains(pair)));
    others.sort_by_key(|&[i, j]| (Reverse(stem([i, j])), i + j));
    candidates.extend(others);
    candidates.truncate(count);

    let strength = |base: usize| [0.8, 1.5, 1.5, 0.8][letters[base]];
    let stacks = Vec::from_iter(candidates.iter().map(|&[i, j]| {
        let inner = candidates.iter().position(|&pair| pair == [i + 1, j - 1])?;
        Some((inner, NUCLEATION + strength(i) + strength(i + 1)))
    }));
    let strand = |ligand: f64| {
        let logs = (0..candidates.len()).map(|pair| ligand * f64::from(pair < length) - NUCLEATION);
        Strand {
            bases,
            candidates: candidates.clone(),
            logs: logs.collect(),
            stacks: stacks.clone(),
        }
    };
    let strand = strand(at_coexistence(rng, -2.0..2.5, |ligand| strand(ligand).chance(length / 2)));
    let (bits, log_z) = (candidates.len(), strand.total(None).ln());
    let means = Vec::from_iter((0..bits).map(|pair| strand.chance(pair)));
    let model = Closure::new(Bits::new(bits), move |x| strand.log_density(x));
    Ok(model.starting_near(vec![false; bits]).with_means(means).log_z(log_z))
}

/// The order of genetic markers in two loosely linked groups, either of which may lie backwards.
pub fn genetic_map(rng: &mut Stream, markers: usize) -> Result<Problem> {
    let (split, gap) = (markers / 2 - rng.random_range(0..2), rng.random_range(6.0..11.0));
    let loci = Vec::from_iter((0..markers).map(|marker| {
        marker as f64 + rng.random_range(-0.25..0.25) + gap * f64::from(marker >= split)
    }));
    // The evidence that two markers are neighbours fades as they recombine more freely.
    let mut linkage = Array2::zeros((markers, markers));
    for [i, j] in pairs(markers) {
        let log = 24.0 * ((loci[i] - loci[j]) / 5.0).exp() + 0.3 * normal(rng);
        (linkage[[i, j]], linkage[[j, i]]) = (log, log);
    }
    // Linkage cannot tell a map from its reverse, but an older map gives a hint.
    let centred = move |rank: usize| rank as f64 - 0.5 * (markers - 1) as f64;
    let hint = 0.5 * log_odds(rng) / (0..markers).map(|rank| centred(rank).powi(2)).sum::<f64>();
    let term = move |place: usize, before: usize, marker: usize| {
        let linked = if place == 0 { 0.0 } else { linkage[[before, marker]] };
        linked + hint * centred(place) * centred(marker)
    };
    // The lowest byte of the memory holds the latest marker, and the rest those that are placed.
    let paths = Paths::new(markers, markers, |place, memory, marker| {
        let mark = 0x100 << marker;
        let next = memory & !0xff | mark | marker as u64;
        (memory & mark == 0).then(|| (next, term(place, memory as usize & 0xff, marker)))
    });
    let sums = paths.sum(|_| 0.0);
    let model = Closure::new(Permutations::all_swaps(markers), move |x| {
        (0..markers).map(|place| term(place, x[place.saturating_sub(1)], x[place])).sum()
    });
    Ok(model.with_chances(sums.chances).log_z(sums.log_z))
}

/// A compact nature reserve that takes a fifth of a valley, around either of two rich habitats.
pub fn reserve(rng: &mut Stream, parcels: usize) -> Result<Problem> {
    let (width, budget, bond) = ((parcels / 4).isqrt(), parcels / 5, rng.random_range(3.5..4.2));
    let along = |parcel: usize| ((parcel / width) as f64 + 0.5) / (parcels / width) as f64;
    let surveys = noise(rng, parcels);
    let values = |lift: f64| {
        Vec::from_iter((0..parcels).map(|parcel| {
            let habitat = |centre: f64| (-32.0 * (along(parcel) - centre).powi(2)).exp();
            1.5 * habitat(0.2) + (1.5 + lift) * habitat(0.8) + 0.4 * surveys[parcel]
        }))
    };
    let sums = |lift: f64| {
        let values = values(lift);
        // The lowest byte of the memory holds the latest parcel of each column, and the rest a count.
        let paths = Paths::new(parcels, 2, |parcel, memory, value| {
            let mark = 1 << (parcel % width);
            let neighbours = f64::from((memory & (mark | mark >> 1)).count_ones());
            match value {
                0 => Some((memory & !mark, 0.0)),
                _ if memory >> 8 == budget as u64 => None,
                _ => Some(((memory | mark) + 0x100, values[parcel] + bond * neighbours)),
            }
        });
        paths.sum(|memory| if memory >> 8 == budget as u64 { 0.0 } else { NEVER })
    };
    let lift = near_coexistence(rng, 0.85 * budget as f64, |lift| {
        sums(lift).ones()[parcels / 2..].iter().sum::<f64>() / budget as f64
    });
    let (sums, values) = (sums(lift), values(lift));
    let model = Closure::new(Subsets::new(parcels, budget)?, move |x| {
        let across = (1..parcels).filter(|&at| x[at] && x[at - 1] && !at.is_multiple_of(width));
        let down = (width..parcels).filter(|&at| x[at] && x[at - width]);
        bond * (across.count() + down.count()) as f64 + sum_of_chosen(&values, x)
    });
    Ok(model.with_means(sums.ones()).log_z(sums.log_z))
}

/// The calendar years of a sequence of layers, whose radiocarbon ages fit two wiggles of a plateau.
pub fn radiocarbon(rng: &mut Stream, layers: usize) -> Result<Problem> {
    let (years, gap) = (layers * layers + 8, layers / 4 + 1);
    let (period, phase) = (rng.random_range(0.25..0.33) * years as f64, TAU * rng.random::<f64>());
    // Ages are in units of the laboratory's error.
    let curve = Vec::from_iter((0..years).map(|year| {
        let turns = year as f64 / period;
        2.0 * (TAU * turns).sin() + 0.5 * (3.3 * TAU * turns + phase).sin() + 0.6 * turns
    }));
    let first = (rng.random_range(0.3..0.7) * period) as usize;
    let measured =
        Vec::from_iter((0..layers).map(|layer| curve[first + gap * layer] + normal(rng)));
    let term = move |reservoir: f64, layer: usize, before: usize, year: usize| {
        let wait = year as f64 - before as f64 - gap as f64;
        let spacing = match layer {
            0 => 0.0,
            _ if wait.abs() > gap as f64 => return None,
            _ => (wait / 1.5).powi(2),
        };
        Some(-0.5 * (spacing + (measured[layer] + reservoir - curve[year]).powi(2)))
    };
    let sums = |reservoir: f64| {
        let paths = Paths::new(layers, years, |layer, before, year| {
            Some((year as u64, term(reservoir, layer, before as usize, year)?))
        });
        paths.sum(|_| 0.0)
    };
    let reservoir = near_coexistence(rng, 0.6 * layers as f64, |reservoir| {
        sums(reservoir).chances[0][first + (0.5 * period) as usize..].iter().sum()
    });
    let sums = sums(reservoir);
    let mean = |chances: &Vec<f64>| (0..years).map(|year| year as f64 * chances[year]).sum();
    let model = Closure::new(Integers::new(layers), move |z| {
        if z.iter().any(|year| !(0..years as i64).contains(year)) {
            return NEVER;
        }
        let terms = (0..layers).map(|layer| {
            term(reservoir, layer, z[layer.saturating_sub(1)] as usize, z[layer] as usize)
        });
        terms.sum::<Option<f64>>().unwrap_or(NEVER)
    });
    let start = (0..layers).map(|layer| (years / 3 + gap * layer) as i64).collect();
    Ok(model.starting_near(start).with_means(sums.chances.iter().map(mean)).log_z(sums.log_z))
}
