//! `defend`: which defences to buy.
//!
//! `market` lists the sets, `select` finds those on the front, and `study` measures them again, with what each
//! defence is worth.

mod market;
mod result;
mod select;
mod study;

pub use result::{AgainstOptimal, Purchase, Purchases, Worth};
pub(crate) use study::{Request, run};
