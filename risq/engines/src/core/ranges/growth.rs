//! How fast counters can move.
//!
//! A counter is only ever added to, so after `n` steps it lies within `n` times its least and its greatest
//! increment. A charge that can happen once only is counted once.

use super::influence::update_moves;
use super::interval::Interval;
use super::knowledge::Knowledge;
use crate::core::machine::Machine;
use risq_language::expr::Operator;
use risq_language::program::counter::{Addend, addends};
use risq_language::program::{Command, Field, Op, OpId, required_flags};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

/// Each interval includes 0.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    /// What any one step can add.
    pub step: Interval,
    /// What a step can add again and again.
    repeated: Interval,
    /// What all the other additions can come to in a whole run.
    once: Interval,
}

/// For each register its growth, if it is a counter. `always` bounds the registers.
pub(super) fn growths(machine: &Machine, always: &[Interval]) -> Vec<Option<Growth>> {
    let ops = &machine.program().ops;
    let zero = Interval::point(0.0);
    let clearable = clearable_flags(machine);
    let mut growths = vec![Some(Growth { step: zero, repeated: zero, once: zero }); always.len()];
    let mut once: BTreeMap<(usize, usize), Interval> = BTreeMap::new();
    for command in &machine.behaviour().commands {
        let mut guarded = Knowledge::new(machine, always.to_vec(), Interval::ALL);
        if command.registers.is_empty() || !guarded.assume(command.guard) {
            continue;
        }
        for &(register, update) in &command.registers {
            let (Some(growth), Some(terms)) =
                (&mut growths[register], addends(ops, register, update))
            else {
                growths[register] = None;
                continue;
            };
            let mut by_flag: BTreeMap<Option<usize>, Interval> = BTreeMap::new();
            for Addend { amount: term, is_subtracted: negated } in terms {
                let (amount, flag) = addition(machine, &guarded, command, term, &clearable);
                let sum = by_flag.entry(flag).or_insert(zero);
                *sum = sum.apply(
                    Operator::Add,
                    if negated { amount.negate() } else { amount }.join(zero),
                );
            }
            growth.step = growth
                .step
                .join(by_flag.values().fold(zero, |sum, &amount| sum.apply(Operator::Add, amount)));
            for (flag, amount) in by_flag {
                let most = flag.map_or(&mut growth.repeated, |flag| {
                    once.entry((register, flag)).or_insert(zero)
                });
                *most = most.join(amount);
            }
        }
    }
    for ((register, _), amount) in once {
        if let Some(growth) = &mut growths[register] {
            growth.once = growth.once.apply(Operator::Add, amount);
        }
    }
    growths
}

/// A term's range, and a flag that adding it sets for good, so that it is added once at most.
fn addition(
    machine: &Machine,
    guarded: &Knowledge<'_>,
    command: &Command,
    term: OpId,
    clearable: &BTreeSet<usize>,
) -> (Interval, Option<usize>) {
    let ops = &machine.program().ops;
    let mut conditions = vec![command.guard];
    let mut knowledge = Cow::Borrowed(guarded);
    if let Op::Select(condition, _, otherwise) = ops[term]
        && ops[otherwise].known() == Some(0.0)
    {
        conditions.insert(0, condition);
        if !knowledge.to_mut().assume(condition) {
            return (Interval::point(0.0), None);
        }
    }
    let mut unset = conditions
        .iter()
        .flat_map(|&id| required_flags(ops, id))
        .filter(|(bit, value)| !value && !clearable.contains(bit));
    let is_set = |bit| {
        command
            .bits
            .iter()
            .any(|&(other, update)| other == bit && knowledge.range(update) == Interval::TRUE)
    };
    (knowledge.range(term), unset.find(|&(bit, _)| is_set(bit)).map(|(bit, _)| bit))
}

fn clearable_flags(machine: &Machine) -> BTreeSet<usize> {
    let can_clear =
        |&&(bit, new): &&(usize, OpId)| update_moves(machine, Field::Flag(bit), new).down;
    let updates = machine.behaviour().commands.iter().flat_map(|command| &command.bits);
    updates.filter(can_clear).map(|&(bit, _)| bit).collect()
}

impl Growth {
    /// How far the counter can have moved after this many steps, which may be infinite.
    pub fn distance(self, steps: f64) -> Interval {
        let times = |amount: Interval| amount.apply(Operator::Multiply, Interval::point(steps));
        times(self.step).meet(times(self.repeated).apply(Operator::Add, self.once))
    }
}
