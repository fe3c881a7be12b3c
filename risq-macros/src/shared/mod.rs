//! Definitions that the compiler and the runtime both use.
//!
//! A proc-macro crate can export only macros, so `risq` receives these modules as tokens, through
//! `shared_definitions!`. They may name each other by `super::`, and no crate but serde and libm.
#![allow(dead_code, reason = "each side uses its own part")]

pub mod binding;
pub mod expr;
pub mod model;
pub mod program;

/// The name and source text of each module above.
pub const SOURCES: [(&str, &str); 4] = [
    ("binding", include_str!("binding.rs")),
    ("expr", include_str!("expr.rs")),
    ("model", include_str!("model.rs")),
    ("program", include_str!("program.rs")),
];
