//! `loss`: what the attacks cost in a year.
//!
//! `years` and `guessed` turn the evidence of campaigns into years, and `figures` reads the results off them.

mod figures;
mod gated;
mod guessed;
mod pilot;
mod result;
mod study;
mod year;
mod years;

pub(crate) use guessed::expected as expected_over_guesses;
pub use result::{Annual, Exceedance, OverGuesses, YearlyLoss};
pub(crate) use study::analyse;
pub use study::run;
