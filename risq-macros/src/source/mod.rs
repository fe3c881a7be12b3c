//! The two ways in. Each yields plain text, so that one lexer and one parser serve both.

mod decode;
pub mod file;
pub mod inline;
pub mod path;

use crate::diagnostic::{Diagnostic, Place};
use proc_macro2::Span;
use std::collections::HashMap;

/// The text of a model. The maps hold what only Rust tokens carry, by the offset of a token.
#[derive(Debug, Default)]
pub struct Source {
    /// Lines end in `\n`.
    pub text: String,
    /// The value of each Rust string literal, with its escapes resolved.
    pub strings: HashMap<usize, String>,
    /// The `///` comment before a token.
    pub docs: HashMap<usize, String>,
}

impl Source {
    /// The content of a model file, however it was saved.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self { text: decode::decode(bytes), ..Self::default() }
    }
}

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
