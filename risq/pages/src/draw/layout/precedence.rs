//! Which items must come before which across the flow.

use crate::draw::acyclic::without_circles;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, HashMap};

/// Has no circle, so some order always satisfies it.
pub struct Precedence {
    /// For each item, those that must come after it.
    later: Vec<Vec<usize>>,
}

impl Precedence {
    /// Each sequence lists its items in order, each with its row. Only items of one row can be compared, and
    /// where sequences contradict each other, one of them gives way.
    pub fn new(items: usize, sequences: impl Iterator<Item = Vec<(usize, usize)>>) -> Self {
        let mut later = vec![Vec::new(); items];
        for sequence in sequences {
            let mut last_in_row = BTreeMap::new();
            for (item, row) in sequence {
                if let Some(before) = last_in_row.insert(row, item) {
                    later[before].push(item);
                }
            }
        }
        let mut later = without_circles(later, 0..items);
        for seconds in &mut later {
            seconds.sort_unstable();
            seconds.dedup();
        }
        Self { later }
    }

    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = self.later.iter().enumerate();
        all.flat_map(|(first, later)| later.iter().map(move |&second| (first, second)))
    }

    /// Keeps the order of a rank, except that each item waits for those that must come before it.
    pub fn enforce(&self, rank: &mut [usize]) {
        let mut awaited: HashMap<usize, usize> = HashMap::new();
        for &second in rank.iter().flat_map(|&item| &self.later[item]) {
            *awaited.entry(second).or_default() += 1;
        }
        if awaited.is_empty() {
            return;
        }
        let places: HashMap<usize, usize> = rank.iter().copied().zip(0..).collect();
        let entry = |item: usize| Reverse((places[&item], item));
        let mut free: BinaryHeap<_> =
            rank.iter().copied().filter(|item| !awaited.contains_key(item)).map(entry).collect();
        let mut place = 0;
        while let Some(Reverse((_, item))) = free.pop() {
            rank[place] = item;
            place += 1;
            for &second in &self.later[item] {
                let left = awaited.entry(second).and_modify(|left| *left -= 1).or_default();
                if *left == 0 {
                    free.push(entry(second));
                }
            }
        }
    }
}
