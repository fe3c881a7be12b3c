//! Finds the vast conditions of a program: those over hundreds of flags, and over nothing else that varies.
//!
//! The guard of every step under a wide gate reads that gate. An analysis that took each guard apart down to its flags
//! would therefore do work that grows with the square of the model. Analyses treat a vast condition as one unknown.

use fixedbitset::FixedBitSet;
use risq_language::program::{Op, Program};

/// The most operations of a condition that is not vast. A shared part counts each time it is used.
const MOST_OPERATIONS: usize = 512;

/// A bit for each operation.
pub(super) fn vast_conditions(program: &Program) -> FixedBitSet {
    let mut vast = FixedBitSet::with_capacity(program.ops.len());
    // `None` for an operation that reads more than flags.
    let mut sizes: Vec<Option<usize>> = Vec::with_capacity(program.ops.len());
    for (id, op) in program.ops.iter().enumerate() {
        let size = match op {
            Op::Register(_) | Op::Steps | Op::Deadlocked => None,
            _ if !program.varies[id] => Some(1),
            _ => (op.operands().into_iter())
                .try_fold(1_usize, |size, operand| Some(size.saturating_add(sizes[operand]?))),
        };
        vast.set(id, op.is_condition() && size > Some(MOST_OPERATIONS));
        sizes.push(size);
    }
    vast
}
