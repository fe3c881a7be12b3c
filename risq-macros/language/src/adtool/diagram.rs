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
    /// The share of attempts that it stops, as a counter of an attack.
    pub effectiveness: f64,
}

#[derive(Default)]
struct Builder<'a> {
    nodes: Vec<Node>,
    namer: Namer,
    /// The basic actions by side and label.
    actions: HashMap<(bool, &'a str), usize>,
}

pub fn build(tree: &Tree, notes: &mut Vec<String>) -> Result<Vec<Node>, Diagnostic> {
    let elements = &tree.elements;
    let (mut is_attack, mut is_gate, mut is_countered) =
        (Vec::<bool>::new(), vec![false; elements.len()], vec![false; elements.len()]);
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

    let (mut builder, mut places, mut linked) = (Builder::default(), Vec::new(), HashSet::new());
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
    let mut nodes = builder.nodes;
    let shared: Vec<&str> =
        nodes.iter().filter(|node| node.occurrences.len() > 1).map(|node| &*node.name).collect();
    if !shared.is_empty() {
        notes.push(format!("these actions occur more than once and count once, so ADTool's own figures may differ: {}", list(shared, MOST_NAMED)));
    }
    let mut unordered = Vec::new();
    for node in nodes.iter_mut().filter(|node| node.gate == Gate::Ordered && !node.is_attack) {
        node.gate = Gate::And;
        unordered.extend((node.children.len() > 1).then(|| node.name.clone()));
    }
    if !unordered.is_empty() {
        notes.push(format!(
            "defences have no order, so these sequential gates became AND: {}",
            list(unordered, MOST_NAMED)
        ));
    }
    Ok(nodes)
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
            effectiveness: 1.0,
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
