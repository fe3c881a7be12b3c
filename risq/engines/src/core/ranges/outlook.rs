//! Bounds all that can still happen from one state, by abstract interpretation.
//!
//! It starts with the state itself, as an interval for each flag and register and a set of attacker
//! states. Each round applies every command that may be on offer somewhere in that box, and enlarges
//! the box to hold the results. When a round adds nothing, the box holds every state that the run can
//! ever reach. It may hold more, so "can change" may be wrong, but "cannot" never is.

use super::bounds::{possible, registers};
use super::interval::Interval;
use super::knowledge::bound;
use crate::core::machine::Machine;
use risq_language::program::{Command, Op, OpId, is_set, reachable};

/// A register that still grows after this many rounds is taken to grow as far as it ever can.
const ROUNDS_BEFORE_WIDENING: usize = 3;
const MOST_ROUNDS: usize = 64;

/// What the search needs that is the same for all states of a scenario.
pub struct Outlook<'a> {
    machine: &'a Machine,
    /// The varying operations that commands and watched formulas are made of, ascending.
    ids: Vec<OpId>,
    always: Vec<Interval>,
}

/// The box, and the memory of the search.
#[derive(Default)]
pub struct Future {
    /// By bit position.
    flags: Vec<Interval>,
    registers: Vec<Interval>,
    attacker_states: Vec<usize>,
    /// By operation.
    ranges: Vec<Interval>,
    /// Counts the operations that searches evaluate.
    pub work: u64,
}

impl<'a> Outlook<'a> {
    /// `watched` are the operations that will be asked about.
    pub fn new(machine: &'a Machine, watched: impl IntoIterator<Item = OpId>) -> Self {
        let program = machine.program();
        let roots = machine.behaviour().commands.iter().flat_map(|command| {
            let parts = command.constraints.iter().chain(&command.bits).chain(&command.registers);
            parts.map(|&(_, op)| op).chain([command.guard, command.weight])
        });
        let mut ids = reachable(&program.ops, roots.chain(watched));
        ids.retain(|&id| program.varies[id]);
        Self { machine, ids, always: registers(machine) }
    }

    /// Whether a watched operation is sure to keep its range within `allowed` from this state and step
    /// on. Without an operation, whether the state itself is sure never to change.
    pub fn keeps(
        &self,
        future: &mut Future,
        state: &[u64],
        step: u64,
        watched: Option<OpId>,
        allowed: Interval,
    ) -> bool {
        self.start(future, state);
        for round in 0..MOST_ROUNDS {
            self.evaluate(future, Interval::new(step as f64, f64::INFINITY));
            if watched.is_some_and(|op| future.ranges[op].join(allowed) != allowed) {
                return false;
            }
            match self.enlarge(future, round >= ROUNDS_BEFORE_WIDENING) {
                false => return true,
                true if watched.is_none() => return false,
                true => {}
            }
        }
        false
    }

    fn start(&self, future: &mut Future, state: &[u64]) {
        let program = self.machine.program();
        if future.ranges.is_empty() {
            let constant =
                |&value: &f64| if value.is_nan() { Interval::ALL } else { Interval::point(value) };
            future.ranges = self.machine.constants.by_op.iter().map(constant).collect();
        }
        let bits = 0..program.at_bits + program.flags.len();
        future.flags.clear();
        future.flags.extend(bits.map(|bit| Interval::point(is_set(state, bit).into())));
        future.registers.clear();
        future
            .registers
            .extend((0..program.registers.len()).map(|index| possible(self.machine, index, state)));
        future.attacker_states.clear();
        future.attacker_states.push(program.at(state));
    }

    fn evaluate(&self, future: &mut Future, steps: Interval) {
        let ops = &self.machine.program().ops;
        for &id in &self.ids {
            future.ranges[id] = match ops[id] {
                Op::Bit(bit) => future.flags[bit],
                Op::Register(register) => future.registers[register],
                Op::Steps => steps,
                // Only queries read it, and they are lowered after all commands.
                Op::Deadlocked if self.always_moves(future) => Interval::FALSE,
                _ => bound(self.machine, id, |operand| future.ranges[operand]),
            };
        }
        future.work += self.ids.len() as u64;
    }

    fn commands_at(&self, attacker_state: usize) -> &[Command] {
        let behaviour = self.machine.behaviour();
        &behaviour.commands[behaviour.commands_at(attacker_state)]
    }

    fn always_moves(&self, future: &Future) -> bool {
        let is_sure = |command: &Command| future.is_offered(command, |range| range.low);
        // A strategy may stop while commands are on offer.
        self.machine.strategy.is_none()
            && future.attacker_states.iter().all(|&at| self.commands_at(at).iter().any(is_sure))
    }

    /// Says whether the box has grown.
    fn enlarge(&self, future: &mut Future, widens: bool) -> bool {
        let mut has_grown = false;
        let mut replace =
            |old: &mut Interval, new: Interval| has_grown |= std::mem::replace(old, new) != new;
        let known = future.attacker_states.len();
        for place in 0..known {
            let commands = self.commands_at(future.attacker_states[place]);
            future.work += commands.len() as u64;
            for command in commands {
                if !future.is_offered(command, |range| range.high) {
                    continue;
                }
                for &(bit, update) in &command.bits {
                    let joined = future.flags[bit].join(future.ranges[update]);
                    replace(&mut future.flags[bit], joined);
                }
                for &(register, update) in &command.registers {
                    let old = future.registers[register];
                    let new = future.ranges[update];
                    let next = if widens { old.widen(new) } else { old.join(new) };
                    replace(
                        &mut future.registers[register],
                        next.meet(self.always[register]).join(old),
                    );
                }
                if future.attacker_states[..known].binary_search(&command.target).is_err() {
                    future.attacker_states.push(command.target);
                }
            }
        }
        future.attacker_states.sort_unstable();
        future.attacker_states.dedup();
        has_grown || future.attacker_states.len() > known
    }
}

impl Future {
    /// With the low ends of ranges, whether the command is on offer all over the box; with the high
    /// ends, whether it may be somewhere.
    fn is_offered(&self, command: &Command, end: fn(Interval) -> f64) -> bool {
        let constraints = command.constraints.iter().map(|&(_, holds)| holds);
        [command.guard, command.weight]
            .into_iter()
            .chain(constraints)
            .all(|op| end(self.ranges[op]) > 0.0)
    }
}
