//! What the tests of the exact engine share.

use risq::{Error, Exact, Model, Outcome, Row, Study};

#[track_caller]
pub fn solve<M: Model>(study: Study<M>) -> Outcome {
    let outcome = study.exact(&Exact::new()).unwrap().outcomes.remove(0);
    assert_eq!(outcome.warnings, [""; 0]);
    outcome
}

#[track_caller]
pub fn refusal<M: Model>(study: Study<M>) -> Error {
    study.exact(&Exact::new().max_states(20_000)).unwrap_err()
}

/// The truth must be in the interval, and the interval within the promised precision.
#[track_caller]
pub fn assert_row(row: &Row, truth: f64) {
    let (value, low, high) = (row.value.unwrap(), row.low.unwrap(), row.high.unwrap());
    assert!(low <= truth && truth <= high, "{truth} is not in {row:?}");
    let precision = 1e-9 * truth.abs().max(1.0);
    assert!(value - low <= precision && high - value <= precision, "{row:?} is too wide");
}

#[track_caller]
pub fn assert_rows(outcome: &Outcome, truths: &[f64]) {
    assert_eq!(outcome.rows.len(), truths.len());
    for (row, &truth) in outcome.rows.iter().zip(truths) {
        assert_row(row, truth);
    }
}

#[track_caller]
pub fn assert_says(error: &Error, words: &str) {
    assert!(error.to_string().contains(words), "`{words}` is not in: {error}");
}
