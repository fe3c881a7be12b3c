//! The memory that holds a kernel's values for one tile of runs.

use crate::core::evaluator::slots::KINDS;
use risq_language::kernel::Kind;

/// Runs in a tile. More would spread the decoding further, but spill the slots out of the first cache.
pub const TILE: usize = 256;

/// One value for each run of a tile.
#[derive(Clone)]
#[repr(align(64))]
pub struct Plane<T>(pub [T; TILE]);

/// A bit for each run of a tile.
pub type Mask = [u64; TILE / 64];

/// Room for four vectors of any instruction set.
#[derive(Clone)]
#[repr(align(64))]
pub struct Boundary(pub [f32; 64]);

/// The slots of each `Kind`. Any number of kernels may use it in turn.
#[derive(Default)]
pub struct Scratch {
    pub(super) wholes: Vec<Plane<u32>>,
    pub(super) masks: Vec<Mask>,
    pub(super) numbers: Vec<Plane<f64>>,
    pub(super) weights: Vec<Plane<f32>>,
    /// For each place of a behaviour, the weight up to and including it, in the runs at hand.
    pub(super) boundaries: Vec<Boundary>,
}

impl<T: Copy + Default> Default for Plane<T> {
    fn default() -> Self {
        Self([T::default(); TILE])
    }
}

impl Scratch {
    pub(super) fn make_room(&mut self, counts: [usize; KINDS]) {
        fn grow<T: Default>(slots: &mut Vec<T>, count: usize) {
            slots.resize_with(slots.len().max(count), T::default);
        }
        grow(&mut self.wholes, counts[Kind::Whole as usize]);
        grow(&mut self.masks, counts[Kind::Mask as usize]);
        grow(&mut self.numbers, counts[Kind::Number as usize]);
        grow(&mut self.weights, counts[Kind::Weight as usize]);
    }
}
