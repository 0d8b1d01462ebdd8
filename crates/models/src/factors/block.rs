//! A *block*: the elimination of some variables given all others, in logs.
//!
//! A block's layout does not depend on the state, so it is made once and then run at any state and power.

use std::collections::HashMap;
use std::ops::Range;

use super::Factors;

/// The most cells in a chunk of a bucket's table, so that the chunk stays in the cache.
const CHUNK: usize = 1024;
/// The most cells in a chunk that would otherwise have a single column, as when variables have many values.
const LARGEST_CHUNK: usize = 1 << 16;
/// The fewest cells in a chunk for which setting up vector code saves more than it costs.
const SMALL_CHUNK: usize = 32;

/// A *slot* holds the value of one of `variables` while the block is worked on.
#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    /// The variables to eliminate, one for each bucket, and then the given variables that share a table with them.
    pub(super) variables: Vec<u32>,
    /// The buckets in the order of elimination.
    pub(super) buckets: Vec<Bucket>,
    pub(super) operands: Vec<Operand>,
    /// Slots with their strides, or for an odometer with their sizes.
    pub(super) digits: Vec<[u32; 2]>,
    /// For each cell of a chunk, its offset in an operand. Operands of one shape share them.
    pub(super) offsets: Vec<u32>,
    /// The summed lengths of the messages.
    pub(super) stored: usize,
    /// The number of cells in all buckets' tables.
    pub(super) cells: usize,
}

/// One variable with the tables in which it is the first to go. Summing it out leaves a *message* over later variables,
/// the last of which changes fastest. A chunk has a row for each value, and a column per setting of the fastest few.
#[derive(Clone, Debug)]
pub(super) struct Bucket {
    pub size: u32,
    pub columns: u32,
    pub message: Range<u32>,
    /// The slots that change from chunk to chunk, the fastest first.
    pub odometer: Range<u32>,
    pub operands: Range<u32>,
    /// The number of operands, at the front, that are the same in every chunk.
    pub steady: u32,
}

/// A factor or a message that is added into a bucket's table.
#[derive(Clone, Debug)]
pub(super) struct Operand {
    /// The bucket whose message this is, unless it is a factor.
    pub sender: Option<u32>,
    pub start: u32,
    /// The stride of the bucket's variable in the operand.
    pub stride: u32,
    /// The operand's other variables, as a range of [`Block::digits`].
    pub digits: Range<u32>,
    pub offsets: u32,
    pub row: Row,
}

/// How a row of a chunk lies in an operand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Row {
    Constant,
    Contiguous,
    Scattered,
}

/// An operand before it is laid out. Its digits are slots with their strides, in rising order of slot.
struct Draft {
    sender: Option<u32>,
    start: u32,
    digits: Vec<[u32; 2]>,
}

/// Where the offsets begin, by the size and stride of each variable of a chunk.
type Shapes = HashMap<Vec<[u32; 2]>, u32>;

impl Block {
    pub(super) fn new(factors: &Factors, order: &[u32]) -> Self {
        let mut block = Self { variables: order.to_vec(), ..Self::default() };
        let mut slots: HashMap<u32, u32> = order.iter().copied().zip(0..).collect();
        let (mut waiting, mut shapes) = (HashMap::<u32, Vec<Draft>>::new(), Shapes::new());
        for (&variable, slot) in order.iter().zip(0..) {
            let mut drafts = waiting.remove(&slot).unwrap_or_default();
            for link in factors.links(variable as usize) {
                let factor = link.factor as usize;
                let digit = |(other, stride): (usize, u32)| {
                    let other = other as u32;
                    let new = || (block.variables.push(other), block.variables.len() as u32 - 1).1;
                    [*slots.entry(other).or_insert_with(new), stride]
                };
                let mut digits: Vec<_> = factors.strides(factor).map(digit).collect();
                digits.sort_unstable();
                if digits[0][0] == slot {
                    drafts.push(Draft { sender: None, start: factors.table(factor).start, digits });
                }
            }
            let size = |slot: u32| factors.sizes[order[slot as usize] as usize];
            let all = drafts.iter().flat_map(|draft| &draft.digits[1..]).map(|&[slot, _]| slot);
            let mut later: Vec<u32> = all.filter(|&slot| (slot as usize) < order.len()).collect();
            later.sort_unstable();
            later.dedup();
            let later: Vec<_> = later.into_iter().rev().map(|slot| [slot, size(slot)]).collect();
            let message = block.add_bucket([slot, size(slot)], &later, drafts, &mut shapes);
            if let Some(&[next, _]) = message.digits.first() {
                waiting.entry(next).or_default().push(message);
            }
        }
        block
    }

    /// The number of variables that the block eliminates.
    pub fn len(&self) -> usize {
        self.buckets.len()
    }

    /// The nominal nanoseconds of a draw once the sums are there.
    pub fn draw_cost(&self) -> f64 {
        let rows = |bucket: &Bucket| f64::from(bucket.size) * (6.0 + bucket.operands.len() as f64);
        let buckets: f64 = self.buckets.iter().map(|bucket| 10.0 + rows(bucket)).sum();
        buckets + 1.5 * self.digits.len() as f64
    }

    /// The nominal nanoseconds of making the sums and one draw.
    pub fn cost(&self) -> f64 {
        let (buckets, operands) = (self.buckets.len() as f64, self.operands.len() as f64);
        50.0 * buckets + 15.0 * operands + 3.0 * self.cells as f64 + self.draw_cost()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.buckets[..])
            + size_of_val(&self.operands[..])
            + size_of_val(&self.digits[..])
            + size_of::<u32>() * (self.variables.len() + self.offsets.len())
    }

    /// Adds the bucket of one slot, and returns its message. `later` has slots with their sizes, the fastest first.
    fn add_bucket(
        &mut self,
        eliminated @ [sender, size]: [u32; 2],
        later: &[[u32; 2]],
        mut drafts: Vec<Draft>,
        shapes: &mut Shapes,
    ) -> Draft {
        skewjump_core::deadline::check();
        let (rows, mut columns) = (size as usize, 1);
        let fits = |&&[_, size]: &&[u32; 2]| {
            let most = if columns == 1 { LARGEST_CHUNK } else { CHUNK };
            let fits = rows * columns * size as usize <= most;
            columns *= if fits { size as usize } else { 1 };
            fits
        };
        let (inner, outer) = later.split_at(later.iter().take_while(fits).count());
        let stride_in = |draft: &Draft, slot: u32| {
            draft.digits.iter().find(|&&[other, _]| other == slot).map_or(0, |&[_, stride]| stride)
        };
        let varies = |draft: &Draft| outer.iter().any(|&[slot, _]| stride_in(draft, slot) > 0);
        drafts.sort_by_key(varies);
        let first = self.operands.len() as u32;
        for draft in &drafts {
            let slots = inner.iter().chain([&eliminated]);
            let shape = slots.map(|&[slot, size]| [size, stride_in(draft, slot)]).collect();
            let offsets = *shapes.entry(shape).or_insert_with_key(|shape| self.add_offsets(shape));
            let row = match &self.offsets[offsets as usize..][..columns] {
                _ if rows * columns < SMALL_CHUNK || columns < 4 => Row::Scattered,
                [.., 0] => Row::Constant,
                row if row.iter().copied().eq(0..columns as u32) => Row::Contiguous,
                _ => Row::Scattered,
            };
            let (sender, start, stride) = (draft.sender, draft.start, draft.digits[0][1]);
            let digits = self.add_digits(&draft.digits[1..]);
            self.operands.push(Operand { sender, start, stride, digits, offsets, row });
        }
        let (mut length, mut digits) = (1, Vec::new());
        for &[slot, size] in later {
            digits.push([slot, length]);
            length *= size;
        }
        digits.reverse();
        let (start, odometer) = (self.stored as u32, self.add_digits(outer));
        self.stored += length as usize;
        self.cells += length as usize * rows;
        self.buckets.push(Bucket {
            size,
            columns: columns as u32,
            message: start..start + length,
            odometer,
            operands: first..self.operands.len() as u32,
            steady: drafts.partition_point(|draft| !varies(draft)) as u32,
        });
        Draft { sender: Some(sender), start, digits }
    }

    fn add_digits(&mut self, digits: &[[u32; 2]]) -> Range<u32> {
        self.digits.extend(digits);
        (self.digits.len() - digits.len()) as u32..self.digits.len() as u32
    }

    fn add_offsets(&mut self, shape: &[[u32; 2]]) -> u32 {
        let first = self.offsets.len();
        self.offsets.push(0);
        for &[size, stride] in shape {
            let so_far = first..self.offsets.len();
            for value in 1..size {
                let end = self.offsets.len();
                self.offsets.extend_from_within(so_far.clone());
                self.offsets[end..].iter_mut().for_each(|offset| *offset += value * stride);
            }
        }
        first as u32
    }
}
