//! `sensitivity`: how far the guesses move an answer, and which one most.

mod indices;
mod result;
mod study;
mod swings;

pub use result::{Guess, Spread};
pub use study::{Options, Samples, run};
pub(crate) use swings::swings;
pub use swings::{Swing, Swings};
