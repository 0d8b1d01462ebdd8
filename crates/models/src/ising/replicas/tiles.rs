//! Sweeps of a dense model. Each replica keeps its local fields, and adds a row of couplings to them for each flip.
//! A block of spins is settled first, so that one tile of its rows, in the nearest cache, serves all replicas' flips.

use std::hint::black_box;

use skewjump_core::{BYTES, Bytes, LANES, Lanes, Thresholds, Width, prefetch};

use super::rule::{BLOCK, Row, Rule, Totals, draw, joined};
use crate::ising::bits::set_bits;
use crate::ising::dense::DenseCouplings;

/// One row of a square tile.
type Strip = [Lanes<i32>; BLOCK / LANES];
type Tile = [Strip; BLOCK];

/// The doubled couplings, in the order in which a sweep reads them.
#[derive(Clone, Debug)]
pub(super) struct Matrix {
    tiles: Vec<Tile>,
    /// The number of tiles along one side.
    side: usize,
    /// Twice the external fields.
    doubled_fields: Vec<Strip>,
    /// The local fields when every spin is down.
    lowest: Vec<Strip>,
}

impl Matrix {
    pub fn new(couplings: &DenseCouplings) -> Self {
        let side = couplings.variables.div_ceil(BLOCK);
        let mut tiles = vec![[Strip::default(); BLOCK]; side * side];
        let [mut doubled_fields, mut lowest] = [(); 2].map(|()| vec![Strip::default(); side]);
        for place in 0..couplings.variables {
            let (row, block) = (couplings.doubled_row(place), place / BLOCK);
            for (tile, part) in tiles[block * side..].iter_mut().zip(row.chunks(BLOCK / LANES)) {
                tile[place % BLOCK][..part.len()].copy_from_slice(part);
            }
            let sum: i32 = row.iter().flat_map(|lanes| lanes.0).sum();
            let field = couplings.fields[place];
            *entry_mut(&mut doubled_fields[block], place) = 2 * field;
            *entry_mut(&mut lowest[block], place) = field - sum / 2;
        }
        Self { tiles, side, doubled_fields, lowest }
    }

    /// The tiles that hold a block's rows.
    #[inline(always)]
    fn band(&self, block: usize) -> &[Tile] {
        &self.tiles[block * self.side..][..self.side]
    }

    /// One coupling, in quanta.
    pub fn weight(&self, first: usize, second: usize) -> i32 {
        entry(&self.band(first / BLOCK)[second / BLOCK][first % BLOCK], second) / 2
    }
}

#[inline(always)]
fn entry(strip: &Strip, place: usize) -> i32 {
    strip[place % BLOCK / LANES].0[place % LANES]
}

fn entry_mut(strip: &mut Strip, place: usize) -> &mut i32 {
    &mut strip[place % BLOCK / LANES].0[place % LANES]
}

/// The local fields of 32 replicas, by block and then by replica.
#[derive(Clone, Debug, Default)]
pub(super) struct Fields(Vec<[Strip; BYTES]>);

/// Which of a block's spins went up, and which down, in each replica.
type Flips = [[u64; BYTES]; 2];

impl Fields {
    pub fn new(matrix: &Matrix, spins: &[Bytes], width: Width) -> Self {
        let mut fields = Self(matrix.lowest.iter().map(|&strip| [strip; BYTES]).collect());
        for (block, spins) in spins.chunks(BLOCK).enumerate() {
            fields.add_rows(matrix, block, &[up_spins(spins), [0; BYTES]], width);
        }
        fields
    }

    /// The local field on one spin, in every replica.
    #[inline(always)]
    pub fn on(&self, place: usize) -> [i32; BYTES] {
        let mut fields = [0; BYTES];
        for (field, strip) in fields.iter_mut().zip(&self.0[place / BLOCK]) {
            *field = entry(strip, place);
        }
        fields
    }

    /// Updates one replica's fields after one of its spins has flipped.
    #[inline(always)]
    pub fn follow(&mut self, matrix: &Matrix, lane: usize, place: usize, is_up: bool) {
        let row = 1 << (place % BLOCK);
        for (strips, tile) in self.0.iter_mut().zip(matrix.band(place / BLOCK)) {
            add_flips(&mut strips[lane], tile, if is_up { [row, 0] } else { [0, row] });
        }
    }

    /// Updates one replica's fields after all its spins have flipped.
    pub fn mirror(&mut self, matrix: &Matrix, lane: usize) {
        let local = self.0.iter_mut().flat_map(|strips| &mut strips[lane]);
        for (fields, doubled) in local.zip(matrix.doubled_fields.as_flattened()) {
            fields.0 = std::array::from_fn(|index| doubled.0[index].wrapping_sub(fields.0[index]));
        }
    }

    pub fn sweep(
        &mut self,
        matrix: &Matrix,
        spins: &mut [Bytes],
        rule: &Rule,
        (thresholds, width): (&mut Thresholds, Width),
    ) -> Totals {
        let (mut totals, mut rows) = (Totals::default(), [Row::default(); BLOCK]);
        for (block, spins) in spins.chunks_mut(BLOCK).enumerate() {
            let (rows, diagonal) = (&mut rows[..spins.len()], &matrix.band(block)[block]);
            diagonal.as_flattened().iter().for_each(prefetch);
            draw(thresholds, width, rows);
            let flips = width.on_arrays(
                #[inline(always)]
                || settle(&self.0[block], diagonal, spins, (rule, rows), &mut totals),
            );
            self.add_rows(matrix, block, &flips, width);
        }
        totals
    }

    fn add_rows(&mut self, matrix: &Matrix, block: usize, [up, down]: &Flips, width: Width) {
        let tiles = matrix.band(block);
        width.on_arrays(
            #[inline(always)]
            || {
                for (number, (strips, tile)) in self.0.iter_mut().zip(tiles).enumerate() {
                    let next = tiles.get(number + 1).unwrap_or(tile);
                    let shares = next.as_chunks::<{ BLOCK / BYTES }>().0;
                    for (lane, (strip, share)) in strips.iter_mut().zip(shares).enumerate() {
                        share.as_flattened().iter().for_each(prefetch);
                        add_flips(strip, tile, [up[lane], down[lane]]);
                    }
                }
            },
        );
    }
}

/// For each replica, a bit for each of a block's spins that is up.
fn up_spins(spins: &[Bytes]) -> [u64; BYTES] {
    std::array::from_fn(|lane| {
        spins.iter().rfold(0, |bits, spin| bits << 1 | u64::from(spin.0[lane] != 0))
    })
}

/// Decides a block's spins in turn, each with the flips before it taken into account.
#[inline(always)]
fn settle(
    strips: &[Strip; BYTES],
    diagonal: &Tile,
    spins: &mut [Bytes],
    (rule, thresholds): (&Rule, &[Row]),
    totals: &mut Totals,
) -> Flips {
    // One row for each spin. It holds the spin's fields until the spin is decided, and then its changes.
    let mut rows = [[Lanes::<i32>::default(); BYTES / LANES]; BLOCK];
    for (lane, strip) in strips.iter().enumerate() {
        for (index, row) in rows.iter_mut().enumerate() {
            row[lane / LANES].0[lane % LANES] = entry(strip, index);
        }
    }
    let mut halves = [[[0_u32; BYTES]; 2]; 2];
    for (index, (spin, thresholds)) in spins.iter_mut().zip(thresholds).enumerate().take(BLOCK) {
        let [mut low, mut high] = rows[index];
        for (earlier, couplings) in rows[..index].chunks(LANES).zip(&diagonal[index]) {
            for ([first, second], &coupling) in earlier.iter().zip(&couplings.0) {
                // Keeps the compiler from vectorising across spins, with gathers.
                black_box(());
                for lane in 0..LANES {
                    low.0[lane] = low.0[lane].wrapping_add(coupling.wrapping_mul(first.0[lane]));
                    high.0[lane] = high.0[lane].wrapping_add(coupling.wrapping_mul(second.0[lane]));
                }
            }
        }
        let changes = rule.decide(spin, joined(black_box(&[low, high])), thresholds, totals);
        rows[index][0].0.copy_from_slice(&changes[..LANES]);
        rows[index][1].0.copy_from_slice(&changes[LANES..]);
        let ([up, down], bit) = (&mut halves[index / 32], 1 << (index % 32));
        for lane in 0..BYTES {
            up[lane] |= if changes[lane] > 0 { bit } else { 0 };
            down[lane] |= if changes[lane] < 0 { bit } else { 0 };
        }
    }
    let [low, high] = halves;
    [0, 1].map(|way| {
        std::array::from_fn(|lane| u64::from(high[way][lane]) << 32 | u64::from(low[way][lane]))
    })
}

#[inline(always)]
fn add_flips(fields: &mut Strip, tile: &Tile, [up, down]: [u64; 2]) {
    *fields = combine(combine(*fields, tile, up, i32::wrapping_add), tile, down, i32::wrapping_sub);
}

#[inline(always)]
fn combine(mut sums: Strip, tile: &Tile, rows: u64, operation: impl Fn(i32, i32) -> i32) -> Strip {
    for row in set_bits(rows) {
        let row = &tile[row];
        for part in 0..BLOCK / LANES {
            for lane in 0..LANES {
                sums[part].0[lane] = operation(sums[part].0[lane], row[part].0[lane]);
            }
        }
    }
    sums
}
