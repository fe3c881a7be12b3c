//! Steps a large behaviour by reweighing only the commands that the last step affected.
//!
//! The trees ignore quantitative constraints, since one charge against a budget would affect every
//! command. A drawn command that breaks one is struck out and the draw repeated, which leaves the
//! others in the right proportions.

use super::weight_tree::{Cursor, Layout};
use super::{Stepper, retire};
use crate::Error;
use crate::machine::Machine;
use crate::machine::readers::Readers;
use crate::shared::program::GROUP;
use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// Enough runs for their descents to overlap in the processor, and few enough to stay in its cache.
pub(super) const CAPACITY: usize = 8;

#[derive(Clone)]
struct Run {
    state: Vec<u64>,
    tree: Vec<f64>,
    /// The groups from which commands have been struck out.
    trimmed: Vec<usize>,
    command: usize,
}

struct Rules<'a> {
    machine: &'a Machine,
    readers: &'a Readers,
    layout: Layout,
}

pub(super) struct Trees<'a> {
    rules: Rules<'a>,
    initial: Run,
    runs: Vec<Run>,
}

impl Rules<'_> {
    #[inline]
    fn reweigh(&self, state: &[u64], tree: &mut [f64], group: usize) {
        self.layout.set(
            tree,
            group,
            &(self.machine.groups[group].weights)(state, &self.machine.constants),
        );
    }

    #[inline]
    fn root(&self, run: &Run) -> usize {
        self.layout.roots[self.machine.at(&run.state)]
    }

    /// Settles on a command, starting with the leaf already drawn. False at a deadlock.
    #[inline]
    fn settle(&self, run: &mut Run, mut leaf: usize, random: &mut ChaCha8Rng) -> bool {
        // Rounding can lead to a leaf without weight, about once in 10¹⁵ draws.
        while !(run.tree[leaf] > 0.0 && self.accept(run, leaf)) {
            let root = self.root(run);
            if run.tree[root] == 0.0 {
                return false;
            }
            let mut cursor = Cursor::new(&run.tree, root, random.next_u64());
            while cursor.node < self.layout.first_leaf {
                cursor.descend(&run.tree);
            }
            leaf = cursor.node;
        }
        true
    }

    #[inline]
    fn accept(&self, run: &mut Run, leaf: usize) -> bool {
        run.command = self.layout.commands[leaf - self.layout.first_leaf] as usize;
        let group = self.machine.tables.entries[run.command].slot / GROUP;
        let Some(fits) = self.machine.groups[group].fits else { return true };
        let fits = fits(&run.state, &self.machine.constants);
        let accepted = fits >> (leaf % GROUP) & 1 == 1;
        if !accepted {
            let weights = self.layout.leaves(&run.tree, group);
            let kept =
                std::array::from_fn(
                    |place| if fits >> place & 1 == 1 { weights[place] } else { 0.0 },
                );
            self.layout.set(&mut run.tree, group, &kept);
            run.trimmed.push(group);
            if run.trimmed.len() > 2 * self.machine.groups.len() {
                run.trimmed.sort_unstable();
                run.trimmed.dedup();
            }
        }
        accepted
    }
}

impl<'a> Trees<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        let readers = machine
            .tables
            .readers
            .get_or_init(|| Readers::new(machine.program(), machine.attacker_index));
        let rules = Rules { machine, readers, layout: Layout::new(machine) };
        let mut tree = vec![0.0; 2 * rules.layout.first_leaf];
        (0..machine.groups.len())
            .for_each(|group| rules.reweigh(&machine.initial, &mut tree, group));
        let initial = Run { state: machine.initial.clone(), tree, trimmed: Vec::new(), command: 0 };
        Self { rules, runs: vec![initial.clone(); CAPACITY], initial }
    }
}

impl Stepper for Trees<'_> {
    fn start(&mut self, runs: usize) {
        for run in &mut self.runs[..runs] {
            run.state.copy_from_slice(&self.initial.state);
            run.tree.copy_from_slice(&self.initial.tree);
            run.trimmed.clear();
        }
    }

    fn choose(&mut self, runs: usize, random: &mut ChaCha8Rng, stuck: &mut Vec<usize>) {
        let (rules, runs) = (&self.rules, &mut self.runs[..runs]);
        let mut cursors = [Cursor::default(); CAPACITY];
        let mut highest = rules.layout.first_leaf;
        for (cursor, run) in cursors.iter_mut().zip(runs.iter()) {
            *cursor = Cursor::new(&run.tree, rules.root(run), random.next_u64());
            highest = highest.min(cursor.node);
        }
        // One descent is a chain of dependent loads, so they all go down a level at a time.
        for _ in highest.ilog2()..rules.layout.first_leaf.ilog2() {
            for (cursor, run) in cursors.iter_mut().zip(runs.iter()) {
                if cursor.node < rules.layout.first_leaf {
                    cursor.descend(&run.tree);
                }
            }
        }
        for (position, (cursor, run)) in cursors.iter().zip(runs).enumerate() {
            if !rules.settle(run, cursor.node, random) {
                stuck.push(position);
            }
        }
    }

    fn chosen(&self, position: usize) -> usize {
        self.runs[position].command
    }

    fn advance(&mut self, runs: usize) -> Result<(), Error> {
        let rules = &self.rules;
        for Run { state, tree, trimmed, command } in &mut self.runs[..runs] {
            rules.machine.apply(*command, state)?;
            rules.readers.for_each_stale_group(*command, |group| rules.reweigh(state, tree, group));
            if !trimmed.is_empty() && rules.readers.changes_fits(*command) {
                trimmed.drain(..).for_each(|group| rules.reweigh(state, tree, group));
            }
        }
        Ok(())
    }

    fn retire(&mut self, positions: &[usize], runs: usize) {
        retire(&mut self.runs[..runs], positions);
    }

    fn read(&self, position: usize, state: &mut [u64]) {
        state.copy_from_slice(&self.runs[position].state);
    }
}
