//! Asks what single runs can still come to, within a budget.
//!
//! Searching a run's `Outlook` costs as much as hundreds of steps. So searches are paid for from a
//! share of the steps taken, and from the steps that they save. The accounts are kept for each block of
//! runs, and count operations and not time, so the results do not depend on threads or machines.

use crate::core::ranges::{Future, Interval, Outlook};
use foldhash::HashMap;
use risq_language::program::OpId;

// Costs are in nanoseconds, roughly.
const OPERATION: i64 = 4;
const LOOK_UP: i64 = 40;
const FIRST_CREDIT: i64 = 20_000;
/// Searches that find nothing may take one part in this many of the time of stepping.
const SHARE: u64 = 256;
const MOST_REMEMBERED: usize = 1 << 14;

pub(in crate::simulation) struct Lookahead {
    future: Future,
    /// By state, and then by what else the verdict depends on.
    verdicts: HashMap<Vec<u64>, bool>,
    key: Vec<u64>,
    credit: i64,
    /// What the searches have cost since somebody last took this.
    pub(super) work: u64,
}

/// Whether an operation stays within a range from a step on; without one, whether the state stays.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub watched: Option<OpId>,
    pub allowed: Interval,
    pub step: u64,
}

impl Lookahead {
    pub fn new() -> Self {
        Self {
            future: Future::default(),
            verdicts: HashMap::default(),
            key: Vec::new(),
            credit: FIRST_CREDIT,
            work: 0,
        }
    }

    /// Credits a share of the time that stepping took.
    pub(super) fn earn(&mut self, nanoseconds: u64) {
        self.grant(nanoseconds / SHARE);
    }

    pub(super) fn grant(&mut self, nanoseconds: u64) {
        self.credit = self.credit.saturating_add_unsigned(nanoseconds);
    }

    fn spend(&mut self, nanoseconds: i64) {
        self.credit -= nanoseconds;
        self.work += nanoseconds.unsigned_abs();
    }

    /// Whether there is credit for a search of some rounds over this many operations.
    pub(super) fn can_afford(&self, operations: usize) -> bool {
        self.credit >= 16 * OPERATION * operations as i64
    }

    pub(super) fn proves(&mut self, outlook: &Outlook<'_>, state: &[u64], claim: Claim) -> bool {
        let Claim { watched, allowed, step } = claim;
        self.spend(LOOK_UP);
        state.clone_into(&mut self.key);
        self.key.extend([watched.map_or(u64::MAX, |op| op as u64), allowed.low.to_bits(), step]);
        if let Some(&verdict) = self.verdicts.get(&self.key) {
            return verdict;
        }
        let verdict = outlook.keeps(&mut self.future, state, step, watched, allowed);
        let operations = std::mem::take(&mut self.future.work);
        self.spend(OPERATION * operations as i64);
        if self.verdicts.len() == MOST_REMEMBERED {
            self.verdicts.clear();
        }
        self.verdicts.insert(self.key.clone(), verdict);
        verdict
    }
}
