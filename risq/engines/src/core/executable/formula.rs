//! A property or a condition that is ready to run, by compiled code or by the evaluator.

use super::generated;
use crate::core::evaluator::{Tape, TiledFormula};
use crate::core::vector::{Moment, VectorFormula};
use risq_language::program::{Op, OpId, reachable};
use std::sync::OnceLock;

pub struct Formula {
    scalar: Scalar,
    compiled_vector: Option<&'static VectorFormula>,
    /// Built on first use, since only simulation in lanes needs it.
    tiled: OnceLock<Option<TiledFormula>>,
    pub reads_deadlocked: bool,
    op: OpId,
}

enum Scalar {
    Compiled(&'static generated::CompiledFormula),
    Evaluated(Tape),
}

/// How to work a formula out for many runs at once.
pub enum Vectorised<'a> {
    Compiled(&'static VectorFormula),
    Evaluated(&'a TiledFormula),
}

/// The two forms in which code reads a scenario's constants.
#[derive(Clone, Default)]
pub struct Constants {
    /// For compiled code: the values of `Code::constants`.
    pub table: Vec<f64>,
    /// For the evaluator and for proofs: the value of every operation in the initial state, and so
    /// of every constant one.
    pub by_op: Vec<f64>,
}

impl Formula {
    pub(super) fn new(
        ops: &[Op],
        varies: &[bool],
        bit_words: usize,
        op: OpId,
        compiled: Option<&'static generated::CompiledFormula>,
    ) -> Self {
        Self {
            scalar: compiled.map_or_else(
                || Scalar::Evaluated(Tape::new(ops, varies, bit_words, &[op])),
                Scalar::Compiled,
            ),
            compiled_vector: compiled.and_then(|code| code.vector.as_ref()),
            tiled: OnceLock::new(),
            reads_deadlocked: reachable(ops, [op]).iter().any(|&id| ops[id] == Op::Deadlocked),
            op,
        }
    }

    /// A formula over operations that are no part of the model's program. Its constants must all be
    /// literals.
    pub fn derived(ops: &[Op], varies: &[bool], bit_words: usize, op: OpId) -> Self {
        let formula = Self::new(ops, varies, bit_words, op, None);
        formula.vectorised(ops, varies);
        formula
    }

    #[inline]
    pub fn value(&self, state: &[u64], constants: &Constants, moment: Moment) -> f64 {
        match &self.scalar {
            Scalar::Compiled(code) => (code.scalar)(state, &constants.table, moment),
            Scalar::Evaluated(tape) => {
                tape.run(state, &constants.by_op, moment, |_, values| values.number(0))
            }
        }
    }

    /// `None` if it is too large. The arguments are those of the model's program.
    pub fn vectorised(&self, ops: &[Op], varies: &[bool]) -> Option<Vectorised<'_>> {
        self.compiled_vector.map(Vectorised::Compiled).or_else(|| {
            let tiled = self.tiled.get_or_init(|| TiledFormula::new(ops, varies, self.op));
            tiled.as_ref().map(Vectorised::Evaluated)
        })
    }
}
