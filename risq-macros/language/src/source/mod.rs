//! A model's text. Files and Rust tokens both become one, so that one lexer and one parser serve both.

mod decode;
mod descriptions;
mod excerpt;
mod file;
pub(crate) mod foreign;

pub use excerpt::{line_and_column, render};
pub use file::read;

use std::collections::BTreeMap;

/// The text of a model. The maps hold what only Rust tokens carry, by the offset of a token.
#[derive(Clone, Debug, Default, Hash)]
pub struct Source {
    /// Lines end in `\n`.
    pub text: String,
    /// The value of each Rust string literal, with its escapes resolved.
    pub strings: BTreeMap<usize, String>,
    /// The `///` comment before a token.
    pub docs: BTreeMap<usize, String>,
}

impl Source {
    /// The content of a model file, however it was saved.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self::from_text(decode::decode(bytes))
    }

    /// Lines must end in `\n`.
    pub fn from_text(text: String) -> Self {
        Self { docs: descriptions::find(&text), text, strings: BTreeMap::new() }
    }
}
