//! Splits a command's updates into plain data and a rest that needs the model's code.
//!
//! Most commands only set flags and add constants. The steppers and the explorer apply those without a call, each
//! from a layout that suits its own loop, and all of them build that layout from this one description.

use super::Machine;
use crate::core::executable::Mask;
use risq_language::program::Op;

/// What one command does in one scenario. No two parts write the same flag or register.
pub struct UpdateParts<'a> {
    pub masks: &'a [Mask],
    /// Each is a register's word and the amount that is added to it.
    pub increments: Vec<(usize, f64)>,
    /// Each is a register's word and the finite constant that it is set to.
    pub assignments: Vec<(usize, f64)>,
    pub rest: Rest,
}

/// What is left to do after the masks, the increments and the assignments.
#[derive(Clone, Copy, PartialEq)]
pub enum Rest {
    Nothing,
    /// A flag takes the value of one that the command leaves alone, as in an ordered gate.
    Copy {
        from: u32,
        to: u32,
    },
    /// The command needs the model's code, and `Machine::apply` then does all of its updates.
    Everything,
}

impl Machine {
    pub fn update_parts(&self, index: usize) -> UpdateParts<'_> {
        let program = self.program();
        let command = self.command(index);
        let entry = &self.tables.entries[index];
        let is_kept = |flag: usize| command.bits.iter().all(|&(bit, _)| bit != flag);
        let mut rest = match program.computed_bits(command)[..] {
            _ if command.is_fault || self.strategy.is_some() => Rest::Everything,
            [] => Rest::Nothing,
            [(to, new)] => match program.ops[new] {
                Op::Bit(from) if is_kept(from) => Rest::Copy { from: from as u32, to: to as u32 },
                _ => Rest::Everything,
            },
            _ => Rest::Everything,
        };
        let mut assignments = Vec::new();
        for (register, new) in program.computed_registers(command) {
            match self.constant(new).filter(|value| value.is_finite()) {
                // Adding zero turns -0 into 0, as the model's code does.
                Some(value) => assignments.push((program.bit_words + register, value + 0.0)),
                None => rest = Rest::Everything,
            }
        }
        let increments = self.tables.increments[entry.increments.clone()].iter();
        UpdateParts {
            masks: &self.tables.masks[entry.masks.clone()],
            increments: increments
                .map(|each| (each.word, self.constants.by_op[each.amount]))
                .collect(),
            assignments,
            rest,
        }
    }
}
