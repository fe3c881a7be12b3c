//! Stable sorting for lists that are not hot.
//!
//! The standard library compiles a large sort for each comparison, and dozens of those slow the first build. This
//! sorts the positions, by one sort that all share.

use std::cmp::Ordering;

pub trait Arrange<T> {
    fn arrange_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    fn arrange_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.arrange_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl<T> Arrange<T> for [T] {
    fn arrange_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        for (a, b) in swaps(self.len(), &mut |a, b| compare(&self[a], &self[b])) {
            self.swap(a, b);
        }
    }
}

/// The swaps that put the items in order, cycle by cycle.
fn swaps(count: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    let mut sources = Vec::from_iter(0..count);
    let mut swaps = Vec::new();
    sources.sort_by(|&a, &b| compare(a, b));
    for start in 0..count {
        let mut place = start;
        loop {
            let source = std::mem::replace(&mut sources[place], place);
            if source == start {
                break;
            }
            swaps.push((place, source));
            place = source;
        }
    }
    swaps
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_stable_sort() {
        for count in 0..40 {
            let mut items = Vec::from_iter((0..count).map(|index| (index * index * 7 % 11, index)));
            let mut sorted = items.clone();
            sorted.sort_by_key(|&(key, _)| key);
            items.arrange_by_key(|&(key, _)| key);
            assert_eq!(items, sorted);
        }
    }
}
