//! Carries a strategy over to a scenario that differs a little, as the sets of `defend` and the points of `sensitivity` do.
//!
//! There is no time for a thorough search in each of thousands of scenarios. But most of what was best in one stays
//! good in the next. So a search there starts from these moves wherever they apply, and from the rule of thumb elsewhere.
//! It is only a start: every move is valued again under the scenario's own numbers.

use super::positions::{Positions, State};
use foldhash::HashMap;

#[derive(Default)]
pub(super) struct Precedent {
    /// By `Positions::fingerprint`: what was left of the budgets, and the attack that was tried.
    moves: HashMap<u64, Vec<(u64, usize)>>,
}

impl Precedent {
    pub fn record(&mut self, positions: &Positions<'_>, state: State, index: usize) {
        let known = self.moves.entry(positions.fingerprint(state)).or_default();
        known.push((state.left, positions.moves[index].attack));
    }

    /// The attack that was tried in the most similar state.
    pub fn attack_in(&self, positions: &Positions<'_>, state: State) -> Option<usize> {
        let known = self.moves.get(&positions.fingerprint(state))?;
        known.iter().min_by_key(|(left, _)| left.abs_diff(state.left)).map(|&(_, attack)| attack)
    }
}
