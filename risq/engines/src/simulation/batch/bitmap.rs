//! Sets of runs, by their positions in a batch.

use crate::core::vector::Bitmap;
use std::ops::Range;

/// Visits the set bits below `end`, ascending.
#[inline]
pub fn members(bitmap: &Bitmap, end: usize, mut visit: impl FnMut(usize)) {
    for (index, &word) in bitmap[..end.div_ceil(64)].iter().enumerate() {
        let mut word = word & u64::MAX >> (64 * (index + 1)).saturating_sub(end);
        while word != 0 {
            visit(64 * index + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}

/// The words that a range touches, each with the bits that lie in the range.
#[inline]
fn words(range: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    (range.start / 64..range.end.div_ceil(64)).map(move |index| {
        let from_start = u64::MAX << range.start.saturating_sub(64 * index);
        (index, from_start & u64::MAX >> (64 * (index + 1)).saturating_sub(range.end))
    })
}

/// How many bits are set in a range.
pub fn count_members(bitmap: &Bitmap, range: Range<usize>) -> u32 {
    words(range).map(|(index, bits)| (bitmap[index] & bits).count_ones()).sum()
}

pub fn insert(bitmap: &mut Bitmap, range: Range<usize>) {
    words(range).for_each(|(index, bits)| bitmap[index] |= bits);
}

#[inline]
pub fn is_member(bitmap: &Bitmap, position: usize) -> bool {
    bitmap[position / 64] >> (position % 64) & 1 == 1
}
