//! The updates that are plain data, rearranged to be applied a column at a time.

use crate::machine::Machine;
use crate::vector::Columns;
use std::collections::BTreeMap;

/// Each table is indexed by a command's code, and its length is a power of two.
pub(super) struct FixedUpdates {
    /// For a half of a bit word: what to keep and what to set.
    halves: BTreeMap<usize, Vec<[u32; 2]>>,
    /// For a register: what to add.
    registers: BTreeMap<usize, Vec<f64>>,
}

impl FixedUpdates {
    pub fn new(machine: &Machine, codes: usize) -> Self {
        let (mut halves, mut registers) = (BTreeMap::new(), BTreeMap::new());
        let (tables, length) = (machine.tables, codes.next_power_of_two());
        for (code, command) in machine.behaviour().codes() {
            let entry = &tables.entries[command];
            for mask in &tables.masks[entry.masks.clone()] {
                for upper in 0..2 {
                    let change = [mask.keep, mask.set].map(|word| (word >> (32 * upper)) as u32);
                    if change[0] != u32::MAX {
                        halves
                            .entry(2 * mask.word + upper)
                            .or_insert_with(|| vec![[u32::MAX, 0]; length])[code] = change;
                    }
                }
            }
            for increment in &tables.increments[entry.increments.clone()] {
                let register = increment.word - machine.program().bit_words;
                registers.entry(register).or_insert_with(|| vec![0.0; length])[code] =
                    machine.initial_values[increment.amount];
            }
        }
        Self { halves, registers }
    }

    pub fn apply(&self, columns: &mut Columns, codes: &[u32]) {
        for (&half, table) in &self.halves {
            update(&mut columns.halves[half].0, codes, table, |bits, [keep, set]| {
                bits & keep | set
            });
        }
        for (&register, table) in &self.registers {
            update(&mut columns.registers[register].0, codes, table, |total, amount| {
                total + amount
            });
        }
    }
}

#[inline]
fn update<V: Copy, T: Copy>(
    column: &mut [V],
    codes: &[u32],
    table: &[T],
    combine: impl Fn(V, T) -> V,
) {
    // Masking with the last index changes no code, and spares a bounds check.
    let Some(last) = table.len().checked_sub(1) else { return };
    for (value, &code) in column.iter_mut().zip(codes) {
        *value = combine(*value, table[code as usize & last]);
    }
}
