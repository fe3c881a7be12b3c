//! Derives from a condition a second one, which says that the first can never hold again.
//!
//! The step count only rises, as do most totals, and an attacker can leave a state for good. So once
//! a deadline or a budget is passed, or no transition that sets a flag can be reached, there is no
//! way back. The derived condition is cheap enough to test in every run at every step. It misses what
//! depends on guards; the engines search for that now and then.

use crate::expr::Comparison;
use crate::graph::OpGraph;
use crate::program::{Behaviour, Op, OpId, reachable};
use std::collections::HashMap;

/// A larger condition, or a test of more attacker states, would slow every step too much.
const MOST_OPERATIONS: usize = 256;
const MOST_STATES_LISTED: usize = 32;

/// The part of a program that the derivation reads.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub ops: &'a [Op],
    pub varies: &'a [bool],
    pub at_bits: usize,
    pub behaviour: &'a Behaviour,
}

/// What is known of one operation. The operations here are those of the derived graph.
#[derive(Clone, Copy)]
struct Fact {
    copy: OpId,
    /// For a condition: where it is false for good, and where it is true for good.
    stays: [OpId; 2],
}

struct Derivation<'a> {
    source: Source<'a>,
    graph: &'a mut OpGraph,
}

/// An operation of `graph` that holds only where the condition is false, now and after any further steps. `None` if no
/// such state is known.
///
/// `value` gives that of a constant or of an `Op::CanMove`, if the scenario is known. If it is not, `graph` must be the
/// source's own, and the result reads those operations.
pub fn out_of_reach(
    source: Source<'_>,
    condition: OpId,
    graph: &mut OpGraph,
    mut value: impl FnMut(&Op, OpId) -> Option<f64>,
) -> Option<OpId> {
    let ids = reachable(source.ops, [condition]);
    if !source.ops[condition].is_condition() || ids.len() > MOST_OPERATIONS {
        return None;
    }
    let mut derivation = Derivation { source, graph };
    let mut facts: HashMap<OpId, Fact> = HashMap::new();
    for id in ids {
        let operands = Vec::from_iter(source.ops[id].operands().iter().map(|each| facts[each]));
        facts.insert(id, derivation.fact(id, &operands, &mut value));
    }
    Some(facts[&condition].stays[0]).filter(|&lost| graph.known(lost) != Some(0.0))
}

impl Derivation<'_> {
    fn fact(
        &mut self,
        id: OpId,
        operands: &[Fact],
        value: &mut impl FnMut(&Op, OpId) -> Option<f64>,
    ) -> Fact {
        let unknown = self.graph.truth(false);
        let op = &self.source.ops[id];
        if !self.source.varies[id] {
            let copy = match value(op, id) {
                Some(known) if op.is_condition() => self.graph.truth(known != 0.0),
                Some(known) => self.graph.literal(known),
                None => id,
            };
            let stays = if op.is_condition() { [self.graph.not(copy), copy] } else { [unknown; 2] };
            return Fact { copy, stays };
        }
        let copy = self.graph.with_operands(op, operands.iter().map(|fact| fact.copy).collect());
        let stays = match *op {
            Op::Bit(bit) => [false, true].map(|value| self.flag_stays(copy, bit, value)),
            Op::Not(_) => [operands[0].stays[1], operands[0].stays[0]],
            Op::All(_) => self.gate_stays(operands.len(), operands),
            Op::Any(_) => self.gate_stays(1, operands),
            Op::AtLeast(k, _) => self.gate_stays(k, operands),
            Op::Compare(comparison, ..) => {
                let gap = [false, true].map(|rises| {
                    let can_move = Op::CanMove { comparison: id, rises };
                    match value(&can_move, id) {
                        Some(known) => self.graph.truth(known != 0.0),
                        None => self.graph.add(can_move),
                    }
                });
                self.comparison_stays(comparison, [operands[0].copy, operands[1].copy], gap)
            }
            _ => [unknown; 2],
        };
        Fact { copy, stays }
    }

    /// For a gate that needs `k` of its operands.
    fn gate_stays(&mut self, k: usize, operands: &[Fact]) -> [OpId; 2] {
        let staying = |value: usize| operands.iter().map(move |fact| fact.stays[value]);
        [
            self.graph.at_least(operands.len() + 1 - k, staying(0)),
            self.graph.at_least(k, staying(1)),
        ]
    }

    /// `gap` says whether the first number less the second can fall, and whether it can rise.
    fn comparison_stays(
        &mut self,
        comparison: Comparison,
        [a, b]: [OpId; 2],
        gap: [OpId; 2],
    ) -> [OpId; 2] {
        use Comparison::{AtLeast, AtMost, Equal, Greater, Less, NotEqual};
        let graph = &mut *self.graph;
        let mut lasting = |comparison, can_end: OpId| {
            let conditions = [graph.not(can_end), graph.add(Op::Compare(comparison, a, b))];
            graph.all(conditions)
        };
        let [above, at_least] = [Greater, AtLeast].map(|each| lasting(each, gap[0]));
        let [below, at_most] = [Less, AtMost].map(|each| lasting(each, gap[1]));
        let apart = graph.any([above, below]);
        let equal = graph.all([at_least, at_most]);
        match comparison {
            Less => [at_least, below],
            AtMost => [above, at_most],
            Greater => [at_most, above],
            AtLeast => [below, at_least],
            Equal => [apart, equal],
            NotEqual => [equal, apart],
        }
    }

    /// Where the flag has this value, and the attacker can get to no command that may change that.
    fn flag_stays(&mut self, flag: OpId, bit: usize, value: bool) -> OpId {
        let behaviour = self.source.behaviour;
        let can_change = self.states_that_can_change(bit, value);
        // A state without commands is a deadlock, and its runs end anyway.
        let is_final =
            |&state: &usize| !can_change[state] && !behaviour.commands_at(state).is_empty();
        let settled: Vec<usize> = (0..can_change.len()).filter(is_final).collect();
        let open: Vec<usize> = (0..can_change.len()).filter(|&state| can_change[state]).collect();
        let here = if open.is_empty() {
            self.graph.truth(true)
        } else if settled.len() <= open.len().min(MOST_STATES_LISTED) {
            self.at_one_of(&settled)
        } else if open.len() <= MOST_STATES_LISTED {
            let elsewhere = self.at_one_of(&open);
            self.graph.not(elsewhere)
        } else {
            self.graph.truth(false)
        };
        let has_value = if value { flag } else { self.graph.not(flag) };
        self.graph.all([has_value, here])
    }

    fn states_that_can_change(&self, bit: usize, value: bool) -> Vec<bool> {
        let behaviour = self.source.behaviour;
        let states = behaviour.first_command.len() - 1;
        let mut sources = vec![Vec::new(); states];
        let mut pending = Vec::new();
        for (source, commands) in behaviour.by_state().enumerate() {
            for command in commands {
                sources[command.target].push(source);
                let mut updates = command.bits.iter().filter(|&&(other, _)| other == bit);
                if updates.any(|&(_, update)| self.source.ops[update] != Op::Bool(value)) {
                    pending.push(source);
                }
            }
        }
        let mut can_change = vec![false; states];
        while let Some(state) = pending.pop() {
            can_change[state] = true;
            pending.append(&mut sources[state]);
        }
        can_change
    }

    fn at_one_of(&mut self, states: &[usize]) -> OpId {
        let graph = &mut *self.graph;
        let at_bits = self.source.at_bits;
        let mut at = |&state: &usize| {
            let digit = |bit: usize| {
                let set = graph.add(Op::Bit(bit));
                if state >> bit & 1 == 1 { set } else { graph.not(set) }
            };
            let digits: Vec<OpId> = (0..at_bits).map(digit).collect();
            graph.all(digits)
        };
        let tests: Vec<OpId> = states.iter().map(&mut at).collect();
        graph.any(tests)
    }
}
