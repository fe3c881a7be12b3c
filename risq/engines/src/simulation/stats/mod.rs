//! Confidence intervals, and how many samples they need.
//!
//! Everything uses libm, because the system's functions round differently on different processors.

mod beta;
mod confidence;
pub mod distribution;
mod sum;

pub use beta::normal_quantile;
pub use confidence::Confidence;
pub use sum::Sum;
