//! One question in one scenario: slices, explores and solves.

use super::memory::Limits;
use crate::plan::Task;
use crate::{Error, Outcome};

pub(super) fn answer(_task: Task<'_>, _limits: Limits) -> Result<Outcome, Error> {
    Err(Error::request("exact analysis cannot solve queries yet"))
}
