//! `loss`: what the attacks cost in a year.
//!
//! An `exposure` says what is at stake. How campaigns end is found by `solve` or by `sample`, which makes the `evidence`.
//! `years` and `guessed` turn that into years, and `figures` reads the results off them.

mod amount;
mod draw;
mod evidence;
mod exposure;
mod figures;
mod guessed;
mod pilot;
mod result;
mod sample;
mod solve;
mod study;
mod year;
mod years;

pub(crate) use evidence::Evidence;
pub(crate) use exposure::{Exposure, Watch};
pub(crate) use guessed::expected as expected_over_guesses;
pub use result::{Annual, Exceedance, OverGuesses, YearlyLoss};
pub(crate) use study::analyse;
pub use study::run;
