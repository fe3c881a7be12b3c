//! Each instruction as a loop over the vectors of a tile.
//!
//! The helpers are macros and not closures, because all of this must be inlined into the function
//! that is compiled for the instruction set.

use super::scratch::{Mask, Scratch, TILE};
use crate::core::evaluator::slots::Placed;
use crate::core::vector::{Columns, InstructionSet, Job, Lanes, Moment, store, vectorised};
use fearless_simd::prelude::*;
use risq_language::expr::{Comparison, Operator};
use risq_language::kernel::Instruction;
use std::ops::Range;

/// What a kernel reads. One that needs no codes is given none.
pub struct Inputs<'a> {
    pub columns: &'a Columns,
    pub constants: &'a [f64],
    pub moment: Moment,

    pub codes: &'a [u32],
}

impl<'a> Inputs<'a> {
    pub fn new(columns: &'a Columns, constants: &'a [f64]) -> Self {
        Self { columns, constants, moment: Moment::START, codes: &[] }
    }
}

/// Runs the body for each vector of a tile, whose first run is `$at` within it. It goes on to a whole
/// number of mask words; what it computes beyond the tile is never used.
macro_rules! for_each_vector {
    ($at:ident in $tile:ident, $body:expr) => {
        for word in 0..$tile.len().div_ceil(64).min(TILE / 64) {
            for vector in 0..64 / Lanes::<S>::COUNT {
                let $at = 64 * word + vector * Lanes::<S>::COUNT;
                $body;
            }
        }
    };
}

/// The `Mask` made of the body's value for each vector.
macro_rules! gather_mask {
    ($at:ident in $tile:ident, $body:expr) => {{
        let mut mask = Mask::default();
        for (word, bits) in mask.iter_mut().enumerate().take($tile.len().div_ceil(64)) {
            for vector in 0..64 / Lanes::<S>::COUNT {
                let $at = 64 * word + vector * Lanes::<S>::COUNT;
                let lanes: S::mask32s = $body;
                *bits |= lanes.to_bitmask() << (vector * Lanes::<S>::COUNT);
            }
        }
        mask
    }};
}

#[inline(always)]
pub fn mask<S: Simd>(simd: S, mask: &Mask, at: usize) -> S::mask32s {
    S::mask32s::from_bitmask(simd, mask[at / 64] >> (at % 64))
}

#[inline(always)]
pub fn whole<S: Simd>(simd: S, values: &[u32], at: usize) -> S::u32s {
    S::u32s::from_slice(simd, &values[at..][..Lanes::<S>::COUNT])
}

#[inline(always)]
pub fn weight<S: Simd>(simd: S, values: &[f32], at: usize) -> S::f32s {
    S::f32s::from_slice(simd, &values[at..][..Lanes::<S>::COUNT])
}

vectorised! {
    /// Runs the instructions for the runs at these positions, of which there are at most `TILE`.
    pub(super) fn interpret(simd, code: &[Placed], inputs: &Inputs<'_>, tile: Range<usize>, scratch: &mut Scratch) -> () {
        for placed in code {
            execute(simd, placed, inputs, tile.clone(), scratch);
        }
    }
}

#[inline(always)]
fn execute<S: Simd>(
    simd: S,
    placed: &Placed,
    inputs: &Inputs<'_>,
    tile: Range<usize>,
    scratch: &mut Scratch,
) {
    use Instruction::*;
    let count = Lanes::<S>::COUNT;
    let slot = placed.slot;
    let l = Lanes { simd, columns: inputs.columns, first: 0 };
    let constant = |op: usize| placed.literal.unwrap_or_else(|| inputs.constants[op]);
    let uniform = |truth: bool| [u64::from(truth).wrapping_neg(); TILE / 64];
    macro_rules! get {
        (whole $slot:ident, $at:ident) => {
            whole(simd, &scratch.wholes[$slot].0, $at)
        };
        (mask $slot:ident, $at:ident) => {
            mask(simd, &scratch.masks[$slot], $at)
        };
        (number $slot:ident, $at:ident) => {
            l.load(&scratch.numbers[$slot].0, $at)
        };
        (weight $slot:ident, $at:ident) => {
            weight(simd, &scratch.weights[$slot].0, $at)
        };
    }
    macro_rules! put {
        (mask, $at:ident => $value:expr) => { scratch.masks[slot] = gather_mask!($at in tile, $value) };
        (number, $at:ident => $value:expr) => {
            for_each_vector!($at in tile, store::<S>($value, &mut scratch.numbers[slot].0, $at))
        };
        ($planes:ident, $at:ident => $value:expr) => {
            for_each_vector!($at in tile, $value.store_slice(&mut scratch.$planes[slot].0[$at..][..count]))
        };
    }
    macro_rules! binary {
        ($result:ident, $method:ident, $a:ident, $b:ident) => {
            put!($result, at => l.$method(get!(number $a, at), get!(number $b, at)))
        };
    }
    let bitwise = |a: usize, b: usize, join: fn(u64, u64) -> u64| -> Mask {
        std::array::from_fn(|word| join(scratch.masks[a][word], scratch.masks[b][word]))
    };
    let used = tile.start..tile.start + tile.len().next_multiple_of(64);
    match placed.instruction {
        Whole(value) => scratch.wholes[slot].0[..used.len()].fill(value),
        Number(op) => scratch.numbers[slot].0[..used.len()].fill(constant(op)),
        Steps => scratch.numbers[slot].0[..used.len()].fill(inputs.moment.steps),
        Doubt => scratch.weights[slot].0[..used.len()].fill(f32::NAN),
        Weight(op) => scratch.weights[slot].0[..used.len()].fill(constant(op) as f32),
        Truth(truth) => scratch.masks[slot] = uniform(truth),
        ConstantTruth(op) => scratch.masks[slot] = uniform(constant(op) != 0.0),
        Deadlocked => scratch.masks[slot] = uniform(inputs.moment.deadlocked),

        Half(index) => scratch.wholes[slot].0[..used.len()]
            .copy_from_slice(&inputs.columns.halves[index].0[used]),
        Register(index) => scratch.numbers[slot].0[..used.len()]
            .copy_from_slice(&inputs.columns.registers[index].0[used]),
        Codes => scratch.wholes[slot].0[..used.len()].copy_from_slice(&inputs.codes[used]),
        LowBits(bits) => put!(wholes, at => Lanes { first: tile.start + at, ..l }.low_bits(bits)),

        Not(a) => scratch.masks[slot] = bitwise(a, a, |a, _| !a),
        And(a, b) => scratch.masks[slot] = bitwise(a, b, |a, b| a & b),
        Or(a, b) => scratch.masks[slot] = bitwise(a, b, |a, b| a | b),

        Assign { half, mask: flags, taken, value } => {
            put!(wholes, at => l.assign(get!(whole half, at), flags, get!(mask taken, at), get!(mask value, at)));
        }
        Count(so_far, holds) => {
            put!(wholes, at => l.count(get!(whole so_far, at), get!(mask holds, at)))
        }
        Matches { whole: a, mask: flags, value } => {
            put!(mask, at => l.matches(get!(whole a, at), flags, value))
        }
        Listed(a, ref table) => put!(mask, at => l.listed(get!(whole a, at), table)),
        Reaches(a, k) => put!(mask, at => l.reaches(get!(whole a, at), k as i32)),
        NotFinite(a) => put!(mask, at => l.not_finite(get!(number a, at))),
        Compare(Comparison::Less, a, b) | Compare(Comparison::Greater, b, a) => {
            binary!(mask, less, a, b)
        }
        Compare(Comparison::AtMost, a, b) | Compare(Comparison::AtLeast, b, a) => {
            binary!(mask, at_most, a, b)
        }
        Compare(Comparison::Equal, a, b) => binary!(mask, equal, a, b),
        Compare(Comparison::NotEqual, a, b) => binary!(mask, not_equal, a, b),

        Negate(a) => put!(number, at => l.negate(get!(number a, at))),
        Rate(a) => put!(number, at => l.rate(get!(number a, at))),
        Arithmetic(Operator::Add, a, b) => binary!(number, add, a, b),
        Arithmetic(Operator::Subtract, a, b) => binary!(number, subtract, a, b),
        Arithmetic(Operator::Multiply, a, b) => binary!(number, multiply, a, b),
        Arithmetic(Operator::Divide, a, b) => binary!(number, divide, a, b),
        Arithmetic(Operator::Power, a, b) => binary!(number, power, a, b),
        Arithmetic(Operator::Min, a, b) => binary!(number, min, a, b),
        Arithmetic(Operator::Max, a, b) => binary!(number, max, a, b),
        Select(condition, yes, no) => {
            put!(number, at => l.select(get!(mask condition, at), get!(number yes, at), get!(number no, at)));
        }

        WeightOf(a) => put!(weights, at => l.weight_of(get!(number a, at))),
        WeightIf(condition, yes, no) => {
            put!(weights, at => l.weight_if(get!(mask condition, at), get!(weight yes, at), get!(weight no, at)));
        }
        WeightProduct(a, b) => {
            put!(weights, at => l.weight_product(get!(weight a, at), get!(weight b, at)))
        }
    }
}

vectorised! {
    /// Stores the tile's updates, unless one is not finite.
    pub(super) fn commit(_simd, halves: &[(usize, usize)], registers: &[(usize, usize)], scratch: &Scratch, tile: Range<usize>, columns: &mut Columns) -> bool {
        let new = |slot: usize| &scratch.numbers[slot].0[..tile.len()];
        let mut is_finite = true;
        for &(_, slot) in registers {
            for value in new(slot) {
                is_finite &= value.abs() <= f64::MAX;
            }
        }
        if !is_finite {
            return false;
        }
        for &(index, slot) in halves {
            columns.halves[index].0[tile.clone()].copy_from_slice(&scratch.wholes[slot].0[..tile.len()]);
        }
        for &(index, slot) in registers {
            for (stored, value) in columns.registers[index].0[tile.clone()].iter_mut().zip(new(slot)) {
                // Adding zero turns -0 into 0, as scalar code does.
                *stored = value + 0.0;
            }
        }
        true
    }
}
