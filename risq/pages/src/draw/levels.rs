//! How far down the diagram each node is drawn.
//!
//! A node lies below all its parents, but for the links that close a loop. The children of an OAND also share
//! a row, because only then can they be put in order. That is given up only where one of them has to lie
//! below another.

use super::acyclic::without_circles;
use risq_language::model::{Gate, Model};
use std::collections::HashSet;
use std::mem::take;

#[derive(Clone, Copy, Default)]
pub struct Level {
    /// Even, which leaves the odd depths to gates.
    pub depth: usize,
    /// One node that stands for all that must be level with this one.
    pub row: usize,
}

pub fn levels(model: &Model) -> Vec<Level> {
    let mut descent = Descent::new(model);
    for node in 0..model.nodes.len() {
        while !descent.is_placed[node] {
            let group = descent.complete.pop().unwrap_or_else(|| descent.group_in_a_knot(node));
            descent.place(group);
        }
    }
    descent.levels
}

/// A node is ready once all its parents are placed. It then waits for the rest of its group.
struct Descent {
    levels: Vec<Level>,
    is_placed: Vec<bool>,
    children: Vec<Vec<usize>>,
    parents: Vec<Vec<usize>>,
    parents_left: Vec<usize>,
    group_of: Vec<usize>,
    groups: Vec<Group>,
    /// The groups whose members are all ready.
    complete: Vec<usize>,
}

#[derive(Clone, Default)]
struct Group {
    members: Vec<usize>,
    waiting: Vec<usize>,
    unready: usize,
}

impl Descent {
    fn new(model: &Model) -> Self {
        let count = model.nodes.len();
        let mut descent = Self {
            levels: vec![Level::default(); count],
            is_placed: vec![false; count],
            children: children_below(model),
            parents: vec![Vec::new(); count],
            parents_left: vec![0; count],
            group_of: joined_by_sequences(model),
            groups: vec![Group::default(); count],
            complete: Vec::new(),
        };
        for (parent, children) in descent.children.iter().enumerate() {
            for &child in children {
                descent.parents[child].push(parent);
                descent.parents_left[child] += 1;
            }
        }
        for (node, &group) in descent.group_of.iter().enumerate() {
            descent.groups[group].members.push(node);
            descent.groups[group].unready += 1;
        }
        let tops = Vec::from_iter((0..count).filter(|&node| descent.parents_left[node] == 0));
        tops.into_iter().for_each(|top| descent.make_ready(top));
        descent
    }

    fn make_ready(&mut self, node: usize) {
        let group = &mut self.groups[self.group_of[node]];
        group.waiting.push(node);
        group.unready -= 1;
        if group.unready == 0 {
            self.complete.push(self.group_of[node]);
        }
    }

    /// Puts the waiting members of a group in one row.
    fn place(&mut self, group: usize) {
        let members = take(&mut self.groups[group].waiting);
        let depth = members.iter().map(|&member| self.levels[member].depth).max().unwrap_or(0);
        for &member in &members {
            self.levels[member] = Level { depth, row: members[0] };
            self.is_placed[member] = true;
            for child in take(&mut self.children[member]) {
                self.levels[child].depth = self.levels[child].depth.max(depth + 2);
                self.parents_left[child] -= 1;
                if self.parents_left[child] == 0 {
                    self.make_ready(child);
                }
            }
        }
    }

    /// When no group is complete, some group is waiting for itself. Following what a node waits for leads to one.
    fn group_in_a_knot(&mut self, mut node: usize) -> usize {
        let mut seen = HashSet::new();
        loop {
            let group = self.group_of[node];
            node = if self.parents_left[node] > 0 {
                last_such(&mut self.parents[node], |parent| !self.is_placed[parent])
            } else if seen.insert(group) {
                last_such(&mut self.groups[group].members, |member| self.parents_left[member] > 0)
            } else {
                return group;
            };
        }
    }
}

/// For each node, its children, without those that close a loop. The search for these starts from the roots and the
/// goals, so that they end up on top.
fn children_below(model: &Model) -> Vec<Vec<usize>> {
    let count = model.nodes.len();
    let mut children: Vec<Vec<usize>> = vec![Vec::new(); count];
    model.edges.iter().for_each(|edge| children[edge.parent].extend(&edge.children));
    children.iter_mut().for_each(|children| children.reverse());
    without_circles(
        children,
        model.roots().into_iter().chain(model.pursued_by_any()).chain(0..count),
    )
}

/// There must be one. Those after it are dropped, since a node that is no longer awaited never is again.
fn last_such(nodes: &mut Vec<usize>, is_awaited: impl Fn(usize) -> bool) -> usize {
    while nodes.pop_if(|node| !is_awaited(*node)).is_some() {}
    nodes[nodes.len() - 1]
}

/// For each node, one that stands for all that OANDs tie it to. This is a union-find.
fn joined_by_sequences(model: &Model) -> Vec<usize> {
    fn leader(links: &mut [usize], mut node: usize) -> usize {
        while links[node] != node {
            links[node] = links[links[node]];
            node = links[node];
        }
        node
    }
    let mut links = Vec::from_iter(0..model.nodes.len());
    let sequences = model.edges.iter().filter(|edge| edge.gate == Gate::Ordered);
    for pair in sequences.flat_map(|edge| edge.children.windows(2)) {
        let second = leader(&mut links, pair[1]);
        links[second] = leader(&mut links, pair[0]);
    }
    (0..links.len()).map(|node| leader(&mut links, node)).collect()
}
