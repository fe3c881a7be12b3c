//! The RisQFLan language: text → syntax → [`Model`](model::Model) → [`Program`](program::Program),
//! with diagnostics. Start at [`analyse`].
//!
//! It needs no rustc, so the macros, the runtime and the `risq` command all use it. Its version is
//! pinned by `risq`, and it promises no stable API.
#![allow(missing_docs, reason = "public only to risq's own crates")]

pub mod adtool;
pub mod binding;
mod check;
pub mod diagnostic;
pub mod distribution;
pub mod editor;
pub mod expr;
mod front;
pub mod graph;
pub mod kernel;
mod lexer;
mod limits;
mod lower;
pub mod model;
mod notes;
mod open;
mod parse;
pub mod program;
pub mod source;
pub mod steer;
mod syntax;
#[cfg(test)]
mod tests;
pub mod text;
mod warn;

pub use front::{Accepted, Rejected, analyse, ask};
pub use open::{Opened, open};
