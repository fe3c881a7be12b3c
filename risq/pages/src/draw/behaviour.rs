//! An attacker's behaviour as a graph.
//!
//! Transitions between the same two states share one arrow, whose label lists them. That is what
//! keeps a state with dozens of loops readable.

use super::graph::{Graph, Kind, Link, Look, Node, Sample, Stroke, TINT};
use super::text::{Line, Style};
use risq_engines::core::machine::Machine;
use risq_language::expr::Expr;
use risq_language::model::{Attacker, Model, Transition};
use risq_language::program::Need;
use risq_studies::render::number::significant;
use std::collections::{BTreeMap, VecDeque};

const NAME_WIDTH: f64 = 190.0;
const LABEL_WIDTH: f64 = 240.0;
const MOST_LINES: usize = 8;

pub fn graph(machine: &Machine) -> Graph {
    let model = machine.model();
    let attacker = machine.attacker();
    let values = machine.numbers();
    let mut labels: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (transition, needs) in attacker.transitions.iter().zip(&machine.behaviour().needs) {
        let paragraph = describe(model, transition, needs, values[transition.rate.expr]);
        labels.entry((transition.source, transition.target)).or_default().push(paragraph);
    }
    let states = attacker.states.iter().zip(depths(attacker)).enumerate();
    let nodes = states.map(|(index, (name, depth))| Node {
        id: name.text.clone(),
        kind: if index == 0 { Kind::InitialState } else { Kind::State },
        lines: Line::wrapped(&name.text, Style::Name, NAME_WIDTH, 4),
        tooltip: format!("{}\n{}", name.text, name.doc).trim_end().to_owned(),
        shade: TINT,
        look: Look::Plain,
        depth,
        row: None,
    });
    let link = |((from, to), label)| Link { from, to, stroke: Stroke::Transition, label };
    Graph {
        title: format!("{}: the attacker's behaviour", model.name.text),
        subtitle: format!("Attacker {}", machine.describe_scenario()),
        nodes: nodes.collect(),
        links: labels.into_iter().map(link).collect(),
        sequences: Vec::new(),
        legend: vec![
            (Sample::Shape(Kind::InitialState), Kind::InitialState.word()),
            (Sample::Shape(Kind::State), Kind::State.word()),
            (Sample::Stroke(Stroke::Transition), "action, rate; if guard; then effects"),
        ],
    }
}

/// The action constraints on a transition are shown as further guards.
fn describe(
    model: &Model,
    transition: &Transition,
    needs: &[(Need, usize)],
    rate: f64,
) -> Vec<Line> {
    let written = &transition.rate.text;
    let rate = match model.exprs[transition.rate.expr] {
        Expr::Number(_) => written.clone(),
        // It reads the state.
        _ if rate.is_nan() => written.clone(),
        _ => format!("{written} = {}", significant(rate, 4)),
    };
    let heading = format!("{}, {rate}", model.action_text(transition.action));
    let constraints = needs.iter().filter_map(|(need, _)| match need {
        Need::ActionConstraint(index) => Some(&model.action_constraints[*index].1),
        _ => None,
    });
    let guards = (transition.guard.iter().chain(constraints))
        .filter(|guard| model.exprs[guard.expr] != Expr::Bool(true))
        .map(|guard| format!("if {}", guard.text));
    let effects = transition.effects.iter().map(|(variable, value)| {
        format!("then {} = {}", model.variables[*variable].name.text, value.text)
    });
    let mut lines = Line::wrapped(&heading, Style::Strong, LABEL_WIDTH, MOST_LINES);
    for detail in guards.chain(effects) {
        lines.extend(Line::wrapped(&detail, Style::Detail, LABEL_WIDTH, MOST_LINES));
    }
    lines
}

/// The fewest transitions to each state; `usize::MAX` for one that is out of reach.
fn depths(attacker: &Attacker) -> Vec<usize> {
    let mut targets = vec![Vec::new(); attacker.states.len()];
    for transition in &attacker.transitions {
        targets[transition.source].push(transition.target);
    }
    let mut depths = vec![usize::MAX; targets.len()];
    depths[0] = 0;
    let mut pending = VecDeque::from([0]);
    while let Some(state) = pending.pop_front() {
        for &target in &targets[state] {
            if depths[target] == usize::MAX {
                depths[target] = depths[state] + 1;
                pending.push_back(target);
            }
        }
    }
    depths
}
