//! Program slicing: decides which registers a chain must hold in its states.
//!
//! A register is kept if a guard, a weight, the query's condition or the update of a kept register reads
//! it. One that is only added to, and in which the properties are affine, is a counter: its increments
//! go on the transitions, as rewards do. Any other is dropped. The sliced chain gives every property the
//! mean that the whole chain would.

use crate::core::machine::Machine;
use crate::core::question::Question;
use risq_language::expr::Operator;
use risq_language::program::counter::addends;
use risq_language::program::{Field, Op, OpId, fields_read, reachable};
use std::collections::BTreeSet;

/// What a chain does with a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It is part of the state.
    Kept,
    /// Steps only add to it, by amounts that the kept state decides, so transitions carry them.
    Counter,
    /// Nothing of interest depends on it.
    Dropped,
}

/// The role of each register.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slice {
    pub roles: Vec<Role>,
}

impl Slice {
    /// Keeps everything.
    pub fn whole(machine: &Machine) -> Self {
        Self { roles: vec![Role::Kept; machine.program().registers.len()] }
    }

    /// The least that gives `readable` its true value in each state, and `averaged` its true mean.
    pub fn new(machine: &Machine, readable: &[OpId], averaged: &[OpId]) -> Self {
        let ops = &machine.program().ops;
        let updates = updates(machine);
        let mut slice = Self { roles: vec![Role::Dropped; updates.len()] };
        slice.keep(ops, &updates, registers_read(ops, behaviour_ops(machine, readable)));
        for register in registers_read(ops, averaged.iter().copied()) {
            if slice.roles[register] == Role::Kept {
                continue;
            }
            match amount_inputs(ops, register, &updates[register]) {
                Some(inputs) => {
                    slice.roles[register] = Role::Counter;
                    slice.keep(ops, &updates, inputs);
                }
                None => slice.keep(ops, &updates, vec![register]),
            }
        }
        for &op in averaged {
            while let Some(operand) = nonlinear_operand(ops, op, |op| slice.is_counter(op)) {
                slice.keep(ops, &updates, registers_read(ops, [operand]));
            }
        }
        slice
    }

    /// What a question needs. `keeps` picks the properties, by index, whose counters are to stay in the state.
    pub(super) fn of(
        machine: &Machine,
        question: &Question,
        keeps: impl Fn(usize) -> bool,
    ) -> Self {
        let mut readable = Vec::new();
        let mut averaged = Vec::new();
        let properties = question.measures.iter().enumerate().map(|(index, m)| (m, keeps(index)));
        for (measure, is_kept) in properties.chain(question.condition().map(|when| (when, true))) {
            let Some(op) = measure.probe.op() else { return Self::whole(machine) };
            if is_kept { readable.push(op) } else { averaged.push(op) }
        }
        Self::new(machine, &readable, &averaged)
    }

    /// Keeps what the behaviour and `readable` need, and carries every counter that this allows.
    pub fn with_all_counters(machine: &Machine, readable: &[OpId]) -> Self {
        let mut slice = Self::new(machine, readable, &[]);
        for (register, updates) in updates(machine).iter().enumerate() {
            let is_carried = amount_inputs(&machine.program().ops, register, updates)
                .is_some_and(|inputs| inputs.iter().all(|&input| slice.roles[input] == Role::Kept));
            if slice.roles[register] == Role::Dropped && is_carried {
                slice.roles[register] = Role::Counter;
            }
        }
        slice
    }

    /// Keeps everything but the counters that nothing reads.
    pub fn without_counters(machine: &Machine) -> Self {
        let ops = &machine.program().ops;
        let updates = updates(machine);
        let mut slice = Self::new(machine, &[], &[]);
        let others = (0..updates.len())
            .filter(|&register| amount_inputs(ops, register, &updates[register]).is_none());
        slice.keep(ops, &updates, others.collect());
        slice
    }

    /// The registers with this role, ascending.
    pub fn registers(&self, role: Role) -> Vec<usize> {
        (0..self.roles.len()).filter(|&register| self.roles[register] == role).collect()
    }

    pub fn is_counter(&self, op: &Op) -> bool {
        matches!(*op, Op::Register(register) if self.roles[register] == Role::Counter)
    }

    /// If the operation reads a counter, its place among the counters.
    pub fn counter_index(&self, op: &Op) -> Option<usize> {
        let Op::Register(register) = *op else { return None };
        let earlier = self.roles[..register].iter().filter(|&&role| role == Role::Counter);
        self.is_counter(op).then(|| earlier.count())
    }

    /// Keeps these registers, and all that their updates depend on.
    fn keep(&mut self, ops: &[Op], updates: &[BTreeSet<OpId>], mut pending: Vec<usize>) {
        while let Some(register) = pending.pop() {
            if std::mem::replace(&mut self.roles[register], Role::Kept) != Role::Kept {
                pending.extend(registers_read(ops, updates[register].iter().copied()));
            }
        }
    }
}

/// An operand that keeps `root` from being affine in the leaves that `varies` picks.
pub(super) fn nonlinear_operand(
    ops: &[Op],
    root: OpId,
    varies: impl Fn(&Op) -> bool,
) -> Option<OpId> {
    let mut varying = BTreeSet::new();
    for id in reachable(ops, [root]) {
        let operands = ops[id].operands();
        let must_be_fixed = match ops[id] {
            Op::Negate(_) | Op::Arithmetic(Operator::Add | Operator::Subtract, ..) => &[],
            Op::Arithmetic(Operator::Multiply, _, right) if !varying.contains(&right) => &[],
            Op::Arithmetic(Operator::Multiply, ..) | Op::Select(..) => &operands[..1],
            Op::Arithmetic(Operator::Divide, ..) => &operands[1..],
            _ => &operands[..],
        };
        if let Some(&operand) = must_be_fixed.iter().find(|&operand| varying.contains(operand)) {
            return Some(operand);
        }
        if varies(&ops[id]) || operands.iter().any(|operand| varying.contains(operand)) {
            varying.insert(id);
        }
    }
    None
}

pub(super) fn registers_read(ops: &[Op], roots: impl IntoIterator<Item = OpId>) -> Vec<usize> {
    let register = |field| if let Field::Register(index) = field { Some(index) } else { None };
    fields_read(ops, roots).filter_map(register).collect()
}

/// All that decides which step is taken and what it does to the flags, and then `more`.
fn behaviour_ops(machine: &Machine, more: &[OpId]) -> Vec<OpId> {
    let mut roots = more.to_vec();
    // A strategy's table holds its own probabilities, so no guard is read.
    let is_tabled = machine.strategy.as_ref().is_some_and(|strategy| strategy.is_all_table());
    for command in &machine.behaviour().commands {
        roots.extend(command.bits.iter().map(|&(_, op)| op));
        if !is_tabled {
            roots.extend([command.guard, command.weight]);
            // Not `fits`, which also reads every computed update to see whether it is finite.
            roots.extend(command.constraints.iter().map(|&(_, op)| op));
        }
    }
    roots
}

/// For each register, its distinct updates.
fn updates(machine: &Machine) -> Vec<BTreeSet<OpId>> {
    let mut updates = vec![BTreeSet::new(); machine.program().registers.len()];
    for (register, update) in machine.behaviour().register_updates() {
        updates[register].insert(update);
    }
    updates
}

/// If the register is a counter whose amounts do not read it, the registers that they do read.
fn amount_inputs(ops: &[Op], register: usize, updates: &BTreeSet<OpId>) -> Option<Vec<usize>> {
    let addends: Option<Vec<_>> =
        updates.iter().map(|&update| addends(ops, register, update)).collect();
    let inputs = registers_read(ops, addends?.into_iter().flatten().map(|addend| addend.amount));
    (!updates.is_empty() && !inputs.contains(&register)).then_some(inputs)
}
