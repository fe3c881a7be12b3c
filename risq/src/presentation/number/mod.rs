//! Numbers for people. Tables show as many digits as an interval justifies, and pictures and reports
//! a fixed few. Both round through `rounding`, and the ends of an interval always outwards.

mod precision;
mod rounding;
mod unit;

pub use precision::{ABSENT, ASYMPTOTIC, Precision};
pub use unit::{Unit, constant, significant, with_separators};
