//! Nodes that play no part.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::constant_values;
use crate::model::{Model, NodeKind};
use crate::syntax::Syntax;

pub fn never_triggered(syntax: &Syntax, model: &Model, warnings: &mut Diagnostics) {
    // A rate that depends on a parameter is unknown, since it may be raised at run time.
    let values = constant_values(&model.exprs, &vec![f64::NAN; model.parameters.len()]);
    let unseen =
        |&attack: &usize| model.nodes[attack].detection_rate.is_none_or(|r| values[r] == 0.0);
    for (node, (name, kind)) in model.nodes.iter().zip(syntax.nodes()) {
        if kind == NodeKind::Countermeasure && node.triggers.iter().all(unseen) {
            let message = format!(
                "the countermeasure `{}` is never triggered, because none of its triggers has a \
                 detection rate above 0",
                name.text
            );
            let help = match node.triggers.first() {
                Some(&attack) => {
                    let attack = &model.nodes[attack].name.text;
                    format!("give `{attack}` a rate in `attack detection rates`")
                }
                None => "list the attacks that trigger it".to_owned(),
            };
            warnings.push(Diagnostic::new(name.place, message).help(help));
        }
    }
}

pub fn unused(syntax: &Syntax, model: &Model, warnings: &mut Diagnostics) {
    let mut used = vec![false; model.nodes.len()];
    for edge in &model.edges {
        used[edge.parent] = true;
        edge.children.iter().for_each(|&child| used[child] = true);
    }
    for transition in model.attackers.iter().flat_map(|attacker| &attacker.transitions) {
        transition.action.node().into_iter().for_each(|node| used[node] = true);
    }
    model.nodes.iter().zip(&mut used).for_each(|(node, used)| *used |= node.eviction.is_some());
    let tested = syntax.tested_nodes();
    for ((name, _), used) in syntax.nodes().zip(used) {
        if !used && !tested.contains(name.text.as_str()) {
            let message = format!("the node `{}` is in no edge and no transition", name.text);
            warnings.push(Diagnostic::new(name.place, message).help("use it, or remove it"));
        }
    }
}
