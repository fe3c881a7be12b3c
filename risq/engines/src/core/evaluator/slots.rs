//! Gives the values of a kernel their places in scratch memory, by linear-scan register allocation.
//!
//! A slot is used again as soon as its value has had its last reader, which keeps the scratch memory
//! of a tile within the processor's first cache. Each kind of value has slots of its own.

use risq_language::kernel::{Instruction, Kind, Value};
use risq_language::program::Op;

pub const KINDS: usize = 4;

/// An instruction whose operands are slots.
pub struct Placed {
    pub instruction: Instruction,
    pub slot: usize,
    /// The value of the constant that it names, if that is a literal.
    pub literal: Option<f64>,
}

pub struct Allocated {
    /// The instructions that are the same for all tiles. Their slots are never used again.
    pub constants: Vec<Placed>,
    pub body: Vec<Placed>,
    /// How many slots there are of each `Kind`.
    pub counts: [usize; KINDS],
}

/// Leaves out what no result needs, and replaces each of `results` by the slot that holds it when the body has run.
pub fn allocate<'a>(
    ops: &[Op],
    mut code: Vec<Instruction>,
    results: impl IntoIterator<Item = &'a mut Value>,
) -> Allocated {
    let results: Vec<&mut Value> = results.into_iter().collect();
    let kinds: Vec<Kind> = code.iter().map(Instruction::kind).collect();
    // `None` for a value that must stay.
    let mut last_readers: Vec<Option<usize>> = (0..code.len()).map(Some).collect();
    let mut is_needed = vec![false; code.len()];
    results.iter().for_each(|value| is_needed[**value] = true);
    for (reader, instruction) in code.iter_mut().enumerate().rev() {
        for &mut value in instruction.operands_mut() {
            if is_needed[reader] && !std::mem::replace(&mut is_needed[value], true) {
                last_readers[value] = Some(reader);
            }
        }
    }
    let constants = (0..code.len()).filter(|&value| code[value].is_constant());
    constants
        .chain(results.iter().map(|value| **value))
        .for_each(|value| last_readers[value] = None);

    let mut allocated = Allocated { constants: Vec::new(), body: Vec::new(), counts: [0; KINDS] };
    let mut slots = vec![0; code.len()];
    let mut free = [const { Vec::new() }; KINDS];
    for (reader, mut instruction) in
        code.into_iter().enumerate().filter(|&(value, _)| is_needed[value])
    {
        // Each vector is read before it is written, so a result may take an operand's slot.
        for operand in instruction.operands_mut() {
            if last_readers[*operand].take_if(|last| *last == reader).is_some() {
                free[kinds[*operand] as usize].push(slots[*operand]);
            }
            *operand = slots[*operand];
        }
        let kind = kinds[reader] as usize;
        let is_constant = instruction.is_constant();
        let reused = if is_constant { None } else { free[kind].pop() };
        let slot = reused.unwrap_or(allocated.counts[kind]);
        allocated.counts[kind] = allocated.counts[kind].max(slot + 1);
        slots[reader] = slot;
        let literal = match instruction {
            Instruction::ConstantTruth(op) | Instruction::Number(op) | Instruction::Weight(op) => {
                ops[op].known()
            }
            _ => None,
        };
        let list = if is_constant { &mut allocated.constants } else { &mut allocated.body };
        list.push(Placed { instruction, slot, literal });
    }
    results.into_iter().for_each(|value| *value = slots[*value]);
    allocated
}
