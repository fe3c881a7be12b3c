//! Runs a lowered program without compiling it, and gives the same bits as compiled code.
//!
//! `tiles` runs the kernels of small behaviours, each instruction over many runs at once in vector
//! code, so that decoding it costs next to nothing. `tape` runs one state at a time, for large
//! behaviours, exact analysis and the draws that lanes cannot call.

mod group;
mod slots;
mod tape;
mod tiles;

pub use group::GroupTapes;
pub use tape::Tape;
pub use tiles::{Frame, Scratch, TiledFormula, TiledStep};
