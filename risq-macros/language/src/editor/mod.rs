//! What an editor asks of a text, whole or broken. Offsets are in bytes; the protocol is the `risq` command's affair.

mod colour;
mod complete;
mod describe;
mod markup;
mod problems;
mod rename;
mod survey;

pub use crate::parse::Sort;
pub use colour::Colour;
pub use complete::{Completion, complete};
pub use markup::Markup;
pub use problems::{Severity, problems};
pub use survey::{Declaration, Section, Survey};
