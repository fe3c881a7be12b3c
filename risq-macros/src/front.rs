//! The whole way from text to guarded commands, with no need for rustc.

use crate::check::{Checked, check};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::lower::lower;
use crate::parse::{Parse, parse};
use crate::shared::binding;
use crate::shared::model::Model;
use crate::shared::program::Program;
use crate::source::Source;
use crate::syntax::Name;
use crate::warn::warn;
use std::collections::HashSet;

#[derive(Debug)]
pub struct Accepted {
    pub model: Model,
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
}

/// The model's name, if one can be made out, and the model or its errors.
pub fn analyse(source: &Source) -> (Option<Name>, Result<Accepted, Vec<Diagnostic>>) {
    let parse = parse(source);
    (parse.syntax.name.clone(), accept(source, parse).map_err(Diagnostics::into_sorted))
}

fn accept(source: &Source, parse: Parse) -> Result<Accepted, Diagnostics> {
    let Parse { syntax, is_checkable, mut errors, mut warnings } = parse;
    if !is_checkable {
        return Err(errors);
    }
    let checked = check(source, &syntax, &mut errors);
    if !errors.is_empty() {
        return Err(errors);
    }
    let program = lower(&checked.model);
    check_initial_states(&checked, &program, &mut errors);
    if !errors.is_empty() {
        return Err(errors);
    }
    let warnings = if syntax.silences_warnings {
        Vec::new()
    } else {
        warn(&syntax, &checked, &mut warnings);
        warnings.into_sorted()
    };
    let sentences = warnings.iter().map(Diagnostic::sentence).collect();
    Ok(Accepted { model: Model { warnings: sentences, ..checked.model }, program, warnings })
}

fn check_initial_states(checked: &Checked, program: &Program, errors: &mut Diagnostics) {
    let model = &checked.model;
    if model.constraints.is_empty() {
        return;
    }
    let parameters = model.default_parameters();
    // Attackers that start with the same nodes break the same constraints.
    let mut starts = HashSet::new();
    let is_new = |&attacker: &usize| starts.insert(&model.attackers[attacker].initial_nodes);
    for attacker in (0..model.attackers.len()).filter(is_new) {
        let state = binding::initial_state(program, attacker, &parameters);
        let values = binding::evaluate(program, &parameters, &state);
        checked.report(binding::initial_faults(model, program, attacker, &values), errors);
    }
}
