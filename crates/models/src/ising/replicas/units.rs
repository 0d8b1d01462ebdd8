//! Sweeps where every coupling and field is a small multiple of one unit, as in most graph files.
//!
//! A flip then has few possible costs, and each replica has a table of their chances. One random byte decides a flip
//! 255 times in 256. Otherwise it *ties* and further bits are drawn, so no chance is rounded to a byte.

use std::iter::repeat_n;

use skewjump_core::rand::RngExt;
use skewjump_core::rand::rngs::Xoshiro256PlusPlus;
use skewjump_core::{BYTES, ByteKernel, ByteOps, Bytes, math};

use super::links::Links;
use super::noise::Noise;
use super::rule::{Heat, Totals};
use crate::ising::bits::set_bits;

/// The largest local field, in units. Half of a larger one would not fit in a byte.
pub(super) const MOST_UNITS: usize = 250;
/// The most spins for which a [`Strand`]'s offset fits in 32 bits.
pub(super) const MOST_SPINS: usize = 1 << 30;

/// The most spins whose ties wait to be broken.
const WAITING: usize = u64::BITS as usize;

/// Consecutive spins of one colour, field and total weight, and so few that bytes hold their sums.
#[derive(Clone, Copy, Debug)]
struct Run {
    spins: usize,
    colour: usize,
    weight: usize,
    field: i32,
}

/// One unit of a coupling.
#[derive(Clone, Copy, Debug)]
struct Strand {
    /// Where the neighbour's row starts, in words of eight bytes, which an address can scale for free.
    offset: u32,
    /// All ones if the coupling is negative, and else zero. It is XORed with the neighbour's spin.
    sign: i32,
}

const WORDS_IN_A_ROW: usize = BYTES / size_of::<u64>();

#[derive(Clone, Debug, Default)]
pub(super) struct Runs {
    runs: Vec<Run>,
    strands: Vec<Strand>,
    /// The sign of every strand, if they share one.
    common_sign: Option<i32>,
    /// The number of spins, which bounds the row that any strand leads to.
    rows: usize,
    /// The largest local field.
    widest: usize,
}

impl Runs {
    /// `fields` and `colours` are listed by place.
    pub fn new(links: &Links, fields: &[i32], colours: impl Iterator<Item = usize>) -> Self {
        let mut all = Self { rows: fields.len(), ..Self::default() };
        for ((place, &field), colour) in fields.iter().enumerate().zip(colours) {
            for link in links.of(place) {
                assert!((link.place as usize) < all.rows.min(MOST_SPINS));
                let offset = link.place * WORDS_IN_A_ROW as u32;
                let strand = Strand { offset, sign: link.weight >> 31 };
                all.strands.extend(repeat_n(strand, link.weight.unsigned_abs() as usize));
            }
            let weight = links.total_weight(place);
            let widest = weight + field.unsigned_abs() as usize;
            let most = WAITING.min(i8::MAX as usize / widest.div_ceil(2).max(1));
            all.widest = all.widest.max(widest);
            let is_alike =
                |run: &Run| (run.colour, run.weight, run.field) == (colour, weight, field);
            match all.runs.last_mut() {
                Some(run) if is_alike(run) && run.spins < most => run.spins += 1,
                _ => all.runs.push(Run { spins: 1, colour, weight, field }),
            }
        }
        let first = all.strands.first().map(|strand| strand.sign);
        all.common_sign = first.filter(|&sign| all.strands.iter().all(|other| other.sign == sign));
        all
    }
}

/// For each cost k, the chance of a flip that raises the energy by 2k units.
#[derive(Clone, Debug, Default)]
pub(super) struct Chances {
    /// The fractional part of 256 · chance, by k. It breaks ties.
    rests: Vec<[f64; BYTES]>,
    /// The whole part of 256 · chance, less 128, for k > 0. Even k and odd k have a list each.
    leading: [Vec<Bytes>; 2],
    /// The whole part of 256 · chance, less 128, for a flip that does not raise the energy.
    free: Bytes,
    /// The number of entries of `leading` that a sweep must read. Later ones repeat the last of these.
    levels: usize,
}

impl Chances {
    #[inline(always)]
    pub fn fill(&mut self, runs: &Runs, heat: &Heat) {
        let (mut chances, mut steps) = (heat.eagerness, heat.scales);
        for lane in 0..BYTES {
            (chances[lane], steps[lane]) = (256.0 * chances[lane], math::exp(-steps[lane]));
        }
        self.rests.clear();
        self.leading.iter_mut().for_each(Vec::clear);
        for cost in 0..=runs.widest {
            let (mut leading, mut rests) = (Bytes::default(), chances);
            for lane in 0..BYTES {
                // Adding 2^52 leaves a whole number in the low bits. A cast would not become vector code.
                let whole = chances[lane].floor();
                leading.0[lane] = (whole + (1_u64 << 52) as f64).to_bits() as i8 ^ i8::MIN;
                rests[lane] -= whole;
            }
            self.rests.push(rests);
            match cost {
                0 => self.free = leading,
                _ => self.leading[cost % 2].push(leading),
            }
            for lane in 0..BYTES {
                // Subnormal numbers are slow.
                let next = chances[lane] * steps[lane];
                chances[lane] = if next > 1e-100 { next } else { 0.0 };
            }
        }
        let last_change = |list: &Vec<Bytes>| list.windows(2).rposition(|pair| pair[0] != pair[1]);
        self.levels = self.leading.iter().filter_map(last_change).max().map_or(1, |last| last + 2);
    }
}

/// The replicas in which a random byte equalled that of its chance, for some consecutive spins. No
/// spin reads another of its colour, so ties can wait, and need not cost a branch each.
#[derive(Clone, Debug)]
pub(super) struct Ties {
    /// The place of the first spin.
    first: usize,
    /// A bit for each spin that has any tie.
    marks: u64,
    /// A bit for each tied spin whose costs are odd.
    odd: u64,
    lanes: [u32; WAITING],
    /// Half of each flip's cost, rounded down.
    halves: [Bytes; WAITING],
}

impl Ties {
    pub fn new() -> Self {
        Self { first: 0, marks: 0, odd: 0, lanes: [0; _], halves: [Bytes::default(); _] }
    }
}

pub(super) struct Sweep<'a> {
    pub runs: &'a Runs,
    pub chances: &'a Chances,
    pub spins: &'a mut [Bytes],
    pub ties: &'a mut Ties,
    pub noise: &'a mut Noise,
    pub rng: &'a mut Xoshiro256PlusPlus,
}

/// For each replica: the costs of its flips, their number, and its up spins.
type Sums = [[i32; BYTES]; 3];

impl ByteKernel for Sweep<'_> {
    type Output = Totals;

    #[inline(always)]
    fn run(mut self, ops: impl ByteOps) -> Totals {
        assert_eq!(self.spins.len(), self.runs.rows);
        let (mut strands, mut noise) = (&self.runs.strands[..], *self.noise);
        let (mut first, mut sums) = (0, Sums::default());
        self.ties.first = 0;
        for (number, &run) in self.runs.runs.iter().enumerate() {
            let used;
            (used, strands) = strands.split_at(run.spins * run.weight);
            // The commonest lattices get loops of a known length, and unweighted graphs known signs.
            let (shape, noise) = (|weight| Run { weight, field: 0, ..run }, &mut noise);
            let bytes = match (run.weight, run.field, self.runs.common_sign) {
                (3, 0, _) => self.sweep(ops, (shape(3), None), (first, used), noise),
                (4, 0, _) => self.sweep(ops, (shape(4), None), (first, used), noise),
                (6, 0, _) => self.sweep(ops, (shape(6), None), (first, used), noise),
                (_, _, Some(0)) => self.sweep(ops, (run, Some(0)), (first, used), noise),
                (_, _, Some(_)) => self.sweep(ops, (run, Some(-1)), (first, used), noise),
                _ => self.sweep(ops, (run, None), (first, used), noise),
            };
            let ([halves, flipped, up], parity) = (std::hint::black_box(&bytes), run.parity());
            let [costs, flips, ones] = &mut sums;
            for lane in 0..BYTES {
                let flipped = i32::from(flipped.0[lane]);
                let cost = (i32::from(halves.0[lane]) << 1).wrapping_sub(flipped & -parity);
                costs[lane] = costs[lane].wrapping_add(cost);
                flips[lane] = flips[lane].wrapping_sub(flipped);
                ones[lane] = ones[lane].wrapping_sub(up.0[lane].into());
            }
            first += run.spins;
            let (next, room) = (self.runs.runs.get(number + 1), self.ties.first + WAITING - first);
            if next.is_none_or(|next| next.colour != run.colour || next.spins > room) {
                self.break_ties(&mut sums);
                self.ties.first = first;
            }
        }
        *self.noise = noise;
        let [costs, flips, ones] = sums;
        Totals { costs: costs.map(i64::from), flips, ones }
    }
}

impl Run {
    /// The parity that every local field in this run has.
    #[inline(always)]
    fn parity(self) -> i32 {
        (self.field ^ self.weight as i32) & 1
    }
}

impl Sweep<'_> {
    /// Sweeps one run. Returns three sums: of the flips' halved costs, of the flips' masks and of the up spins' masks.
    #[inline(always)]
    fn sweep(
        &mut self,
        ops: impl ByteOps,
        (run, common_sign): (Run, Option<i32>),
        (first, mut strands): (usize, &[Strand]),
        noise: &mut Noise,
    ) -> [Bytes; 3] {
        let parity = run.parity();
        let lowest = ops.fill(((run.field - run.weight as i32) >> 1) as i8);
        let (if_even, first_level) = (ops.fill(parity as i8 - 1), ops.fill(-parity as i8));
        let levels = (run.weight + run.field.unsigned_abs() as usize).div_ceil(2);
        let (table, spins) = (&self.chances.leading[parity as usize][..levels], &mut *self.spins);
        let table = if run.weight > 6 { &table[..levels.min(self.chances.levels)] } else { table };
        let ([mut costs, mut flips, mut ones], free) = ([Bytes::default(); 3], self.chances.free);
        let (ties, mut marks) = (&mut *self.ties, 0);
        let waiting = first - ties.first..first - ties.first + run.spins;
        let notes = ties.lanes[waiting.clone()].iter_mut().zip(&mut ties.halves[waiting.clone()]);
        for (index, (lanes, noted)) in notes.enumerate() {
            let incoming;
            (incoming, strands) = strands.split_at(run.weight);
            // The local field is 2 · half + parity.
            let mut half = lowest;
            for strand in incoming {
                // SAFETY: `Runs::new` made the offset from a row below `rows`, and `run` has checked
                // that there are that many. A check here would cost as much as the work.
                #[allow(unsafe_code)]
                let up = unsafe { spins.as_ptr().byte_add(8 * strand.offset as usize).read() };
                half = ops.sub(half, ops.xor(up, ops.repeat(common_sign.unwrap_or(strand.sign))));
            }
            // A flip costs the local field, or minus that for an up spin. The cost is 2 · halves + parity.
            let up = spins[first + index];
            let halves = ops.sub(ops.xor(half, up), ops.and(up, if_even));
            let (mut chance, mut level) = (free, first_level);
            for &next in table {
                chance = ops.select(ops.greater(halves, level), next, chance);
                level = ops.add(level, ops.fill(1));
            }
            let random = noise.next(ops);
            (*lanes, *noted) = (ops.bits(ops.equal(chance, random)), halves);
            marks |= u64::from(*lanes != 0) << index;
            let flipped = ops.greater(chance, random);
            let up = ops.xor(up, flipped);
            spins[first + index] = up;
            costs = ops.add(costs, ops.and(halves, flipped));
            (flips, ones) = (ops.add(flips, flipped), ops.add(ones, up));
        }
        ties.marks |= marks << waiting.start;
        ties.odd |= (marks * parity as u64) << waiting.start;
        [costs, flips, ones]
    }

    #[inline(always)]
    fn break_ties(&mut self, [costs, flips, ones]: &mut Sums) {
        let (mut rng, ties) = (self.rng.clone(), &mut *self.ties);
        let odd = std::mem::take(&mut ties.odd);
        for index in set_bits(std::mem::take(&mut ties.marks)) {
            for lane in set_bits(ties.lanes[index].into()) {
                let cost = 2 * i32::from(ties.halves[index].0[lane]) + (odd >> index & 1) as i32;
                let rest = self.chances.rests[cost.max(0) as usize][lane];
                let flipped = std::hint::black_box(-i32::from(rng.random::<f64>() < rest));
                let up = &mut self.spins[ties.first + index].0[lane];
                costs[lane] += cost & flipped;
                flips[lane] -= flipped;
                ones[lane] += (i32::from(*up) | 1) & flipped;
                *up ^= flipped as i8;
            }
        }
        *self.rng = rng;
    }
}
