//! Finds what is valid but almost surely not meant.
//!
//! This runs only on models without errors, whose lists line up with those of their syntax.

mod attempts;
mod behaviour;
mod effectiveness;
mod nodes;

use crate::diagnostic::Diagnostics;
use crate::model::Model;
use crate::syntax::Syntax;

pub fn warn(syntax: &Syntax, model: &Model, warnings: &mut Diagnostics) {
    effectiveness::out_of_reach(syntax, model, warnings);
    effectiveness::hidden(syntax, model, warnings);
    behaviour::dead_ends(syntax, model, warnings);
    attempts::find(syntax, model, warnings);
    nodes::never_triggered(syntax, model, warnings);
    nodes::unused(syntax, model, warnings);
}
