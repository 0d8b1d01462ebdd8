//! The heat bath by looking up, for variables that see the same tables in the same way.
//!
//! Such a *class* has a row of chances for each setting of its neighbours. The chances have 32 bits.
//! Variables of one class and colour share no table, and are redrawn in batches.

mod batch;
mod class;

use std::collections::HashMap;

use skewjump_core::rand::Rng;
use skewjump_core::{LANES, Thresholds, vectorized};

use self::batch::{BATCH, Batch};
use self::class::{Class, Sight};
use crate::factors::{Factors, Heat, exponentiate};

/// A class has at most this many entries for each member, since a cursor makes them for each power.
const ENTRIES_PER_MEMBER: usize = 4;
/// Where hardly any tables are shared, the search for classes stops here.
const MOST_CLASSES: usize = 1 << 12;
const WHOLE: f64 = (1_u64 << 32) as f64;

#[derive(Clone, Debug, Default)]
pub(super) struct Lookup {
    classes: Vec<Class>,
    /// Each with the number of its class.
    batches: Vec<(usize, Batch)>,
}

/// The rows of every class at one heat.
#[derive(Clone, Debug, Default)]
pub(super) struct Rows {
    heat: Option<Heat>,
    classes: Vec<Entries>,
}

/// One for each value in each row.
#[derive(Clone, Debug, Default)]
struct Entries {
    /// A random word above this one chooses a later value.
    limits: Vec<u32>,
    chances: Vec<f64>,
    /// At full power.
    logs: Vec<f64>,
}

impl Lookup {
    /// Also returns the free variables that are in no class.
    pub fn new(factors: &Factors, colours: &[usize]) -> (Self, Vec<u32>) {
        let mut others = Vec::new();
        let (mut numbers, mut classes) =
            (HashMap::<Vec<u32>, usize>::new(), Vec::<Vec<u32>>::new());
        let (mut lookup, mut sight, mut batches) = (Self::default(), Sight::default(), Vec::new());
        for variable in factors.free_variables() {
            match sight.of(factors, variable).map(|key| (key, numbers.get(key).copied())) {
                Some((_, Some(number))) => classes[number].push(variable as u32),
                Some((key, None)) if classes.len() < MOST_CLASSES => {
                    numbers.insert(key.to_vec(), classes.len());
                    classes.push(vec![variable as u32]);
                }
                _ => others.push(variable as u32),
            }
        }
        let colour = |&variable: &u32| colours[variable as usize];
        for mut members in classes {
            let class = Class::of(factors, members[0] as usize);
            if class.entries > ENTRIES_PER_MEMBER * members.len() {
                others.extend(members);
                continue;
            }
            members.sort_by_key(colour);
            for own in
                members.chunk_by(|a, b| colour(a) == colour(b)).flat_map(|own| own.chunks(BATCH))
            {
                batches.push((
                    colour(&own[0]),
                    lookup.classes.len(),
                    Batch::new(factors, own, &mut sight),
                ));
            }
            lookup.classes.push(class);
        }
        batches.sort_by_key(|own| own.0);
        lookup.batches = batches.into_iter().map(|(_, class, batch)| (class, batch)).collect();
        (lookup, others)
    }

    /// The nominal nanoseconds of a sweep of the batches.
    pub fn cost(&self) -> f64 {
        self.batches.iter().map(|own| own.1.cost()).sum()
    }

    /// Makes the rows fit a heat.
    pub fn prepare(&self, factors: &Factors, heat: Heat, rows: &mut Rows) {
        if rows.heat.replace(heat) == Some(heat) {
            return;
        }
        let missing = self.classes[rows.classes.len()..].iter();
        rows.classes.extend(
            missing.map(|class| Entries { logs: class.logs(factors), ..Entries::default() }),
        );
        for (class, Entries { limits, chances, logs }) in self.classes.iter().zip(&mut rows.classes)
        {
            limits.clear();
            chances.clear();
            chances.extend(logs.iter().map(|&own| heat.of(own)));
            for row in chances.chunks_mut(class.size) {
                exponentiate(row);
                let (total, mut sum) = (row.iter().sum::<f64>(), 0.0);
                for chance in row {
                    *chance /= total;
                    sum += *chance;
                    limits.push(((sum * WHOLE).round() - 1.0) as u32);
                }
            }
        }
    }

    /// Redraws the variables of the batches. Returns how many changed, and the rise in log density.
    pub fn sweep(&self, rows: &Rows, state: &mut [u32], rng: &mut dyn Rng) -> (u64, f64) {
        if self.batches.is_empty() {
            return (0, 0.0);
        }
        let (mut noise, mut moves, mut rise) = (Thresholds::new(rng), 0, 0.0);
        let (mut firsts, mut words) = ([0; BATCH], [0; BATCH]);
        for (number, batch) in &self.batches {
            let (class, entries) = (&self.classes[*number], &rows.classes[*number]);
            noise.fill_words(&mut words[..batch.variables.len().next_multiple_of(LANES)]);
            vectorized(
                #[inline(always)]
                || batch.find_rows(class, state, &mut firsts),
            );
            let members = (&batch.variables[..], &firsts, &words);
            let own = match class.size {
                2 => redraw::<2>(2, entries, members, state),
                3 => redraw::<3>(3, entries, members, state),
                4 => redraw::<4>(4, entries, members, state),
                size => redraw::<0>(size, entries, members, state),
            };
            (moves, rise) = (moves + own.0, rise + own.1);
        }
        (moves, rise)
    }

    /// Visits each variable of the batches with the chances of its values.
    #[inline]
    pub fn read(&self, rows: &Rows, state: &[u32], mut visit: impl FnMut(usize, &[f64])) {
        let mut firsts = [0; BATCH];
        for (number, batch) in &self.batches {
            let (class, chances) = (&self.classes[*number], &rows.classes[*number].chances);
            batch.find_rows(class, state, &mut firsts);
            for (&variable, &first) in batch.variables.iter().zip(&firsts) {
                visit(variable as usize, &chances[first as usize..][..class.size]);
            }
        }
    }
}

/// `members` are the variables, the first entries of their rows, and their random words. `SIZE` is
/// their size, for the compiler to unroll by, or else zero.
#[inline(never)]
fn redraw<const SIZE: usize>(
    size: usize,
    Entries { limits, logs, .. }: &Entries,
    (variables, firsts, words): (&[u32], &[u32; BATCH], &[u32; BATCH]),
    state: &mut [u32],
) -> (u64, f64) {
    let (size, logs) = (if SIZE > 0 { SIZE } else { size }, &logs[..limits.len()]);
    let (mut moves, mut gained, mut lost) = (0, 0.0, 0.0);
    for ((&variable, &first), &word) in variables.iter().zip(firsts).zip(words) {
        let row = first as usize..first as usize + size;
        let (limits, logs) = (&limits[row.clone()], &logs[row]);
        let new: u32 = limits[..size - 1].iter().map(|&limit| u32::from(word > limit)).sum();
        let old = std::mem::replace(&mut state[variable as usize], new);
        moves += u64::from(old != new);
        (gained, lost) = (gained + logs[new as usize], lost + logs[old as usize]);
    }
    (moves, gained - lost)
}
