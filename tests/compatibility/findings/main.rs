//! What the second release's analyses return: their fields in Rust, JSON and CSV, and the files that users saved.
//!
//! Keep these files as they are.
#![forbid(unsafe_code)]

mod commands;
#[path = "../../common/mod.rs"]
mod common;
mod library;

risq::include_risqflan!("../decisions.bbt");
