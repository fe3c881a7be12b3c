//! The whole way from text to guarded commands, with no need for rustc.

use crate::binding;
use crate::check::{Checked, check};
use crate::diagnostic::{Diagnostic, Diagnostics, Place};
use crate::limits;
use crate::lower::{Tangle, lower};
use crate::model::Model;
use crate::notes::notes;
use crate::parse::{Parse, parse, parse_queries};
use crate::program::Program;
use crate::source::Source;
use crate::syntax::Name;
use crate::warn::warn;
use std::collections::HashSet;

#[derive(Debug)]
pub struct Accepted {
    pub model: Model,
    /// Where the model is named.
    pub name_place: Place,
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
    /// Advice that rustc never shows, so that it can grow without adding warnings to any build.
    pub notes: Vec<Diagnostic>,
}

#[derive(Debug)]
pub struct Rejected {
    /// The model's name and its place, if one can be made out.
    pub name: Option<(String, Place)>,
    /// Never empty.
    pub errors: Vec<Diagnostic>,
}

/// Parses, checks and lowers a model. The same source always gives the same program.
pub fn analyse(source: &Source) -> Result<Accepted, Rejected> {
    let parse = parse(source);
    let name = parse.syntax.name.clone().map(|name| (name.text, name.place));
    accept(source, parse).map_err(|errors| Rejected { name, errors: errors.into_sorted() })
}

/// A model that `analyse` accepts, with the queries in `asked` after its own. All operations of the
/// model keep their numbers. Diagnostics are those about `asked`, and their places are in it.
pub fn ask(source: &Source, asked: &str) -> Result<Accepted, Vec<Diagnostic>> {
    let mut parse = parse(source);
    let start = source.text.len() + 1;
    let joined = Source { text: format!("{}\n{asked}", source.text), ..source.clone() };
    parse_queries(&joined, start, &mut parse);
    let relocated = |diagnostics: Vec<Diagnostic>| {
        let shift = |at: usize| at.saturating_sub(start);
        let relocate = |each: Diagnostic| {
            let place = Place { start: shift(each.place.start), end: shift(each.place.end) };
            Diagnostic { place, related: None, ..each }
        };
        diagnostics.into_iter().map(relocate).collect()
    };
    let mut accepted = accept(&joined, parse).map_err(|errors| relocated(errors.into_sorted()))?;
    accepted.warnings.retain(|warning| warning.place.start >= start);
    Ok(Accepted { warnings: relocated(accepted.warnings), notes: Vec::new(), ..accepted })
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
    let program = match lower(&checked.model) {
        Ok(program) => program,
        Err(Tangle(attack)) => {
            errors.push(too_tangled(&syntax.attacks[attack]));
            return Err(errors);
        }
    };
    check_initial_states(&checked, &program, &mut errors);
    if !errors.is_empty() {
        return Err(errors);
    }
    let (warnings, notes) = if syntax.silences_warnings {
        (Vec::new(), Vec::new())
    } else {
        warn(&syntax, &checked.model, &mut warnings);
        (warnings.into_sorted(), notes(source, &syntax, &checked.model))
    };
    let name_place = syntax.name.map(|name| name.place).unwrap_or_default();
    Ok(Accepted { model: checked.model, name_place, program, warnings, notes })
}

fn too_tangled(attack: &Name) -> Diagnostic {
    let message = format!(
        "the loops through `{}` are too tangled: saying what is wanted in them is over the limit of {} formulas",
        attack.text,
        limits::LOOP_FORMULAS
    );
    Diagnostic::new(attack.place, message)
        .help("let hosts reach each other through one node for each network, in place of many direct edges")
}

fn check_initial_states(checked: &Checked, program: &Program, errors: &mut Diagnostics) {
    let model = &checked.model;
    if model.constraints.is_empty() {
        return;
    }
    let defaults = binding::Binding::new(model);
    // Attackers that start with the same nodes break the same constraints.
    let mut starts = HashSet::new();
    let is_new = |&attacker: &usize| starts.insert(&model.attackers[attacker].initial_nodes);
    for attacker in (0..model.attackers.len()).filter(is_new) {
        let state = binding::initial_state(model, program, attacker, &defaults);
        let values = binding::evaluate(program, &defaults, &state);
        checked.report(binding::initial_faults(model, program, attacker, &values), errors);
    }
}
