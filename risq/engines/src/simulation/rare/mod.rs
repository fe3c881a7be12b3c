//! Rare events: estimates the chance of a `when` condition that plain runs hardly ever meet.
//!
//! Plain sampling needs about 1,500 hits for an interval that is a tenth as wide as its value, which at a chance of one
//! in a billion takes days. This is chosen where a pilot shows that hits are scarce.
//!
//! `scout` finds runs that meet the condition, by splitting. `fit` makes a tilt under which such runs are likely, by the
//! cross-entropy method, and `learn` repeats that on fresh runs. `estimate` then takes the samples that count, from either
//! source. They had no part in the learning, so the estimate is unbiased. Its interval is asymptotic: nothing proves that
//! no road of great weight is still unseen.

mod estimate;
mod fit;
mod learn;
mod scout;
mod weighted;

pub use estimate::{DOUBT, by_splitting, estimate, under_tilt};
pub use learn::learn;
