//! The command line of a model binary, driven as a process.

#[path = "../common/mod.rs"]
mod common;

mod answers;
#[cfg(unix)]
mod files;
mod formats;
#[cfg(unix)]
mod interrupts;
mod logs;
mod simulate;
mod sweeps;
mod usage;

use risq::{Outcome, Row};

/// Far more runs than could ever finish, though not so many as to be refused.
const ENDLESS: &str = "--runs 1e11";

/// The chance that an attempt on the door succeeds, and how many the budget allows.
fn door(outcome: &Outcome) -> (f64, u64) {
    let value = |name| outcome.parameters.get(name).unwrap();
    let talent = if outcome.attacker == "Max" { 3.0 } else { 1.0 };
    let rate = talent * value("Skill") * (1.0 - value("Block"));
    (rate / (rate + 3.0), (value("Budget") / 2.0) as u64)
}

/// The chance that the door is open at a step.
fn open_at(outcome: &Outcome, step: u64) -> f64 {
    let (chance, attempts) = door(outcome);
    1.0 - (1.0 - chance).powi(attempts.min(step) as i32)
}

#[track_caller]
fn assert_covers(row: &Row, truth: f64) {
    assert!((row.low.unwrap()..=row.high.unwrap()).contains(&truth), "{truth} is outside {row:?}");
}

fn records(csv: &str) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(csv.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}
