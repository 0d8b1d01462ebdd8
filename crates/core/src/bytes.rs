//! Rows of 32 bytes, or of eight numbers. The compiler will not keep arrays of bytes in vector registers through a
//! loop with branches, nor find the instructions that shuffle a row, so these operations name their instructions.

use pulp::cast;

use crate::vector::each;

/// The number of bytes in a row.
pub const BYTES: usize = 32;

const PLACES: [usize; 8] = [0, 1, 2, 3, 4, 5, 6, 7];

/// One row. As a mask, each byte is −1 or 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(32))]
pub struct Bytes(pub [i8; BYTES]);

/// Work on rows of bytes, for [`Width::on_bytes`](crate::Width::on_bytes).
pub trait ByteKernel {
    /// The result of the work.
    type Output;

    /// Does the work. Mark it, and what it calls, `#[inline(always)]`.
    fn run(self, ops: impl ByteOps) -> Self::Output;
}

macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident: $lanes:ty, $portable:expr, $intrinsic:ident;)*) => {
        /// Operations on rows of bytes. Every instruction set gives the same bits, and arithmetic wraps.
        pub trait ByteOps: Copy {
            $(
                $(#[$doc])*
                #[inline(always)]
                fn $name(self, first: Bytes, second: Bytes) -> Bytes {
                    let (mut first, second): ($lanes, $lanes) = (cast(first.0), cast(second.0));
                    for (left, right) in first.iter_mut().zip(second) {
                        *left = $portable(*left, right);
                    }
                    Bytes(cast(first))
                }
            )*

            /// A row filled with copies of a four-byte word.
            #[inline(always)]
            fn repeat(self, word: i32) -> Bytes {
                Bytes(cast([word; BYTES / 4]))
            }

            /// A row filled with copies of one byte.
            #[inline(always)]
            fn fill(self, byte: i8) -> Bytes {
                self.repeat(i32::from_ne_bytes([byte as u8; 4]))
            }

            /// Takes each byte from `chosen` where the mask is set, and from `other` elsewhere.
            #[inline(always)]
            fn select(self, mask: Bytes, chosen: Bytes, other: Bytes) -> Bytes {
                self.xor(other, self.and(mask, self.xor(chosen, other)))
            }

            /// Packs a mask into one bit for each byte.
            #[inline(always)]
            fn bits(self, mask: Bytes) -> u32 {
                let words: [[u8; 8]; 4] = cast(mask.0);
                words.into_iter().rfold(0, |bits, word| {
                    let ones = u64::from_le_bytes(word) & 0x0101_0101_0101_0101;
                    bits << 8 | (ones.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u32
                })
            }

            /// A mask of the lanes where the first number is less than the second.
            #[inline(always)]
            fn less(self, first: [f32; 8], second: [f32; 8]) -> [u32; 8] {
                each(PLACES, |lane| u32::from(first[lane] < second[lane]).wrapping_neg())
            }

            /// A mask of the lanes that hold this number.
            #[inline(always)]
            fn holding(self, numbers: [u32; 8], number: u32) -> [u32; 8] {
                each(numbers, |held| u32::from(held == number).wrapping_neg())
            }

            /// Takes each number from `chosen` where the mask is set, and from `other` elsewhere.
            #[inline(always)]
            fn pick(self, mask: [u32; 8], chosen: [f32; 8], other: [f32; 8]) -> [f32; 8] {
                each(PLACES, |lane| if mask[lane] != 0 { chosen[lane] } else { other[lane] })
            }

            /// Adds one to each count where the mask is set.
            #[inline(always)]
            fn count(self, counts: [u32; 8], mask: [u32; 8]) -> [u32; 8] {
                each(PLACES, |lane| counts[lane].wrapping_sub(mask[lane]))
            }

            /// Adds number by number.
            #[inline(always)]
            fn plus(self, first: [f32; 8], second: [f32; 8]) -> [f32; 8] {
                each(PLACES, |lane| first[lane] + second[lane])
            }

            /// The table's entry at each place, modulo 8.
            #[inline(always)]
            fn look_up(self, table: [f32; 8], places: [u32; 8]) -> [f32; 8] {
                each(places, |place| table[place as usize % 8])
            }

            /// The transpose of a square.
            #[inline(always)]
            fn transposed(self, square: [[f32; 8]; 8]) -> [[f32; 8]; 8] {
                each(PLACES, |column| each(square, |row| row[column]))
            }

            /// Shifts each 64-bit word left.
            #[inline(always)]
            fn shift_left<const BITS: i32>(self, words: Bytes) -> Bytes {
                let [a, b, c, d]: [u64; 4] = cast(words.0);
                Bytes(cast([a << BITS, b << BITS, c << BITS, d << BITS]))
            }

            /// Shifts each 64-bit word right.
            #[inline(always)]
            fn shift_right<const BITS: i32>(self, words: Bytes) -> Bytes {
                let [a, b, c, d]: [u64; 4] = cast(words.0);
                Bytes(cast([a >> BITS, b >> BITS, c >> BITS, d >> BITS]))
            }
        }

        #[cfg(target_arch = "x86_64")]
        impl ByteOps for pulp::x86::V3 {
            $(
                #[inline(always)]
                fn $name(self, first: Bytes, second: Bytes) -> Bytes {
                    Bytes(cast(self.avx2.$intrinsic(cast(first.0), cast(second.0))))
                }
            )*

            #[inline(always)]
            fn repeat(self, word: i32) -> Bytes {
                Bytes(cast(self.avx._mm256_set1_epi32(word)))
            }

            #[inline(always)]
            fn select(self, mask: Bytes, chosen: Bytes, other: Bytes) -> Bytes {
                Bytes(cast(self.avx2._mm256_blendv_epi8(cast(other.0), cast(chosen.0), cast(mask.0))))
            }

            #[inline(always)]
            fn bits(self, mask: Bytes) -> u32 {
                self.avx2._mm256_movemask_epi8(cast(mask.0)) as u32
            }

            #[inline(always)]
            fn less(self, first: [f32; 8], second: [f32; 8]) -> [u32; 8] {
                cast(self.avx._mm256_cmp_ps::<{ std::arch::x86_64::_CMP_LT_OQ }>(cast(first), cast(second)))
            }

            #[inline(always)]
            fn holding(self, numbers: [u32; 8], number: u32) -> [u32; 8] {
                cast(self.avx2._mm256_cmpeq_epi32(cast(numbers), cast([number; 8])))
            }

            #[inline(always)]
            fn pick(self, mask: [u32; 8], chosen: [f32; 8], other: [f32; 8]) -> [f32; 8] {
                cast(self.avx._mm256_blendv_ps(cast(other), cast(chosen), cast(mask)))
            }

            #[inline(always)]
            fn count(self, counts: [u32; 8], mask: [u32; 8]) -> [u32; 8] {
                cast(self.avx2._mm256_sub_epi32(cast(counts), cast(mask)))
            }

            #[inline(always)]
            fn plus(self, first: [f32; 8], second: [f32; 8]) -> [f32; 8] {
                cast(self.avx._mm256_add_ps(cast(first), cast(second)))
            }

            #[inline(always)]
            fn look_up(self, table: [f32; 8], places: [u32; 8]) -> [f32; 8] {
                cast(self.avx2._mm256_permutevar8x32_ps(cast(table), cast(places)))
            }

            /// Transposes each quarter within the halves of the registers, and then exchanges two of the quarters.
            #[inline(always)]
            fn transposed(self, square: [[f32; 8]; 8]) -> [[f32; 8]; 8] {
                let (avx, mut halves): (_, [[_; 4]; 2]) = (self.avx, cast(square));
                for half in [0, 0, 1, 1] {
                    let [a, b, c, d] = halves[half];
                    halves[half] = [
                        avx._mm256_unpacklo_ps(a, c),
                        avx._mm256_unpackhi_ps(a, c),
                        avx._mm256_unpacklo_ps(b, d),
                        avx._mm256_unpackhi_ps(b, d),
                    ];
                }
                let [upper, lower] = halves;
                for row in 0..4 {
                    halves[0][row] = avx._mm256_permute2f128_ps::<0x20>(upper[row], lower[row]);
                    halves[1][row] = avx._mm256_permute2f128_ps::<0x31>(upper[row], lower[row]);
                }
                cast(halves)
            }

            #[inline(always)]
            fn shift_left<const BITS: i32>(self, words: Bytes) -> Bytes {
                Bytes(cast(self.avx2._mm256_slli_epi64::<BITS>(cast(words.0))))
            }

            #[inline(always)]
            fn shift_right<const BITS: i32>(self, words: Bytes) -> Bytes {
                Bytes(cast(self.avx2._mm256_srli_epi64::<BITS>(cast(words.0))))
            }
        }
    };
}

operations! {
    /// Adds byte by byte.
    add: [i8; BYTES], i8::wrapping_add, _mm256_add_epi8;
    /// Subtracts byte by byte.
    sub: [i8; BYTES], i8::wrapping_sub, _mm256_sub_epi8;
    /// Bitwise and.
    and: [i8; BYTES], |a, b| a & b, _mm256_and_si256;
    /// Bitwise exclusive or.
    xor: [i8; BYTES], |a, b| a ^ b, _mm256_xor_si256;
    /// A mask of the bytes where the first row is greater.
    greater: [i8; BYTES], |a, b| -i8::from(a > b), _mm256_cmpgt_epi8;
    /// A mask of the bytes where the two rows are equal.
    equal: [i8; BYTES], |a, b| -i8::from(a == b), _mm256_cmpeq_epi8;
    /// Adds the rows as 64-bit words.
    add_words: [u64; 4], u64::wrapping_add, _mm256_add_epi64;
}

impl ByteOps for pulp::Scalar {}
