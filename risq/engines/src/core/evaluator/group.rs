//! The tapes that stand in for one `generated::Group`, function by function.

use super::tape::Tape;
use crate::core::vector::Moment;
use risq_language::program::{Command, GROUP, OpId, Program};

pub struct GroupTapes {
    commands: usize,
    /// Each command's guard and then its weight.
    weights: Tape,
    fits: Tape,
    updates: Vec<Update>,
}

/// One command's computed updates.
struct Update {
    /// The new values of `words`, and then of `bits`.
    values: Tape,
    words: Vec<usize>,
    bits: Vec<usize>,
}

impl GroupTapes {
    pub fn new(program: &Program, commands: &[Command]) -> Self {
        let tape = |results: Vec<OpId>| {
            Tape::new(&program.ops, &program.varies, program.bit_words, &results)
        };
        let update = |command| {
            let registers = program.computed_registers(command);
            let bits = program.computed_bits(command);
            Update {
                values: tape(registers.iter().chain(&bits).map(|&(_, value)| value).collect()),
                words: registers.iter().map(|(register, _)| program.bit_words + register).collect(),
                bits: bits.iter().map(|&(bit, _)| bit).collect(),
            }
        };
        Self {
            commands: commands.len(),
            weights: tape(
                commands.iter().flat_map(|command| [command.guard, command.weight]).collect(),
            ),
            fits: tape(commands.iter().map(|command| command.fits).collect()),
            updates: commands.iter().map(update).collect(),
        }
    }

    pub fn weights(&self, state: &[u64], constants: &[f64]) -> [f64; GROUP] {
        self.weights.run(state, constants, Moment::START, |_, values| {
            let mut weights = [0.0; GROUP];
            for (place, weight) in weights.iter_mut().enumerate().take(self.commands) {
                *weight = f64::from_bits(
                    values.bits(2 * place).wrapping_neg() & values.bits(2 * place + 1),
                );
            }
            weights
        })
    }

    pub fn fits(&self, state: &[u64], constants: &[f64]) -> u8 {
        self.fits.run(state, constants, Moment::START, |_, values| {
            (0..self.commands)
                .fold(0, |fitting, place| fitting | (values.bits(place) as u8) << place)
        })
    }

    pub fn update(&self, place: usize, state: &mut [u64], constants: &[f64]) -> bool {
        let Update { values, words, bits } = &self.updates[place];
        values.run(state, constants, Moment::START, |state, values| {
            if !(0..words.len()).all(|result| values.number(result).is_finite()) {
                return false;
            }
            for (result, &word) in words.iter().enumerate() {
                // Adding zero turns -0 into 0, so that equal numbers are equal words.
                state[word] = (values.number(result) + 0.0).to_bits();
            }
            for (result, &bit) in (words.len()..).zip(bits) {
                let word = &mut state[bit / 64];
                let shift = bit % 64;
                *word = *word & !(1 << shift) | values.bits(result) << shift;
            }
            true
        })
    }
}
