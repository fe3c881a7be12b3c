//! The two ways in: a model inside the macro, and one in a file.

pub mod file;
pub mod inline;
pub mod path;
#[cfg(test)]
mod tests;

use proc_macro2::Span;
use risq_language::diagnostic::{Diagnostic, Place};
use risq_language::source::Source;

/// A message for rustc to show under the tokens from `first` to `last`.
pub struct Located {
    pub first: Span,
    pub last: Span,
    pub message: String,
}

/// Where a `Source` came from, which decides how places in it are shown.
pub trait Origin {
    fn source(&self) -> &Source;

    fn span(&self, place: Place) -> Span;

    fn locate(&self, diagnostic: &Diagnostic) -> Vec<Located>;
}
