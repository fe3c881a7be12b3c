//! What the first release promised: each public item, each command, and the files that users saved.
//!
//! Keep these files as they are. If one stops compiling or passing, users' programs break too.
//! A later release adds files of its own.
#![forbid(unsafe_code)]
#![warn(clippy::pedantic)]

mod commands;
#[path = "../common/mod.rs"]
mod common;
mod library;
mod saved;

risq::include_risqflan!("release.bbt");

/// The chance that Eve opens the door.
const OPENED: f64 = 7.0 / 16.0;

#[track_caller]
fn assert_close(value: impl Into<Option<f64>>, expected: f64) {
    let value = value.into().unwrap();
    assert!((value - expected).abs() < 1e-9, "{value} is not {expected}");
}
