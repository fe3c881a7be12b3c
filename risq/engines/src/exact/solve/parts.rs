//! Shares loops over long vectors among threads. The parts have a fixed length, so sums do not depend on the threads.

use crate::core::workers::Workers;

/// Long enough to outweigh waking a thread, and short enough that a wave of states has several.
pub(super) const PART: usize = 1 << 12;

/// Calls `work` with each part of the items, and with the index at which that part starts.
pub(super) fn for_each_part<T: Send>(
    workers: &Workers,
    items: &mut [T],
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    if items.len() <= PART || workers.threads() == 1 {
        return work(0, items);
    }
    let parts = items.chunks_mut(PART).enumerate().collect();
    workers.map(parts, |(index, part)| work(index * PART, part));
}

/// Replaces each item by what `new` makes of its index and its value.
#[inline]
pub(super) fn update<T: Copy + Send>(
    workers: &Workers,
    items: &mut [T],
    new: impl Fn(usize, T) -> T + Sync,
) {
    for_each_part(workers, items, |first, part| {
        (first..).zip(part).for_each(|(index, item)| *item = new(index, *item))
    });
}

/// Each part is added up in several sums, so that the additions do not wait for each other.
#[inline]
pub(super) fn sum(workers: &Workers, count: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    const LONG_PART: usize = 8 * PART;
    let of_part = |start: usize| {
        let end = count.min(start + LONG_PART);
        let whole = start + (end - start) / 4 * 4;
        let mut sums = [0.0; 4];
        for first in (start..whole).step_by(4) {
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum += term(first + lane);
            }
        }
        sums.iter().sum::<f64>() + (whole..end).map(&term).sum::<f64>()
    };
    workers.map((0..count).step_by(LONG_PART).collect(), of_part).iter().sum()
}
