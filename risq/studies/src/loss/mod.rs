//! `loss`: what the attacks cost in a year.

mod draw;
mod exposure;
mod result;
mod solve;
mod study;
mod years;

pub(super) use exposure::Exposure;
pub use result::{Exceedance, YearlyLoss};
pub use study::run;
