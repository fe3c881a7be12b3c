//! Confidence intervals, and how many samples they need.
//!
//! Everything uses libm, because the system's functions round differently on different processors.

mod beta;
mod confidence;
pub mod distribution;
mod sum;

pub(crate) use confidence::Confidence;
pub(crate) use sum::Sum;
