//! Derives from a condition a second one, which says that the first can never hold again.
//!
//! The step count only rises, as do most totals, and an attacker can leave a state for good. So once
//! a deadline or a budget is passed, or no transition that sets a flag can be reached, there is no
//! way back. The derived condition is cheap enough to test in every run at every step. It misses what
//! depends on guards; `outlook` finds that.

use super::bounds::Ranges;
use super::influence::{Moves, derived_moves};
use crate::core::executable::Formula;
use crate::core::machine::Machine;
use risq_language::expr::Comparison;
use risq_language::graph::OpGraph;
use risq_language::program::{Op, OpId, reachable};
use std::collections::HashMap;

/// A larger condition, or a test of more attacker states, would slow every step too much.
const MOST_OPERATIONS: usize = 256;
const MOST_STATES_LISTED: usize = 32;

/// What is known of one operation. The operations here are those of the derived graph.
#[derive(Clone, Copy)]
struct Fact {
    copy: OpId,
    moves: Moves,
    /// For a condition: where it is false for good, and where it is true for good.
    stays: [OpId; 2],
}

struct Derivation<'a> {
    machine: &'a Machine,
    ranges: Option<Ranges<'a>>,
    graph: OpGraph,
    facts: HashMap<OpId, Fact>,
}

/// A formula that holds only where the condition is false, now and after any further steps. `None` if
/// no such state is known.
pub fn out_of_reach(machine: &Machine, condition: OpId) -> Option<Formula> {
    let program = machine.program();
    let ids = reachable(&program.ops, [condition]);
    if !program.ops[condition].is_condition() || ids.len() > MOST_OPERATIONS {
        return None;
    }
    let mut derivation =
        Derivation { machine, ranges: None, graph: OpGraph::default(), facts: HashMap::new() };
    for id in ids {
        let fact = derivation.fact(id);
        derivation.facts.insert(id, fact);
    }
    let graph = &derivation.graph;
    let lost = derivation.facts[&condition].stays[0];
    (graph.known(lost) != Some(0.0))
        .then(|| Formula::derived(&graph.ops, &graph.varies, program.bit_words, lost))
}

impl Derivation<'_> {
    fn fact(&mut self, id: OpId) -> Fact {
        let program = self.machine.program();
        let unknown = self.graph.truth(false);
        let op = &program.ops[id];
        if let Some(value) = self.machine.constant(id) {
            let stays = [value == 0.0, value != 0.0].map(|truth| self.graph.truth(truth));
            let copy = if op.is_condition() { stays[1] } else { self.graph.literal(value) };
            return Fact { copy, moves: Moves::NONE, stays };
        }
        let operands: Vec<Fact> = op.operands().iter().map(|operand| self.facts[operand]).collect();
        let copy = self.graph.with_operands(op, operands.iter().map(|fact| fact.copy).collect());
        let stays = match *op {
            Op::Bit(bit) => [false, true].map(|value| self.flag_stays(copy, bit, value)),
            Op::Not(_) => [operands[0].stays[1], operands[0].stays[0]],
            Op::All(_) => self.gate_stays(operands.len(), &operands),
            Op::Any(_) => self.gate_stays(1, &operands),
            Op::AtLeast(k, _) => self.gate_stays(k, &operands),
            Op::Compare(comparison, ..) => {
                self.comparison_stays(comparison, operands[0], operands[1])
            }
            _ => [unknown; 2],
        };
        Fact { copy, moves: self.moves(op), stays }
    }

    fn moves(&mut self, op: &Op) -> Moves {
        match *op {
            Op::Steps => Moves::UP,
            Op::Register(register) => {
                let ranges = self.ranges.get_or_insert_with(|| Ranges::new(self.machine, None));
                ranges.step_of(register).map_or(Moves::ANY, Moves::by)
            }
            Op::Negate(_) | Op::Arithmetic(..) => {
                derived_moves(self.machine, op, |operand| self.facts[&operand].moves)
            }
            _ => Moves::ANY,
        }
    }

    /// For a gate that needs `k` of its operands.
    fn gate_stays(&mut self, k: usize, operands: &[Fact]) -> [OpId; 2] {
        let staying = |value: usize| operands.iter().map(move |fact| fact.stays[value]);
        [
            self.graph.at_least(operands.len() + 1 - k, staying(0)),
            self.graph.at_least(k, staying(1)),
        ]
    }

    fn comparison_stays(&mut self, comparison: Comparison, a: Fact, b: Fact) -> [OpId; 2] {
        use Comparison::{AtLeast, AtMost, Equal, Greater, Less, NotEqual};
        let gap = a.moves.or(b.moves.negated());
        let graph = &mut self.graph;
        let mut lasting = |comparison, can_end: bool| {
            if can_end {
                graph.truth(false)
            } else {
                graph.add(Op::Compare(comparison, a.copy, b.copy))
            }
        };
        let [above, at_least] = [Greater, AtLeast].map(|each| lasting(each, gap.down));
        let [below, at_most] = [Less, AtMost].map(|each| lasting(each, gap.up));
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
        let behaviour = self.machine.behaviour();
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
        let program = self.machine.program();
        let behaviour = self.machine.behaviour();
        let states = self.machine.attacker().states.len();
        let mut sources = vec![Vec::new(); states];
        let mut pending = Vec::new();
        for (source, commands) in behaviour.by_state().enumerate() {
            for command in commands {
                sources[command.target].push(source);
                let mut updates = command.bits.iter().filter(|&&(other, _)| other == bit);
                if updates.any(|&(_, update)| program.fixed_bit(update) != Some(value)) {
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
        let graph = &mut self.graph;
        let at_bits = self.machine.program().at_bits;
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
