//! Rows under construction, whose targets are still keys.

use super::index::{hash, home, same};
use crate::exact::state_space::Edges;

/// The buffers only grow, and have room beyond `len`, so that adding a branch takes no decision.
#[derive(Default)]
pub(super) struct Rows {
    /// The number of transitions.
    pub len: usize,
    /// Where each finished row ends.
    pub ends: Vec<usize>,
    /// For each transition, the target's key and hash.
    pub keys: Vec<u64>,
    pub hashes: Vec<u32>,
    pub edges: Edges,
    /// Where the present row starts.
    pub start: usize,
    /// A hash table of transitions, by number plus 1. Those of earlier rows count as vacant.
    recent: Vec<u32>,
}

impl Rows {
    pub fn reset(&mut self, rows: usize, widest_row: usize, width: usize, counters: usize) {
        (self.len, self.start) = (0, 0);
        self.ends.clear();
        self.edges.commands.clear();
        self.recent.clear();
        self.recent.resize((16 * widest_row).next_power_of_two(), 0);
        let room = rows * widest_row + 1;
        if self.hashes.len() < room {
            (self.keys, self.hashes) = (vec![0; room * width], vec![0; room]);
            self.edges = Edges::zeroed(room, counters);
        }
    }

    /// Adds a branch to the present row, merging it with any other that has the same target. Gives its place in the row.
    #[inline(always)]
    pub fn add(&mut self, key: &[u64], weight: f64, amounts: &[f64]) -> usize {
        let hash = hash(key);
        let width = key.len();
        let len = self.len;
        self.keys[len * width..][..width].copy_from_slice(key);
        self.hashes[len] = hash;
        let mut place = home(hash, self.recent.len());
        let edge = loop {
            // Whether a target is new is hard to predict, so both cases take the same path.
            let seen = self.recent[place] as usize;
            let edge = std::hint::select_unpredictable(seen > self.start, seen, len + 1) - 1;
            if same(key, &self.keys[edge * width..][..width]) {
                break edge;
            }
            place = (place + 1) & (self.recent.len() - 1);
        };
        self.recent[place] = edge as u32 + 1;
        self.len += usize::from(edge == len);
        self.edges.probabilities[len] = 0.0;
        self.edges.flows.iter_mut().for_each(|flows| flows[len] = 0.0);
        self.edges.add(edge, weight, amounts);
        edge - self.start
    }

    /// Adds a branch that stays apart from all others.
    pub fn add_apart(&mut self, command: u32, key: &[u64], weight: f64, amounts: &[f64]) {
        // `add` looks only at what lies after the start of the row.
        let start = std::mem::replace(&mut self.start, self.len);
        self.add(key, weight, amounts);
        self.start = start;
        self.edges.commands.push(command);
    }

    /// Turns the weights of the present row into probabilities.
    #[inline]
    pub fn normalise(&mut self, total: f64) {
        self.edges.normalise(self.start..self.len, total);
    }

    #[inline]
    pub fn end_row(&mut self) {
        self.ends.push(self.len);
        self.start = self.len;
    }
}
