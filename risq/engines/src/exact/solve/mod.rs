//! Linear algebra for questions without a horizon, one strongly connected component at a time.
//!
//! Most chains of attacks have few and small cycles. Taking the components in order leaves only those to be solved as
//! systems of equations: by elimination where that stays sparse, and else by iteration with a proved bound on its error.

mod absorb;
mod aggregate;
mod anderson;
mod class;
mod components;
mod eliminate;
mod inflows;
mod iterate;
mod krylov;
mod parts;
mod solver;
mod system;

pub(super) use absorb::{Arrivals, Loads};
pub(super) use class::Class;
pub(super) use components::Components;

use crate::Error;

/// Next to arrivals of 1, iteration does not tell smaller values apart.
const NEGLIGIBLE: f64 = 1e-240;

/// NaN counts as infinite, so that it can never pass for converged.
fn greatest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| if value.is_nan() { f64::INFINITY } else { value }).fold(0.0, f64::max)
}

fn out_of_range() -> Error {
    Error::unsolved("some probabilities are too small, or some means too large, for 64-bit numbers")
}
