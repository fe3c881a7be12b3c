//! The kernel of a property or a condition.

use super::builder::Builder;
use super::instruction::{Instruction, Value};
use crate::program::{Op, OpId};

pub struct FormulaKernel {
    pub code: Vec<Instruction>,
    /// A mask or a number.
    pub result: Value,
}

/// `None` if the operation is too large. `varies` is as in `Program`.
pub fn formula(ops: &[Op], varies: &[bool], op: OpId) -> Option<FormulaKernel> {
    let mut builder = Builder::new(ops, varies);
    builder.is_small([op]).then(|| {
        let result = builder.value(op);
        FormulaKernel { code: builder.code, result }
    })
}
