//! The PRISM language. It prints the program's guarded commands, and knows nothing of their meaning.

mod commands;
mod formulas;
mod invariants;
mod states;
mod term;
mod variables;

pub(super) use commands::commands;
pub(super) use states::states;

use super::labels::Label;
use super::names::comment;
use term::Term;

/// Why the guarded commands cannot be printed, at least without the built chain.
#[derive(Debug, thiserror::Error)]
pub(super) enum Misfit {
    #[error(
        "`{0}` does not fit PRISM's variables, which are whole numbers less than 2^31 - 1 apart"
    )]
    Variable(String),
    #[error("an expression divides by zero or overflows, which PRISM and Storm treat differently")]
    NotFinite,
    #[error("a number is too close to 0 for Storm to read")]
    Tiny,
    #[error("a rate may be negative")]
    Rate,
    #[error("a strategy has no guarded commands")]
    Strategy,
}

fn label_line(label: &Label, condition: &Term) -> String {
    let line = format!("label \"{}\" = {condition};", label.name);
    if label.name == label.wanted { line } else { format!("{line} {}", comment(&label.wanted)) }
}
