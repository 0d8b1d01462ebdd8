//! Running a block: sums forwards, and then draws backwards. All is in logs, so that no penalty can underflow.

use std::ops::Range;

use skewjump_core::{Choices, vectorized};

use super::block::{Block, Bucket, Operand, Row};
use super::columns::{Reduction, level, reduce};
use super::{Factors, Heat, choose};

/// The buffers for running blocks. They grow to suit the largest block.
#[derive(Clone, Debug, Default)]
pub(crate) struct Workspace {
    /// The value in each slot of the block that was last run.
    pub values: Vec<u32>,
    pub(super) messages: Vec<f64>,
    /// If this is present, each message is lowered by its peak, which is kept here. Over a long chain the messages
    /// would otherwise grow, and lose their digits.
    pub(super) peaks: Option<Vec<f64>>,
    pub(super) chunks: Chunks,
    logs: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Chunks {
    cells: Vec<f64>,
    steady: Vec<f64>,
}

/// What operands read.
#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    pub logs: &'a [f64],
    pub messages: &'a [f64],
    pub heat: Heat,
}

#[inline(always)]
pub(super) fn part<'a, T>(all: &'a [T], range: &Range<u32>) -> &'a [T] {
    &all[range.start as usize..range.end as usize]
}

impl Block {
    /// Makes every message, given the values of the other variables.
    pub(super) fn sum(
        &self,
        (factors, heat): (&Factors, Heat),
        reduction: Reduction,
        value_of: impl Fn(usize) -> u32,
        space: &mut Workspace,
    ) {
        let Workspace { values, messages, chunks, peaks, .. } = space;
        values.clear();
        values.resize(self.len(), 0);
        values.extend(self.variables[self.len()..].iter().map(|&given| value_of(given as usize)));
        messages.resize(messages.len().max(self.stored), 0.0);
        let logs = &factors.logs[..];
        vectorized(
            #[inline(always)]
            || {
                for bucket in &self.buckets {
                    let (earlier, rest) = messages.split_at_mut(bucket.message.start as usize);
                    let columns = bucket.columns as usize;
                    self.for_each_chunk(
                        bucket,
                        Sources { logs, messages: earlier, heat },
                        (values, chunks),
                        #[inline(always)]
                        |first, cells, _| {
                            reduce(cells, reduction, &mut rest[first..first + columns])
                        },
                    );
                    if let Some(peaks) = peaks {
                        peaks.push(level(&mut rest[..bucket.message.len()]));
                    }
                }
            },
        );
    }

    /// Gives each variable, from the last, the value that `choose` picks from its log weights.
    #[inline]
    pub(super) fn trace_back(
        &self,
        sources: Sources<'_>,
        values: &mut [u32],
        logs: &mut Vec<f64>,
        mut choose: impl FnMut(&mut [f64]) -> u32,
    ) {
        for (slot, bucket) in self.buckets.iter().enumerate().rev() {
            let size = bucket.size as usize;
            logs.resize(logs.len().max(size), 0.0);
            let logs = &mut logs[..size];
            logs.fill(0.0);
            for operand in part(&self.operands, &bucket.operands) {
                let (table, heat) = self.source(operand, sources, values);
                for (value, log) in logs.iter_mut().enumerate() {
                    *log += heat.of(table[value * operand.stride as usize]);
                }
            }
            values[slot] = choose(logs);
        }
    }

    /// Redraws the block's variables given the others.
    pub fn redraw(
        &self,
        (factors, heat): (&Factors, Heat),
        value_of: impl Fn(usize) -> u32,
        space: &mut Workspace,
        choices: &mut impl Choices,
    ) {
        self.sum((factors, heat), Reduction::Sum, value_of, space);
        let sources = Sources { logs: &factors.logs, messages: &space.messages, heat };
        self.trace_back(sources, &mut space.values, &mut space.logs, |logs| choose(logs, choices));
    }

    /// Pairs each variable that the block eliminates with its value, from a list of values by slot.
    pub fn outcome(&self, values: &[u32]) -> impl Iterator<Item = (usize, u32)> {
        self.variables[..self.len()].iter().zip(values).map(|(&i, &value)| (i as usize, value))
    }

    /// Calls `visit` with each chunk of a bucket's table: the place of its first column in the message, its cells, and
    /// the values by slot. The slots of the later variables must be zero, and end so.
    #[inline(always)]
    pub(super) fn for_each_chunk(
        &self,
        bucket: &Bucket,
        sources: Sources<'_>,
        (values, chunks): (&mut [u32], &mut Chunks),
        mut visit: impl FnMut(usize, &mut [f64], &[u32]),
    ) {
        let (columns, length) = (bucket.columns as usize, (bucket.size * bucket.columns) as usize);
        if chunks.steady.len() < length {
            *chunks = Chunks { cells: vec![0.0; length], steady: vec![0.0; length] };
        }
        let (cells, steady) = (&mut chunks.cells[..length], &mut chunks.steady[..length]);
        let (same, varying) =
            part(&self.operands, &bucket.operands).split_at(bucket.steady as usize);
        steady.fill(0.0);
        for operand in same {
            self.add(operand, sources, values, steady, columns);
        }
        for first in (0..bucket.message.len()).step_by(columns) {
            skewjump_core::deadline::check();
            let cells = match varying {
                [] => &mut *steady,
                _ => (cells.copy_from_slice(steady), &mut *cells).1,
            };
            for operand in varying {
                self.add(operand, sources, values, cells, columns);
            }
            visit(first, cells, values);
            for &[slot, size] in part(&self.digits, &bucket.odometer) {
                let value = &mut values[slot as usize];
                *value = if *value + 1 == size { 0 } else { *value + 1 };
                if *value > 0 {
                    break;
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn offset(&self, operand: &Operand, values: &[u32]) -> usize {
        let digits = part(&self.digits, &operand.digits).iter();
        digits.fold(0, |sum, &[slot, stride]| sum + values[slot as usize] * stride) as usize
    }

    /// An operand's logs from the cell for `values` on, and the heat to apply to them. A message is tempered already.
    #[inline(always)]
    fn source<'a>(
        &self,
        operand: &Operand,
        sources: Sources<'a>,
        values: &[u32],
    ) -> (&'a [f64], Heat) {
        let (all, heat) = match operand.sender {
            Some(_) => (sources.messages, Heat::NONE),
            None => (sources.logs, sources.heat),
        };
        (&all[operand.start as usize + self.offset(operand, values)..], heat)
    }

    #[inline(always)]
    fn add(
        &self,
        operand: &Operand,
        sources: Sources<'_>,
        values: &[u32],
        cells: &mut [f64],
        columns: usize,
    ) {
        let (table, heat) = self.source(operand, sources, values);
        if operand.row == Row::Scattered {
            let cells = cells.iter_mut().zip(&self.offsets[operand.offsets as usize..]);
            match heat.power == 1.0 {
                true => cells.for_each(|(cell, &offset)| *cell += table[offset as usize]),
                false => cells.for_each(|(cell, &offset)| *cell += heat.of(table[offset as usize])),
            }
            return;
        }
        for (value, row) in cells.chunks_exact_mut(columns).enumerate() {
            let logs = &table[value * operand.stride as usize..];
            if operand.row == Row::Constant {
                let log = heat.of(logs[0]);
                row.iter_mut().for_each(|cell| *cell += log);
            } else {
                row.iter_mut().zip(logs).for_each(|(cell, &log)| *cell += heat.of(log));
            }
        }
    }
}
