//! Finds the optimum of a follower by depth-first search with branch and bound.
//!
//! Every attempt activates a node, uses up a try or spends budget, or else changes nothing. So the only cycles are
//! loops on one state, and values follow by recursion with a table of the states seen.
//!
//! An attacker with more tries does at least as well, and one whose tries are unlimited has far fewer states. Such a
//! relaxed process is solved in the same way, and bounds each move from above. Moves are tried in the order of their bounds. A move is dropped as
//! soon as it cannot beat the best so far, and that threshold is passed down, as in Ballard's *-minimax.

use super::effort::{LOOK_UP, Stop};
use super::positions::{Counting, OVER, Positions, State};
use foldhash::HashMap;

/// A move whose bound is within this of the best so far, relatively, cannot win by more than rounding.
const TIE: f64 = 1e-14;
/// As a threshold, it asks for the exact value.
pub(super) const NO_THRESHOLD: f64 = -1.0;
const STOP: u32 = u32::MAX;

/// What is known of a state's value.
#[derive(Clone, Copy)]
pub(super) struct Verdict {
    /// The value, or else a bound from above.
    pub value: f64,
    pub is_exact: bool,
    /// If it is exact: the best move, or `STOP`.
    choice: u32,
}

/// The process under some of the limits on tries.
pub(super) struct Level {
    pub counting: Counting,
    table: HashMap<State, Verdict>,
}

/// A branch of a move in one state.
#[derive(Clone, Copy)]
struct Arrow {
    next: State,
    probability: f64,
    gain: f64,
    bound: f64,
}

/// A move in one state.
#[derive(Clone)]
struct Candidate {
    index: usize,
    /// In `Search::arrows`.
    arrows: std::ops::Range<usize>,
    bound: f64,
}

pub(super) struct Search<'p, 'a> {
    pub positions: &'p mut Positions<'a>,
    /// Each heeds more limits than the one before, which gives it its bounds.
    pub levels: Vec<Level>,
    // These are stacks, which the calls share.
    arrows: Vec<Arrow>,
    candidates: Vec<Candidate>,
}

impl Verdict {
    const NOTHING: Self = Self { value: 0.0, is_exact: true, choice: STOP };

    pub fn choice(self) -> Option<usize> {
        (self.choice != STOP).then_some(self.choice as usize)
    }
}

impl<'p, 'a> Search<'p, 'a> {
    pub fn new(positions: &'p mut Positions<'a>) -> Self {
        Self { positions, levels: Vec::new(), arrows: Vec::new(), candidates: Vec::new() }
    }

    pub fn add_level(&mut self, counting: Counting) {
        self.levels.push(Level { counting, table: HashMap::default() });
    }

    /// The state's value at the last level, if that is above `threshold`. Otherwise it may give just a bound that is not.
    pub fn solve(&mut self, state: State, threshold: f64) -> Result<Verdict, Stop> {
        // A search that was stopped has left its stacks as they were.
        self.arrows.clear();
        self.candidates.clear();
        self.value(self.levels.len() - 1, state, threshold, 0)
    }

    /// Like `solve`, for an attacker who begins with this move. `None` if it is no better than `threshold`.
    pub fn solve_move(
        &mut self,
        state: State,
        index: usize,
        threshold: f64,
    ) -> Result<Option<f64>, Stop> {
        let level = self.levels.len() - 1;
        self.arrows.clear();
        let Some(candidate) = self.candidate(level, state, index, 0)? else { return Ok(None) };
        let verdict = self.value_of_move(level, &candidate, threshold, 0)?;
        Ok((verdict.is_exact && verdict.value > threshold).then_some(verdict.value))
    }

    fn value(
        &mut self,
        level: usize,
        state: State,
        threshold: f64,
        depth: usize,
    ) -> Result<Verdict, Stop> {
        if state.position == OVER {
            return Ok(Verdict::NOTHING);
        }
        self.positions.meter.work += LOOK_UP;
        let known = self.levels[level].table.get(&state).copied();
        if let Some(known) = known.filter(|known| known.is_exact || known.value <= threshold) {
            return Ok(known);
        }
        self.positions.meter.check(depth)?;
        let first_arrow = self.arrows.len();
        let first = self.candidates.len();
        for index in self.positions.moves_of(state.position) {
            let candidate = self.candidate(level, state, index, depth)?;
            self.candidates.extend(candidate);
        }
        self.put_in_order(first);

        let mut best = Verdict::NOTHING;
        // No move that was dropped is worth more than this.
        let mut dropped = 0.0_f64;
        for place in first..self.candidates.len() {
            let candidate = self.candidates[place].clone();
            let to_beat = threshold.max(best.value * (1.0 + TIE));
            let verdict = self.value_of_move(level, &candidate, to_beat, depth)?;
            if !verdict.is_exact {
                dropped = dropped.max(verdict.value);
            } else if verdict.value > best.value * (1.0 + TIE) {
                best = verdict;
            }
        }
        if best.value <= threshold && dropped > best.value * (1.0 + TIE) {
            let value = known.map_or(dropped, |known| known.value.min(dropped));
            best = Verdict { value, is_exact: false, choice: STOP };
        }
        self.arrows.truncate(first_arrow);
        self.candidates.truncate(first);
        self.positions.meter.work += LOOK_UP;
        self.positions.meter.states += u64::from(known.is_none());
        self.levels[level].table.insert(state, best);
        Ok(best)
    }

    /// Helpful moves first, and among them the greatest bound first. A later move must be better to be chosen.
    fn put_in_order(&mut self, first: usize) {
        let moves = &self.positions.moves;
        let candidates = &mut self.candidates[first..];
        let helpful = candidates.partition_point(|each| moves[each.index].is_helpful);
        candidates[..helpful].sort_by(|a, b| b.bound.total_cmp(&a.bound));
    }

    /// `None` if the budgets cannot bear the move, or it changes nothing.
    #[inline]
    fn candidate(
        &mut self,
        level: usize,
        state: State,
        index: usize,
        depth: usize,
    ) -> Result<Option<Candidate>, Stop> {
        let own = self.positions.moves[index].clone();
        let Some(left) = self.positions.problem.budgets.after(state.left, own.cost) else {
            return Ok(None);
        };
        let first = self.arrows.len();
        let mut leaving = 0.0;
        for branch in own.branches {
            let next = self.positions.step(
                state,
                left,
                own.attack,
                branch,
                &self.levels[level].counting,
            )?;
            let branch = self.positions.branches[branch];
            if next == state {
                continue;
            }
            leaving += branch.probability;
            match self.arrows[first..].last_mut() {
                Some(last) if last.next == next && last.gain == branch.gain => {
                    last.probability += branch.probability
                }
                _ => {
                    let bound = self.bound(level, next, depth + 1)?;
                    self.arrows.push(Arrow {
                        next,
                        probability: branch.probability,
                        gain: branch.gain,
                        bound,
                    });
                }
            }
        }
        // An attempt that changes nothing is made again, until it does.
        let mut bound = 0.0;
        for arrow in &mut self.arrows[first..] {
            arrow.probability /= leaving;
            bound += arrow.probability * (arrow.gain + arrow.bound);
        }
        Ok((leaving > 0.0).then_some(Candidate { index, arrows: first..self.arrows.len(), bound }))
    }

    #[inline]
    fn bound(&mut self, level: usize, state: State, depth: usize) -> Result<f64, Stop> {
        let Some(lower) = level.checked_sub(1).filter(|_| state.position != OVER) else {
            return Ok(self.positions.positions[state.position as usize].worth);
        };
        self.positions.meter.work += LOOK_UP;
        if let Some(known) = self.levels[level].table.get(&state) {
            return Ok(known.value);
        }
        let relaxed =
            State { failures: state.failures & self.levels[lower].counting.bits, ..state };
        Ok(self.value(lower, relaxed, NO_THRESHOLD, depth)?.value)
    }

    /// Replaces the bounds of its branches by their values, until it is clear that the move is not worth `to_beat`.
    #[inline]
    fn value_of_move(
        &mut self,
        level: usize,
        candidate: &Candidate,
        to_beat: f64,
        depth: usize,
    ) -> Result<Verdict, Stop> {
        let beaten =
            |value: f64| Verdict { value: value.min(to_beat), is_exact: false, choice: STOP };
        let mut settled = 0.0;
        for place in candidate.arrows.clone() {
            let arrow = self.arrows[place];
            let later = self.arrows[place + 1..candidate.arrows.end].iter();
            let others = later.fold(settled + arrow.probability * arrow.gain, |sum, each| {
                sum + each.probability * (each.gain + each.bound)
            });
            if others + arrow.probability * arrow.bound <= to_beat {
                return Ok(beaten(others + arrow.probability * arrow.bound));
            }
            // Without bounds to speak of, a threshold would only lead to searching states again.
            let needed =
                if level == 0 { NO_THRESHOLD } else { (to_beat - others) / arrow.probability };
            let verdict = self.value(level, arrow.next, needed, depth + 1)?;
            if !verdict.is_exact {
                return Ok(beaten(others + arrow.probability * verdict.value));
            }
            settled += arrow.probability * (arrow.gain + verdict.value);
        }
        Ok(Verdict { value: settled, is_exact: true, choice: candidate.index as u32 })
    }
}
