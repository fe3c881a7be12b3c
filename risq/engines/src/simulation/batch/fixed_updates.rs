//! The updates that are plain data, rearranged to be applied a column at a time.

use crate::core::machine::Machine;
use crate::core::vector::{Column, Columns, InstructionSet, add_amounts, apply_masks};
use std::collections::BTreeMap;

const KEEP_ALL: u64 = u32::MAX as u64;

/// Each table is indexed by a command's code, masked to its length, which is a power of two.
/// The last entry changes nothing, for `STUCK`.
pub(super) struct FixedUpdates {
    /// For a half of a bit word: what to keep and what to add.
    halves: BTreeMap<usize, Vec<u64>>,
    /// For a register: what to add.
    registers: BTreeMap<usize, Vec<f64>>,
}

impl FixedUpdates {
    pub fn new(machine: &Machine, codes: usize) -> Self {
        let mut halves = BTreeMap::new();
        let mut registers = BTreeMap::new();
        let length = (codes + 1).next_power_of_two();
        for (code, command) in machine.behaviour().codes() {
            let parts = machine.update_parts(command);
            for mask in parts.masks {
                for upper in 0..2 {
                    let [keep, add] =
                        [mask.keep, mask.add].map(|word| word >> (32 * upper) & KEEP_ALL);
                    if keep != KEEP_ALL || add != 0 {
                        halves
                            .entry(2 * mask.word + upper)
                            .or_insert_with(|| vec![KEEP_ALL; length])[code] = add << 32 | keep;
                    }
                }
            }
            for (word, amount) in parts.increments {
                let register = word - machine.program().bit_words;
                registers.entry(register).or_insert_with(|| vec![0.0; length])[code] = amount;
            }
        }
        Self { halves, registers }
    }

    pub fn apply(
        &self,
        set: InstructionSet,
        columns: &mut Columns,
        runs: usize,
        codes: &Column<u32>,
    ) {
        for (&half, table) in &self.halves {
            apply_masks(set, &mut columns.halves[half], runs, codes, table);
        }
        for (&register, table) in &self.registers {
            add_amounts(set, &mut columns.registers[register], runs, codes, table);
        }
    }
}
