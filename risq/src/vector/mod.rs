//! Vector code: the operations that generated kernels are written in, and the loops that run them.

mod columns;
mod dispatch;
mod kernels;
mod lanes;

pub use columns::Columns;
pub(crate) use columns::{Bitmap, CAPACITY, Column};
pub use dispatch::InstructionSet;
pub use fearless_simd::Simd;
pub use kernels::{
    Commit, Kernel, Updates, VectorCondition, VectorFormula, VectorNumber, VectorStep,
};
pub(crate) use kernels::{add_amounts, apply_masks, count_flag, flag_holds};
pub use lanes::{Choice, Descent, Lanes, Numbers};
pub(crate) use lanes::{SLICE, STUCK};
