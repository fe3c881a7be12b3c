//! A measure of progress: a number that no step lowers, and that has few values.
//!
//! It adds up the flags that are never cleared, the packed registers that move only one way, and the clock.

use super::packing::Packing;
use crate::core::machine::Machine;
use crate::core::ranges::{Moves, field_moves};
use risq_language::program::Field;

/// Only so many of a number's top bits count.
const MOST_BITS: u32 = 6;

pub(super) struct Rank {
    /// For each word of flags, those that count.
    flags: Vec<u64>,
    numbers: Vec<Number>,
}

/// Some bits of a key, with those in `flipped` inverted.
struct Number {
    place: usize,
    shift: u32,
    mask: u64,
    flipped: u64,
}

impl Rank {
    /// `last_step` is where the clock stops, if there is one. `None` if nothing moves one way only.
    pub fn new(machine: &Machine, packing: &Packing, last_step: Option<u64>) -> Option<Self> {
        let bit_words = machine.program().bit_words;
        let mut flags = vec![0; bit_words];
        let mut numbers = Vec::new();
        for (field, moves) in field_moves(machine) {
            match (field, moves) {
                (Field::Flag(bit), Moves::UP) => flags[bit / 64] |= 1 << (bit % 64),
                (Field::Register(register), Moves::UP | Moves::DOWN) => {
                    let field = packing.field(bit_words + register);
                    numbers.extend(
                        field.map(|field| Number::new(field.place, field.shift, field.mask, moves)),
                    );
                }
                _ => {}
            }
        }
        let last_step = last_step.filter(|&last| last < 1 << 32);
        numbers.extend(
            last_step.map(|last| Number::new(packing.width() - 1, 0, last.max(1), Moves::UP)),
        );
        (!numbers.is_empty() || flags.iter().any(|&mask| mask != 0))
            .then_some(Self { flags, numbers })
    }

    #[inline]
    pub fn of(&self, key: &[u64]) -> usize {
        let flags =
            key.iter().zip(&self.flags).map(|(word, mask)| u64::from((word & mask).count_ones()));
        let numbers = self
            .numbers
            .iter()
            .map(|number| key[number.place] >> number.shift & number.mask ^ number.flipped);
        (flags.sum::<u64>() + numbers.sum::<u64>()) as usize
    }
}

impl Number {
    fn new(place: usize, shift: u32, greatest: u64, moves: Moves) -> Self {
        let bits = greatest.ilog2() + 1;
        let mask = (1 << bits.min(MOST_BITS)) - 1;
        Self {
            place,
            shift: shift + bits.saturating_sub(MOST_BITS),
            mask,
            flipped: if moves.down { mask } else { 0 },
        }
    }
}
