//! Keeps a search within its means.
//!
//! Work is counted, in rough nanoseconds, and never timed. So a search stops at the same point on every machine, and
//! finds the same strategy.

use crate::core::hooks::Hooks;
use crate::{Error, Phase};

/// A search recurses once for each step of a run, and gives up on longer runs than this.
pub(super) const DEEPEST: usize = 30_000;
/// Looking a state up in a table.
pub(super) const LOOK_UP: u64 = 70;
const WORK_BETWEEN_CHECKS: u64 = 10_000_000;

/// Why a search ended before it had its answer.
pub(super) enum Stop {
    /// It has used up its work or its room.
    Spent,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// `None` if the means ran out.
pub(super) fn within_means<T>(result: Result<T, Stop>) -> Result<Option<T>, Error> {
    match result {
        Ok(found) => Ok(Some(found)),
        Err(Stop::Spent) => Ok(None),
        Err(Stop::Failed(error)) => Err(error),
    }
}

pub(super) struct Meter<'a> {
    hooks: &'a Hooks,
    pub work: u64,
    most_work: u64,
    next_check: u64,
    /// How many states the tables hold, and may hold.
    pub states: u64,
    most_states: u64,
    /// Whether it has met a run too long to recurse through.
    pub is_too_deep: bool,
}

impl<'a> Meter<'a> {
    pub fn new(hooks: &'a Hooks, most_states: u64) -> Self {
        Self {
            hooks,
            work: 0,
            most_work: 0,
            next_check: 0,
            states: 0,
            most_states,
            is_too_deep: false,
        }
    }

    /// Allows this much more work from now on, whatever was allowed before.
    pub fn allow(&mut self, work: u64) {
        self.most_work = self.work.saturating_add(work);
    }

    pub fn work_left(&self) -> u64 {
        self.most_work.saturating_sub(self.work)
    }

    /// Allows the tables to grow by this many states, whatever they hold now.
    pub fn make_room(&mut self, states: u64) {
        self.most_states = self.states.saturating_add(states);
    }

    /// Call this before working out a state that lies `depth` steps into a run.
    #[inline]
    pub fn check(&mut self, depth: usize) -> Result<(), Stop> {
        if self.work >= self.next_check {
            self.next_check = self.work + WORK_BETWEEN_CHECKS;
            self.hooks.check()?;
            self.hooks.report(Phase::Exploring, self.states, None);
        }
        self.is_too_deep |= depth > DEEPEST;
        if self.work > self.most_work || self.states > self.most_states || depth > DEEPEST {
            return Err(Stop::Spent);
        }
        Ok(())
    }
}
