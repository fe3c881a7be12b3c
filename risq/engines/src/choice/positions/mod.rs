//! The decision process of a follower, built as far as a search asks for it.
//!
//! A *position* is what can still matter of a state, less its budgets and its counts of failures. Finding that costs
//! a pass over the diagram, so it is done once for each position. A *state* is then a position and two words, and
//! stepping it is a few additions. Each position keeps one true state of the model, on which the model's own commands
//! tell what is on offer and what comes of it.

mod discovery;

use super::effort::{Meter, Stop};
use super::problem::Problem;
use super::relevance::Relevance;
use crate::Error;
use crate::core::machine::Machine;
use crate::exact::Index;
use std::ops::Range;

/// The position in which nothing more can be gained.
pub(super) const OVER: u32 = 0;
const UNKNOWN: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub position: u32,
    /// The failures so far at relevant attacks that have tries left, each in its `Counter`.
    pub failures: u64,
    /// What is left of the budgets.
    pub left: u64,
}

/// Where `State::failures` counts those of one attack.
#[derive(Clone, Copy)]
pub(super) struct Counter {
    shift: u32,
    /// Its bits, in place. An attack with one try needs none.
    pub bits: u64,
    pub tries: u32,
}

/// Which limits on tries a search heeds. It takes the others to be unlimited.
pub(super) struct Counting {
    /// By attack.
    pub is_counted: Vec<bool>,
    /// The bits of their counters.
    pub bits: u64,
    pub is_complete: bool,
}

pub(super) struct Position {
    /// In `Positions::moves`. `None` until somebody asks.
    moves: Option<Range<u32>>,
    /// The counters of its relevant attacks.
    counters: u64,
    /// No run can spend more, so states with more left are alike.
    most_spent: u64,
    /// The worth of the goals that may still be reached.
    pub worth: f64,
}

/// An attempt at one attack.
#[derive(Clone)]
pub(super) struct Move {
    pub attack: usize,
    pub cost: u64,
    /// In `Positions::branches`.
    pub branches: Range<usize>,
    pub is_helpful: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub command: u32,
    pub is_failure: bool,
    pub probability: f64,
    /// The worth of the goals that it reaches. It is known once a position after it is.
    pub gain: f64,
    /// The position after it, and the one if it was the last try.
    next: [u32; 2],
}

pub(super) struct Positions<'a> {
    pub machine: &'a Machine,
    pub problem: &'a Problem,
    pub meter: Meter<'a>,
    pub positions: Vec<Position>,
    pub moves: Vec<Move>,
    pub branches: Vec<Branch>,
    /// By attack. One with unlimited tries has none. Nor has one for which there was no room: its count stays in the position.
    pub counters: Vec<Option<Counter>>,
    pub relevance: Relevance<'a>,
    index: Index,
    /// For each position a state of the model, and then a bit for each goal that it has reached.
    samples: Vec<u64>,
    sample_width: usize,
    /// The limited attacks that have no counter.
    uncounted: Vec<usize>,
    /// For each bit of `State::failures`, its attack and its place in that counter.
    digit_owners: Vec<(usize, u32)>,
    /// The bits of a key that `fingerprint` reads.
    lasting: Vec<u64>,
    key: Vec<u64>,
    sample: Vec<u64>,
}

impl Counter {
    pub fn count(self, failures: u64) -> u32 {
        ((failures & self.bits) >> self.shift) as u32
    }
}

impl<'a> Positions<'a> {
    /// Also gives the initial state.
    pub fn new(
        machine: &'a Machine,
        problem: &'a Problem,
        meter: Meter<'a>,
    ) -> Result<(Self, State), Error> {
        let diagram = &problem.diagram;
        let mut sample = machine.initial.clone();
        let goal_words = problem.goals.len().div_ceil(64);
        sample.resize(sample.len() + goal_words, 0);
        let mut relevance = Relevance::new(diagram, problem.keeps_all());
        relevance.analyse(&sample, problem.goals.iter().map(|goal| goal.0), |_| true);

        let mut counters = vec![None; diagram.nodes.len()];
        let mut uncounted = Vec::new();
        let mut digit_owners = Vec::new();
        let mut shift = 0;
        for (attack, node) in diagram.nodes.iter().enumerate() {
            let Some(tries) = node.tries.filter(|_| relevance.is_relevant(attack)) else {
                continue;
            };
            let width = (tries - 1).checked_ilog2().map_or(0, |last| last + 1);
            if shift + width < u64::BITS {
                counters[attack] =
                    Some(Counter { shift, bits: ((1 << width) - 1) << shift, tries });
                digit_owners.extend((0..width).map(|digit| (attack, digit)));
                shift += width;
            } else {
                uncounted.push(attack);
            }
        }
        let extra = if uncounted.is_empty() { 0 } else { machine.program().bit_words };
        let width = Relevance::key_width(diagram) + goal_words + extra + problem.budgets.kept.len();
        let mut positions = Self {
            machine,
            problem,
            meter,
            positions: vec![Position { moves: Some(0..0), counters: 0, most_spent: 0, worth: 0.0 }],
            moves: Vec::new(),
            branches: Vec::new(),
            counters,
            relevance,
            index: Index::new(),
            samples: sample.clone(),
            sample_width: sample.len(),
            uncounted,
            digit_owners,
            lasting: Relevance::lasting_bits(diagram),
            key: vec![0; width],
            sample,
        };
        positions.index.number_of(&positions.key)?;
        let position = if problem.total_worth() > 0.0 { positions.number()? } else { OVER };
        let left = problem.budgets.left_in(&machine.initial);
        let left = problem.budgets.least(left, positions.positions[position as usize].most_spent);
        Ok((positions, State { position, failures: 0, left }))
    }

    /// Heeds the limits of the attacks that `is_counted` picks.
    pub fn counting(&self, is_counted: impl Fn(usize) -> bool) -> Counting {
        let is_counted = Vec::from_iter((0..self.counters.len()).map(is_counted));
        let counters = || {
            self.counters.iter().zip(&is_counted).filter_map(|(own, &is)| Some((own.as_ref()?, is)))
        };
        Counting {
            bits: counters().filter(|&(_, is_counted)| is_counted).map(|(own, _)| own.bits).sum(),
            is_complete: counters().all(|(_, is_counted)| is_counted),
            is_counted,
        }
    }

    /// The moves on offer, whether or not the budgets can bear them. Helpful ones come first.
    #[inline]
    pub fn moves_of(&mut self, position: u32) -> Range<usize> {
        let known = self.positions[position as usize].moves.clone();
        let moves = known.unwrap_or_else(|| self.expand(position));
        moves.start as usize..moves.end as usize
    }

    /// Where a branch of a move leads, once its cost is paid and has left `left`.
    #[inline]
    pub fn step(
        &mut self,
        state: State,
        left: u64,
        attack: usize,
        branch: usize,
        counting: &Counting,
    ) -> Result<State, Stop> {
        let mut failures = state.failures;
        let mut is_last = false;
        if self.branches[branch].is_failure
            && counting.is_counted[attack]
            && let Some(counter) = self.counters[attack]
        {
            is_last = counter.count(failures) + 1 == counter.tries;
            failures += u64::from(!is_last) << counter.shift;
        }
        let mut position = self.branches[branch].next[usize::from(is_last)];
        if position == UNKNOWN {
            position = self.follow(state.position, attack, branch, is_last)?;
        }
        let next = &self.positions[position as usize];
        let left = match counting.is_complete {
            true => self.problem.budgets.least(left, next.most_spent),
            false => left,
        };
        Ok(State { position, failures: failures & next.counters, left })
    }

    /// Each way in which a move can turn out: its branch, and the state after it. `None` if the budgets cannot bear it.
    pub fn outcomes(
        &mut self,
        state: State,
        index: usize,
        counting: &Counting,
    ) -> Result<Option<Vec<(Branch, State)>>, Stop> {
        let own = self.moves[index].clone();
        let Some(left) = self.problem.budgets.after(state.left, own.cost) else { return Ok(None) };
        let mut outcomes = Vec::with_capacity(own.branches.len());
        for branch in own.branches {
            let next = self.step(state, left, own.attack, branch, counting)?;
            outcomes.push((self.branches[branch], next));
        }
        Ok(Some(outcomes))
    }

    /// A hash of the relevant attacks and alarms of a state, and of its failures. It leaves out the budgets and the
    /// standing defences, so it means the same in a scenario with other numbers or other defences.
    pub fn fingerprint(&self, state: State) -> u64 {
        let mix = |hash: u64, word: u64| {
            let product = u128::from(hash ^ word ^ 0xD1B5_4A32_D192_ED03) * 0x9E37_79B9_7F4A_7C15;
            product as u64 ^ (product >> 64) as u64
        };
        let key = &self.index.keys[state.position as usize * self.key.len()..];
        let of_key =
            key.iter().zip(&self.lasting).fold(0, |hash: u64, (word, mask)| mix(hash, word & mask));
        let mut failures = state.failures;
        let mut hash = of_key;
        while failures != 0 {
            let (attack, digit) = self.digit_owners[failures.trailing_zeros() as usize];
            hash = mix(hash, (attack as u64) << 8 | u64::from(digit));
            failures &= failures - 1;
        }
        hash
    }
}

/// What a move from `state` is worth, if `value` gives the worth of the other states that it leads to. An attempt that
/// changes nothing is made again, until it does.
pub(super) fn worth_of(
    state: State,
    outcomes: &[(Branch, State)],
    mut value: impl FnMut(State, f64) -> Result<f64, Stop>,
) -> Result<f64, Stop> {
    let leaving = || outcomes.iter().filter(|(_, next)| *next != state);
    let outflow: f64 = leaving().map(|(branch, _)| branch.probability).sum();
    let mut total = 0.0;
    for (branch, next) in leaving() {
        let probability = branch.probability / outflow;
        total += probability * (branch.gain + value(*next, probability)?);
    }
    Ok(total)
}
