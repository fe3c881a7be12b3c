//! Kernels: guards, weights and updates as straight-line code over a vector of runs.
//!
//! The macros print a kernel as Rust, and the runtime's evaluator runs it as it is. Both start from
//! these instructions and from the same decision whether a behaviour gets a kernel at all, which is
//! why they give the same runs.

mod builder;
mod formula;
mod instruction;
mod step;

pub use formula::{FormulaKernel, formula};
pub use instruction::{Instruction, Kind, Value};
pub use step::{ChoiceKernel, Offer, StepKernel, UpdateKernel, step};

/// A kernel of more vector operations a step would seldom be the quickest way, and takes long to build.
const LARGEST_KERNEL: usize = 1200;
