//! Advice on valid models, shown by `risq check` and in reports.
//!
//! New advice goes here and not among the warnings, because a model that once built cleanly must
//! always do so. Like `warn`, this runs only on models without errors.

mod early_failures;
mod free_retries;
mod gaps;
mod idle;
mod out_of_turn;
mod spaced_names;
mod too_late;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::model::Model;
use crate::source::Source;
use crate::syntax::Syntax;

pub fn notes(source: &Source, syntax: &Syntax, model: &Model) -> Vec<Diagnostic> {
    let mut notes = Diagnostics::default();
    spaced_names::find(&source.text, syntax, &mut notes);
    idle::defences(syntax, model, &mut notes);
    idle::parameters(syntax, model, &mut notes);
    early_failures::find(syntax, model, &mut notes);
    free_retries::find(syntax, model, &mut notes);
    out_of_turn::find(syntax, model, &mut notes);
    too_late::find(syntax, model, &mut notes);
    gaps::find(syntax, model, &mut notes);
    notes.into_sorted()
}
