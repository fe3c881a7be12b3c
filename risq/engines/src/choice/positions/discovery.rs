//! Finds a position's moves and the positions after them, by taking the model's own commands in its sample state.

use super::{Branch, Move, OVER, Position, Positions, UNKNOWN};
use crate::Error;
use crate::choice::effort::Stop;
use crate::choice::problem::{Problem, is_reached};
use crate::choice::relevance::Relevance;
use risq_language::model::Action;
use risq_language::program::{Field, is_set};
use std::ops::Range;

// Costs in rough nanoseconds.
const ANALYSING_A_NODE: u64 = 35;
const WEIGHING_A_COMMAND: u64 = 20;
/// A position takes about as much memory as this many states.
const STATES_A_POSITION: u64 = 8;

impl<'a> Positions<'a> {
    /// Analyses the position's own state again, and gives that state.
    pub fn revisit(&mut self, position: u32) -> (&Relevance<'a>, &[u64]) {
        self.load(position);
        self.analyse(position);
        (&self.relevance, &self.sample)
    }

    fn load(&mut self, position: u32) {
        let first = position as usize * self.sample_width;
        self.sample.copy_from_slice(&self.samples[first..][..self.sample_width]);
    }

    /// The place of each goal that the state at hand has not reached.
    fn pending(problem: &Problem, reached: &[u64]) -> impl Iterator<Item = usize> + Clone {
        (0..problem.goals.len()).filter(|&goal| !is_set(reached, goal))
    }

    /// Analyses the state at hand, which is that of `earlier` or follows from it.
    fn analyse(&mut self, earlier: u32) {
        let key = &self.index.keys[earlier as usize * self.key.len()..];
        let reached = &self.sample[self.machine.initial.len()..];
        let goals = Self::pending(self.problem, reached).map(|goal| self.problem.goals[goal].0);
        self.relevance.analyse(&self.sample, goals, |node| is_set(key, node));
        self.meter.work += ANALYSING_A_NODE * self.relevance.listed.len() as u64
            + self.problem.diagram.nodes.len() as u64;
    }

    #[cold]
    pub(super) fn expand(&mut self, position: u32) -> Range<u32> {
        self.revisit(position);
        let machine = self.machine;
        let first = self.moves.len();
        self.meter.work += WEIGHING_A_COMMAND * machine.behaviour().commands.len() as u64;
        machine.for_each_offer(&self.sample, |index, weight| {
            let command = machine.command(index);
            let attack = command.transition;
            if !self.relevance.is_relevant(attack) {
                return;
            }
            if self.moves[first..].last().is_none_or(|last| last.attack != attack) {
                self.moves.push(Move {
                    attack,
                    cost: self.problem.budgets.costs[attack],
                    branches: self.branches.len()..self.branches.len(),
                    is_helpful: self.relevance.is_helpful(attack),
                });
            }
            self.moves.last_mut().into_iter().for_each(|last| last.branches.end += 1);
            self.branches.push(Branch {
                command: index as u32,
                is_failure: matches!(command.outcome, Action::Fail(_)),
                probability: weight,
                gain: 0.0,
                next: [UNKNOWN; 2],
            });
        });
        for each in &self.moves[first..] {
            let branches = &mut self.branches[each.branches.clone()];
            let total: f64 = branches.iter().map(|branch| branch.probability).sum();
            branches.iter_mut().for_each(|branch| branch.probability /= total);
        }
        self.moves[first..].sort_by_key(|each| !each.is_helpful);
        let moves = first as u32..self.moves.len() as u32;
        self.positions[position as usize].moves = Some(moves.clone());
        moves
    }

    /// Takes a branch in the position's own state, and finds the position that it leads to.
    #[cold]
    pub(super) fn follow(
        &mut self,
        from: u32,
        attack: usize,
        branch: usize,
        is_last: bool,
    ) -> Result<u32, Stop> {
        let machine = self.machine;
        let problem = self.problem;
        let words = machine.initial.len();
        self.load(from);
        machine.update(self.branches[branch].command as usize, &mut self.sample)?;
        if self.branches[branch].is_failure
            && let Some(counter) = self.counters[attack]
        {
            let failures = if is_last { counter.tries } else { 0 };
            problem.diagram.nodes[attack].set_failures(&mut self.sample, failures);
        }
        let bit_words = machine.program().bit_words;
        for word in bit_words..words {
            if !problem.budgets.kept.contains(&Field::Register(word - bit_words)) {
                self.sample[word] = machine.initial[word];
            }
        }
        let position = if self.sample[..]
            == self.samples[from as usize * self.sample_width..][..self.sample_width]
        {
            from
        } else if problem.condition.is_some_and(|op| machine.value(op, &self.sample, 0.0) != 0.0) {
            self.branches[branch].gain = 1.0;
            OVER
        } else {
            self.branches[branch].gain = self.collect_goals();
            self.analyse(from);
            if machine.has_ended(&self.sample) { OVER } else { self.number()? }
        };
        self.branches[branch].next[usize::from(is_last)] = position;
        Ok(position)
    }

    /// Notes the goals that the state at hand has just reached, and gives their worth.
    fn collect_goals(&mut self) -> f64 {
        let (state, reached) = self.sample.split_at_mut(self.machine.initial.len());
        let mut gain = 0.0;
        for (place, &(goal, worth)) in self.problem.goals.iter().enumerate() {
            if !is_set(reached, place) && is_reached(self.machine, goal, state) {
                reached[place / 64] |= 1 << (place % 64);
                gain += worth;
            }
        }
        if self.problem.condition.is_some() { 0.0 } else { gain }
    }

    /// The position of the state at hand, which has been analysed.
    pub(super) fn number(&mut self) -> Result<u32, Error> {
        let problem = self.problem;
        let relevance = &self.relevance;
        let diagram = &problem.diagram;
        let (state, reached) = self.sample.split_at(self.machine.initial.len());
        self.key.fill(0);
        let (of_diagram, rest) = self.key.split_at_mut(Relevance::key_width(diagram));
        let (of_goals, rest) = rest.split_at_mut(reached.len());
        let (of_kept, of_counts) = rest.split_at_mut(problem.budgets.kept.len());
        let mut worth = 0.0;
        for place in Self::pending(problem, reached) {
            if relevance.is_helpful(problem.goals[place].0) {
                of_goals[place / 64] |= 1 << (place % 64);
                worth += problem.goals[place].1;
            }
        }
        let worth = if problem.condition.is_some() { 1.0 } else { worth };
        if worth == 0.0 {
            return Ok(OVER);
        }
        relevance.write_key(state, of_diagram);
        for (word, field) in of_kept.iter_mut().zip(&problem.budgets.kept) {
            *word = match *field {
                Field::Flag(bit) => is_set(state, bit).into(),
                Field::Register(register) => state[self.machine.program().bit_words + register],
            };
        }
        for &attack in self.uncounted.iter().filter(|&&attack| relevance.is_relevant(attack)) {
            let node = &diagram.nodes[attack];
            node.set_failures(of_counts, node.failures(state));
        }
        let position = self.index.number_of(&self.key)?;
        if position as usize == self.positions.len() {
            let listed = relevance.listed.iter().map(|&node| node as usize);
            let attacks = listed
                .filter(|&node| diagram.nodes[node].is_attack() && relevance.is_relevant(node));
            let attempts = |attack: usize| (attack, diagram.nodes[attack].most_attempts());
            self.positions.push(Position {
                moves: None,
                counters: attacks
                    .clone()
                    .filter_map(|attack| self.counters[attack])
                    .map(|own| own.bits)
                    .sum(),
                most_spent: problem.budgets.most_spent(attacks.map(attempts)),
                worth,
            });
            self.samples.extend_from_slice(&self.sample);
            self.meter.states +=
                STATES_A_POSITION + (self.key.len() + self.sample_width) as u64 / 4;
        }
        Ok(position)
    }
}
