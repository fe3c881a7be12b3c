//! What one run did, kept so that it can be gone through again.

use crate::Error;
use crate::core::machine::Machine;
use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Record {
    pub commands: Vec<u32>,
    /// For each command, the words of the state that hold the draws of its step.
    pub lucks: Vec<u64>,
}

pub fn luck_words(machine: &Machine) -> Range<usize> {
    let Range { start, end } = machine.lucks();
    machine.program().bit_words + start..machine.program().bit_words + end
}

impl Record {
    /// Takes the run's step with this index, in the state that it had then.
    pub fn retake(&self, machine: &Machine, step: usize, state: &mut [u64]) -> Result<(), Error> {
        state[luck_words(machine)].copy_from_slice(self.lucks_of(machine, step));
        machine.apply(self.commands[step] as usize, state)
    }

    pub fn lucks_of(&self, machine: &Machine, step: usize) -> &[u64] {
        let words = luck_words(machine).len();
        &self.lucks[step * words..][..words]
    }
}
