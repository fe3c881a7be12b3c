//! Formats numbers for people. The table of a query shows as many digits as its intervals justify, and everything
//! else a fixed few. The ends of an interval are always rounded outwards, so it promises no more than was computed.

mod precision;
mod rounding;
mod unit;

pub use precision::{ABSENT, ASYMPTOTIC, Precision};
pub use unit::{Scale, Unit, constant, significant, with_separators};
