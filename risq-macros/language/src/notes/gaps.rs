//! Figures that are missing or at odds where their neighbours are not, and that change the answers without a word.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::distribution::Distribution;
use crate::model::Model;
use crate::syntax::Syntax;
use crate::text::list;

const MOST_NAMED: usize = 5;

pub fn find(syntax: &Syntax, model: &Model, notes: &mut Diagnostics) {
    if model.attackers.iter().any(|attacker| attacker.follows_diagram) {
        certain_steps(syntax, model, notes);
    }
    if model.attackers.iter().any(|each| each.follows_diagram && each.goals.is_none()) {
        further_goals(syntax, model, notes);
        loops_without_a_root(syntax, model, notes);
    }
    idle_attackers(syntax, model, notes);
    stray_defaults(syntax, model, notes);
}

fn certain_steps(syntax: &Syntax, model: &Model, notes: &mut Diagnostics) {
    let refinements = model.refinements();
    let steps = syntax
        .attacks
        .iter()
        .enumerate()
        .filter(|&(node, _)| refinements[node].is_empty() && !syntax.chances.is_empty());
    for (_, name) in steps.filter(|&(node, _)| model.nodes[node].chances.is_empty()) {
        let message =
            format!("`{}` has no success probability, so it counts as certain", name.text);
        notes.push(
            Diagnostic::new(name.place, message)
                .help(format!("give it one, if only `{} = 1`", name.text)),
        );
    }
}

fn further_goals(syntax: &Syntax, model: &Model, notes: &mut Diagnostics) {
    let roots =
        Vec::from_iter(model.roots().into_iter().filter_map(|root| syntax.attacks.get(root)));
    if let [_, second, ..] = roots[..] {
        let names = list(roots.iter().map(|name| format!("`{}`", name.text)), MOST_NAMED);
        let message =
            format!("the diagram has {} goals, since nothing is above {names}", roots.len());
        notes.push(
            Diagnostic::new(second.place, message).help("if one serves another, add the edge"),
        );
    }
}

fn loops_without_a_root(syntax: &Syntax, model: &Model, notes: &mut Diagnostics) {
    let mut loop_of = vec![None; model.nodes.len()];
    for (index, stretch) in model.loops.iter().enumerate() {
        model.children_first[stretch.clone()].iter().for_each(|&node| loop_of[node] = Some(index));
    }
    // A loop needs no note if it has a parent, or has had its note.
    let mut is_told = vec![false; model.loops.len()];
    for edge in &model.edges {
        let below = edge.children.iter().filter_map(|&child| loop_of[child]);
        below.for_each(|index| is_told[index] |= loop_of[edge.parent] != Some(index));
    }
    for (name, index) in syntax.attacks.iter().zip(loop_of) {
        if index.is_some_and(|index| !std::mem::replace(&mut is_told[index], true)) {
            let message = format!(
                "nothing is above the loop through `{}`, so an attacker without `goals` never pursues it",
                name.text
            );
            notes.push(
                Diagnostic::new(name.place, message).help("put a root above it, or state `goals`"),
            );
        }
    }
}

fn idle_attackers(syntax: &Syntax, model: &Model, notes: &mut Diagnostics) {
    let attackers = syntax
        .behaviours
        .iter()
        .zip(&model.attackers)
        .filter(|_| !syntax.campaign_rates.is_empty());
    for (behaviour, _) in attackers.filter(|(_, attacker)| attacker.campaign_rate.is_none()) {
        let name = &behaviour.attacker;
        let message = format!("`{}` has no campaign rate, so it causes no yearly loss", name.text);
        notes.push(
            Diagnostic::new(name.place, message)
                .help(format!("give it one, if only `{} = 0`", name.text)),
        );
    }
}

fn stray_defaults(syntax: &Syntax, model: &Model, notes: &mut Diagnostics) {
    for (written, parameter) in syntax.parameters.iter().zip(&model.parameters) {
        if let Some(
            guess @ (Distribution::Uniform(_) | Distribution::Pert(_) | Distribution::Beta(_)),
        ) = parameter.guess
            && let [low, high] = guess.ends()
            && !(low..=high).contains(&parameter.default)
        {
            let message =
                format!("the default of `{}` lies outside its distribution", written.name.text);
            notes.push(
                Diagnostic::new(written.value.place, message)
                    .help("`sensitivity` and the loss over the guesses use the distribution, and all else the default"),
            );
        }
    }
}
