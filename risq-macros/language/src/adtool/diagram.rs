//! Turns the tree of elements into a diagram, in which basic actions with equal labels are one node.
//!
//! A counter belongs to the place where it is drawn. So where a shared action has one, a node of its own
//! stands for that place: the action refines it, and the counter opposes it.

use super::names::Namer;
use super::xml::{Element, Tree};
use crate::diagnostic::Diagnostic;
use crate::limits::NODES;
use crate::model::Gate;
use crate::text::list;
use std::collections::{HashMap, HashSet};

pub struct Node {
    pub name: String,
    pub label: String,
    pub comment: String,
    pub is_attack: bool,
    /// For a basic action, the elements that it occurs as. Empty for a gate.
    pub occurrences: Vec<usize>,
    pub gate: Gate,
    pub children: Vec<usize>,
    pub counters: Vec<usize>,
}

pub struct Diagram {
    pub nodes: Vec<Node>,
    /// Knows the names that are taken.
    pub namer: Namer,
    roots: Vec<usize>,
}

impl Diagram {
    /// Only basic actions are shared, and they have nothing below them. All other nodes follow their parent.
    pub fn children_first(&self) -> Vec<usize> {
        let is_leaf = |&node: &usize| {
            self.nodes[node].children.is_empty() && self.nodes[node].counters.is_empty()
        };
        let (leaves, others): (Vec<_>, Vec<_>) = (0..self.nodes.len()).rev().partition(is_leaf);
        [leaves, others].concat()
    }

    pub fn defensive_roots(&self) -> impl Iterator<Item = usize> {
        self.roots.iter().copied().filter(|&root| !self.nodes[root].is_attack)
    }

    /// Adds a step that counters the defence, and stands for its not working.
    pub fn add_failure(&mut self, defence: usize) -> usize {
        let Node { name, label, .. } = &self.nodes[defence];
        let step = Node {
            name: self.namer.name(&format!("{name}Fails"), "Attack"),
            label: format!("{} fails", if label.is_empty() { name } else { label }),
            comment: "This is no action of the attacker's, but the chance that the defence does not work.".to_owned(),
            is_attack: true,
            occurrences: Vec::new(),
            gate: Gate::Or,
            children: Vec::new(),
            counters: Vec::new(),
        };
        let index = self.nodes.len();
        self.nodes.push(step);
        self.nodes[defence].counters.push(index);
        index
    }
}

#[derive(Default)]
struct Builder<'a> {
    nodes: Vec<Node>,
    namer: Namer,
    /// The basic actions by side and label.
    actions: HashMap<(bool, &'a str), usize>,
}

pub fn build(tree: &Tree, notes: &mut Vec<String>) -> Result<Diagram, Diagnostic> {
    let elements = &tree.elements;
    let mut is_attack = Vec::<bool>::new();
    let mut is_gate = vec![false; elements.len()];
    let mut is_countered = vec![false; elements.len()];
    for element in elements {
        is_attack
            .push(element.parent.is_none_or(|parent| is_attack[parent]) != element.switches_role);
        if let Some(parent) = element.parent {
            (if element.switches_role { &mut is_countered } else { &mut is_gate })[parent] = true;
        }
    }
    let key = |index: usize| {
        Some((is_attack[index], elements[index].label.as_str()))
            .filter(|(_, label)| !is_gate[index] && !label.is_empty())
    };
    let mut counts: HashMap<_, usize> = HashMap::new();
    (0..elements.len()).filter_map(key).for_each(|key| *counts.entry(key).or_default() += 1);

    let mut builder = Builder::default();
    let mut places = Vec::new();
    let mut linked = HashSet::new();
    for (index, element) in elements.iter().enumerate() {
        let is_shared = key(index).is_some_and(|key| counts[&key] > 1);
        let mut node = if is_gate[index] {
            builder.add(element, is_attack[index], "")
        } else {
            builder.action(element, index, is_attack[index])
        };
        // A root must stay a node without a parent.
        if is_shared && (is_countered[index] || element.parent.is_none()) {
            let action =
                std::mem::replace(&mut node, builder.add(element, is_attack[index], " here"));
            builder.nodes[node].children.push(action);
        }
        places.push(node);
        if let Some(parent) = element
            .parent
            .map(|parent| places[parent])
            .filter(|&parent| linked.insert((parent, node)))
        {
            let parent = &mut builder.nodes[parent];
            if element.switches_role { &mut parent.counters } else { &mut parent.children }
                .push(node);
        }
        if builder.nodes.len() > NODES {
            return Err(Diagnostic::new(
                element.place,
                format!("the model is over the limit of {NODES} nodes"),
            ));
        }
    }
    let Builder { nodes, namer, .. } = builder;
    let shared: Vec<&str> =
        nodes.iter().filter(|node| node.occurrences.len() > 1).map(|node| &*node.name).collect();
    if !shared.is_empty() {
        notes.push(format!("these actions occur more than once and count once, so ADTool's own figures may differ: {}", list(shared, MOST_NAMED)));
    }
    let roots = elements.iter().zip(places).filter(|(element, _)| element.parent.is_none());
    let diagram = Diagram { nodes, namer, roots: roots.map(|(_, node)| node).collect() };
    let defended =
        list(diagram.defensive_roots().map(|root| &diagram.nodes[root].name), MOST_NAMED);
    if !defended.is_empty() {
        notes.push(format!("where the root is a defence, results are about defeating it, while ADTool's are about upholding it: its probability is 1 minus the one here, and its other figures are the defender's: {defended}"));
    }
    Ok(diagram)
}

pub const MOST_NAMED: usize = 20;

impl<'a> Builder<'a> {
    fn add(&mut self, element: &Element, is_attack: bool, suffix: &str) -> usize {
        let fallback = if is_attack { "Attack" } else { "Defence" };
        self.nodes.push(Node {
            name: self.namer.name(&format!("{}{suffix}", element.label), fallback),
            label: element.label.clone(),
            comment: element.comment.clone(),
            is_attack,
            occurrences: Vec::new(),
            gate: element.gate,
            children: Vec::new(),
            counters: Vec::new(),
        });
        self.nodes.len() - 1
    }

    fn action(&mut self, element: &'a Element, index: usize, is_attack: bool) -> usize {
        let known = self
            .actions
            .get(&(is_attack, &element.label))
            .copied()
            .filter(|_| !element.label.is_empty());
        let node = known.unwrap_or_else(|| self.add(element, is_attack, ""));
        self.actions.insert((is_attack, &element.label), node);
        self.nodes[node].occurrences.push(index);
        if self.nodes[node].comment.is_empty() {
            self.nodes[node].comment.clone_from(&element.comment);
        }
        node
    }
}
