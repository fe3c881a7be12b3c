//! Finds the command that each draw selects, by two passes over the places of a behaviour.
//!
//! The first adds the weights up and stores each running sum, and the second counts the sums that the
//! draw has passed. Both keep four vectors of runs in registers, and the first tests flags itself, so
//! a typical command costs one store. Like a compiled kernel, this marks every draw that lies too near
//! a boundary for `f32` to call.

use super::interpret::{mask, weight, whole};
use super::scratch::{Boundary, Scratch};
use crate::core::vector::{
    Bitmap, Column, Columns, Descent, InstructionSet, Job, Lanes, vectorised,
};
use fearless_simd::prelude::*;
use risq_language::kernel::{ChoiceKernel, Instruction, Offer, Value};
use std::ops::Range;

const VECTORS: usize = 4;
/// Sums start afresh after so many places and are then added to the rest, to bound their roundings.
const BLOCK: usize = 16;

pub struct Chooser {
    terms: Vec<Term>,
    places: usize,
    at: Value,
    code_shift: u32,
    /// A bound on the error, in units of 2⁻²⁴ of the total.
    roundings: u32,
}

/// An `Offer` whose condition is split into a test of one half, and the rest.
struct Term {
    half: usize,
    mask: u32,
    value: u32,
    rest: Option<Value>,
    weight: Value,
    /// Whether the weight is the same in all runs.
    is_uniform: bool,
    ends_place: bool,
}

impl Term {
    fn new(code: &[Instruction], Offer { condition, weight }: Offer, ends_place: bool) -> Self {
        let flags = |test: Value| {
            let Instruction::Matches { whole, mask, value } = code[test] else { return None };
            if let Instruction::Half(half) = code[whole] { Some((half, mask, value)) } else { None }
        };
        let (first, rest) = match code[condition] {
            Instruction::And(first, rest) => (first, Some(rest)),
            _ => (condition, None),
        };
        let ((half, mask, value), rest) =
            flags(first).map_or(((0, 0, 0), Some(condition)), |test| (test, rest));
        Self { half, mask, value, rest, weight, is_uniform: code[weight].is_constant(), ends_place }
    }
}

impl Chooser {
    pub fn new(kernel: &ChoiceKernel, code_shift: u32) -> Self {
        let terms = kernel.places.iter().flat_map(|offers| {
            (1..)
                .zip(offers)
                .map(|(count, &offer)| Term::new(&kernel.code, offer, count == offers.len()))
        });
        let places = kernel.places.len();
        // A boundary and the total each carry a weight's roundings and those of the sums; scaling the
        // draw adds three, and subtracting it one. Doubling covers second-order terms.
        let roundings =
            2 * (2 * (kernel.roundings + places.min(BLOCK) + places.div_ceil(BLOCK)) + 4);
        Self {
            terms: terms.collect(),
            places,
            at: kernel.at,
            code_shift,
            roundings: roundings as u32,
        }
    }

    /// The kernel's values that it reads, to be replaced by their slots.
    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let of_terms =
            self.terms.iter_mut().flat_map(|term| term.rest.iter_mut().chain([&mut term.weight]));
        of_terms.chain([&mut self.at])
    }
}

/// Where a tile's choices go.
pub struct Choices<'a> {
    pub codes: &'a mut Column<u32>,
    pub special: &'a mut Bitmap,
}

vectorised! {
    /// The kernel's values for the tile must be in the scratch memory.
    pub(super) fn choose(simd, chooser: &Chooser, columns: &Columns, draws: &Column<u16>, tile: Range<usize>, scratch: &mut Scratch, choices: &mut Choices<'_>) -> () {
        let count = Lanes::<S>::COUNT;
        scratch.boundaries.resize(scratch.boundaries.len().max(chooser.places), Boundary([0.0; _]));
        for first in tile.clone().step_by(VECTORS * count) {
            let l = Lanes { simd, columns, first };
            let totals = add_up(l, chooser, first - tile.start, scratch);
            let mut searches = [l.aim(l.whole(0), totals[0], l.whole(0)); VECTORS];
            for (vector, search) in searches.iter_mut().enumerate() {
                let at = whole(simd, &scratch.wholes[chooser.at].0, first - tile.start + vector * count);
                *search = l.aim(l.draws(&draws.0, first + vector * count), totals[vector], at << chooser.code_shift);
            }
            for boundary in &scratch.boundaries[..chooser.places - 1] {
                for (vector, Descent { codes, remainder, clearance, .. }) in searches.iter_mut().enumerate() {
                    let short_by = weight(simd, &boundary.0, vector * count) - *remainder;
                    // Its sign says whether the draw has passed the boundary. At 0 the run is special.
                    *codes += short_by.bitcast::<S::u32s>() >> 31;
                    *clearance = clearance.min(short_by.abs());
                }
            }
            for (vector, (search, total)) in searches.into_iter().zip(totals).enumerate() {
                let chosen = l.choice(search, total, chooser.roundings);
                let position = first + vector * count;
                chosen.codes.store_slice(&mut choices.codes.0[position..][..count]);
                let word = &mut choices.special[position / 64];
                *word = if position.is_multiple_of(64) { 0 } else { *word } | chosen.special.to_bitmask() << (position % 64);
            }
        }
    }
}

/// Stores the boundaries of the runs from `l.first` on, which is `at` within the tile, and returns
/// their totals.
#[inline(always)]
fn add_up<S: Simd>(
    l: Lanes<'_, S>,
    chooser: &Chooser,
    at: usize,
    scratch: &mut Scratch,
) -> [S::f32s; VECTORS] {
    let simd = l.simd;
    let count = Lanes::<S>::COUNT;
    let zero = l.weight(0.0);
    let mut earlier = [zero; VECTORS];
    let mut block = [zero; VECTORS];
    let mut place = 0;
    for term in &chooser.terms {
        let halves = &l.columns.halves[term.half].0[l.first..][..VECTORS * count];
        let weights = &scratch.weights[term.weight].0;
        if term.is_uniform && term.rest.is_none() {
            let uniform = S::f32s::splat(simd, weights[0]);
            for (vector, sum) in block.iter_mut().enumerate() {
                let holds = l.matches(whole(simd, halves, vector * count), term.mask, term.value);
                *sum = holds.select(*sum + uniform, *sum);
            }
        } else {
            let rest = term.rest.map_or([u64::MAX; _], |rest| scratch.masks[rest]);
            let weights = &weights[at..][..VECTORS * count];
            for (vector, sum) in block.iter_mut().enumerate() {
                let holds = l.matches(whole(simd, halves, vector * count), term.mask, term.value)
                    & mask(simd, &rest, at + vector * count);
                *sum = holds.select(*sum + weight(simd, weights, vector * count), *sum);
            }
        }
        if term.ends_place {
            let boundary = &mut scratch.boundaries[place].0;
            for vector in 0..VECTORS {
                (earlier[vector] + block[vector])
                    .store_slice(&mut boundary[vector * count..][..count]);
            }
            place += 1;
            if place % BLOCK == 0 {
                for vector in 0..VECTORS {
                    (earlier[vector], block[vector]) = (earlier[vector] + block[vector], zero);
                }
            }
        }
    }
    for vector in 0..VECTORS {
        earlier[vector] += block[vector];
    }
    earlier
}
