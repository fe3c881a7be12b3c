//! Analyses of the diagram alone, by decision diagrams. They never list attacks one by one.
//!
//! `formula` turns the diagram into a monotone formula over independent events, and `modules` cuts it into
//! parts that share no event. Each part gets a BDD (`build`), which gives probabilities, and from that a
//! ZDD of its minimal attacks (`minimal`), which `count`, `rank` and `front` read. `purchases` finds the
//! best defences for each price.

mod build;
mod count;
mod formula;
mod front;
mod minimal;
mod modules;
mod probability;
mod purchases;
mod rank;
mod solved;
mod store;

pub(crate) use count::count;
pub(crate) use formula::{Event, Formula};
pub(crate) use front::front;
pub(crate) use probability::{importance, probability};
pub(crate) use purchases::{Purchase, Yardstick, purchases};
pub(crate) use rank::{Score, Scoring, best};
pub(crate) use solved::Solved;
pub(crate) use store::{Budget, Stop};
