//! What one run did, kept so that it can be gone through again.

use crate::Error;
use crate::core::machine::Machine;
use std::ops::Range;

#[derive(Clone, Default)]
pub struct Record {
    pub commands: Vec<u32>,
    /// For each command, the words of the state that hold the draws of its step.
    pub(super) lucks: Vec<u64>,
}

pub(super) fn luck_words(machine: &Machine) -> Range<usize> {
    let Range { start, end } = machine.lucks();
    machine.program().bit_words + start..machine.program().bit_words + end
}

impl Record {
    /// Takes the run's step with this index, in the state that it had then.
    pub fn retake(&self, machine: &Machine, step: usize, state: &mut [u64]) -> Result<(), Error> {
        let words = luck_words(machine);
        state[words.clone()].copy_from_slice(&self.lucks[step * words.len()..][..words.len()]);
        machine.apply(self.commands[step] as usize, state)
    }
}
