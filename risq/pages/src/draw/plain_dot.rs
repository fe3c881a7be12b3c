//! DOT for programs to read: a line for each edge, and no legend, gates or styles.
//!
//! A behaviour is written as the original tool writes it. Process-mining scripts take every edge for
//! a transition, and match its label with the activities of an event log.

use risq_engines::core::machine::Machine;

use risq_language::model::Gate;

pub fn behaviour(machine: &Machine) -> String {
    let model = machine.model();
    let attacker = machine.attacker();
    let values = machine.numbers();
    let states = attacker.states.iter().map(|state| id(&state.text));
    let transitions = attacker.transitions.iter().map(|transition| {
        let [source, target] =
            [transition.source, transition.target].map(|state| &*attacker.states[state].text);
        let rate = match values[transition.rate.expr] {
            // It reads the state. The one comma in a label is that before the rate.
            rate if rate.is_nan() => transition.rate.text.replace(',', ";"),
            rate => format!("{rate:?}"),
        };
        edge(source, target, &format!("{},{rate}", model.activity_text(transition.action)))
    });
    let lines: String = states.chain(transitions).map(|line| format!("\t\t{line}\n")).collect();
    format!(
        "digraph {} {{\n\tsubgraph {} {{\n{lines}\t}}\n}}\n",
        id(&model.name.text),
        id(&attacker.name.text)
    )
}

pub fn diagram(machine: &Machine) -> String {
    let model = machine.model();
    let name = |node: usize| &*model.nodes[node].name.text;
    let mut lines: Vec<String> = (0..model.nodes.len()).map(|node| id(name(node))).collect();
    for each in &model.edges {
        let gate = match each.gate {
            Gate::Or => "OR".to_owned(),
            Gate::And => "AND".to_owned(),
            Gate::AtLeast(k) => format!("K{k}"),
            Gate::Ordered => "OAND".to_owned(),
        };
        let label = format!(
            "{},{gate}",
            if model.is_opposition(each) { "opposition" } else { "refinement" }
        );
        lines.extend(
            each.children.iter().map(|&child| edge(name(each.parent), name(child), &label)),
        );
    }
    for (countermeasure, node) in model.nodes.iter().enumerate() {
        lines.extend(
            node.triggers.iter().map(|&attack| edge(name(attack), name(countermeasure), "trigger")),
        );
    }
    let lines: String = lines.iter().map(|line| format!("\t{line}\n")).collect();
    format!("digraph {} {{\n{lines}}}\n", id(&model.name.text))
}

/// Labels are made of names, numbers and operators, none of which needs escaping.
fn edge(from: &str, to: &str, label: &str) -> String {
    format!("{} -> {} [label=\"{label}\"]", id(from), id(to))
}

/// A name is an identifier of DOT too, unless it is one of its keywords.
fn id(name: &str) -> String {
    const KEYWORDS: [&str; 6] = ["digraph", "edge", "graph", "node", "strict", "subgraph"];
    let is_keyword = KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(name));
    if is_keyword { format!("\"{name}\"") } else { name.to_owned() }
}
