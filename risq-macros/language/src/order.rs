//! Finds the steps of an OAND that an attacker who follows the diagram may take out of turn.
//!
//! That attacker keeps to the order of an OAND only while it works for that gate. A child that has another
//! parent can be wanted there too early, and since it stays active, the sequence can then never hold.

use crate::model::{Edge, Gate, Model};

/// A child of an OAND that has another parent, with the child just before it.
#[derive(Clone, Copy)]
pub struct SharedStep {
    /// An index into `Model::edges`.
    pub edge: usize,
    pub before: usize,
    pub step: usize,
}

pub struct Order<'a> {
    model: &'a Model,
    refinements: Vec<Vec<&'a Edge>>,
    oppositions: Vec<Vec<&'a Edge>>,
    goals: Vec<usize>,
}

impl<'a> Order<'a> {
    pub fn new(model: &'a Model, goals: Vec<usize>) -> Self {
        Self { model, refinements: model.refinements(), oppositions: model.oppositions(), goals }
    }

    /// What one question costs, in nodes and children looked at.
    pub fn effort(&self) -> usize {
        let children: usize = self.model.edges.iter().map(|edge| edge.children.len()).sum();
        self.model.nodes.len() + children
    }

    pub fn shared_steps(&self) -> Vec<SharedStep> {
        let mut parents = vec![0; self.model.nodes.len()];
        let edges = &self.model.edges;
        edges.iter().flat_map(|edge| &edge.children).for_each(|&child| parents[child] += 1);
        let mut shared = Vec::new();
        for (edge, each) in edges.iter().enumerate().filter(|(_, each)| each.gate == Gate::Ordered)
        {
            let pairs = each.children.windows(2).filter(|pair| parents[pair[1]] > 1);
            shared.extend(pairs.map(|pair| SharedStep { edge, before: pair[0], step: pair[1] }));
        }
        shared
    }

    /// One entry for each edge through which the step can be wanted, and succeed, while the one before it is
    /// inactive. It lists the children of that edge that are then sure to be active, the step among them.
    pub fn early_ways(&self, SharedStep { before, step, .. }: SharedStep) -> Vec<&'a [usize]> {
        let mut is_possible = vec![false; self.model.nodes.len()];
        for &node in &self.model.children_first {
            let is_leaf = self.refinements[node].is_empty();
            is_possible[node] = node != before && (is_leaf || self.is_refined(node, &is_possible));
        }
        let children_in_turn = |edge: &Edge| {
            let obstacle = edge.children.iter().position(|&child| !is_possible[child]);
            match obstacle {
                Some(place) if edge.gate == Gate::Ordered => place + 1,
                _ => edge.children.len(),
            }
        };
        let is_wanted = self.wanted(children_in_turn);
        let way = |edge: &'a Edge| {
            let in_turn = &edge.children[..children_in_turn(edge)];
            let place = in_turn.iter().position(|&child| child == step)?;
            let first = if edge.gate == Gate::Ordered { 0 } else { place };
            Some(&edge.children[first..=place])
        };
        let edges = self.model.edges.iter();
        edges.filter(|edge| is_possible[step] && is_wanted[edge.parent]).filter_map(way).collect()
    }

    /// Whether any goal still has a use for the sequence once these nodes are active.
    pub fn is_missed(&self, edge: usize, active: &[usize]) -> bool {
        let mut is_sure = vec![false; self.model.nodes.len()];
        let mut is_refined = is_sure.clone();
        active.iter().for_each(|&node| is_sure[node] = true);
        for &node in &self.model.children_first {
            let can_fail =
                !self.model.nodes[node].chances.is_empty() || !self.oppositions[node].is_empty();
            is_refined[node] = self.is_refined(node, &is_sure);
            is_sure[node] |= is_refined[node] && !can_fail;
        }
        let children_of_use = |edge: &Edge| {
            let is_settled = is_refined[edge.parent] && !self.model.is_opposition(edge);
            if is_settled { 0 } else { edge.children.len() }
        };
        let parent = self.model.edges[edge].parent;
        !is_refined[parent] && self.wanted(children_of_use)[parent]
    }

    /// Whether these nodes are enough for one of the node's refinements, in whatever order.
    fn is_refined(&self, node: usize, is_active: &[bool]) -> bool {
        self.refinements[node].iter().any(|edge| {
            let active = edge.children.iter().filter(|&&child| is_active[child]).count();
            match edge.gate {
                Gate::Or => active > 0,
                Gate::AtLeast(k) => active >= k,
                Gate::And | Gate::Ordered => active == edge.children.len(),
            }
        })
    }

    /// The nodes that can be reached from a goal, going through only the first few children of each edge.
    fn wanted(&self, first_few: impl Fn(&Edge) -> usize) -> Vec<bool> {
        let mut is_wanted = vec![false; self.model.nodes.len()];
        let mut pending = self.goals.clone();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_wanted[node], true) {
                for edge in self.refinements[node].iter().chain(&self.oppositions[node]) {
                    pending.extend(&edge.children[..first_few(edge)]);
                }
            }
        }
        is_wanted
    }
}
