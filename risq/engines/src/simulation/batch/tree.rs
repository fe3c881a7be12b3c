//! Steps a large behaviour by reweighing only the commands that the last step affected.
//!
//! Each run keeps its weights in a binary tree of sums. Unlike rejection sampling this needs no bound on the rates, so it
//! can step any model. It is chosen where the other ways cannot work, or where `trial` finds it the cheapest.
//!
//! The trees ignore quantitative constraints, since one charge against a budget would affect every
//! command. A drawn command that breaks one is struck out and the draw repeated, which leaves the
//! others in the right proportions.

use super::stepper::{Stepper, retire};
use super::weight_tree::{Cursor, Shape};
use crate::Error;
use crate::core::executable::Readers;
use crate::core::machine::Machine;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use risq_language::program::{GROUP, is_set};

/// Enough runs for their descents to overlap in the processor, and few enough to stay in its cache.
pub(super) const CAPACITY: usize = 8;
/// Trees are a power of two long. Without a gap, their tops would fight for the same cache sets.
const GAP: usize = 64;
// Costs in nanoseconds, roughly.
const LEVEL_COST: u64 = 2;
const CALL_COST: u64 = 14;
const REWEIGH_COST: u64 = 16;

#[derive(Clone, Default)]
struct Run {
    state: Vec<u64>,
    /// Where its tree starts in the forest.
    tree: usize,
    /// The groups from which commands have been struck out.
    trimmed: Vec<usize>,
    command: usize,
}

struct Reweigher<'a> {
    machine: &'a Machine,
    readers: &'a Readers,
    shape: Shape,
    /// Whether any command can break a constraint.
    constrained: bool,
    /// Whether the first pool holds urgent commands, and the second all others.
    has_priority: bool,
    /// For each command, whether it changes anything.
    changes: Vec<bool>,
    /// By group, what a strategy multiplies the weights by. It is empty without one.
    factors: Vec<[f64; GROUP]>,
}

pub(super) struct Trees<'a> {
    reweigher: Reweigher<'a>,
    initial_tree: Vec<f64>,
    /// All trees. Its length is a power of two, so that masking an index replaces a bounds check.
    forest: Vec<f64>,
    runs: [Run; CAPACITY],
    work: u64,
}

impl Reweigher<'_> {
    #[inline(always)]
    fn reweigh(&self, state: &[u64], tree: &mut [f64], group: usize) {
        let weights = self.machine.weights(group, state);
        match self.factors.get(group) {
            None => self.shape.set(tree, group, &weights),
            Some(factors) => self.shape.set(
                tree,
                group,
                &std::array::from_fn(|place| weights[place] * factors[place]),
            ),
        }
    }

    /// The root of the pool that the run draws from.
    #[inline]
    fn root(&self, run: &Run, tree: &[f64]) -> usize {
        let own = self.shape.roots[self.machine.at(&run.state)];
        if self.has_priority && tree[own] == 0.0 { self.shape.roots[1] } else { own }
    }

    #[inline]
    fn draw(&self, run: &Run, tree: &[f64], random: &mut ChaCha8Rng) -> Cursor {
        Cursor::new(tree, self.root(run, tree), random.next_u64())
    }

    #[inline]
    fn leaf(&self, tree: &[f64], mut cursor: Cursor) -> usize {
        while cursor.node < self.shape.first_leaf {
            cursor.descend(tree[2 * cursor.node]);
        }
        cursor.node
    }

    /// Takes the leaf's command if it is on offer.
    #[inline(always)]
    fn accept(&self, run: &mut Run, tree: &mut [f64], leaf: usize) -> bool {
        run.command = self.shape.commands[leaf - self.shape.first_leaf] as usize;
        // A deadlock leads to a leaf without weight, and so does rounding about once in 10¹⁵ draws.
        tree[leaf] > 0.0 && (!self.constrained || self.fits(run, tree))
    }

    fn fits(&self, run: &mut Run, tree: &mut [f64]) -> bool {
        let slot = self.machine.tables.entries[run.command].slot;
        let fitting = self.machine.fits(slot / GROUP, &run.state);
        if fitting >> (slot % GROUP) & 1 == 1 {
            return true;
        }
        let weights = self.shape.leaves(tree, slot / GROUP);
        let kept =
            std::array::from_fn(
                |place| if fitting >> place & 1 == 1 { weights[place] } else { 0.0 },
            );
        self.shape.set(tree, slot / GROUP, &kept);
        run.trimmed.push(slot / GROUP);
        // A group can be reweighed and struck again any number of times.
        if run.trimmed.len() > 2 * self.machine.tables.constrained.len() {
            run.trimmed.sort_unstable();
            run.trimmed.dedup();
        }
        false
    }

    /// Draws until a command is accepted. False at a deadlock.
    #[cold]
    fn redraw(&self, run: &mut Run, tree: &mut [f64], random: &mut ChaCha8Rng) -> bool {
        while tree[self.root(run, tree)] > 0.0 {
            let leaf = self.leaf(tree, self.draw(run, tree, random));
            if self.accept(run, tree, leaf) {
                return true;
            }
        }
        false
    }
}

impl<'a> Trees<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        let tables = &machine.tables;
        let mut factors = Vec::new();
        if let Some(by_command) = machine.strategy.as_ref().and_then(|strategy| strategy.factors())
        {
            factors.resize(tables.constrained.len(), [1.0; GROUP]);
            for (entry, &factor) in tables.entries.iter().zip(by_command) {
                factors[entry.slot / GROUP][entry.slot % GROUP] = factor;
            }
        }
        let reweigher = Reweigher {
            factors,
            machine,
            readers: tables
                .readers
                .get_or_init(|| Readers::new(machine.program(), machine.attacker_index)),
            shape: Shape::new(machine),
            constrained: tables.constrained.contains(&true),
            has_priority: machine.behaviour().priority.is_some(),
            changes: tables.entries.iter().map(|entry| entry.changes_state()).collect(),
        };
        let mut initial_tree = vec![0.0; 2 * reweigher.shape.first_leaf];
        (0..machine.tables.constrained.len())
            .for_each(|group| reweigher.reweigh(&machine.initial, &mut initial_tree, group));
        let stride = initial_tree.len() + GAP;
        let runs = std::array::from_fn(|index| Run {
            state: machine.initial.clone(),
            tree: index * stride,
            ..Run::default()
        });
        Self {
            reweigher,
            initial_tree,
            forest: vec![0.0; (CAPACITY * stride).next_power_of_two()],
            runs,
            work: 0,
        }
    }

    /// One descent is a chain of dependent loads, so all go down together, a level at a time.
    #[inline]
    fn descend_together(&self, mut cursors: [Cursor; CAPACITY], levels: u32) -> [Cursor; CAPACITY] {
        let Some(last) = self.forest.len().checked_sub(1) else { return cursors };
        for _ in 0..levels {
            for (cursor, run) in cursors.iter_mut().zip(&self.runs) {
                cursor.descend(self.forest[(run.tree + 2 * cursor.node) & last]);
            }
        }
        cursors
    }
}

impl Stepper for Trees<'_> {
    fn start(&mut self, runs: usize) {
        for run in &mut self.runs[..runs] {
            run.state.copy_from_slice(&self.reweigher.machine.initial);
            self.forest[run.tree..][..self.initial_tree.len()].copy_from_slice(&self.initial_tree);
            run.trimmed.clear();
            self.work += self.initial_tree.len() as u64 / 4;
        }
    }

    fn choose(&mut self, runs: usize, random: &mut ChaCha8Rng, stuck: &mut Vec<usize>) {
        let mut cursors = [Cursor::default(); CAPACITY];
        let mut lowest = 1;
        for (cursor, run) in cursors.iter_mut().zip(&self.runs[..runs]) {
            *cursor = self.reweigher.draw(run, &self.forest[run.tree..], random);
            lowest = lowest.max(cursor.node);
        }
        let levels = self.reweigher.shape.first_leaf.ilog2() - lowest.ilog2();
        let cursors = self.descend_together(cursors, levels);
        let calls = 1 + u64::from(self.reweigher.constrained);
        self.work += runs as u64 * (LEVEL_COST * u64::from(levels) + CALL_COST * calls);
        for (position, (run, cursor)) in self.runs[..runs].iter_mut().zip(cursors).enumerate() {
            let tree = &mut self.forest[run.tree..];
            let leaf = self.reweigher.leaf(tree, cursor);
            if !(self.reweigher.accept(run, tree, leaf) || self.reweigher.redraw(run, tree, random))
            {
                stuck.push(position);
            }
        }
    }

    fn chosen(&self, position: usize) -> usize {
        self.runs[position].command
    }

    fn advance(&mut self, runs: usize) -> Result<(), Error> {
        let reweigher = &self.reweigher;
        // Many commands change nothing, such as most failures. A mask skips them without a branch each.
        let changes =
            |position: usize| u32::from(reweigher.changes[self.runs[position].command]) << position;
        let mut changing: u32 = (0..runs).map(changes).sum();
        while changing != 0 {
            let Run { state, tree, trimmed, command } =
                &mut self.runs[changing.trailing_zeros() as usize];
            let tree = &mut self.forest[*tree..];
            reweigher.machine.apply(*command, state)?;
            let mut reweigh = |group: usize| {
                reweigher.reweigh(state, tree, group);
                self.work += REWEIGH_COST;
            };
            reweigher.readers.for_each_stale_group(*command, &mut reweigh);
            if !trimmed.is_empty() && reweigher.readers.changes_fits(*command) {
                trimmed.drain(..).for_each(reweigh);
            }
            changing &= changing - 1;
        }
        Ok(())
    }

    fn retire(&mut self, positions: &[usize], runs: usize) {
        retire(&mut self.runs[..runs], positions);
    }

    fn state(&mut self, position: usize) -> &[u64] {
        &self.runs[position].state
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn count_flag(&self, bit: usize, runs: usize) -> Option<u32> {
        Some(self.runs[..runs].iter().map(|run| u32::from(is_set(&run.state, bit))).sum())
    }
}
