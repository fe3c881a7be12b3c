//! The kernels of a step, for behaviours small enough to weigh every command each time.
//!
//! They give each command's condition and weight, and the updates that are computed. How a draw then
//! finds its command is left to the back end, since scalar code has the last word on any close call.

use super::LARGEST_KERNEL;
use super::builder::{Builder, LANE_BITS};
use super::instruction::{Instruction, Value};
use crate::program::flags::split;
use crate::program::{Behaviour, Op, OpId, Program};
use std::collections::BTreeMap;

/// Limits on the runtime's columns and tables.
const MOST_WORDS: usize = 64;
const MOST_CODES: usize = 4096;
/// Up to this many codes are compared one by one, and more are looked up.
const MOST_COMPARED: usize = 12;

pub struct StepKernel {
    pub choice: ChoiceKernel,
    /// Its code is empty if all updates are fixed ones.
    pub update: UpdateKernel,
    /// How many vector operations a step takes.
    pub size: usize,
}

pub struct ChoiceKernel {
    pub code: Vec<Instruction>,
    /// A run is in one attacker state, so the `i`th commands of all states share the `i`th place.
    pub places: Vec<Vec<Offer>>,
    /// The attacker's state.
    pub at: Value,
    /// The most roundings that a weight suffers in `f32`.
    pub roundings: usize,
}

/// A command's weight, where its condition holds. Of those in one place, at most one holds.
#[derive(Clone, Copy)]
pub struct Offer {
    pub condition: Value,
    pub weight: Value,
}

/// The updates that are computed from the state.
pub struct UpdateKernel {
    pub code: Vec<Instruction>,
    /// The new values of halves and of registers, each with its index.
    pub halves: Vec<(usize, Value)>,
    pub registers: Vec<(usize, Value)>,
}

/// `None` if the behaviour is too large.
pub fn step(program: &Program, behaviour: &Behaviour) -> Option<StepKernel> {
    let builder = || Builder::new(&program.ops, &program.varies);
    let codes = (behaviour.first_command.len() - 1) << behaviour.code_shift();
    let roots = behaviour.commands.iter().flat_map(|command| {
        let updates = command.bits.iter().chain(&command.registers).map(|&(_, update)| update);
        updates.chain([command.guard, command.fits, command.weight])
    });
    let fits = !program.is_scalar_only(behaviour)
        && (1..LARGEST_KERNEL).contains(&behaviour.commands.len())
        && codes <= MOST_CODES
        && program.words() <= MOST_WORDS
        && builder().is_small(roots.chain(behaviour.priority.map(|priority| priority.is_calm)));
    if !fits {
        return None;
    }
    let choice = choice(builder(), program, behaviour);
    let update = update(builder(), program, behaviour, codes);
    // Each command is weighed, and each place is summed and searched.
    let choosing = behaviour.commands.len() + 2 * choice.places.len();
    let size = choice.code.len() + choosing + update.code.len();
    (size <= LARGEST_KERNEL).then_some(StepKernel { choice, update, size })
}

fn choice(mut builder: Builder<'_>, program: &Program, behaviour: &Behaviour) -> ChoiceKernel {
    let mut places = Vec::new();
    let mut roundings = 0;
    for (source, commands) in behaviour.by_state().enumerate() {
        places.resize(places.len().max(commands.len()), Vec::new());
        for (place, index) in places.iter_mut().zip(behaviour.commands_at(source)) {
            let command = &behaviour.commands[index];
            let condition = offered(&mut builder, program, behaviour, source, index);
            let (weight, own_roundings) = if command.is_fault {
                (builder.push(Instruction::Doubt), 0)
            } else {
                builder.weight(command.weight)
            };
            place.push(Offer { condition, weight });
            roundings = roundings.max(own_roundings);
        }
    }
    let at = builder.push(match behaviour.first_command.len() - 1 {
        1 => Instruction::Whole(0),
        _ => Instruction::LowBits(program.at_bits as u32),
    });
    ChoiceKernel { code: builder.code, places, at, roundings }
}

fn offered(
    builder: &mut Builder<'_>,
    program: &Program,
    behaviour: &Behaviour,
    source: usize,
    index: usize,
) -> Value {
    let command = &behaviour.commands[index];
    let conditions: Vec<OpId> = [command.guard, command.fits]
        .into_iter()
        .chain(behaviour.yields(index))
        .flat_map(|id| match &program.ops[id] {
            Op::All(conditions) if program.varies[id] => conditions.clone(),
            Op::Bool(true) => Vec::new(),
            _ => vec![id],
        })
        .collect();
    let mut split = split(&program.ops, &conditions, LANE_BITS);
    if behaviour.first_command.len() > 2 {
        // The attacker's state lies beside the first flags, so one comparison tests both.
        let first = split.words.entry(0).or_default();
        first.mask |= !(u64::MAX << program.at_bits);
        first.value |= source as u64;
    }
    builder.all(split)
}

fn update(
    mut builder: Builder<'_>,
    program: &Program,
    behaviour: &Behaviour,
    codes: usize,
) -> UpdateKernel {
    // For each target and new value, the codes of the commands that assign it.
    let [mut bits, mut numbers] = [(); 2].map(|()| BTreeMap::<(usize, OpId), Vec<usize>>::new());
    for (code, command) in behaviour.codes() {
        let command = &behaviour.commands[command];
        for update in program.computed_bits(command) {
            bits.entry(update).or_default().push(code);
        }
        for update in program.computed_registers(command) {
            numbers.entry(update).or_default().push(code);
        }
    }
    let mut halves = BTreeMap::new();
    let mut registers = BTreeMap::new();
    for ((bit, update), takers) in bits {
        let taken = among(&mut builder, &takers, codes);
        let value = builder.value(update);
        let index = bit / LANE_BITS;
        let mask = 1 << (bit % LANE_BITS);
        let half = halves.remove(&index).unwrap_or_else(|| builder.push(Instruction::Half(index)));
        halves.insert(index, builder.push(Instruction::Assign { half, mask, taken, value }));
    }
    for ((register, update), takers) in numbers {
        let taken = among(&mut builder, &takers, codes);
        let value = builder.value(update);
        let so_far = registers
            .remove(&register)
            .unwrap_or_else(|| builder.push(Instruction::Register(register)));
        registers.insert(register, builder.push(Instruction::Select(taken, value, so_far)));
    }
    UpdateKernel {
        code: builder.code,
        halves: halves.into_iter().collect(),
        registers: registers.into_iter().collect(),
    }
}

/// The mask of the runs whose code is one of `takers`.
fn among(builder: &mut Builder<'_>, takers: &[usize], codes: usize) -> Value {
    let whole = builder.push(Instruction::Codes);
    if takers.len() <= MOST_COMPARED {
        let is = |&code: &usize| {
            builder.push(Instruction::Matches { whole, mask: !0, value: code as u32 })
        };
        let masks: Vec<Value> = takers.iter().map(is).collect();
        return builder.fold(Instruction::Or, &masks).expect("an update has a command");
    }
    let digit = |code| if takers.contains(&code) { b'1' } else { b'0' };
    builder
        .push(Instruction::Listed(whole, (0..(codes + 1).next_power_of_two()).map(digit).collect()))
}
