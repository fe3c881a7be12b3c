//! Vector code: the operations that generated kernels are written in, and the loops that run them.

mod columns;
mod dispatch;
mod kernels;
mod lanes;

pub use columns::Columns;
pub(crate) use columns::{Bitmap, CAPACITY, Column};
pub use dispatch::InstructionSet;
pub(crate) use dispatch::{Job, vectorised};
pub use fearless_simd::Simd;
pub use kernels::{
    Commit, Kernel, Updates, VectorCondition, VectorFormula, VectorNumber, VectorStep,
};
pub(crate) use kernels::{add_amounts, apply_masks, count_flag, flag_holds};
pub use lanes::{Chosen, Descent, Lanes, Moment, Numbers};
pub(crate) use lanes::{RATES_IN_LANES, SLICE, STUCK, store};
