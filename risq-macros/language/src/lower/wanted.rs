//! Which nodes an attacker who follows the diagram wants.
//!
//! A node is wanted if it is open, and is a goal or serves a wanted parent. Spelt out, that reads every
//! node on the way to a goal, and a step would change the guards of a whole subtree. But this attacker
//! never loses an attack, and tries one only once it is refined. So most of those tests follow from
//! others, and are left out here. That argument follows one way from a goal, so it holds in loops too.

use super::{Lowering, Tangle};
use crate::expr::{Comparison, Operator};
use crate::fixpoint::{Eliminated, Link, TooTangled};
use crate::model::{Component, Edge, Gate};
use crate::program::{Op, OpId};
use std::collections::{HashMap, HashSet};

/// When a node is wanted, provided that it is open: both parts must hold.
///
/// An assumed attack has no use for its children, but which are assumed is known only in a scenario. That
/// part is kept apart as one constant, so that it can go into a rate, where it costs a step nothing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Way {
    /// A condition on the state.
    pub now: OpId,
    /// A constant: 0 if assumed attacks block the way, and else 1.
    pub clear: OpId,
}

/// The way down from one attacker's goals.
struct Descent<'a> {
    attacker: usize,
    refinements: Vec<Vec<&'a Edge>>,
    oppositions: Vec<Vec<&'a Edge>>,
    held: HashSet<usize>,
    /// For each node, the ways to it that have been found so far.
    ways: Vec<Vec<Way>>,
}

impl Lowering<'_> {
    /// For each node, when it is wanted.
    pub(super) fn ways_to_goals(&mut self, attacker: usize) -> Result<Vec<Way>, Tangle> {
        let model = self.model;
        let mut descent = Descent {
            attacker,
            refinements: model.refinements(),
            oppositions: model.oppositions(),
            held: model.attackers[attacker].initial_nodes.iter().copied().collect(),
            ways: vec![Vec::new(); model.nodes.len()],
        };
        let always = self.always();
        model.pursued(attacker).into_iter().for_each(|goal| descent.ways[goal].push(always));
        let mut serves = vec![always; model.nodes.len()];
        for component in model.components().into_iter().rev() {
            let settled = match component {
                Component::Node(node) => {
                    vec![(node, self.any_way(std::mem::take(&mut descent.ways[node])))]
                }
                // Attacks are numbered first, and every loop has one.
                Component::Loop(nodes) => {
                    self.ways_in_loop(&mut descent, nodes).map_err(|TooTangled| {
                        Tangle(nodes.iter().copied().fold(usize::MAX, usize::min))
                    })?
                }
            };
            let is_settled: HashSet<usize> = settled.iter().map(|&(node, _)| node).collect();
            for (node, way) in settled {
                serves[node] = way;
                let below = self.ways_down(&descent, node, way).into_iter();
                for (child, way) in below.filter(|(child, _)| !is_settled.contains(child)) {
                    descent.ways[child].push(way);
                }
            }
        }
        Ok(serves)
    }

    /// The least fixed point: a node of the loop is wanted only if a way leads to it from outside.
    fn ways_in_loop(
        &mut self,
        descent: &mut Descent<'_>,
        nodes: &[usize],
    ) -> Result<Vec<(usize, Way)>, TooTangled> {
        let always = self.always();
        let places: HashMap<usize, usize> = nodes.iter().copied().zip(0..).collect();
        let mut sources = Vec::new();
        let mut links = Vec::new();
        for (from, &node) in nodes.iter().enumerate() {
            let outside = self.any_way(std::mem::take(&mut descent.ways[node]));
            sources.push(vec![self.as_condition(outside)]);
            for (child, way) in self.ways_down(descent, node, always) {
                if let Some(&to) = places.get(&child) {
                    links.push(Link { from, to, is_open: self.as_condition(way) });
                }
            }
        }
        let Self { graph, allowance, .. } = self;
        let network = Eliminated::new(nodes.len(), &links, graph, allowance)?;
        let ways =
            network.solve(sources, graph, allowance)?.into_iter().map(|now| Way { now, ..always });
        Ok(nodes.iter().copied().zip(ways).collect())
    }

    /// Carries a way to the node on to each of its children.
    fn ways_down(&mut self, descent: &Descent<'_>, node: usize, way: Way) -> Vec<(usize, Way)> {
        let is_attack = self.model.is_attack(node);
        let refinements = &descent.refinements[node][..];
        let is_open = self.is_open(descent.attacker, node);
        let wanted = Way { now: self.graph.all([way.now, is_open]), ..way };
        let own_side = if is_attack { &[] } else { refinements };
        let children =
            descent.oppositions[node].iter().chain(own_side).flat_map(|edge| &edge.children);
        let mut ways = Vec::from_iter(children.map(|&child| (child, wanted)));
        if !is_attack || refinements.is_empty() || descent.held.contains(&node) {
            return ways;
        }
        // An attack that is not refined has not been tried, and so is open unless it was held from the start.
        let is_lacking = match refinements {
            // The child is open, so inactive, and that alone leaves the parent without its refinement.
            [only] if needs_all(only) => self.graph.truth(true),
            _ => self.graph.not(self.diagram.nodes[node].refined),
        };
        let is_assumed = self.graph.add(Op::Assumed(node));
        let blocked = self.graph.literal(0.0);
        let clear = self.graph.select(is_assumed, blocked, way.clear);
        for edge in refinements {
            let mut now = self.graph.all([way.now, is_lacking]);
            for &child in &edge.children {
                ways.push((child, Way { now, clear }));
                if edge.gate == Gate::Ordered {
                    now = self.graph.all([now, self.diagram.nodes[child].active]);
                }
            }
        }
        ways
    }

    fn always(&mut self) -> Way {
        Way { now: self.graph.truth(true), clear: self.graph.literal(1.0) }
    }

    fn as_condition(&mut self, way: Way) -> OpId {
        let is_clear = self.is_positive(way.clear);
        self.graph.all([way.now, is_clear])
    }

    pub(super) fn is_positive(&mut self, number: OpId) -> OpId {
        let zero = self.graph.literal(0.0);
        self.graph.add(Op::Compare(Comparison::Greater, number, zero))
    }

    /// The way that holds when any of these does.
    fn any_way(&mut self, mut ways: Vec<Way>) -> Way {
        let always = self.always();
        if ways.contains(&always) {
            return always;
        }
        ways.retain(|way| self.graph.known(way.now) != Some(0.0));
        ways.sort_unstable();
        ways.dedup_by(|next, kept| {
            let is_alike = next.now == kept.now;
            if is_alike && next.clear != kept.clear {
                kept.clear = self.graph.arithmetic(Operator::Max, kept.clear, next.clear);
            }
            is_alike
        });
        if let [first, ..] = ways[..]
            && ways.iter().all(|way| way.clear == first.clear)
        {
            return Way { now: self.graph.any(ways.iter().map(|way| way.now)), ..first };
        }
        let conditions = Vec::from_iter(ways.into_iter().map(|way| self.as_condition(way)));
        Way { now: self.graph.any(conditions), ..always }
    }

    fn is_open(&mut self, attacker: usize, node: usize) -> OpId {
        let active = self.diagram.nodes[node].active;
        if !self.model.is_attack(node) {
            return active;
        }
        let conditions = [self.graph.not(active), self.has_tries_left(attacker, node)];
        self.graph.all(conditions)
    }
}

fn needs_all(edge: &Edge) -> bool {
    match edge.gate {
        Gate::And | Gate::Ordered => true,
        Gate::Or => edge.children.len() == 1,
        Gate::AtLeast(k) => k == edge.children.len(),
    }
}
