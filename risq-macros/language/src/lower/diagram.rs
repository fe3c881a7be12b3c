//! What the diagram means: which nodes are refined, opposed and active, and what activation changes.

use crate::graph::Changes;
use crate::graph::OpGraph;
use crate::model::{Edge, Gate, Model, NodeKind, Semantics};
use crate::program::{Flag, Op, OpId};
use std::collections::{BTreeMap, BTreeSet, HashMap};

pub struct Diagram<'a> {
    model: &'a Model,
    pub at_bits: usize,
    pub flags: Vec<Flag>,
    flag_ops: HashMap<Flag, OpId>,
    pub nodes: Vec<Meaning>,
    /// Whether each edge holds.
    pub holds: Vec<OpId>,
}

#[derive(Clone, Default)]
pub struct Meaning {
    pub active: OpId,
    pub refined: OpId,
    pub opposed: OpId,
    refinements: Vec<usize>,
    oppositions: Vec<usize>,
    pub parents: BTreeSet<usize>,
    /// The countermeasures that detecting this attack triggers.
    pub alerts: Vec<usize>,
    /// The `InOrder` flags that mention this attack.
    orders: Vec<Flag>,
    /// Defensive children rank below their parents.
    rank: usize,
}

impl<'a> Diagram<'a> {
    pub fn new(model: &'a Model, graph: &mut OpGraph) -> Self {
        let most_states =
            model.attackers.iter().map(|attacker| attacker.states.len()).max().unwrap_or(1);
        let mut diagram = Self {
            model,
            at_bits: most_states.next_power_of_two().ilog2() as usize,
            flags: Vec::new(),
            flag_ops: HashMap::new(),
            nodes: vec![Meaning::default(); model.nodes.len()],
            holds: vec![0; model.edges.len()],
        };
        diagram.link();
        diagram.allocate_flags(graph);
        // In a loop, a gate may read an attack that has not had its turn.
        for attack in (0..model.nodes.len()).filter(|&node| model.is_attack(node)) {
            diagram.nodes[attack].active = diagram.flag(Flag::Active(attack));
        }
        for (rank, node) in model.children_first.iter().copied().enumerate() {
            diagram.nodes[node].rank = rank;
            diagram.define(graph, node);
        }
        diagram
    }

    fn link(&mut self) {
        for (index, edge) in self.model.edges.iter().enumerate() {
            let parent = &mut self.nodes[edge.parent];
            if self.model.is_opposition(edge) {
                &mut parent.oppositions
            } else {
                &mut parent.refinements
            }
            .push(index);
            for &child in &edge.children {
                self.nodes[child].parents.insert(edge.parent);
            }
        }
        for (countermeasure, node) in self.model.nodes.iter().enumerate() {
            for &attack in &node.triggers {
                self.nodes[attack].alerts.push(countermeasure);
            }
        }
    }

    fn allocate_flags(&mut self, graph: &mut OpGraph) {
        let model = self.model;
        for (index, node) in model.nodes.iter().enumerate() {
            let can_fall =
                model.semantics == Semantics::Paper && !self.nodes[index].oppositions.is_empty();
            match node.kind {
                NodeKind::Attack => self.allocate(graph, Flag::Active(index)),
                NodeKind::Countermeasure => self.allocate(graph, Flag::Triggered(index)),
                NodeKind::Defence if can_fall => self.allocate(graph, Flag::KnockedOut(index)),
                NodeKind::Defence => {}
            }
        }
        let ordered = model.edges.iter().filter(|edge| edge.gate == Gate::Ordered);
        for pair in ordered.flat_map(|edge| edge.children.windows(2)) {
            let flag = Flag::InOrder(pair[0], pair[1]);
            if !self.flag_ops.contains_key(&flag) {
                self.allocate(graph, flag);
                pair.iter().for_each(|&node| self.nodes[node].orders.push(flag));
            }
        }
    }

    pub fn allocate(&mut self, graph: &mut OpGraph, flag: Flag) {
        self.flag_ops.insert(flag, graph.add(Op::Bit(self.at_bits + self.flags.len())));
        self.flags.push(flag);
    }

    /// The flags that count the failures at an attack up to `tries`, from the lowest digit.
    pub fn failure_digits(&mut self, graph: &mut OpGraph, attack: usize, tries: u32) -> Vec<OpId> {
        let digit = |digit| {
            let flag = Flag::Failures(attack, digit);
            if !self.flag_ops.contains_key(&flag) {
                self.allocate(graph, flag);
            }
            self.flag(flag)
        };
        (0..=tries.ilog2()).map(digit).collect()
    }

    pub fn flag(&self, flag: Flag) -> OpId {
        self.flag_ops[&flag]
    }

    fn define(&mut self, graph: &mut OpGraph, node: usize) {
        let Meaning { refinements, oppositions, .. } = &self.nodes[node];
        for &edge in refinements.iter().chain(oppositions) {
            self.holds[edge] = self.gate(graph, &self.model.edges[edge]);
        }
        let opposed = graph.any(oppositions.iter().map(|&edge| self.holds[edge]));
        let refined = match refinements[..] {
            [] => graph.truth(true),
            _ => graph.any(refinements.iter().map(|&edge| self.holds[edge])),
        };
        let present = if self.model.is_attack(node) {
            graph.truth(true)
        } else {
            graph.add(Op::Present(node))
        };
        let standing = [present, refined, graph.not(opposed)];
        let active = match self.model.nodes[node].kind {
            NodeKind::Attack => self.flag(Flag::Active(node)),
            NodeKind::Countermeasure => {
                graph.all(standing.into_iter().chain([self.flag(Flag::Triggered(node))]))
            }
            NodeKind::Defence => {
                let not_out = self.flag_ops.get(&Flag::KnockedOut(node)).map(|&out| graph.not(out));
                graph.all(standing.into_iter().chain(not_out))
            }
        };
        let meaning = &mut self.nodes[node];
        (meaning.active, meaning.refined, meaning.opposed) = (active, refined, opposed);
    }

    fn gate(&self, graph: &mut OpGraph, edge: &Edge) -> OpId {
        let children = edge.children.iter().map(|&child| self.nodes[child].active);
        match edge.gate {
            Gate::Or => graph.any(children),
            Gate::AtLeast(k) => graph.at_least(k, children),
            Gate::Ordered if edge.children.len() > 1 => graph.all(
                edge.children.windows(2).map(|pair| self.flag(Flag::InOrder(pair[0], pair[1]))),
            ),
            Gate::And | Gate::Ordered => graph.all(children),
        }
    }

    /// Each defensive node that can guard the attack, with the condition under which it does.
    pub fn guards(&self, graph: &mut OpGraph, attack: usize) -> Vec<(usize, OpId)> {
        // Taking the highest rank first means that all ways to a node are known when its turn comes.
        let mut ways: BTreeMap<(usize, usize), Vec<OpId>> = BTreeMap::new();
        let mut guards = Vec::new();
        let mut edges = &self.nodes[attack].oppositions;
        let mut above = graph.truth(true);
        loop {
            for &edge in edges {
                let way = graph.all([above, self.holds[edge]]);
                let Edge { gate, children, .. } = &self.model.edges[edge];
                for &child in children {
                    // An active child makes its own OR edge hold.
                    let way = if *gate == Gate::Or { above } else { way };
                    ways.entry((self.nodes[child].rank, child)).or_default().push(way);
                }
            }
            let Some(((_, node), ways)) = ways.pop_last() else { return guards };
            let reached = graph.any(ways);
            above = graph.all([reached, self.nodes[node].active]);
            edges = &self.nodes[node].refinements;
            guards.push((node, above));
        }
    }

    /// Adds what activating an inactive attack changes to `changes`, which may hold its detection.
    pub fn activate(&self, graph: &mut OpGraph, attack: usize, changes: &mut Changes) {
        changes.insert(self.flag(Flag::Active(attack)), graph.truth(true));
        for &order in &self.nodes[attack].orders {
            if let Flag::InOrder(first, second) = order
                && second == attack
            {
                changes.insert(self.flag(order), self.flag(Flag::Active(first)));
            }
        }
        if self.model.semantics == Semantics::Paper {
            self.knock_out(graph, attack, changes);
        }
    }

    /// Only the attack's own defensive parents can have become opposed.
    fn knock_out(&self, graph: &mut OpGraph, attack: usize, changes: &mut Changes) {
        for &parent in
            self.nodes[attack].parents.iter().filter(|&&parent| !self.model.is_attack(parent))
        {
            let opposed = graph.after(self.nodes[parent].opposed, changes);
            if self.model.nodes[parent].kind == NodeKind::Defence {
                let out = self.flag(Flag::KnockedOut(parent));
                changes.insert(out, graph.any([out, opposed]));
            } else {
                let triggered = self.flag(Flag::Triggered(parent));
                let stays = [*changes.get(&triggered).unwrap_or(&triggered), graph.not(opposed)];
                changes.insert(triggered, graph.all(stays));
            }
        }
    }

    pub fn deactivate(&self, graph: &mut OpGraph, attack: usize) -> Changes {
        let cleared = graph.truth(false);
        let flags = self.nodes[attack].orders.iter().copied().chain([Flag::Active(attack)]);
        flags.map(|flag| (self.flag(flag), cleared)).collect()
    }

    /// The positions of the flags that are set once these attacks have been activated, in order.
    pub fn initial_bits(&self, graph: &mut OpGraph, attacks: &[usize]) -> Vec<usize> {
        let mut set = BTreeSet::new();
        for &attack in attacks {
            let mut changes = Changes::new();
            self.activate(graph, attack, &mut changes);
            let mut raised = Vec::new();
            for (flag, update) in changes {
                let mut now = Changes::new();
                for &id in graph.cone(update).keys() {
                    if matches!(graph.ops[id], Op::Bit(_)) {
                        now.insert(id, graph.truth(set.contains(&id)));
                    }
                }
                let value = graph.after(update, &now);
                raised.extend((graph.known(value) == Some(1.0)).then_some(flag));
            }
            set.extend(raised);
        }
        set.into_iter()
            .filter_map(|id| if let Op::Bit(bit) = graph.ops[id] { Some(bit) } else { None })
            .collect()
    }
}
