//! Binds the condition that a run is hopeless to a scenario.
//!
//! The language derives that condition for each `when` query, and the macros compile it. It leaves open which way the
//! sides of each comparison can move, since that depends on the parameters. This module proves it.

use super::bounds::Ranges;
use super::influence::{Moves, derived_moves};
use crate::core::executable::{Constants, Executable, Formula};
use crate::core::machine::Machine;
use crate::core::vector::Moment;
use risq_language::graph::OpGraph;
use risq_language::hopeless::{Source, out_of_reach};
use risq_language::program::{Op, OpId, combine, reachable};
use std::cell::LazyCell;
use std::collections::HashMap;
use std::sync::Arc;

/// Holds only where a `when` condition is false, now and after any further steps.
pub struct OutOfReach {
    code: Code,
    /// The scenario's, with what was proved of the comparisons.
    pub constants: Constants,
}

enum Code {
    Lowered(Arc<Executable>, OpId),
    /// For a condition that is no query of the model.
    Derived(Box<Formula>),
}

impl OutOfReach {
    /// `None` if no such state is known.
    pub fn new(machine: &Machine, condition: OpId) -> Option<Self> {
        let program = machine.program();
        let moves = LazyCell::new(|| moves_within(machine, condition));
        let value = |op: &Op, id: OpId| match *op {
            Op::CanMove { comparison, rises } => {
                let sides = program.ops[comparison].operands();
                let gap = moves[&sides[0]].or(moves[&sides[1]].negated());
                f64::from(gap.overlaps(Moves::towards(rises)))
            }
            _ => machine.constants.by_op[id],
        };
        let source = Source {
            ops: &program.ops,
            varies: &program.varies,
            at_bits: program.at_bits,
            behaviour: machine.behaviour(),
        };
        let mut graph = OpGraph::default();
        let derived = out_of_reach(source, condition, &mut graph, |op, id| Some(value(op, id)))?;
        let query = program.queries.iter().find(|query| query.condition == Some(condition));
        let Some(lowered) = query.and_then(|query| query.hopeless[machine.attacker_index]) else {
            let formula = Formula::derived(&graph.ops, &graph.varies, program.bit_words, derived);
            let constants = graph.ops.iter().map(|op| op.known().unwrap_or(0.0)).collect();
            let constants = Constants { by_op: constants, table: Vec::new() };
            return Some(Self { code: Code::Derived(Box::new(formula)), constants });
        };
        let mut by_op = machine.constants.by_op.clone();
        for id in reachable(&program.ops, [lowered]).into_iter().filter(|&id| !program.varies[id]) {
            by_op[id] = match &program.ops[id] {
                op @ (Op::Not(_) | Op::All(_) | Op::Any(_) | Op::AtLeast(..)) => {
                    combine(op, |operand| by_op[operand])
                }
                op => value(op, id),
            };
        }
        Some(Self {
            code: Code::Lowered(Arc::clone(&machine.executable), lowered),
            constants: machine.executable.constants(by_op),
        })
    }

    #[inline]
    pub fn formula(&self) -> &Formula {
        match &self.code {
            Code::Lowered(executable, op) => executable.formula(*op),
            Code::Derived(formula) => formula,
        }
    }

    #[inline]
    pub fn holds(&self, state: &[u64], moment: Moment) -> bool {
        self.formula().value(state, &self.constants, moment) != 0.0
    }
}

/// The ways in which a step can move each part of the condition.
fn moves_within(machine: &Machine, condition: OpId) -> HashMap<OpId, Moves> {
    let program = machine.program();
    let ranges = LazyCell::new(|| Ranges::new(machine, None));
    let mut moves = HashMap::new();
    for id in reachable(&program.ops, [condition]) {
        let own = match program.ops[id] {
            _ if !program.varies[id] => Moves::NONE,
            Op::Steps => Moves::UP,
            Op::Register(register) => ranges.step_of(register).map_or(Moves::ANY, Moves::by),
            ref op @ (Op::Negate(_) | Op::Arithmetic(..)) => {
                derived_moves(machine, op, |operand| moves[&operand])
            }
            _ => Moves::ANY,
        };
        moves.insert(id, own);
    }
    moves
}
