//! The rules of a step and the guarantees of an estimate, against answers worked out by hand.
#![forbid(unsafe_code)]

mod bounds;
mod choice;
mod coverage;
mod decided;
mod doubts;
mod failures;
mod gate;
mod large;
mod rare;
mod rules;
mod when;

use risq::{Outcome, Row};

#[track_caller]
fn assert_close(value: f64, expected: f64) {
    assert!(
        (value - expected).abs() <= 1e-12 * expected.abs().max(1.0),
        "{value} is not {expected}"
    );
}

fn covers(row: &Row, truth: f64) -> bool {
    row.low.unwrap() <= truth && truth <= row.high.unwrap()
}

#[track_caller]
fn assert_covers(outcome: &Outcome, property: &str, truth: f64) {
    let row = outcome.row(property).unwrap();
    assert!(covers(row, truth), "{row:?} misses {truth}");
}
