//! Loops that run generated vector code over columns, behind plain function pointers.

use super::columns::{Bitmap, CAPACITY, Column, Columns};
use super::dispatch::{InstructionSet, Job, vectorised};
use super::lanes::{Chosen, Lanes, Moment, Numbers, store};
use fearless_simd::prelude::*;

/// Generated for each small behaviour.
pub trait VectorStep {
    /// Whether any command has computed updates.
    const UPDATES: bool;
    fn choose<S: Simd>(lanes: Lanes<'_, S>, constants: &[f64], draws: S::u32s) -> Chosen<S>;
    fn update<S: Simd>(
        lanes: Lanes<'_, S>,
        constants: &[f64],
        codes: S::u32s,
    ) -> impl Commit<S> + use<Self, S>;
}

/// Generated for a condition in a query.
pub trait VectorCondition {
    fn evaluate<S: Simd>(lanes: Lanes<'_, S>, constants: &[f64], moment: Moment) -> S::mask32s;
}

/// Generated for a number in a query.
pub trait VectorNumber {
    fn evaluate<S: Simd>(lanes: Lanes<'_, S>, constants: &[f64], moment: Moment) -> Numbers<S>;
}

/// Hides the sizes of `Updates`.
pub trait Commit<S: Simd> {
    /// Stores the values, unless one is not finite.
    fn commit(self, simd: S, columns: &mut Columns, first: usize) -> bool;
}

/// New values of halves and of registers, each with its index.
pub struct Updates<S: Simd, const H: usize, const R: usize>(
    pub [(usize, S::u32s); H],
    pub [(usize, Numbers<S>); R],
);

impl<S: Simd, const H: usize, const R: usize> Commit<S> for Updates<S, H, R> {
    #[inline(always)]
    fn commit(self, simd: S, columns: &mut Columns, first: usize) -> bool {
        let lanes = Lanes { simd, columns, first };
        let mut broken = lanes.truth(false);
        let zero = lanes.number(0.0)[0];
        for (_, value) in self.1 {
            broken |= lanes.not_finite(value);
        }
        if broken.any_true() {
            return false;
        }
        for (index, value) in self.0 {
            value.store_slice(&mut columns.halves[index].0[first..][..Lanes::<S>::COUNT]);
        }
        for (index, [low, high]) in self.1 {
            // Adding zero turns -0 into 0, as scalar code does.
            store::<S>([low + zero, high + zero], &mut columns.registers[index].0, first);
        }
        true
    }
}

/// Runs the body for each vector among the first `runs` positions.
macro_rules! for_each_vector {
    ($first:ident in $runs:expr, $body:block) => {
        // Saying that `runs` is within the capacity lets the optimiser drop the bounds checks.
        for vector in 0..$runs.min(CAPACITY).div_ceil(Lanes::<S>::COUNT) {
            let $first = vector * Lanes::<S>::COUNT;
            $body
        }
    };
}

/// Likewise, and fills a bitmap with the masks that the body gives. Bits past `runs` are arbitrary.
macro_rules! fill_bitmap {
    ($bitmap:expr, $first:ident in $runs:expr, $mask:block) => {
        let mut word = 0;
        for_each_vector!($first in $runs, {
            let mask: S::mask32s = $mask;
            word = if $first % 64 == 0 { 0 } else { word } | mask.to_bitmask() << ($first % 64);
            $bitmap[$first / 64] = word;
        });
    };
}

vectorised! {
    /// Finds the code of the command that each run's draw selects.
    fn choose<K: VectorStep>(simd, columns: &Columns, constants: &[f64], runs: usize, draws: &Column<u16>, codes: &mut Column<u32>, special: &mut Bitmap) -> () {
        fill_bitmap!(special, first in runs, {
            let lanes = Lanes { simd, columns, first };
            let choice = K::choose(lanes, constants, lanes.draws(&draws.0, first));
            choice.codes.store_slice(&mut codes.0[first..][..Lanes::<S>::COUNT]);
            choice.special
        });
    }
}

vectorised! {
    /// Does the computed updates. Returns how many positions it got through before a value that is not finite.
    fn update<K: VectorStep>(simd, columns: &mut Columns, constants: &[f64], runs: usize, codes: &Column<u32>) -> usize {
        for_each_vector!(first in runs, {
            let codes = S::u32s::from_slice(simd, &codes.0[first..][..Lanes::<S>::COUNT]);
            if !K::update(Lanes { simd, columns, first }, constants, codes).commit(simd, columns, first) {
                return first;
            }
        });
        runs
    }
}

vectorised! {
    fn condition<F: VectorCondition>(simd, columns: &Columns, constants: &[f64], moment: Moment, runs: usize, holds: &mut Bitmap) -> () {
        fill_bitmap!(holds, first in runs, { F::evaluate(Lanes { simd, columns, first }, constants, moment) });
    }
}

vectorised! {
    fn number<F: VectorNumber>(simd, columns: &Columns, constants: &[f64], moment: Moment, runs: usize, values: &mut Column<f64>) -> () {
        for_each_vector!(first in runs, {
            store::<S>(F::evaluate(Lanes { simd, columns, first }, constants, moment), &mut values.0, first);
        });
    }
}

vectorised! {
    pub fn flag_holds(simd, columns: &Columns, bit: usize, runs: usize, holds: &mut Bitmap) -> () {
        fill_bitmap!(holds, first in runs, {
            let lanes = Lanes { simd, columns, first };
            lanes.matches(lanes.half(bit / 32), 1 << (bit % 32), 1 << (bit % 32))
        });
    }
}

vectorised! {
    /// Most properties are single flags, and counting them needs no bitmap.
    pub fn count_flag(simd, halves: &Column<u32>, bit: u32, runs: usize) -> u32 {
        const PLACES: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
        let (whole, rest) = halves.0.split_at(runs - runs % Lanes::<S>::COUNT);
        let zero = S::u32s::splat(simd, 0);
        let flag = S::u32s::splat(simd, 1 << bit);
        let places = S::u32s::from_slice(simd, &PLACES[..Lanes::<S>::COUNT]);
        let within = places.simd_lt((runs % Lanes::<S>::COUNT) as u32).select(flag, zero);
        let mut count = (S::u32s::from_slice(simd, &rest[..Lanes::<S>::COUNT]) & within) >> bit;
        for halves in whole.chunks_exact(Lanes::<S>::COUNT) {
            count -= (S::u32s::from_slice(simd, halves) & flag).simd_eq(flag).to_vector().cast_unsigned();
        }
        count.reduce_sum()
    }
}

vectorised! {
    /// Each entry has what to add in its upper half, and the bits to keep in its lower.
    pub fn apply_masks(simd, halves: &mut Column<u32>, runs: usize, codes: &Column<u32>, table: &[u64]) -> () {
        let Some(last) = table.len().checked_sub(1) else { return };
        for_each_vector!(first in runs, {
            let (low, high) = codes.0[first..][..Lanes::<S>::COUNT].split_at(Lanes::<S>::COUNT / 2);
            let low = S::u64s::from_fn(simd, #[inline(always)] |lane| table[low[lane] as usize & last]);
            let high = S::u64s::from_fn(simd, #[inline(always)] |lane| table[high[lane] as usize & last]);
            let keep = low.narrow(high);
            let add = (low >> 32).narrow(high >> 32);
            let halves = &mut halves.0[first..][..Lanes::<S>::COUNT];
            ((S::u32s::from_slice(simd, halves) & keep) + add).store_slice(halves);
        });
    }
}

vectorised! {
    pub fn add_amounts(simd, totals: &mut Column<f64>, runs: usize, codes: &Column<u32>, table: &[f64]) -> () {
        let Some(last) = table.len().checked_sub(1) else { return };
        for_each_vector!(first in runs, {
            for part in [first, first + Lanes::<S>::COUNT / 2] {
                let codes = &codes.0[part..][..Lanes::<S>::COUNT / 2];
                let totals = &mut totals.0[part..][..Lanes::<S>::COUNT / 2];
                let amounts = S::f64s::from_fn(simd, #[inline(always)] |lane| table[codes[lane] as usize & last]);
                (S::f64s::from_slice(simd, totals) + amounts).store_slice(totals);
            }
        });
    }
}

type Choose =
    fn(InstructionSet, &Columns, &[f64], usize, &Column<u16>, &mut Column<u32>, &mut Bitmap);
type Update = fn(InstructionSet, &mut Columns, &[f64], usize, &Column<u32>) -> usize;

/// A `VectorStep` without its type.
pub struct Kernel {
    pub choose: Choose,
    pub update: Option<Update>,
}

impl Kernel {
    #[must_use]
    pub const fn of<K: VectorStep>() -> Self {
        Self { choose: choose::<K>, update: if K::UPDATES { Some(update::<K>) } else { None } }
    }
}

/// A `VectorCondition` or a `VectorNumber` without its type.
pub enum VectorFormula {
    Condition(fn(InstructionSet, &Columns, &[f64], Moment, usize, &mut Bitmap)),
    Number(fn(InstructionSet, &Columns, &[f64], Moment, usize, &mut Column<f64>)),
}

impl VectorFormula {
    #[must_use]
    pub const fn condition<F: VectorCondition>() -> Self {
        Self::Condition(condition::<F>)
    }

    #[must_use]
    pub const fn number<F: VectorNumber>() -> Self {
        Self::Number(number::<F>)
    }
}
