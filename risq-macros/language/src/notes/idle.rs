//! Defences and parameters that make no difference.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::Expr;
use crate::model::Model;
use crate::syntax::Syntax;
use fixedbitset::FixedBitSet;

/// Defensive nodes right under an attack that neither have an effectiveness nor are tested, and
/// have no defence under them that does.
pub fn defences(syntax: &Syntax, model: &Model, notes: &mut Diagnostics) {
    let tested = syntax.tested_nodes();
    let mut matters: Vec<bool> = model
        .nodes
        .iter()
        .map(|node| node.eviction.is_some() || tested.contains(&*node.name.text))
        .collect();
    model.effectiveness.iter().for_each(|entry| matters[entry.defence] = true);

    let mut below = vec![Vec::new(); matters.len()];
    let mut guarded = vec![None; matters.len()];
    for edge in model.edges.iter().filter(|edge| !model.is_attack(edge.children[0])) {
        if model.is_attack(edge.parent) {
            edge.children.iter().for_each(|&child| _ = guarded[child].get_or_insert(edge.parent));
        } else {
            below[edge.parent].extend_from_slice(&edge.children);
        }
    }
    for &node in &model.children_first {
        matters[node] |= below[node].iter().any(|&child| matters[child]);
    }
    for (node, (name, _)) in syntax.nodes().enumerate().filter(|&(node, _)| !matters[node]) {
        let Some(attack) = guarded[node] else { continue };
        let attack = &model.nodes[attack].name.text;
        let message =
            format!("`{}` does not hinder `{attack}`, because it has no effectiveness", name.text);
        let help = format!(
            "add `{}(ALL, {attack}) = 0.5`, or the like, to `defense effectiveness`",
            name.text
        );
        notes.push(Diagnostic::new(name.place, message).help(help));
    }
}

pub fn parameters(syntax: &Syntax, model: &Model, notes: &mut Diagnostics) {
    let mut used = FixedBitSet::with_capacity(model.parameters.len());
    for expr in &model.exprs {
        if let Expr::Parameter(parameter) = *expr {
            used.insert(parameter);
        }
    }
    for name in used.zeroes().map(|parameter| &syntax.parameters[parameter].name) {
        let message =
            format!("the parameter `{}` is used nowhere, so setting it changes nothing", name.text);
        notes.push(Diagnostic::new(name.place, message).help("use it, or remove it"));
    }
}
