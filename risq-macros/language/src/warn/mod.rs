//! Finds what is valid but almost surely not meant.
//!
//! This runs only on models without errors, whose lists line up with those of their syntax.

mod behaviour;
mod effectiveness;
mod nodes;

use crate::check::Checked;
use crate::diagnostic::Diagnostics;
use crate::syntax::Syntax;

pub fn warn(syntax: &Syntax, checked: &Checked, warnings: &mut Diagnostics) {
    let model = &checked.model;
    effectiveness::out_of_reach(syntax, checked, warnings);
    effectiveness::hidden(syntax, model, warnings);
    behaviour::dead_ends(syntax, model, warnings);
    nodes::never_triggered(syntax, model, warnings);
    nodes::unused(syntax, model, warnings);
}
