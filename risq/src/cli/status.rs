//! Exit statuses.

pub(super) const FAILED: u8 = 1;
pub(super) const WRONG_USAGE: u8 = 2;
/// A requirement is broken, or else one could not be decided.
pub(super) const BROKEN: u8 = 3;
pub(super) const UNDECIDED: u8 = 4;
pub(super) const INTERRUPTED: u8 = 130;
