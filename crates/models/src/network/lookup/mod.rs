//! The heat bath by lookup, for variables that see the same tables in the same way.
//!
//! Such a *class* has a row of chances for each setting of its neighbours. The chances have 32 bits.
//! Variables of one class and colour share no table, and are redrawn in batches. Their values are
//! kept in *slots*, batch after batch, so that a lattice's neighbours are read in vectors.

mod batch;
mod class;
mod counted;

use std::collections::HashMap;

use skewjump_core::rand::Rng;
use skewjump_core::{LANES, Thresholds, vectorized};

use self::batch::{BATCH, Batch, Sums, WINDOW};
use self::class::{Class, Sight};
use self::counted::{Counted, Weights, tally};
use crate::factors::{Factors, exponentiate};

/// A class has at most this many entries for each member, since a cursor makes them for each power.
const ENTRIES_PER_MEMBER: usize = 4;
/// The most classes that are sought, which bounds the search where hardly any tables are shared.
const MOST_CLASSES: usize = 1 << 12;
/// The probability 1, as a 32-bit fixed-point number.
const WHOLE: f64 = (1_u64 << 32) as f64;

#[derive(Clone, Debug, Default)]
pub(super) struct Lookup {
    /// Each class with the log weights of its entries, and its form by counts if it has one.
    classes: Vec<(Class, Vec<f64>, Option<Counted>)>,
    batches: Vec<Batch>,
    /// The variable in each slot. Variables that are in no batch come last.
    variables: Vec<u32>,
}

/// One cursor's tables and values for the lookup.
#[derive(Clone, Debug, Default)]
pub(super) struct Rows {
    power: Option<f64>,
    classes: Vec<Entries>,
    /// The value of the variable in each slot.
    values: Vec<u32>,
    /// Whether the batches' values are still those of the state.
    pub is_current: bool,
}

/// The tables of one class at one power.
#[derive(Clone, Debug, Default)]
struct Entries {
    /// Cumulative chances in 32 bits: a random word above a value's limit chooses a later value.
    limits: Vec<u32>,
    chances: Vec<f64>,
    weights: Weights,
}

impl Lookup {
    /// Returns the lookup, and the free variables that are in none of its classes.
    pub fn new(factors: &Factors, colours: &[usize]) -> (Self, Vec<u32>) {
        let (mut classes, mut others) = sort(factors);
        let (mut lookup, mut batches) = (Self::default(), Vec::new());
        let colour = |&variable: &u32| colours[variable as usize];
        for members in &mut classes {
            let class = Class::of(factors, members[0] as usize);
            if class.entries > ENTRIES_PER_MEMBER * members.len() {
                others.append(members);
                continue;
            }
            members.sort_by_key(colour);
            for alike in members.chunk_by(|a, b| colour(a) == colour(b)) {
                batches.extend(alike.chunks(BATCH).map(|batch| (lookup.classes.len(), batch)));
            }
            let logs = class.logs(factors);
            let counted = Counted::of(&class, &logs);
            lookup.classes.push((class, logs, counted));
        }
        if batches.is_empty() {
            return (lookup, others);
        }
        batches.sort_by_key(|(_, members)| colour(&members[0]));
        let given = (0..colours.len() as u32).filter(|&i| !factors.is_free[i as usize]);
        let batched = batches.iter().flat_map(|&(_, members)| members);
        lookup.variables = batched.chain(&others).copied().chain(given).collect();
        let (mut slots, mut sight) = (vec![0; colours.len()], Sight::default());
        lookup.variables.iter().zip(0..).for_each(|(&i, slot)| slots[i as usize] = slot);
        let lay_out = |batch| Batch::new(factors, batch, &slots, &mut sight);
        lookup.batches = batches.into_iter().map(lay_out).collect();
        (lookup, others)
    }

    /// The nominal nanoseconds of a sweep of the batches, and of reading their chances.
    pub fn costs(&self) -> [f64; 2] {
        self.batches.iter().fold([0.0; 2], |[sweep, reading], batch| {
            let (class, _, counted) = &self.classes[batch.class];
            let (size, count) = (class.size as f64, batch.slots.len() as f64);
            let each = if counted.is_some() { 0.5 } else { 1.0 } * size;
            [sweep + batch.cost() + each * count, reading + batch.cost() + 2.0 * size * count]
        })
    }

    /// Makes the rows fit a power and a state.
    fn prepare(&self, power: f64, state: &[u32], rows: &mut Rows) {
        let last = self.batches.last().filter(|_| rows.is_current);
        let known = last.map_or(0, |batch| batch.slots.end);
        rows.values.resize(self.variables.len() + WINDOW, 0);
        for (value, &variable) in rows.values[known..].iter_mut().zip(&self.variables[known..]) {
            *value = state[variable as usize];
        }
        rows.is_current = true;
        if rows.power.replace(power) == Some(power) {
            return;
        }
        rows.classes.resize_with(self.classes.len(), Entries::default);
        for ((class, logs, counted), entries) in self.classes.iter().zip(&mut rows.classes) {
            let Entries { limits, chances, weights } = entries;
            *weights = counted.as_ref().map(|form| form.weights(power)).unwrap_or_default();
            limits.clear();
            chances.clear();
            // A counted class needs rows only for reading its chances, which happens at full power.
            let needs_rows = counted.is_none() || power == 1.0;
            chances.extend(logs.iter().filter(|_| needs_rows).map(|log| power * log));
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
    pub fn sweep(
        &self,
        power: f64,
        state: &mut [u32],
        rows: &mut Rows,
        rng: &mut dyn Rng,
    ) -> (u64, f64) {
        if self.batches.is_empty() {
            return (0, 0.0);
        }
        self.prepare(power, state, rows);
        let (mut noise, mut moves, mut rise) = (Thresholds::new(rng), 0, 0.0);
        let (mut sums, mut words): (Sums, _) = ([0; BATCH + WINDOW], [0; BATCH]);
        for batch in &self.batches {
            let ((class, logs, counted), entries) =
                (&self.classes[batch.class], &rows.classes[batch.class]);
            noise.fill_words(&mut words[..batch.slots.len().next_multiple_of(LANES)]);
            let values = &mut rows.values[..];
            vectorized(
                #[inline(always)]
                || match counted {
                    Some(_) => {
                        batch.sum(&class.multiples, values, |value, _| tally(value), &mut sums)
                    }
                    None => batch.sum(&class.multiples, values, u32::wrapping_mul, &mut sums),
                },
            );
            let (given, values) = ([&sums[..], &words[..]], &mut values[batch.slots.clone()]);
            let (moved, risen) = match (counted, class.size) {
                (Some(counted), 3) => redraw_counted::<3>(counted, entries, given, values),
                (Some(counted), 4) => redraw_counted::<4>(counted, entries, given, values),
                (Some(counted), _) => redraw_counted::<5>(counted, entries, given, values),
                (_, 2) => redraw::<2>(2, (entries, logs), given, values),
                (_, 3) => redraw::<3>(3, (entries, logs), given, values),
                (_, size) => redraw::<0>(size, (entries, logs), given, values),
            };
            (moves, rise) = (moves + moved, rise + risen);
            for (&variable, &value) in self.variables[batch.slots.clone()].iter().zip(&*values) {
                state[variable as usize] = value;
            }
        }
        (moves, rise)
    }

    /// Visits each variable of the batches with the chances of its values.
    #[inline]
    pub fn read(&self, state: &[u32], rows: &mut Rows, mut visit: impl FnMut(usize, &[f64])) {
        self.prepare(1.0, state, rows);
        let mut firsts = [0; BATCH + WINDOW];
        for batch in &self.batches {
            let (class, ..) = &self.classes[batch.class];
            let chances = &rows.classes[batch.class].chances;
            batch.sum(&class.multiples, &rows.values, u32::wrapping_mul, &mut firsts);
            for (&variable, &first) in self.variables[batch.slots.clone()].iter().zip(&firsts) {
                visit(variable as usize, &chances[first as usize..][..class.size]);
            }
        }
    }
}

/// The members of each class, and the free variables that can be in none.
fn sort(factors: &Factors) -> (Vec<Vec<u32>>, Vec<u32>) {
    let (mut numbers, mut sight) = (HashMap::<Vec<u32>, usize>::new(), Sight::default());
    let (mut classes, mut others) = (Vec::<Vec<u32>>::new(), Vec::new());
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
    (classes, others)
}

fn redraw_counted<const SIZE: usize>(
    class: &Counted,
    entries: &Entries,
    given: [&[u32]; 2],
    values: &mut [u32],
) -> (u64, f64) {
    vectorized(
        #[inline(always)]
        || class.redraw::<SIZE>(entries.weights, given, values),
    )
}

/// Redraws `values`, given the first entries of their rows and their random words. Returns how many changed, and the
/// rise in log density. `SIZE` is either `size`, so that the compiler can unroll by it, or zero.
#[inline(never)]
fn redraw<const SIZE: usize>(
    size: usize,
    (Entries { limits, .. }, logs): (&Entries, &[f64]),
    [firsts, words]: [&[u32]; 2],
    values: &mut [u32],
) -> (u64, f64) {
    let (size, logs) = (if SIZE > 0 { SIZE } else { size }, &logs[..limits.len()]);
    let (mut moves, mut gained, mut lost) = (0, 0.0, 0.0);
    for ((value, &first), &word) in values.iter_mut().zip(firsts).zip(words) {
        let row = first as usize..first as usize + size;
        let (limits, logs) = (&limits[row.clone()], &logs[row]);
        let new: u32 = limits[..size - 1].iter().map(|&limit| u32::from(word > limit)).sum();
        let old = std::mem::replace(value, new);
        moves += u64::from(old != new);
        (gained, lost) = (gained + logs[new as usize], lost + logs[old as usize]);
    }
    (moves, gained - lost)
}
