//! Attackers who follow the diagram, against the rules as the manual states them, on generated diagrams.

mod assumptions;
mod best;
mod diagram;
mod loops;
mod pursuit;
mod rules;

use risq::Exact;
use risq::runtime::{LoadedModel, Request};

#[track_caller]
fn load(text: &str) -> Request {
    LoadedModel::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}")).request()
}

/// The rows of the first query, exactly.
#[track_caller]
fn solve(request: &Request) -> Vec<f64> {
    let results = request.exact(&Exact::new()).unwrap();
    results.outcomes[0].rows.iter().map(|row| row.value.unwrap_or(f64::NAN)).collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, context: &str) {
    assert!((found - expected).abs() < 1e-9, "{found} is not {expected}: {context}");
}
