//! Gives up the order of a sequential gate where it cannot be kept.

use super::diagram::{Diagram, MOST_NAMED};
use crate::model::{Edge, Gate, Model, Name, Node, NodeKind};
use crate::order::Order;
use crate::text::list;
use std::collections::BTreeSet;

/// Bounds all searches together, in nodes and children looked at. Beyond it, a shared step loses its order unseen.
const EFFORT: usize = 20_000_000;

pub fn loosen(diagram: &mut Diagram, notes: &mut Vec<String>) {
    let is_ordered_defence =
        |&node: &usize| diagram.nodes[node].gate == Gate::Ordered && !diagram.nodes[node].is_attack;
    let of_defences = (0..diagram.nodes.len()).filter(is_ordered_defence).collect();
    make_conjunctive(diagram, &of_defences, "defences have no order", notes);
    let reason =
        "a step that occurs more than once is taken once, and may be taken before its turn";
    make_conjunctive(diagram, &spoilt(outline(diagram)), reason, notes);
}

fn make_conjunctive(
    diagram: &mut Diagram,
    gates: &BTreeSet<usize>,
    reason: &str,
    notes: &mut Vec<String>,
) {
    gates.iter().for_each(|&gate| diagram.nodes[gate].gate = Gate::And);
    let nodes = gates.iter().map(|&gate| &diagram.nodes[gate]);
    let names =
        list(nodes.filter(|node| node.children.len() > 1).map(|node| &node.name), MOST_NAMED);
    if !names.is_empty() {
        notes.push(format!(
            "{reason}, so these sequential gates lost their order and became AND: {names}"
        ));
    }
}

/// The gates whose order a merged step can break. One order may have been all that held a step of
/// another back, so the search goes on until it finds no more.
fn spoilt(mut model: Model) -> BTreeSet<usize> {
    let mut gates = BTreeSet::new();
    let mut effort = EFFORT;
    loop {
        let order = Order::new(&model, model.roots());
        let cost = order.effort();
        let mut edges = BTreeSet::new();
        for shared in order.shared_steps() {
            if !edges.contains(&shared.edge) {
                effort = effort.saturating_sub(cost);
                edges.extend(
                    (effort == 0 || !order.early_ways(shared).is_empty()).then_some(shared.edge),
                );
            }
        }
        if edges.is_empty() {
            return gates;
        }
        for edge in edges {
            model.edges[edge].gate = Gate::And;
            gates.insert(model.edges[edge].parent);
        }
    }
}

/// A model with nothing but the diagram's shape.
fn outline(diagram: &Diagram) -> Model {
    let mut model = Model { children_first: diagram.children_first(), ..Model::default() };
    for (parent, node) in diagram.nodes.iter().enumerate() {
        model.nodes.push(Node {
            name: Name::default(),
            kind: if node.is_attack { NodeKind::Attack } else { NodeKind::Defence },
            detection_rate: None,
            triggers: Vec::new(),
            chances: Vec::new(),
            tries: Vec::new(),
            durations: Vec::new(),
            eviction: None,
            loss: None,
            is_optional: false,
        });
        for (gate, children) in [(node.gate, &node.children), (Gate::Or, &node.counters)] {
            if !children.is_empty() {
                model.edges.push(Edge { parent, gate, children: children.clone() });
            }
        }
    }
    model
}
