//! The part of the diagram that one attacker pursues, in flat tables, with what one scenario makes of each node.

use crate::core::machine::Machine;
use risq_language::model::{Action, Gate, NodeKind};
use risq_language::program::{Flag, OpId, is_set};
use std::collections::HashMap;
use std::ops::Range;

#[derive(Clone)]
pub(super) struct Diagram {
    /// Numbered as in the model.
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// The nodes at or below what the attacker pursues, children first unless the diagram has loops.
    pub order: Vec<u32>,
    pub has_loops: bool,
    /// Whether the children of some OAND can become active out of order, which spoils it for good.
    pub can_spoil: bool,
}

#[derive(Clone)]
pub(super) struct Node {
    pub kind: NodeKind,
    /// The position of the flag that says an attack is active, or a countermeasure triggered.
    pub flag: usize,
    /// The word of the state that is above 0 while a countermeasure is pending.
    pub wait: Option<usize>,
    /// In `Diagram::edges`.
    pub refinements: Range<usize>,
    pub oppositions: Range<usize>,
    /// Whether an attack can ever succeed, or a defensive node can ever be active.
    pub is_possible: bool,
    pub is_pursued: bool,
    /// Whether it is taken at once, and without a choice, when nothing guards it.
    pub is_plain_gate: bool,
    /// Whether an attack counters this defensive node, or one that refines it.
    pub has_counters: bool,
    /// Whether the attacker can gain by triggering this countermeasure, as when that lets it go for a counter early.
    pub may_be_welcome: bool,
    /// The countermeasures that an attempt may trigger.
    pub alerts: Vec<u32>,
    /// The weights of an attempt's successes, which add up to its probability.
    pub successes: Vec<OpId>,
    pub can_fail: bool,
    /// How many attempts may fail. `None` if there is no limit, or none can.
    pub tries: Option<u32>,
    /// The positions of the flags that count its failures, from the lowest digit.
    pub digits: Vec<usize>,
}

#[derive(Clone)]
pub(super) struct Edge {
    pub children: Vec<u32>,
    /// How many children it needs.
    pub needed: usize,
    /// For an OAND, the position of the flag that says each child became active after the one before it.
    pub in_order: Vec<usize>,
}

impl Node {
    pub fn is_attack(&self) -> bool {
        self.kind == NodeKind::Attack
    }

    /// Whether a countermeasure is triggered or pending.
    pub fn is_alerted(&self, state: &[u64]) -> bool {
        is_set(state, self.flag) || self.wait.is_some_and(|word| f64::from_bits(state[word]) > 0.0)
    }

    pub fn most_attempts(&self) -> u64 {
        if self.can_fail { self.tries.map_or(u64::MAX, u64::from) } else { 1 }
    }

    pub fn failures(&self, state: &[u64]) -> u32 {
        self.digits.iter().rev().fold(0, |count, &bit| count << 1 | u32::from(is_set(state, bit)))
    }

    pub fn set_failures(&self, state: &mut [u64], count: u32) {
        for (place, &bit) in self.digits.iter().enumerate() {
            state[bit / 64] &= !(1 << (bit % 64));
            state[bit / 64] |= u64::from(count >> place & 1) << (bit % 64);
        }
    }
}

impl Diagram {
    pub fn new(machine: &Machine) -> Self {
        let model = machine.model();
        let program = machine.program();
        let flags = HashMap::from_iter(program.flags.iter().copied().zip(program.at_bits..));
        let plain_gates = model.plain_gates();
        let mut edges = Vec::new();
        let mut nodes = Vec::new();
        for (index, both) in model.refinements().into_iter().zip(model.oppositions()).enumerate() {
            let [refinements, oppositions] = [both.0, both.1].map(|own| {
                let first = edges.len();
                edges.extend(own.into_iter().map(|edge| Edge::new(edge, &flags)));
                first..edges.len()
            });
            let declared = &model.nodes[index];
            let flag = [Flag::Active(index), Flag::Triggered(index)];
            nodes.push(Node {
                kind: declared.kind,
                flag: flag.iter().find_map(|flag| flags.get(flag)).copied().unwrap_or(0),
                wait: None,
                is_plain_gate: plain_gates[index],
                refinements,
                oppositions,
                is_possible: declared.kind == NodeKind::Defence,
                is_pursued: false,
                has_counters: false,
                may_be_welcome: false,
                alerts: Vec::new(),
                successes: Vec::new(),
                can_fail: false,
                tries: None,
                digits: Vec::new(),
            });
        }
        for &(node, register) in program.timing.iter().flat_map(|timing| &timing.waits) {
            nodes[node].wait = Some(program.bit_words + register);
        }
        let mut diagram =
            Self { nodes, edges, order: Vec::new(), has_loops: false, can_spoil: false };
        diagram.read_attempts(machine, &flags);
        diagram.read_defences(machine);
        diagram.put_in_order(machine);
        diagram.mark_counters();
        diagram
    }

    pub fn children(&self, edges: &Range<usize>) -> impl Iterator<Item = usize> + use<'_> {
        let children = self.edges[edges.clone()].iter().flat_map(|edge| &edge.children);
        children.map(|&child| child as usize)
    }

    fn all_children(&self, node: usize) -> impl Iterator<Item = usize> {
        let node = &self.nodes[node];
        self.children(&(node.refinements.start..node.oppositions.end))
    }

    fn read_attempts(&mut self, machine: &Machine, flags: &HashMap<Flag, usize>) {
        let behaviour = machine.untimed_behaviour();
        // A gate that is free only while nothing guards it has its success twice, and the later one has its weight.
        for command in behaviour.commands.iter().rev() {
            match command.outcome {
                Action::Succeed(attack) => {
                    let node = &mut self.nodes[attack];
                    if node.successes.is_empty() || !node.is_plain_gate {
                        node.successes.push(command.weight);
                        node.is_possible |= machine.constant(command.weight) != Some(0.0);
                    }
                }
                Action::Fail(attack) if machine.constant(command.weight) != Some(0.0) => {
                    let node = &mut self.nodes[attack];
                    node.can_fail = true;
                    node.tries = machine.model().tries(machine.attacker_index, attack);
                    let digits = node.tries.iter().flat_map(|tries| 0..=tries.ilog2());
                    node.digits =
                        digits.map(|digit| flags[&Flag::Failures(attack, digit)]).collect();
                }
                _ => {}
            }
        }
        let numbers = machine.numbers();
        for (attack, node) in self.nodes.iter_mut().enumerate() {
            let chance = machine.model().chance(machine.attacker_index, attack);
            node.is_possible &= chance.is_none_or(|chance| numbers[chance] > 0.0);
        }
    }

    fn read_defences(&mut self, machine: &Machine) {
        let declared = &machine.model().nodes;
        let numbers = machine.numbers();
        for (index, node) in declared.iter().enumerate() {
            if machine.binding.absent.contains(index) {
                self.nodes[index].is_possible = false;
            } else if node.kind == NodeKind::Countermeasure {
                self.nodes[index].is_possible = is_set(&machine.initial, self.nodes[index].flag);
                for &attack in &node.triggers {
                    if declared[attack].detection_rate.is_some_and(|rate| numbers[rate] > 0.0) {
                        self.nodes[attack].alerts.push(index as u32);
                        self.nodes[index].is_possible = true;
                    }
                }
            }
        }
    }

    fn put_in_order(&mut self, machine: &Machine) {
        let model = machine.model();
        let mut pending = model.pursued(machine.attacker_index);
        // Being a goal is one more way of being wanted.
        let mut ways = vec![0; self.nodes.len()];
        pending.iter().for_each(|&goal| self.nodes[goal].is_pursued = true);
        while let Some(node) = pending.pop() {
            ways[node] += 1;
            if ways[node] == 1 {
                pending.extend(self.all_children(node));
            }
        }
        let mut is_placed = vec![false; self.nodes.len()];
        for &node in model.children_first.iter().filter(|&&node| ways[node] > 0) {
            let comes_early = self.all_children(node).any(|child| !is_placed[child]);
            self.has_loops |= comes_early;
            is_placed[node] = true;
            self.order.push(node as u32);
            // Only an attack makes the later children of its OAND wait for their turn.
            let own = &self.nodes[node];
            for index in own.refinements.start..own.oppositions.end {
                let edge = &self.edges[index];
                let waits = |&child: &u32| {
                    let is_held = is_set(&machine.initial, self.nodes[child as usize].flag);
                    own.is_attack() && ways[child as usize] == 1 && !is_held
                };
                self.can_spoil |=
                    !edge.in_order.is_empty() && !edge.children[1..].iter().all(waits);
            }
        }
    }

    fn mark_counters(&mut self) {
        let is_defensive = |node: &usize| !self.nodes[*node].is_attack();
        let defensive =
            Vec::from_iter(self.order.iter().map(|&node| node as usize).filter(is_defensive));
        for &index in &defensive {
            let node = &self.nodes[index];
            let is_countered = !node.oppositions.is_empty()
                || self.children(&node.refinements).any(|child| self.nodes[child].has_counters);
            self.nodes[index].has_counters = is_countered;
            self.nodes[index].may_be_welcome = is_countered || self.can_spoil;
        }
        for &index in defensive.iter().rev() {
            if self.nodes[index].may_be_welcome {
                let children = Vec::from_iter(self.children(&self.nodes[index].refinements));
                children.into_iter().for_each(|child| self.nodes[child].may_be_welcome = true);
            }
        }
    }

    /// Whether some attack below a defensive node is a plain gate.
    pub fn has_gate_among_counters(&self) -> bool {
        let mut is_below = vec![false; self.nodes.len()];
        let countered = self.nodes.iter().filter(|node| !node.is_attack());
        let mut pending =
            Vec::from_iter(countered.flat_map(|node| self.children(&node.oppositions)));
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_below[node], true) {
                pending.extend(self.all_children(node));
            }
        }
        self.nodes.iter().zip(is_below).any(|(node, is_below)| is_below && node.is_plain_gate)
    }
}

impl Edge {
    fn new(edge: &risq_language::model::Edge, flags: &HashMap<Flag, usize>) -> Self {
        let pairs = edge.children.windows(2).filter(|_| edge.gate == Gate::Ordered);
        Self {
            children: edge.children.iter().map(|&child| child as u32).collect(),
            needed: match edge.gate {
                Gate::Or => 1,
                Gate::AtLeast(needed) => needed,
                Gate::And | Gate::Ordered => edge.children.len(),
            },
            in_order: pairs.map(|pair| flags[&Flag::InOrder(pair[0], pair[1])]).collect(),
        }
    }
}
