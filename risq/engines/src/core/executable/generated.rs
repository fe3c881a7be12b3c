//! What the macros generate, and the helpers that generated scalar code calls.

use crate::core::vector::{Kernel, Moment, VectorFormula};
use risq_language::program::{GROUP, OpId};
use std::mem::MaybeUninit;

pub use risq_language::expr::Operator;
pub use risq_language::program::usable_rate;

/// The code for a property, a condition or a label.
pub struct CompiledFormula {
    pub op: OpId,
    /// Takes a state and the table of constants. Conditions give 0 or 1.
    pub scalar: fn(&[u64], &[f64], Moment) -> f64,
    pub vector: Option<VectorFormula>,
}

type Fits = fn(&[u64], &[f64]) -> u8;
type Update = fn(usize, &mut [u64], &[f64]) -> bool;

/// The code for up to `GROUP` commands. Each function takes a state and the table of constants.
pub struct Group {
    /// Each command's weight, or 0 where its guard fails.
    pub weights: fn(&[u64], &[f64]) -> [f64; GROUP],
    /// A bit for each command that would keep the constraints. `None` if all always do.
    pub fits: Option<Fits>,
    /// Does the computed updates of one command. If one is not finite, it does none and says false.
    pub update: Option<Update>,
}

/// The code for one attacker.
pub struct Behaviour {
    pub groups: &'static [Group],
    /// Only small behaviours have one.
    pub kernel: Option<Kernel>,
}

/// A `Source` as constants.
pub struct Text {
    pub text: &'static str,
    pub strings: &'static [(usize, &'static str)],
    pub docs: &'static [(usize, &'static str)],
}

/// All the code of one model. It names operations by their numbers in the program of its `Text`.
pub struct Code {
    /// How many operations that program has.
    pub operations: usize,
    /// The operations whose values make up the table of constants.
    pub constants: &'static [OpId],
    pub behaviours: &'static [Behaviour],
    /// By ascending operation.
    pub formulas: &'static [CompiledFormula],
}

/// Views a state at its known size, so that compiled code checks one bound and no more.
#[inline(always)]
#[must_use]
pub fn sized<T, const N: usize>(items: &[T]) -> &[T; N] {
    items.first_chunk().expect("sized by the same program")
}

/// Selects without a branch, which the optimiser would otherwise use for floats.
#[inline(always)]
#[must_use]
pub fn pick(condition: bool, yes: f64, no: f64) -> f64 {
    f64::from_bits(std::hint::select_unpredictable(condition, yes.to_bits(), no.to_bits()))
}

/// The values of large shared expressions in one state. Only a bit for each is cleared at the start.
pub struct Memory<const VALUES: usize, const WORDS: usize> {
    known: [u64; WORDS],
    values: [MaybeUninit<f64>; VALUES],
}

impl<const VALUES: usize, const WORDS: usize> Memory<VALUES, WORDS> {
    #[inline]
    #[must_use]
    #[expect(clippy::new_without_default, reason = "only generated code makes one")]
    pub fn new() -> Self {
        Self { known: [0; WORDS], values: [const { MaybeUninit::uninit() }; VALUES] }
    }

    #[inline]
    #[must_use]
    pub fn get(&self, index: usize) -> Option<f64> {
        // SAFETY: only `set` raises a bit, and it has written the value at that index by then.
        (self.known[index / 64] >> (index % 64) & 1 == 1)
            .then(|| unsafe { self.values[index].assume_init() })
    }

    #[inline]
    pub fn set(&mut self, index: usize, value: f64) -> f64 {
        self.values[index].write(value);
        self.known[index / 64] |= 1 << (index % 64);
        value
    }
}
