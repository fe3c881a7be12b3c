//! Linear algebra for questions without a horizon, one strongly connected component at a time.

mod absorb;
mod basins;
mod class;
mod components;
mod eliminate;
mod inflows;
mod iterate;
mod system;

pub(super) use absorb::Arrivals;
pub(super) use class::Class;
pub(super) use components::Components;

use crate::Error;

fn out_of_range() -> Error {
    Error::unsolved("some probabilities are too small, or some means too large, for 64-bit numbers")
}
