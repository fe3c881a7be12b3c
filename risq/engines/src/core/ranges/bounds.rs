//! Bounds on variables, totals and properties, by abstract interpretation over intervals.
//!
//! They are what makes a numeric estimate sound. Three arguments are intersected: a fixed point of
//! all commands, found by widening and then narrowing with the guards and constraints; the first
//! steps, followed one by one; and how fast counters can grow.

use super::growth;
use super::interval::Interval;
use super::knowledge::Knowledge;
use crate::core::machine::Machine;
use risq_language::expr::Operator;
use risq_language::program::counter::addends;
use risq_language::program::{Command, Op, OpId};
use std::collections::HashSet;

/// Steps are followed one by one at least this far, and further while it takes few operations.
const FEWEST_FOLLOWED: u64 = 4;
const MOST_OPERATIONS_FOLLOWED: usize = 100_000;

pub struct Ranges<'a> {
    machine: &'a Machine,
    /// The registers up to each of the first steps.
    early: Vec<Vec<Interval>>,
    always: Vec<Interval>,
    growths: Vec<Option<growth::Growth>>,
}

/// The registers at any step.
pub fn registers(machine: &Machine) -> Vec<Interval> {
    Ranges::new(machine, None).registers(None)
}

/// What a command can find in a register in this state. One that is drawn afresh may hold any luck.
pub(super) fn possible(machine: &Machine, register: usize, state: &[u64]) -> Interval {
    match machine.lucks().contains(&register) {
        true => Interval::new(0.0, f64::INFINITY),
        false => Interval::point(machine.program().register(register, state)),
    }
}

impl<'a> Ranges<'a> {
    /// `horizon` is the last step that will be asked about, if there is one.
    pub fn new(machine: &'a Machine, horizon: Option<u64>) -> Self {
        let program = machine.program();
        let mut seen = HashSet::new();
        let commands =
            machine.behaviour().commands.iter().filter(|command| !command.registers.is_empty());
        let commands = commands.map(|command| (command, premises(machine, command)));
        let commands: Vec<(&Command, Vec<OpId>)> = commands
            .filter(|(command, premises)| seen.insert((premises.clone(), &command.registers)))
            .collect();
        let initial: Vec<Interval> = (0..program.registers.len())
            .map(|register| possible(machine, register, &machine.initial))
            .collect();
        let successors =
            |registers: &[Interval]| successors(machine, &commands, &initial, registers);

        let mut updates = commands.iter().flat_map(|(command, _)| &command.registers);
        let all_counters =
            updates.all(|&(register, update)| addends(&program.ops, register, update).is_some());
        let size = |(command, _): &(&Command, _)| {
            let updates = command.registers.iter().map(|&(_, update)| update);
            machine.executable.outline(updates.chain([command.guard, command.fits])).len()
        };
        let affordable = if all_counters {
            0
        } else {
            MOST_OPERATIONS_FOLLOWED / commands.iter().map(size).sum::<usize>()
        } as u64;
        let followed = horizon.unwrap_or(64).min(affordable).max(FEWEST_FOLLOWED);
        let mut early = Vec::new();
        let mut always = initial.clone();
        loop {
            let next = zip_with(&always, &successors(&always), Interval::join);
            if next == always {
                break;
            }
            if early.len() as u64 <= followed {
                early.push(std::mem::replace(&mut always, next));
            } else {
                always = zip_with(&always, &next, Interval::widen);
            }
        }
        // Widening overshoots; guards and constraints now pull the ends back in.
        for _ in 0..FEWEST_FOLLOWED {
            always = zip_with(&always, &successors(&always), Interval::meet);
        }
        Self { machine, early, growths: growth::growths(machine, &always), always }
    }

    /// What one step can add to the register, if it is a counter.
    pub fn step_of(&self, register: usize) -> Option<Interval> {
        self.growths[register].map(|growth| growth.step)
    }

    /// The registers at a step, or at any step.
    pub fn registers(&self, step: Option<u64>) -> Vec<Interval> {
        let early = step.and_then(|step| self.early.get(usize::try_from(step).ok()?));
        let mut registers = zip_with(&self.always, early.unwrap_or(&self.always), Interval::meet);
        for (index, (register, growth)) in registers.iter_mut().zip(&self.growths).enumerate() {
            if let Some(growth) = growth {
                let initial = possible(self.machine, index, &self.machine.initial);
                let distance = growth.distance(step.map_or(f64::INFINITY, |step| step as f64));
                *register = register.meet(initial.apply(Operator::Add, distance));
            }
        }
        registers
    }

    /// The values that an operation can have at a step, or at any step.
    pub fn of(&self, op: OpId, step: Option<u64>) -> Interval {
        let steps =
            step.map_or(Interval::new(0.0, f64::INFINITY), |step| Interval::point(step as f64));
        Knowledge::new(self.machine, self.registers(step), steps).range(op)
    }
}

/// The parts of a command's guard that can bear on the numbers that it writes.
fn premises(machine: &Machine, command: &Command) -> Vec<OpId> {
    let program = machine.program();
    let reads = |roots: &[OpId], is_input: fn(&Op) -> bool| {
        machine
            .executable
            .outline(roots.iter().copied())
            .iter()
            .any(|&id| is_input(&program.ops[id]))
    };
    let updates = Vec::from_iter(command.registers.iter().map(|&(_, update)| update));
    match &program.ops[command.guard] {
        Op::All(parts) if !reads(&updates, |op| matches!(op, Op::Bit(_))) => {
            let bears = |&part: &OpId| {
                !program.varies[part] || reads(&[part], |op| matches!(op, Op::Register(_)))
            };
            parts.iter().copied().filter(bears).collect()
        }
        _ => vec![command.guard],
    }
}

fn zip_with(
    a: &[Interval],
    b: &[Interval],
    combine: impl Fn(Interval, Interval) -> Interval,
) -> Vec<Interval> {
    a.iter().zip(b).map(|(&a, &b)| combine(a, b)).collect()
}

/// Bounds each register's initial value, and every value that a command gives it from these states.
fn successors(
    machine: &Machine,
    commands: &[(&Command, Vec<OpId>)],
    initial: &[Interval],
    registers: &[Interval],
) -> Vec<Interval> {
    let mut next = initial.to_vec();
    for (command, premises) in commands {
        let mut before = Knowledge::new(machine, registers.to_vec(), Interval::ALL);
        if !premises.iter().all(|&premise| before.assume(premise)) {
            continue;
        }
        let updates: Vec<_> = command
            .registers
            .iter()
            .map(|&(register, update)| (register, before.range(update)))
            .collect();
        let mut changed = before.into_registers();
        updates.iter().for_each(|&(register, range)| changed[register] = range);
        let mut after = Knowledge::new(machine, changed, Interval::ALL);
        if command
            .constraints
            .iter()
            // A response at the close of the step may break a constraint that the step has kept.
            .filter(|(constraint, _)| {
                machine.timing().is_none_or(|timing| !timing.breakable.contains(constraint))
            })
            .all(|&(constraint, _)| after.assume(machine.program().constraints[constraint]))
        {
            let after = after.into_registers();
            updates
                .iter()
                .for_each(|&(register, _)| next[register] = next[register].join(after[register]));
        }
    }
    next
}
