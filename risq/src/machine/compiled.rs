//! What the macros hand to the runtime.

use super::tables::Tables;
use crate::vector::{Kernel, VectorFormula};
use risq_language::model::Model;
use risq_language::program::{GROUP, OpId, Program};
use std::mem::MaybeUninit;
use std::sync::OnceLock;

pub use libm::pow;

/// The code for one of `Program::formulas`.
pub struct Formula {
    /// Takes a state, the table of constants and the step count. Conditions give 0 or 1.
    pub scalar: fn(&[u64], &[f64], f64) -> f64,
    pub vector: VectorFormula,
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
#[derive(Hash)]
pub struct Text {
    pub text: &'static str,
    pub strings: &'static [(usize, &'static str)],
    pub docs: &'static [(usize, &'static str)],
}

/// One compiled model.
pub struct Compiled {
    pub(crate) text: Text,
    pub(crate) behaviours: &'static [Behaviour],
    /// In the order of `Program::formulas`.
    formulas: &'static [Formula],
    decoded: OnceLock<Decoded>,
}

struct Decoded {
    model: Model,
    program: Program,
    warnings: Vec<String>,
    tables: Vec<OnceLock<Tables>>,
}

impl Compiled {
    #[must_use]
    pub const fn new(
        text: Text,
        behaviours: &'static [Behaviour],
        formulas: &'static [Formula],
    ) -> Self {
        Self { text, behaviours, formulas, decoded: OnceLock::new() }
    }

    fn decoded(&self) -> &Decoded {
        self.decoded.get_or_init(|| {
            let owned = |entries: &[(usize, &str)]| {
                entries.iter().map(|&(at, text)| (at, text.to_owned())).collect()
            };
            let Text { text, strings, docs } = self.text;
            let source = risq_language::source::Source {
                text: text.to_owned(),
                strings: owned(strings),
                docs: owned(docs),
            };
            let risq_language::Accepted { model, program, warnings, .. } =
                risq_language::analyse(&source).expect("the macro accepted this text");
            Decoded {
                model,
                program,
                warnings: warnings.iter().map(|warning| warning.sentence()).collect(),
                tables: self.behaviours.iter().map(|_| OnceLock::new()).collect(),
            }
        })
    }

    pub(crate) fn model(&self) -> &Model {
        &self.decoded().model
    }

    pub(crate) fn warnings(&self) -> &[String] {
        &self.decoded().warnings
    }

    pub(crate) fn program(&self) -> &Program {
        &self.decoded().program
    }

    #[inline]
    pub(crate) fn formula(&self, op: OpId) -> &Formula {
        &self.formulas[self.program().formula_index(op)]
    }

    pub(crate) fn tables(&self, attacker: usize) -> &Tables {
        self.decoded().tables[attacker].get_or_init(|| Tables::new(self.program(), attacker))
    }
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
