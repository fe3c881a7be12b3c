//! `defend`: which defences to buy.
//!
//! `market` lists the sets, `select` finds those on the front, `ties` their equals, and `study` measures them again,
//! with what each defence is worth.

mod market;
mod result;
mod select;
mod smart;
mod study;
mod ties;

pub use result::{AgainstOptimal, Purchase, Purchases, Worth};
pub use study::{Options, run};
