//! Finds the operations that keep their initial value in every state of a scenario.
//!
//! Storm puts constants in the place of variables that no command changes, and then works out all
//! that it can in exact fractions. A division by zero ends the whole process there, even under a
//! guard that never holds. So the export must know at least the constants that Storm can find.

use risq_engines::core::machine::Machine;
use risq_language::program::{Op, OpId, is_set};
use std::collections::HashSet;

/// By operation. It begins with the guess that nothing changes, and withdraws the guess for each flag
/// and register that a command could change, until no more are found.
pub(super) fn invariants(machine: &Machine) -> Vec<bool> {
    let program = machine.program();
    let initial = &machine.constants.by_op;
    let mut changing = HashSet::new();
    let mut reached = HashSet::from([0]);
    loop {
        let is_invariant = given(machine, &changing);
        let is_always = |op: OpId, value: f64| is_invariant[op] && initial[op] == value;
        let found_before = changing.len() + reached.len();
        for at in 0..machine.attacker().states.len() {
            if !reached.contains(&at) {
                continue;
            }
            for command in machine.behaviour().commands_at(at).map(|index| machine.command(index)) {
                let constraints = command.constraints.iter().map(|&(_, holds)| holds);
                let mut needs = constraints.chain([command.guard, command.weight]);
                if command.is_fault || needs.any(|op| is_always(op, 0.0)) {
                    continue;
                }
                reached.insert(command.target);
                for &(bit, update) in &command.bits {
                    let stays = is_always(update, is_set(&machine.initial, bit).into());
                    changing.extend((!stays).then_some(Op::Bit(bit)));
                }
                for &(register, update) in &command.registers {
                    let stays = is_always(update, program.register(register, &machine.initial));
                    changing.extend((!stays).then_some(Op::Register(register)));
                }
            }
        }
        if changing.len() + reached.len() == found_before {
            return is_invariant;
        }
    }
}

/// The invariant operations, if only these flags and registers change.
fn given(machine: &Machine, changing: &HashSet<Op>) -> Vec<bool> {
    let initial = &machine.constants.by_op;
    let mut is_invariant: Vec<bool> = Vec::new();
    for op in &machine.program().ops {
        let is_always = |id: OpId, value: f64| is_invariant[id] && initial[id] == value;
        let found = match *op {
            Op::Bit(_) | Op::Register(_) => !changing.contains(op),
            Op::Steps | Op::Deadlocked => false,
            Op::All(ref all) if all.iter().any(|&id| is_always(id, 0.0)) => true,
            Op::Any(ref any) if any.iter().any(|&id| is_always(id, 1.0)) => true,
            Op::Select(condition, yes, _) if is_always(condition, 1.0) => is_invariant[yes],
            Op::Select(condition, _, no) if is_always(condition, 0.0) => is_invariant[no],
            _ => op.operands().iter().all(|&id| is_invariant[id]),
        };
        is_invariant.push(found);
    }
    is_invariant
}
