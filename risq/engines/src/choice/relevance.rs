//! Works out which nodes can still matter in a state, so that a search may forget the others.
//!
//! A node *may happen* if it has tries left and its refinement may. It is *helpful* if it may happen, and is a goal or
//! bears on a helpful node through an unrefined gate or a guard. An attacker loses nothing by trying only such nodes,
//! with three exceptions, in which a node that cannot help still changes what is on offer:
//!
//! - it is wanted, and so makes a relevant child wanted;
//! - it is a plain gate that is refined, and so may be forced on the attacker;
//! - trying it may trigger a countermeasure, which makes the counters of that wanted.
//!
//! Those nodes are *pinned*. Helpful and pinned nodes together are *relevant*. This reads the diagram, but it only
//! decides what to remember: every step of a search is still taken by the model's own commands.

use super::diagram::{Diagram, Edge, Node};
use risq_language::model::NodeKind;
use risq_language::program::is_set;

// What is known of a node from below.
const ACTIVE: u8 = 1;
/// An attack is inactive and has tries left. A defensive node is active, or may become so.
const OPEN: u8 = 2;
const REFINED: u8 = 4;
/// It is active, or may become so.
const MAY: u8 = 8;

// What is known of it from above.
/// It is wanted, or may become so.
const WANTED: u8 = 1;
const RELEVANT: u8 = 2;
const HELPFUL: u8 = 4;
/// A relevant node reads whether it is active.
const READ: u8 = 8;
const PINNED: u8 = 16;
/// A countermeasure that is triggered, or that some wanted attack may trigger.
const ARMED: u8 = 32;

#[derive(Clone, Copy, Default)]
struct EdgeState {
    holds: bool,
    may_hold: bool,
}

/// The analysis of one state. Its buffers serve many in turn.
pub(super) struct Relevance<'a> {
    diagram: &'a Diagram,
    /// Whether conditions that the diagram does not show make every wanted node relevant.
    keeps_all: bool,
    /// The nodes that were looked at, children first. The others are done with.
    pub listed: Vec<u32>,
    facts: Vec<u8>,
    marks: Vec<u8>,
    edges: Vec<EdgeState>,
}

impl<'a> Relevance<'a> {
    pub fn new(diagram: &'a Diagram, keeps_all: bool) -> Self {
        Self {
            diagram,
            keeps_all,
            listed: Vec::new(),
            facts: vec![0; diagram.nodes.len()],
            marks: vec![0; diagram.nodes.len()],
            edges: vec![EdgeState::default(); diagram.edges.len()],
        }
    }

    /// A node never becomes relevant again, so only those that `was_relevant` in an earlier state are looked at.
    pub fn analyse(
        &mut self,
        state: &[u64],
        goals: impl Iterator<Item = usize> + Clone,
        was_relevant: impl Fn(usize) -> bool,
    ) {
        let diagram = self.diagram;
        self.listed.clear();
        self.listed.extend(diagram.order.iter().filter(|&&node| was_relevant(node as usize)));
        self.facts.fill(0);
        self.marks.fill(0);
        while self.look_up(state) && diagram.has_loops {}
        goals.for_each(|goal| self.marks[goal] = RELEVANT | HELPFUL);
        loop {
            let (has_bystanders, has_changed) = self.look_down(state);
            if !(has_changed || has_bystanders && self.pin(state)) {
                return;
            }
        }
    }

    #[inline]
    fn has(&self, node: usize, marks: u8) -> bool {
        self.marks[node] & marks == marks
    }

    #[inline]
    pub fn is_relevant(&self, node: usize) -> bool {
        self.has(node, WANTED | RELEVANT)
            && self.facts[node] & OPEN != 0
            && (self.facts[node] & MAY != 0 || self.has(node, PINNED) || self.keeps_all)
    }

    #[inline]
    pub fn is_helpful(&self, node: usize) -> bool {
        self.has(node, WANTED | HELPFUL) && self.facts[node] & (OPEN | MAY) == OPEN | MAY
    }

    #[inline]
    pub fn is_refined(&self, node: usize) -> bool {
        self.facts[node] & REFINED != 0
    }

    pub fn may_hold(&self, edge: usize) -> bool {
        self.edges[edge].may_hold
    }

    #[inline]
    pub fn is_active(&self, node: usize, state: &[u64]) -> bool {
        let own = &self.diagram.nodes[node];
        if own.is_attack() { is_set(state, own.flag) } else { self.facts[node] & ACTIVE != 0 }
    }

    /// How many words `write_key` fills.
    pub fn key_width(diagram: &Diagram) -> usize {
        let spoilt = if diagram.can_spoil { diagram.edges.len().div_ceil(64) } else { 0 };
        2 * diagram.nodes.len().div_ceil(64) + spoilt
    }

    /// The bits of a key that tell of attacks, and of which countermeasures are triggered.
    pub fn lasting_bits(diagram: &Diagram) -> Vec<u64> {
        let half = diagram.nodes.len().div_ceil(64);
        let mut bits = vec![0; 2 * half];
        for (index, node) in diagram.nodes.iter().enumerate() {
            bits[index / 64] |= u64::from(node.is_attack()) << (index % 64);
            bits[half + index / 64] |= u64::from(node.kind != NodeKind::Defence) << (index % 64);
        }
        bits
    }

    /// States with the same key have the same future, as far as the diagram decides it. Its first bits say which nodes
    /// are relevant. It must be all zeros before.
    pub fn write_key(&self, state: &[u64], key: &mut [u64]) {
        let diagram = self.diagram;
        let half = 64 * diagram.nodes.len().div_ceil(64);
        let mut put = |bit: usize, value: bool| key[bit / 64] |= u64::from(value) << (bit % 64);
        for index in self.listed.iter().map(|&node| node as usize) {
            if !self.is_relevant(index) {
                continue;
            }
            let node = &diagram.nodes[index];
            put(index, true);
            let (is_ready, edges) = match node.kind {
                NodeKind::Attack if self.is_refined(index) => (true, 0..0),
                NodeKind::Attack => (false, node.refinements.clone()),
                NodeKind::Defence => (true, node.oppositions.clone()),
                NodeKind::Countermeasure => (is_set(state, node.flag), node.oppositions.clone()),
            };
            put(half + index, is_ready);
            for edge in edges.filter(|&edge| diagram.edges[edge].needed > 1) {
                for child in diagram.edges[edge].children.iter().map(|&child| child as usize) {
                    put(half + child, self.has(child, READ) && self.is_active(child, state));
                }
                if diagram.can_spoil {
                    put(2 * half + edge, self.is_spoilt(&diagram.edges[edge], state));
                }
            }
        }
    }

    fn is_spoilt(&self, edge: &Edge, state: &[u64]) -> bool {
        let mut later = edge.children[1..].iter().zip(&edge.in_order);
        later.any(|(&child, &flag)| self.is_active(child as usize, state) && !is_set(state, flag))
    }

    /// Whether one of these edges holds, and whether one may.
    #[inline]
    fn weigh_edges(&mut self, edges: std::ops::Range<usize>, state: &[u64]) -> EdgeState {
        let mut any = EdgeState::default();
        for index in edges {
            let edge = &self.diagram.edges[index];
            let mut active = 0;
            let mut possible = 0;
            for child in edge.children.iter().map(|&child| child as usize) {
                let is_active = self.is_active(child, state);
                active += usize::from(is_active);
                possible += usize::from(is_active || self.facts[child] & MAY != 0);
            }
            let is_sound = edge.in_order.is_empty() || !self.is_spoilt(edge, state);
            let own = EdgeState {
                holds: is_sound && active >= edge.needed,
                may_hold: is_sound && possible >= edge.needed,
            };
            self.edges[index] = own;
            any.holds |= own.holds;
            any.may_hold |= own.may_hold;
        }
        any
    }

    /// Finds what may happen, children first. Says whether that changed anything.
    fn look_up(&mut self, state: &[u64]) -> bool {
        let mut has_changed = false;
        for place in 0..self.listed.len() {
            let index = self.listed[place] as usize;
            let facts = self.facts_of(&self.diagram.nodes[index], state);
            has_changed |= std::mem::replace(&mut self.facts[index], facts) != facts;
        }
        has_changed
    }

    #[inline]
    fn facts_of(&mut self, node: &Node, state: &[u64]) -> u8 {
        if node.is_attack() && is_set(state, node.flag) {
            return ACTIVE | MAY;
        }
        let refinement = match node.refinements.is_empty() {
            true => EdgeState { holds: true, may_hold: true },
            false => self.weigh_edges(node.refinements.clone(), state),
        };
        let refined = REFINED * u8::from(refinement.holds);
        let may = node.is_possible && refinement.may_hold;
        if node.is_attack() {
            let is_spent = node.tries.is_some_and(|tries| node.failures(state) == tries);
            return if is_spent { 0 } else { OPEN | refined | (MAY * u8::from(may)) };
        }
        // This attacker never loses an attack, so a defence that is opposed stays so.
        if !may || self.weigh_edges(node.oppositions.clone(), state).holds {
            return 0;
        }
        let is_triggered = node.kind == NodeKind::Defence || is_set(state, node.flag);
        OPEN | MAY | refined | (ACTIVE * u8::from(refinement.holds && is_triggered))
    }

    /// Hands marks down from the goals. Says whether it met a wanted node or an edge that is not relevant, and whether
    /// it marked a node that it had already passed.
    fn look_down(&mut self, state: &[u64]) -> (bool, bool) {
        let diagram = self.diagram;
        let mut has_bystanders = false;
        let mut has_changed = false;
        for place in (0..self.listed.len()).rev() {
            let index = self.listed[place] as usize;
            let node = &diagram.nodes[index];
            self.marks[index] |= WANTED * u8::from(node.is_pursued);
            if !self.has(index, WANTED) || self.facts[index] & OPEN == 0 {
                continue;
            }
            self.marks[index] |= RELEVANT * u8::from(self.keeps_all);
            let is_relevant = self.is_relevant(index);
            has_bystanders |= !is_relevant;
            for alerted in node.alerts.iter().map(|&alerted| alerted as usize) {
                let own = &diagram.nodes[alerted];
                if own.has_counters && !self.has(alerted, ARMED) && !is_set(state, own.flag) {
                    self.marks[alerted] |= ARMED;
                    has_changed = true;
                }
            }
            let helpful = HELPFUL * u8::from(self.is_helpful(index));
            let is_whole = self.keeps_all || self.has(index, PINNED);
            for edge in self.open_edges(index, state) {
                let is_to_attacks =
                    diagram.nodes[diagram.edges[edge].children[0] as usize].is_attack();
                let may_hold = !is_to_attacks || self.edges[edge].may_hold;
                let mut marks = WANTED | (helpful * u8::from(may_hold));
                if is_relevant && (may_hold || is_whole) {
                    marks |= RELEVANT | READ;
                } else {
                    has_bystanders = true;
                }
                let waits = node.is_attack() && !diagram.edges[edge].in_order.is_empty();
                for child in diagram.edges[edge].children.iter().map(|&child| child as usize) {
                    has_changed |= diagram.has_loops && !self.has(child, marks);
                    self.marks[child] |= marks;
                    if waits && self.facts[child] & MAY == 0 && !self.is_active(child, state) {
                        marks &= READ;
                    }
                }
            }
        }
        (has_bystanders, has_changed)
    }

    /// The edges through which an open node's children may serve it.
    #[inline]
    pub fn open_edges(&self, index: usize, state: &[u64]) -> std::ops::Range<usize> {
        let node = &self.diagram.nodes[index];
        let is_dormant = node.kind == NodeKind::Countermeasure
            && node.has_counters
            && !self.has(index, ARMED)
            && !node.is_alerted(state);
        match node.kind {
            NodeKind::Attack if self.is_refined(index) => node.oppositions.clone(),
            _ if is_dormant => 0..0,
            _ => node.refinements.start..node.oppositions.end,
        }
    }

    /// Pins the nodes that cannot help but change what is on offer. Says whether there were any.
    fn pin(&mut self, state: &[u64]) -> bool {
        let diagram = self.diagram;
        let mut has_pinned = false;
        for place in 0..self.listed.len() {
            let index = self.listed[place] as usize;
            if self.marks[index] & (WANTED | PINNED) != WANTED || self.facts[index] & OPEN == 0 {
                continue;
            }
            let node = &diagram.nodes[index];
            let is_relevant = self.is_relevant(index);
            let is_contact = |child: &u32| {
                let own = &diagram.nodes[*child as usize];
                self.is_relevant(*child as usize) && (own.is_attack() || own.has_counters)
            };
            let serves_aside = self.open_edges(index, state).any(|edge| {
                let children = &diagram.edges[edge].children;
                let is_to_attacks = diagram.nodes[children[0] as usize].is_attack();
                (!is_relevant || is_to_attacks && !self.edges[edge].may_hold)
                    && children.iter().any(is_contact)
            });
            let is_welcome = |&alerted: &u32| {
                let own = &diagram.nodes[alerted as usize];
                own.may_be_welcome && self.is_relevant(alerted as usize) && !is_set(state, own.flag)
            };
            let acts = !is_relevant
                && self.facts[index] & MAY != 0
                && (node.is_plain_gate && self.is_refined(index)
                    || node.alerts.iter().any(is_welcome));
            if serves_aside || acts {
                self.marks[index] |= RELEVANT | PINNED;
                has_pinned = true;
            }
        }
        has_pinned
    }
}
