//! What the parts of an exact analysis share.

use super::memory::Limits;
use crate::Error;
use crate::core::hooks::Hooks;
use crate::core::machine::Machine;
use crate::core::workers::Workers;

/// What an analysis runs on, and what it may use.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub machine: &'a Machine,
    pub workers: &'a Workers,
    pub hooks: &'a Hooks,
    pub limits: Limits,
}

impl Job<'_> {
    /// The job with what memory is left once `bytes` are in use.
    pub fn using(mut self, bytes: usize) -> Result<Self, Error> {
        self.limits.bytes =
            self.limits.bytes.checked_sub(bytes as u64).ok_or(Error::OutOfMemory)?;
        Ok(self)
    }
}
