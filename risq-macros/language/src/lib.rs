//! The RisQFLan language: text → syntax → [`Model`](model::Model) → [`Program`](program::Program),
//! with diagnostics. Start at [`analyse`].
//!
//! It needs no rustc, so the macros, the runtime and the `risq` command all use it. Its version is
//! pinned by `risq`, and it promises no stable API.
#![allow(missing_docs, reason = "public only to risq's own crates")]
#![cfg_attr(
    not(feature = "editor"),
    allow(dead_code, reason = "the parser takes notes that only the editor reads")
)]

pub mod adtool;
pub mod binding;
mod check;
pub mod diagnostic;
pub mod distribution;
#[cfg(any(feature = "editor", test))]
pub mod editor;
pub mod expr;
pub mod fixpoint;
mod front;
pub mod graph;
pub mod hopeless;
pub mod kernel;
mod lexer;
pub mod limits;
pub mod loss;
mod lower;
pub mod model;
mod notes;
mod open;
mod order;
mod parse;
pub mod program;
pub mod source;
mod syntax;
#[cfg(test)]
mod tests;
pub mod text;
mod warn;

pub use front::{Accepted, Rejected, analyse, ask};
pub use open::{Opened, Unopened, open};
