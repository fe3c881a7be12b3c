//! Finds a good strategy where the optimum is out of reach, by policy iteration on the states that runs meet most.
//!
//! It starts from the rule of thumb, whose value it works out exactly. In each round it opens the states that are
//! likelier than a threshold: it values every move there by what is known of the states after it, and takes the best.
//! The threshold then falls. A choice changes only for a better one, so the strategy can be taken after any round.

use super::effort::{LOOK_UP, Stop};
use super::positions::{Branch, Counting, OVER, Positions, State, worth_of};
use super::precedent::Precedent;
use super::tabulate::Policy;
use super::thumb::{Advice, RuleOfThumb};
use crate::core::arrange::Arrange;
use foldhash::HashMap;

/// Each round's threshold is this share of the last.
const DESCENT: f64 = 0.4;
/// Each rival of a state's move gets this share of the weight of the one before it, so that it gets to be improved too.
const RIVAL: f64 = 0.3;
/// A move must be better by more than rounding, relatively.
const TIE: f64 = 1e-12;
/// Ranking the moves of a position, for each node, in rough nanoseconds.
const RANKING_A_NODE: u64 = 100;

#[derive(Clone, Copy)]
struct Known {
    /// What the rule of thumb attains from here.
    by_rule: f64,
    /// At least this is attained by the choices in the table.
    value: f64,
    choice: Option<u32>,
    /// The last round that worked on it.
    round: u32,
}

pub(super) struct Improver<'p, 'a> {
    positions: &'p mut Positions<'a>,
    rule: &'p RuleOfThumb,
    /// Where it has a move, that goes before the rule of thumb's.
    precedent: Option<&'p Precedent>,
    counting: Counting,
    /// By position.
    advice: Vec<Option<Vec<Advice>>>,
    table: HashMap<State, Known>,
    round: u32,
    threshold: f64,
    /// Whether this round has met a state that was too unlikely to open.
    has_left_out: bool,
}

impl<'p, 'a> Improver<'p, 'a> {
    pub fn new(
        positions: &'p mut Positions<'a>,
        rule: &'p RuleOfThumb,
        precedent: Option<&'p Precedent>,
    ) -> Self {
        let counting = positions.counting(|_| true);
        let table = HashMap::default();
        Self {
            positions,
            rule,
            precedent,
            counting,
            advice: Vec::new(),
            table,
            round: 0,
            threshold: 1.0,
            has_left_out: true,
        }
    }

    /// The value of the rule of thumb.
    pub fn evaluate(&mut self, start: State) -> Result<f64, Stop> {
        Ok(self.known(start, 0)?.by_rule)
    }

    /// Goes on until the means run out, or every state that the strategy meets has been opened.
    pub fn improve(&mut self, start: State) -> Result<(), Stop> {
        while std::mem::take(&mut self.has_left_out) && self.threshold > f64::EPSILON {
            self.round += 1;
            self.threshold *= DESCENT;
            self.open(start, 1.0, 0)?;
        }
        Ok(())
    }

    /// Brings the values along the strategy up to date, and gives that of the start.
    pub fn settle(&mut self, start: State) -> Result<f64, Stop> {
        self.round += 1;
        self.refresh(start, 0)
    }

    fn advised(&mut self, state: State) -> Option<usize> {
        let position = state.position as usize;
        let moves = self.positions.moves_of(state.position);
        let earlier = self
            .precedent
            .filter(|_| moves.len() > 1)
            .and_then(|precedent| precedent.attack_in(self.positions, state));
        let is_earlier = |&index: &usize| {
            let own = &self.positions.moves[index];
            Some(own.attack) == earlier
                && own.is_helpful
                && self.positions.problem.budgets.after(state.left, own.cost).is_some()
        };
        if let Some(index) = moves.clone().find(is_earlier) {
            return Some(index);
        }
        self.advice.resize(self.advice.len().max(position + 1), None);
        if self.advice[position].is_none() {
            let all = &self.positions.moves[moves.clone()];
            let can_help = all.first().is_some_and(|first| first.is_helpful);
            let offered = Vec::from_iter(
                all.iter().filter(|each| each.is_helpful == can_help).map(|each| each.attack),
            );
            let machine = self.positions.machine;
            let (relevance, sample) = self.positions.revisit(state.position);
            let nodes = relevance.listed.len() as u64;
            self.advice[position] = Some(self.rule.rank(machine, relevance, sample, &offered));
            self.positions.meter.work += RANKING_A_NODE * nodes;
        }
        let attack = self.rule.follow(self.advice[position].as_ref()?, state.left)?;
        moves.into_iter().find(|&index| self.positions.moves[index].attack == attack)
    }

    fn outcomes(
        &mut self,
        state: State,
        choice: Option<usize>,
    ) -> Result<Vec<(Branch, State)>, Stop> {
        let outcomes = choice.map(|index| self.positions.outcomes(state, index, &self.counting));
        Ok(outcomes.transpose()?.flatten().unwrap_or_default())
    }

    /// A state that is new gets the move of the rule of thumb.
    fn known(&mut self, state: State, depth: usize) -> Result<Known, Stop> {
        let mut known = Known { by_rule: 0.0, value: 0.0, choice: None, round: 0 };
        if state.position == OVER {
            return Ok(known);
        }
        self.positions.meter.work += LOOK_UP;
        if let Some(&known) = self.table.get(&state) {
            return Ok(known);
        }
        self.positions.meter.check(depth)?;
        let choice = self.advised(state);
        let outcomes = self.outcomes(state, choice)?;
        [known.by_rule, known.value] = self.worths(state, &outcomes, depth)?;
        known.choice = choice.map(|index| index as u32);
        self.positions.meter.work += LOOK_UP;
        self.positions.meter.states += 1;
        self.table.insert(state, known);
        Ok(known)
    }

    /// What a move is worth if the rule of thumb follows it, and if the table does.
    fn worths(
        &mut self,
        state: State,
        outcomes: &[(Branch, State)],
        depth: usize,
    ) -> Result<[f64; 2], Stop> {
        let mut improvement = 0.0;
        let by_rule = worth_of(state, outcomes, |next, probability| {
            let known = self.known(next, depth + 1)?;
            improvement += probability * (known.value - known.by_rule);
            Ok(known.by_rule)
        })?;
        Ok([by_rule, by_rule + improvement])
    }

    /// `weight` is about how likely the state is.
    fn open(&mut self, state: State, weight: f64, depth: usize) -> Result<f64, Stop> {
        let mut known = self.known(state, depth)?;
        if state.position == OVER || known.round == self.round {
            return Ok(known.value);
        }
        if weight < self.threshold {
            self.has_left_out = true;
            return Ok(known.value);
        }
        self.positions.meter.check(depth)?;
        let held = known.choice.map(|index| index as usize);
        // Moves are compared by the rule of thumb, since the one that is held has had improvements that others have not.
        let mut rivals = Vec::new();
        for index in self.positions.moves_of(state.position).filter(|&index| Some(index) != held) {
            let outcomes = self.outcomes(state, Some(index))?;
            let [by_rule, _] = self.worths(state, &outcomes, depth)?;
            rivals.extend((!outcomes.is_empty()).then_some((index, by_rule, outcomes)));
        }
        rivals.arrange_by(|a, b| b.1.total_cmp(&a.1));
        let outcomes = self.outcomes(state, held)?;
        let [held_by_rule, _] = self.worths(state, &outcomes, depth)?;
        known.value =
            worth_of(state, &outcomes, |next, share| self.open(next, weight * share, depth + 1))?;
        let mut weight = if rivals.first().is_some_and(|first| first.1 > held_by_rule) {
            weight
        } else {
            weight * RIVAL
        };
        for (index, _, outcomes) in rivals {
            let value = worth_of(state, &outcomes, |next, share| {
                self.open(next, weight * share, depth + 1)
            })?;
            if value > known.value * (1.0 + TIE) {
                known.value = value;
                known.choice = Some(index as u32);
            }
            weight *= RIVAL;
        }
        self.table.insert(state, Known { round: self.round, ..known });
        Ok(known.value)
    }

    fn refresh(&mut self, state: State, depth: usize) -> Result<f64, Stop> {
        let known = self.known(state, depth)?;
        if state.position == OVER || known.round == self.round {
            return Ok(known.value);
        }
        self.positions.meter.check(depth)?;
        let outcomes = self.outcomes(state, known.choice.map(|index| index as usize))?;
        let value = worth_of(state, &outcomes, |next, _| self.refresh(next, depth + 1))?;
        self.table.insert(state, Known { value, round: self.round, ..known });
        Ok(value)
    }
}

impl<'a> Policy<'a> for Improver<'_, 'a> {
    fn positions(&mut self) -> &mut Positions<'a> {
        self.positions
    }

    /// In a state that has not been valued, the rule of thumb decides, and the value is not a number.
    fn decide(&mut self, state: State) -> Result<(Option<usize>, f64), Stop> {
        Ok(match self.table.get(&state) {
            _ if state.position == OVER => (None, 0.0),
            Some(known) => (
                known.choice.filter(|_| known.value > 0.0).map(|index| index as usize),
                known.value,
            ),
            None => (self.advised(state), f64::NAN),
        })
    }
}
