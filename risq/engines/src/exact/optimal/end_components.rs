//! Maximal end components: the sets of states in which an attacker can stay for ever, and get from any to any.
//!
//! All states of one have the same greatest probability. Unless they are merged, circling would seem as good as any
//! bound from above, and no such bound could fall. They are found by de Alfaro's method: split into strongly
//! connected components, drop the choices that can leave theirs, and repeat.

use super::local::Local;
use crate::Error;
use crate::core::hooks::Hooks;
use crate::exact::solve::Components;

/// For each state, the number of its end component; a state in none has a number of its own.
pub(super) fn classes(local: &Local, hooks: &Hooks) -> Result<Vec<usize>, Error> {
    let staying =
        local.choices.iter().map(|choices| choices.iter().filter(|choice| choice.exit == 0.0));
    let mut kept: Vec<Vec<_>> = staying
        .map(|choices| choices.map(|choice| local.equation(choice).edges).collect())
        .collect();
    let mut classes = vec![0; kept.len()];
    loop {
        let mut starts = vec![0];
        let mut targets = Vec::new();
        for choices in &kept {
            targets.extend(choices.iter().copied().flatten().map(|&(target, _)| target));
            starts.push(targets.len());
        }
        for (class, members) in Components::of(&starts, &targets, hooks)?.downstream().enumerate() {
            members.iter().for_each(|&state| classes[state as usize] = class);
        }
        let mut is_settled = true;
        for (choices, &class) in kept.iter_mut().zip(&classes) {
            let before = choices.len();
            choices
                .retain(|edges| edges.iter().all(|&(target, _)| classes[target as usize] == class));
            is_settled &= choices.len() == before;
        }
        if is_settled {
            return Ok(classes);
        }
    }
}
