//! `sensitivity`: how far the guesses move an answer, and which one most.

mod guesses;
mod indices;
mod result;
mod study;

pub use result::{Guess, Spread};
pub use study::{Options, Samples, run};
