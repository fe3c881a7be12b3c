use crate::{OPENED, assert_close};
use risq::Results;
use risq::trace::{Deadlocks, Trace};
use serde_json::Value;

/// Every saved field must come back with its value. Later releases may add others.
#[track_caller]
fn assert_whole(saved: &Value, reopened: &Value) {
    match saved {
        Value::Object(fields) => {
            fields.iter().for_each(|(name, value)| assert_whole(value, &reopened[name]));
        }
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(index, item)| assert_whole(item, &reopened[index]));
        }
        _ => assert_eq!(saved, reopened),
    }
}

fn reopen(saved: &str) -> Results {
    let results: Results = serde_json::from_str(saved).unwrap();
    assert_whole(&serde_json::from_str(saved).unwrap(), &serde_json::to_value(&results).unwrap());
    results
}

#[test]
fn saved_results_open_whole() {
    assert_close(reopen(include_str!("exact.json")).outcomes[1].rows[0].value, OPENED);
    assert_eq!(reopen(include_str!("estimate.json")).outcomes[0].runs, Some(1000));
}

#[test]
fn a_saved_trace_opens_whole() {
    let document: Value = serde_json::from_str(include_str!("simulate.json")).unwrap();
    let saved = &document["results"][0];
    let trace: Trace = serde_json::from_value(saved.clone()).unwrap();
    let deadlocks: Deadlocks = serde_json::from_value(saved["deadlocks"].clone()).unwrap();
    let mut reopened = serde_json::to_value(trace).unwrap();
    reopened["deadlocks"] = serde_json::to_value(deadlocks).unwrap();
    assert_whole(saved, &reopened);
}
