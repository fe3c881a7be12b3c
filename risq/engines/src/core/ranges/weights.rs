//! How small and how large the weights of commands can be.

use super::interval::Interval;
use crate::core::machine::Machine;
use risq_language::expr::Operator;
use risq_language::program::{Op, OpId};
use std::collections::{BTreeMap, BTreeSet};

/// For each weight and each factor of one, its least value above 0 and its greatest. `of_rate` gives
/// those of a rate that is computed from the state.
pub fn weight_extremes(
    machine: &Machine,
    of_rate: impl Fn(OpId) -> Interval,
) -> BTreeMap<OpId, Interval> {
    let program = machine.program();
    let factors = |id: OpId| match program.ops[id] {
        Op::Select(_, a, b) | Op::Arithmetic(Operator::Multiply, a, b) if program.varies[id] => {
            Some([a, b])
        }
        _ => None,
    };
    let commands = machine.behaviour().commands.iter().filter(|command| !command.is_fault);
    let mut found = BTreeSet::new();
    let mut pending = Vec::from_iter(commands.map(|command| command.weight));
    while let Some(id) = pending.pop() {
        if found.insert(id) {
            pending.extend(factors(id).into_iter().flatten());
        }
    }
    let mut extremes: BTreeMap<OpId, Interval> = BTreeMap::new();
    for id in found {
        let own = match (
            factors(id).map(|both| both.map(|factor| extremes[&factor])),
            &program.ops[id],
        ) {
            (Some([a, b]), Op::Select(..)) => a.join(b),
            (Some([a, b]), _) => Interval::new(a.low * b.low, a.high * b.high),
            (None, _) => machine.constant(id).map_or_else(|| of_rate(id), of_constant),
        };
        extremes.insert(id, own);
    }
    extremes
}

/// 0 has no value above 0, so its interval is empty.
fn of_constant(value: f64) -> Interval {
    Interval::new(if value > 0.0 { value } else { f64::INFINITY }, value)
}

/// The least weight of a command that changes the state, as a share of the heaviest command that
/// leaves the same attacker state. Computed rates count with their initial values.
pub fn rarest_step(machine: &Machine) -> f64 {
    let extremes = weight_extremes(machine, |rate| of_constant(machine.constants.by_op[rate]));
    let share = |attacker_state: usize| {
        let commands = machine
            .behaviour()
            .commands_at(attacker_state)
            .filter(|&each| !machine.command(each).is_fault);
        let weight = |command: usize| extremes[&machine.command(command).weight];
        let changing =
            commands.clone().filter(|&command| machine.tables.entries[command].changes_state());
        let lightest = changing.map(|command| weight(command).low).fold(f64::INFINITY, f64::min);
        lightest / commands.map(|command| weight(command).high).fold(0.0, f64::max)
    };
    (0..machine.attacker().states.len()).map(share).fold(1.0, f64::min)
}
