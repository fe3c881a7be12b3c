//! Among the moves that attain the optimum, picks the one that spends least on the runs that gain.
//!
//! What an attempt costs counts in proportion to what can still be gained, so the total is the conditional mean times
//! the value. A move that cannot help only adds to that, and so is never picked.

use super::effort::{LOOK_UP, Stop};
use super::optimum::{NO_THRESHOLD, Search};
use super::positions::{Counting, Positions, State, worth_of};
use super::tabulate::Policy;
use foldhash::HashMap;

/// Moves tie within this, relatively.
const TIE: f64 = 1e-12;

/// Which ties to look into.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ties {
    All,
    /// Only where the move that the search found gains as much if it fails as if it works, and so may be of no help.
    Doubtful,
    None,
}

pub(super) struct LeastCost<'s, 'p, 'a> {
    search: &'s mut Search<'p, 'a>,
    counting: Counting,
    /// By attack.
    costs: &'s [f64],
    ties: Ties,
    /// The cost from each state, and the move.
    table: HashMap<State, (f64, Option<usize>)>,
}

impl<'s, 'p, 'a> LeastCost<'s, 'p, 'a> {
    /// The search must have solved the true process from `start`.
    pub fn new(
        search: &'s mut Search<'p, 'a>,
        start: State,
        costs: &'s [f64],
        ties: Ties,
    ) -> Result<Self, Stop> {
        let counting = search.positions.counting(|_| true);
        let mut policy = Self { search, counting, costs, ties, table: HashMap::default() };
        policy.cost(start, 0)?;
        Ok(policy)
    }

    fn cost(&mut self, state: State, depth: usize) -> Result<f64, Stop> {
        self.search.positions.meter.work += LOOK_UP;
        if let Some(&(cost, _)) = self.table.get(&state) {
            return Ok(cost);
        }
        self.search.positions.meter.check(depth)?;
        let verdict = self.search.solve(state, NO_THRESHOLD)?;
        let mut best = (0.0, verdict.choice());
        if let Some(found) = verdict.choice() {
            best.0 = self.cost_of_move(state, verdict.value, found, depth)?;
            if self.ties == Ties::All
                || self.ties == Ties::Doubtful && self.is_doubtful(state, verdict.value, found)?
            {
                for index in
                    self.search.positions.moves_of(state.position).filter(|&index| index != found)
                {
                    if self.search.solve_move(state, index, verdict.value * (1.0 - TIE))?.is_some()
                    {
                        let cost = self.cost_of_move(state, verdict.value, index, depth)?;
                        if cost < best.0 * (1.0 - TIE) {
                            best = (cost, Some(index));
                        }
                    }
                }
            }
        }
        self.search.positions.meter.states += 1;
        self.table.insert(state, best);
        Ok(best.0)
    }

    fn cost_of_move(
        &mut self,
        state: State,
        value: f64,
        index: usize,
        depth: usize,
    ) -> Result<f64, Stop> {
        let mut outcomes =
            self.search.positions.outcomes(state, index, &self.counting)?.unwrap_or_default();
        outcomes.iter_mut().for_each(|(branch, _)| branch.gain = 0.0);
        let leaving = outcomes.iter().filter(|(_, next)| *next != state);
        let attempts = 1.0 / leaving.map(|(branch, _)| branch.probability).sum::<f64>();
        let own = attempts * self.costs[self.search.positions.moves[index].attack] * value;
        Ok(own + worth_of(state, &outcomes, |next, _| self.cost(next, depth + 1))?)
    }

    fn is_doubtful(&mut self, state: State, value: f64, index: usize) -> Result<bool, Stop> {
        let outcomes =
            self.search.positions.outcomes(state, index, &self.counting)?.unwrap_or_default();
        let mut sums = [[0.0; 2]; 2];
        for (branch, next) in outcomes {
            let worth = branch.gain + self.search.solve(next, NO_THRESHOLD)?.value;
            let [weight, total] = &mut sums[usize::from(branch.is_failure)];
            *weight += branch.probability;
            *total += branch.probability * worth;
        }
        let [weight, total] = sums[0];
        Ok(total <= weight * value * (1.0 + TIE))
    }
}

impl<'a> Policy<'a> for LeastCost<'_, '_, 'a> {
    fn positions(&mut self) -> &mut Positions<'a> {
        self.search.positions
    }

    fn decide(&mut self, state: State) -> Result<(Option<usize>, f64), Stop> {
        Ok((self.table[&state].1, self.search.solve(state, NO_THRESHOLD)?.value))
    }
}
