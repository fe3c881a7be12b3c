//! `loss`: what the attacks cost in a year.

mod exposure;
mod result;
mod study;
mod years;

pub(super) use exposure::Exposure;
pub use result::{Exceedance, YearlyLoss};
pub(crate) use study::run;
