//! Weights in a binary tree of sums: changing a group and drawing a command each take log time.
//!
//! Node `n` has the children `2n` and `2n + 1`. A sum is always recomputed from its children, never
//! adjusted, so a huge rate that comes and goes leaves no error behind.

use crate::core::arrange::Arrange;
use crate::core::machine::Machine;
use risq_language::program::GROUP;
use std::cmp::Reverse;

/// Where each group and each pool lies in a tree.
pub(super) struct Shape {
    /// Nodes from this one on are leaves, one for each place in a group.
    pub first_leaf: usize,
    /// For each group, the node above its leaves, and the root of its pool.
    pub groups: Vec<(usize, usize)>,
    /// For each pool, the root of a subtree of its own.
    pub roots: Vec<usize>,
    /// For each leaf, its command. Those that are padding never have weight.
    pub commands: Vec<u32>,
}

impl Shape {
    pub fn new(machine: &Machine) -> Self {
        let first_group = &machine.tables.first_group;
        let pools = machine.behaviour().pools();
        let width = |pool: usize| (first_group[pool + 1] - first_group[pool]).next_power_of_two();
        let mut by_width: Vec<usize> = (0..first_group.len() - 1).collect();
        // Placing the widest first keeps every subtree aligned.
        by_width.arrange_by_key(|&pool| Reverse(width(pool)));
        let first_group_node =
            by_width.iter().map(|&pool| width(pool)).sum::<usize>().next_power_of_two();
        let mut shape = Self {
            first_leaf: first_group_node * GROUP,
            groups: vec![(0, 0); machine.tables.constrained.len()],
            roots: vec![0; by_width.len()],
            commands: vec![0; first_group_node * GROUP],
        };
        let mut next = first_group_node;
        for pool in by_width {
            shape.roots[pool] = next / width(pool);
            for (node, group) in (next..).zip(first_group[pool]..first_group[pool + 1]) {
                shape.groups[group] = (node, shape.roots[pool]);
            }
            for (leaf, command) in ((next - first_group_node) * GROUP..).zip(pools[pool].clone()) {
                shape.commands[leaf] = command as u32;
            }
            next += width(pool);
        }
        shape
    }

    #[inline]
    pub fn leaves<'t>(&self, tree: &'t [f64], group: usize) -> &'t [f64] {
        &tree[self.groups[group].0 * GROUP..][..GROUP]
    }

    #[inline(always)]
    pub fn set(&self, tree: &mut [f64], group: usize, weights: &[f64; GROUP]) {
        let (mut node, root) = self.groups[group];
        let pairs = [
            weights[0] + weights[1],
            weights[2] + weights[3],
            weights[4] + weights[5],
            weights[6] + weights[7],
        ];
        let halves = [pairs[0] + pairs[1], pairs[2] + pairs[3]];
        tree[node * 8..][..8].copy_from_slice(weights);
        tree[node * 4..][..4].copy_from_slice(&pairs);
        tree[node * 2..][..2].copy_from_slice(&halves);
        let mut sum = halves[0] + halves[1];
        while node > root {
            tree[node] = sum;
            sum += tree[node ^ 1];
            node /= 2;
        }
        tree[root] = sum;
    }
}

/// A point within a node's weight.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    pub node: usize,
    remainder: f64,
}

impl Cursor {
    #[inline]
    pub fn new(tree: &[f64], root: usize, draw: u64) -> Self {
        Self {
            node: root,
            remainder: tree[root] * ((draw >> 11) as i64 as f64 / (1_u64 << 53) as f64),
        }
    }

    /// `left` is the weight of the node's left child.
    #[inline(always)]
    pub fn descend(&mut self, left: f64) {
        // As bits, a negative number is larger than any other, and integers are selected without a branch.
        let stay = self.remainder.to_bits();
        let beyond = (self.remainder - left).to_bits();
        self.node = 2 * self.node + 1 - (beyond >> 63) as usize;
        self.remainder = f64::from_bits(stay.min(beyond));
    }
}
