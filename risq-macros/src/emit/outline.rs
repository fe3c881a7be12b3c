//! Outlining: decides which operations get a scalar function of their own.
//!
//! Small operations are written out where they are used, and large or shared ones are called. That
//! keeps the generated code linear in the size of the model.

use super::inventory::Inventory;
use risq_language::program::flags::named_operands;

/// The most operations that are written out in place.
const LARGEST_INLINE: usize = 48;
/// The same for an operation with several users, each of which would get a copy.
const LARGEST_COPIED: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub enum Placement {
    Inline,
    Function,
    /// A function that calls others. It remembers its value at this index of `m`, or shared parts
    /// could take exponential time.
    Remembered(usize),
}

/// Each operation's placement, and how many are `Remembered`.
pub fn placements(inventory: &Inventory<'_>) -> (Vec<Placement>, usize) {
    let program = inventory.program;
    let mut users = vec![0_usize; program.ops.len()];
    let operands = program.ops.iter().flat_map(|op| op.operands());
    operands.chain(inventory.formulas.iter().copied()).for_each(|id| users[id] += 1);

    let mut placements = Vec::new();
    let mut sizes = Vec::new();
    let mut calls = Vec::new();
    let mut remembered = 0;
    for (id, op) in program.ops.iter().enumerate() {
        if !program.varies[id] {
            placements.push(Placement::Inline);
            sizes.push(0);
            calls.push(false);
            continue;
        }
        let operands = named_operands(&program.ops, id, 64);
        let flag_words = (op.operands().len() - operands.len()) / 64;
        let size = 1 + flag_words + operands.iter().map(|&operand| sizes[operand]).sum::<usize>();
        let is_large = size > if users[id] > 1 { LARGEST_COPIED } else { LARGEST_INLINE };
        let calls_others = operands.iter().any(|&operand| calls[operand]);
        placements.push(match (is_large, calls_others) {
            (false, _) => Placement::Inline,
            (true, true) => {
                remembered += 1;
                Placement::Remembered(remembered - 1)
            }
            (true, false) => Placement::Function,
        });
        sizes.push(if is_large { 1 } else { size });
        calls.push(calls_others || is_large);
    }
    (placements, remembered)
}
