//! Settings about attempts that never take effect.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::model::{Action, Model};
use crate::syntax::{Name, Syntax, Tries};
use std::collections::{HashMap, HashSet};

pub fn find(syntax: &Syntax, model: &Model, warnings: &mut Diagnostics) {
    let transitions = model.attackers.iter().flat_map(|attacker| &attacker.transitions);
    let taken: HashSet<Action> = transitions.map(|transition| transition.action).collect();
    idle_constraints(syntax, model, &taken, warnings);
    for (action, written) in model.chance_actions.iter().zip(&syntax.chance_actions) {
        if !taken.contains(action) {
            let message =
                format!("no transition has the chance action `{}`", model.action_text(*action));
            warnings
                .push(Diagnostic::new(written.name().place, message).help("use it, or remove it"));
        }
    }
    for (behaviour, attacker) in syntax.behaviours.iter().zip(&model.attackers) {
        let attempts =
            attacker.transitions.iter().any(|each| matches!(each.action, Action::Attempt(_)));
        if let Some((place, Some(_))) = behaviour.settings.tries.filter(|_| !attempts) {
            let message =
                format!("`tries` has no effect, because `{}` has no `attempt`", attacker.name.text);
            warnings
                .push(Diagnostic::new(place, message).help("it does not limit `succ` and `fail`"));
        }
    }
    idle_tries(syntax, &taken, warnings);
    let chances = syntax.chances.iter().map(|entry| (&entry.attack, &entry.attackers));
    hidden_entries(chances, "success probability of", warnings);
    let tries = syntax.tries.iter().map(|entry| (&entry.attack, &entry.attackers));
    hidden_entries(tries, "limit on tries at", warnings);
}

fn idle_tries(syntax: &Syntax, taken: &HashSet<Action>, warnings: &mut Diagnostics) {
    let attacks = syntax.attacks.iter().enumerate();
    let idle = attacks.filter(|&(attack, _)| !taken.contains(&Action::Attempt(attack)));
    let idle: HashSet<&str> = idle.map(|(_, name)| &*name.text).collect();
    for Tries { attack, .. } in syntax.tries.iter().filter(|each| idle.contains(&*each.attack.text))
    {
        let message = format!(
            "this limit has no effect, because no transition has `attempt({})`",
            attack.text
        );
        warnings.push(
            Diagnostic::new(attack.place, message).help("it does not limit `succ` and `fail`"),
        );
    }
}

fn idle_constraints(
    syntax: &Syntax,
    model: &Model,
    taken: &HashSet<Action>,
    warnings: &mut Diagnostics,
) {
    for ((action, _), (written, _)) in
        model.action_constraints.iter().zip(&syntax.action_constraints)
    {
        if let Action::Succeed(attack) | Action::Fail(attack) = *action
            && !taken.contains(action)
            && taken.contains(&Action::Attempt(attack))
        {
            let [own, attempt] =
                [*action, Action::Attempt(attack)].map(|each| model.action_text(each));
            let message = format!(
                "this constraint on `{own}` never applies, because it does not bind `{attempt}`"
            );
            warnings.push(
                Diagnostic::new(written.name().place, message)
                    .help(format!("write `do({attempt})`")),
            );
        }
    }
}

/// Entries for which earlier ones match every attacker.
fn hidden_entries<'a>(
    entries: impl Iterator<Item = (&'a Name, &'a Option<Vec<Name>>)>,
    what: &str,
    warnings: &mut Diagnostics,
) {
    let mut firsts = HashMap::new();
    for (name, attackers) in entries {
        let attack = name.text.as_str();
        let attackers: Vec<Option<&str>> = match attackers {
            Some(names) => names.iter().map(|name| Some(name.text.as_str())).collect(),
            None => vec![None],
        };
        let earlier = attackers
            .iter()
            .map(|&who| firsts.get(&(attack, who)).or(firsts.get(&(attack, None))).copied());
        if let Some(&first) = earlier.collect::<Option<Vec<_>>>().unwrap_or_default().first() {
            let message = format!("this {what} `{attack}` is hidden by an earlier entry");
            let help = "the first match counts, so put the narrower entry first, or remove one";
            warnings.push(
                Diagnostic::new(name.place, message)
                    .help(help)
                    .related(first, "the earlier entry is here"),
            );
        }
        for who in attackers {
            firsts.entry((attack, who)).or_insert(name.place);
        }
    }
}
