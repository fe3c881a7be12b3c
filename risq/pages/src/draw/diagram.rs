//! The attack-defence diagram as a graph.

use super::graph::{Graph, Kind, Link, Look, Node, Sample, Stroke, TINT};
use super::levels::{Level, levels};
use super::text::{Line, Style};
use risq_engines::core::machine::Machine;
use risq_studies::render::number::{Unit, constant};

use risq_language::model::{Action, Edge, Gate, Model, NodeKind};
use std::collections::HashSet;

const NAME_WIDTH: f64 = 190.0;
const FACT_WIDTH: f64 = 150.0;
const LOOP_STROKES: [(Stroke, &str); 2] = [
    (Stroke::RefinementAbove, "needs, in a loop"),
    (Stroke::OppositionAbove, "is opposed by, in a loop"),
];
/// A node shows no more facts than this; its tooltip has them all.
const MOST_FACTS: usize = 8;

/// `chances` has each node's probability, if the nodes are to be shaded by it. If any nodes are
/// `marked`, they stand out from the others.
pub fn graph(machine: &Machine, chances: Option<&[f64]>, marked: &[usize]) -> Graph {
    let model = machine.model();
    let mut graph = Graph {
        title: format!("{}: attacks and defences", model.name.shown()),
        subtitle: format!("Attacker {}", machine.describe_scenario()),
        nodes: Vec::new(),
        links: Vec::new(),
        sequences: Vec::new(),
        legend: legend(model),
    };
    for (index, (facts, level)) in facts(machine).into_iter().zip(levels(model)).enumerate() {
        graph.nodes.push(node(model, index, &facts, chances.map(|chances| chances[index]), level));
    }
    if !marked.is_empty() {
        graph.nodes.iter_mut().for_each(|node| node.shade = 0.0);
        marked.iter().for_each(|&node| {
            (graph.nodes[node].shade, graph.nodes[node].look) = (1.0, Look::Marked)
        });
        graph.legend.push((Sample::Look(Look::Marked), "marked"));
    }
    if !machine.binding.absent.is_clear() {
        machine.binding.absent.ones().for_each(|node| graph.nodes[node].look = Look::Absent);
        graph.legend.push((Sample::Look(Look::Absent), "absent"));
    }
    for edge in &model.edges {
        add_edge(&mut graph, model, edge);
    }
    for (stroke, words) in LOOP_STROKES {
        if graph.links.iter().any(|link| link.stroke == stroke) {
            graph.legend.push((Sample::Stroke(stroke), words));
        }
    }
    for (to, node) in model.nodes.iter().enumerate() {
        let trigger = |&from| Link { from, to, stroke: Stroke::Trigger, label: Vec::new() };
        graph.links.extend(node.triggers.iter().map(trigger));
    }
    graph
}

pub fn kind(kind: NodeKind) -> Kind {
    match kind {
        NodeKind::Attack => Kind::Attack,
        NodeKind::Defence => Kind::Defence,
        NodeKind::Countermeasure => Kind::Countermeasure,
    }
}

fn node(model: &Model, index: usize, facts: &[String], chance: Option<f64>, level: Level) -> Node {
    let name = &model.nodes[index].name;
    let mut lines = Line::wrapped(name.shown(), Style::Name, NAME_WIDTH, 5);
    lines.extend(chance.map(|chance| Line::new(Unit::Percent.show(chance), Style::Name)));
    for fact in facts.iter().take(MOST_FACTS) {
        lines.extend(Line::wrapped(fact, Style::Detail, FACT_WIDTH, 3));
    }
    if facts.len() > MOST_FACTS {
        lines.push(Line::new(format!("and {} more", facts.len() - MOST_FACTS), Style::Detail));
    }
    let told = [&name.text, &name.title, &name.doc]
        .into_iter()
        .chain(facts)
        .filter(|text| !text.is_empty());
    Node {
        id: name.text.clone(),
        kind: kind(model.nodes[index].kind),
        lines,
        tooltip: told.map(String::as_str).collect::<Vec<_>>().join("\n"),
        shade: chance.unwrap_or(TINT),
        look: Look::Plain,
        depth: level.depth,
        row: Some(level.row),
    }
}

/// What the scenario says of each node.
fn facts(machine: &Machine) -> Vec<Vec<String>> {
    let model = machine.model();
    let values = machine.numbers();
    let mut facts = vec![Vec::new(); model.nodes.len()];
    for (attack, facts) in facts.iter_mut().enumerate() {
        let chance = model.chance(machine.attacker_index, attack);
        facts
            .extend(chance.map(|chance| format!("success {}", Unit::Percent.show(values[chance]))));
    }
    for attribute in &model.attributes {
        for &(node, value) in &attribute.values {
            facts[node].push(format!("{} = {}", attribute.name.text, constant(values[value])));
        }
    }
    for (node, facts) in model.nodes.iter().zip(&mut facts) {
        let detection = |rate: usize| format!("detection {}", Unit::Percent.show(values[rate]));
        facts.extend(node.detection_rate.map(detection));
    }
    let unit = model.units.time.as_ref().map_or(String::new(), |unit| format!(" {unit}"));
    for (index, (node, facts)) in model.nodes.iter().zip(&mut facts).enumerate() {
        let (what, duration) = match model.is_attack(index) {
            true => ("takes", model.duration(machine.attacker_index, Action::Attempt(index))),
            false => ("delay", model.delay(machine.attacker_index, index)),
        };
        facts.extend(duration.map(|duration| {
            format!("{what} {}{unit}", duration.text(|&number| constant(values[number])))
        }));
        facts.extend(
            node.eviction.map(|chance| format!("evicts {}", Unit::Percent.show(values[chance]))),
        );
    }
    add_effectiveness(machine, &values, &mut facts);
    machine.binding.absent.ones().for_each(|node| facts[node].insert(0, "absent".to_owned()));
    for node in machine.held() {
        facts[node].push("held at the start".to_owned());
    }
    for &node in machine.binding.assumed.iter().filter(|&&node| !model.is_attack(node)) {
        facts[node].push("triggered at the start".to_owned());
    }
    for goal in machine.attacker().goals.iter().flatten() {
        facts[goal.node].insert(0, format!("goal, worth {}", constant(values[goal.worth])));
    }
    facts
}

/// Only the first entry that matches counts, so later ones show just what is left to them.
fn add_effectiveness(machine: &Machine, values: &[f64], facts: &mut [Vec<String>]) {
    let model = machine.model();
    let mut covered = vec![HashSet::new(); facts.len()];
    let mut covers_all = vec![false; facts.len()];
    for entry in &model.effectiveness {
        let applies = entry.attackers.as_ref().is_none_or(|a| a.contains(&machine.attacker_index));
        if !applies || covers_all[entry.defence] {
            continue;
        }
        let covered = &mut covered[entry.defence];
        let against = match &entry.attacks {
            Some(attacks) => {
                let new = attacks.iter().filter(|&&attack| covered.insert(attack));
                new.map(|&attack| model.nodes[attack].name.shown()).collect()
            }
            None if covered.is_empty() => vec!["any attack"],
            None => vec!["other attacks"],
        };
        covers_all[entry.defence] = entry.attacks.is_none();
        if !against.is_empty() {
            let share = Unit::Percent.show(values[entry.value]);
            facts[entry.defence].push(format!("{share} against {}", against.join(", ")));
        }
    }
}

/// With one child all gates mean the same, so none is drawn.
fn shown_gate(edge: &Edge) -> Option<Gate> {
    (edge.children.len() > 1).then_some(edge.gate)
}

fn add_edge(graph: &mut Graph, model: &Model, edge: &Edge) {
    let (stroke, upward) = if model.is_opposition(edge) {
        (Stroke::Opposition, Stroke::OppositionAbove)
    } else {
        (Stroke::Refinement, Stroke::RefinementAbove)
    };
    let mut from = edge.parent;
    if let Some(gate) = shown_gate(edge) {
        let text = match gate {
            Gate::Or => "OR".to_owned(),
            Gate::And => "AND".to_owned(),
            Gate::Ordered => "OAND".to_owned(),
            Gate::AtLeast(k) => format!("{k} of {}", edge.children.len()),
        };
        from = graph.nodes.len();
        graph.links.push(Link { from: edge.parent, to: from, stroke, label: Vec::new() });
        graph.nodes.push(Node {
            // No name has a space.
            id: format!("gate {from}"),
            kind: Kind::Gate,
            lines: vec![Line::new(&text, Style::Strong)],
            tooltip: text,
            shade: TINT,
            look: Look::Plain,
            depth: graph.nodes[edge.parent].depth + 1,
            row: None,
        });
    }
    if shown_gate(edge) == Some(Gate::Ordered) {
        graph.sequences.push(graph.links.len()..graph.links.len() + edge.children.len());
    }
    for (place, &to) in edge.children.iter().enumerate() {
        let order = (shown_gate(edge) == Some(Gate::Ordered))
            .then(|| vec![Line::new((place + 1).to_string(), Style::Strong)]);
        // A wire back to its own start is laid out around its label.
        let label =
            order.or_else(|| (from == to).then(|| vec![Line::new("itself", Style::Detail)]));
        let is_below = graph.nodes[to].depth > graph.nodes[edge.parent].depth;
        let stroke = if is_below { stroke } else { upward };
        graph.links.push(Link { from, to, stroke, label: label.into_iter().collect() });
    }
}

/// Explains what the diagram has, and nothing else.
fn legend(model: &Model) -> Vec<(Sample, &'static str)> {
    let shape = |of: NodeKind| {
        (model.nodes.iter().any(|node| node.kind == of), Sample::Shape(kind(of)), kind(of).word())
    };
    let has_side = |opposes| model.edges.iter().any(|edge| model.is_opposition(edge) == opposes);
    let has_gate = |is: fn(Gate) -> bool| model.edges.iter().filter_map(shown_gate).any(is);
    let has_trigger = model.nodes.iter().any(|node| !node.triggers.is_empty());
    let entries = [
        shape(NodeKind::Attack),
        shape(NodeKind::Defence),
        shape(NodeKind::Countermeasure),
        (has_side(false), Sample::Stroke(Stroke::Refinement), "needs"),
        (has_side(true), Sample::Stroke(Stroke::Opposition), "is opposed by"),
        (has_trigger, Sample::Stroke(Stroke::Trigger), "triggers, if detected"),
        (has_gate(|gate| gate == Gate::Or), Sample::Gate("OR"), "any one"),
        (has_gate(|gate| gate == Gate::And), Sample::Gate("AND"), "all"),
        (has_gate(|gate| gate == Gate::Ordered), Sample::Gate("OAND"), "all, in numbered order"),
        (has_gate(|gate| matches!(gate, Gate::AtLeast(_))), Sample::Gate("k of n"), "at least k"),
    ];
    entries.into_iter().filter(|entry| entry.0).map(|(_, sample, words)| (sample, words)).collect()
}
