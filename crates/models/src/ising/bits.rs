//! Flags as the bits of a word, so that a loop over those that are set needs no branch on each.

/// Packs up to 64 flags into a word, with the first in the lowest bit.
#[inline(always)]
pub(super) fn packed(flags: &[bool]) -> u64 {
    let (eights, rest) = flags.as_chunks::<8>();
    let last = rest.iter().rfold(0, |bits, &flag| bits << 1 | u64::from(flag));
    eights.iter().rfold(last, |bits, eight| {
        let bytes = u64::from_le_bytes(eight.map(u8::from));
        bits << 8 | bytes.wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
}

/// The places of the ones in a word, from the lowest.
#[inline(always)]
pub(super) fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let place = (word != 0).then_some(word.trailing_zeros() as usize)?;
            word &= word - 1;
            Some(place)
        },
    )
}
