//! Reads properties off the states of a chain.

use crate::Error;
use crate::machine::Machine;
use crate::plan::Measure;

/// Passes on a property's value in a state, unless it is NaN or infinite.
#[inline]
pub(super) fn finite(
    machine: &Machine,
    measure: &Measure,
    state: &[u64],
    value: f64,
) -> Result<f64, Error> {
    if value.is_finite() {
        return Ok(value);
    }
    let reason = format!("is not a finite number in the state: {}", machine.describe_state(state));
    Err(Error::property(&measure.name, reason))
}
