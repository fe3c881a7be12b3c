//! Analyses of the diagram alone, by decision diagrams. They never list attacks one by one.
//!
//! `formula` turns the diagram into a monotone formula over independent events, and `loops` takes the circles out of
//! that. `modules` cuts it into parts that share no event. Each part gets a BDD (`build`), which gives probabilities,
//! and from that a ZDD of its minimal attacks (`minimal`), which `count`, `rank` and `front` read. `purchases` finds
//! the best defences for each price.

mod build;
mod count;
mod formula;
mod front;
mod loops;
mod minimal;
mod modules;
mod probability;
mod purchases;
mod rank;
mod solved;
mod store;

pub use count::count;
pub use formula::{Event, Structure};
pub use front::front;
pub use probability::{importance, probability};
pub use purchases::{Criterion, Purchase, purchases};
pub use rank::{Score, Scoring, best};
pub use solved::Solved;
pub use store::{Budget, Stop};
