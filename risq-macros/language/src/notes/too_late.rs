//! Durations that leave no time for something, and patience that has no time to act on.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::distribution::Distribution;
use crate::expr::{ExprId, constant_values};
use crate::model::{Action, Model, NodeKind};
use crate::syntax::Syntax;

pub fn find(syntax: &Syntax, model: &Model, notes: &mut Diagnostics) {
    if model.durations().next().is_none() {
        for patience in syntax.behaviours.iter().filter_map(|each| each.settings.patience.as_ref())
        {
            let note = Diagnostic::new(
                patience.place,
                "this patience never runs out, because nothing takes time",
            );
            notes.push(note.help("say how long attacks take, in `durations`"));
        }
        return;
    }
    let values = constant_values(&model.exprs, &model.default_parameters());
    let ends = |duration: Option<Distribution<ExprId>>| {
        duration.map_or([0.0; 2], |each| each.map(|&number| values[number]).ends())
    };
    let patience = |attacker: usize| {
        model.attackers[attacker].patience.map_or(f64::INFINITY, |patience| values[patience])
    };
    // A follower's campaign lasts no longer than all its tries together. A written behaviour may go on for ever.
    let longest = Vec::from_iter((0..model.attackers.len()).map(|attacker| {
        let own = &model.attackers[attacker];
        let times = own.transitions.iter().map(|transition| {
            let tries = transition
                .action
                .node()
                .and_then(|attack| model.tries(attacker, attack))
                .filter(|_| own.follows_diagram);
            match ends(model.duration(attacker, transition.action))[1] {
                0.0 => 0.0,
                most => most * tries.map_or(f64::INFINITY, f64::from),
            }
        });
        times.sum::<f64>().min(patience(attacker))
    }));
    for (node, (name, kind)) in
        syntax.nodes().enumerate().filter(|&(node, _)| !model.nodes[node].durations.is_empty())
    {
        let mut attackers = 0..model.attackers.len();
        let is_too_slow = |attacker: usize| {
            let [least, most] = ends(model.delay(attacker, node));
            least > longest[attacker] || longest[attacker] == 0.0 && most > 0.0
        };
        let is_too_long = |attacker: usize| {
            ends(model.duration(attacker, Action::Attempt(node)))[0] > patience(attacker)
        };
        let (message, help) = match kind {
            NodeKind::Countermeasure if attackers.clone().all(is_too_slow) => (
                "can never come in time, because every campaign is over before its delay has passed",
                "give the attacks their durations too, in the same unit; time passes only while the attacker is at work",
            ),
            NodeKind::Attack if attackers.all(is_too_long) => (
                "can never be finished, because it takes longer than any attacker's patience",
                "write durations and `patience` in the same unit",
            ),
            _ => continue,
        };
        notes.push(Diagnostic::new(name.place, format!("`{}` {message}", name.text)).help(help));
    }
}
