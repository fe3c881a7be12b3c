//! Makes the defences work as often as ADTool says.
//!
//! ADTool multiplies an attack's probability by one minus that of its counter. An effectiveness does the same
//! for a defence that the attacker cannot switch off: the children of an OR each guard on their own, and an
//! AND guards with the product of its children's chances.
//!
//! That leaves ORs below an AND, defences that have counters, and a defence that is the root. There each
//! uncertain action is opposed by a new step, which succeeds just as often as the action fails.

use super::diagram::{Diagram, MOST_NAMED, Node};
use super::values::number;
use crate::model::Gate;
use crate::text::list;
use std::collections::{BTreeMap, BTreeSet};

/// The chances of the basic defences that may fail.
pub type Chances = BTreeMap<usize, f64>;

#[derive(Default)]
pub struct Defences {
    pub entries: Vec<Effectiveness>,
    /// Each step that stands for the failure of a defence, with its chance as text.
    pub failures: Vec<(usize, String)>,
}

/// An entry of `defense effectiveness`.
pub struct Effectiveness {
    pub defence: usize,
    pub attacks: BTreeSet<usize>,
    pub effectiveness: String,
}

/// What holds of a defensive node together with the defences below it.
#[derive(Clone, Copy, Default)]
struct Shape {
    is_certain: bool,
    has_counter: bool,
    /// Whether it works just when all its uncertain actions do.
    is_product: bool,
}

pub fn arrange(diagram: &mut Diagram, chances: &Chances, notes: &mut Vec<String>) -> Defences {
    let nodes = &diagram.nodes;
    let shapes = shapes(diagram, chances);
    let guarded = guarded_attacks(nodes, &shapes);
    let uncertain_under = |top: usize| {
        let mut found = BTreeSet::new();
        let mut pending = vec![top];
        while let Some(node) = pending.pop() {
            found.extend(chances.contains_key(&node).then_some(node));
            pending.extend(&nodes[node].children);
        }
        found
    };
    let needs_steps = |&node: &usize| shapes[node].has_counter || !shapes[node].is_product;
    let tops = guarded.keys().copied().filter(needs_steps).chain(diagram.defensive_roots());
    let failing: BTreeSet<usize> = tops.flat_map(uncertain_under).collect();

    let mut defences = Defences::default();
    for (defence, attacks) in guarded {
        let actions = uncertain_under(defence);
        let factors =
            Vec::from_iter(actions.difference(&failing).map(|each| number(chances[each])));
        let effectiveness = if factors.is_empty() { "1".to_owned() } else { factors.join(" * ") };
        defences.entries.push(Effectiveness { defence, attacks, effectiveness });
    }
    if !failing.is_empty() {
        notes.push(format!(
            "an effectiveness cannot say how often these defences work, so each is opposed by a \
             free step that stands for its failure: {}",
            list(failing.iter().map(|&defence| &nodes[defence].name), MOST_NAMED)
        ));
    }
    for defence in failing {
        let chance = format!("1 - {}", number(chances[&defence]));
        defences.failures.push((diagram.add_failure(defence), chance));
    }
    defences
}

fn shapes(diagram: &Diagram, chances: &Chances) -> Vec<Shape> {
    let mut shapes = vec![Shape::default(); diagram.nodes.len()];
    for index in diagram.children_first() {
        let node = &diagram.nodes[index];
        let below = || node.children.iter().map(|&child| shapes[child]);
        let is_certain = !chances.contains_key(&index) && below().all(|child| child.is_certain);
        let needs_all = node.gate != Gate::Or || node.children.len() <= 1;
        shapes[index] = Shape {
            is_certain,
            has_counter: !node.counters.is_empty() || below().any(|child| child.has_counter),
            is_product: is_certain || (needs_all && below().all(|child| child.is_product)),
        };
    }
    shapes
}

/// The defences that get an effectiveness, each with the attacks that it is to guard. They are the counters
/// of attacks, except that an uncertain OR hands its part on to its children.
fn guarded_attacks(nodes: &[Node], shapes: &[Shape]) -> BTreeMap<usize, BTreeSet<usize>> {
    let mut guarded: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
    for (attack, node) in nodes.iter().enumerate().filter(|(_, node)| node.is_attack) {
        let mut pending = node.counters.clone();
        while let Some(defence) = pending.pop() {
            let Node { gate, children, counters, .. } = &nodes[defence];
            let is_choice = children.len() == 1 || (*gate == Gate::Or && !children.is_empty());
            if is_choice && counters.is_empty() && !shapes[defence].is_certain {
                pending.extend(children);
            } else {
                guarded.entry(defence).or_default().insert(attack);
            }
        }
    }
    guarded
}
