//! The vocabulary of generated kernels.
//!
//! State is computed exactly as scalar code does, in `f64`. Only the choice of a command is made in
//! `f32`, and it comes with a verdict on whether rounding could have changed it.

use super::columns::Columns;
use fearless_simd::prelude::*;
use risq_language::program::LARGEST_COMPUTED_RATE;

/// The code of a run that has no command on offer.
pub const STUCK: u32 = u32::MAX;

/// A draw of 16 bits narrows the choice to this share of the total weight.
pub const SLICE: f64 = 1.0 / 65_536.0;

/// Rates computed from the state are weighed in lanes if they are 0 or lie between these.
pub const RATES_IN_LANES: (f64, f64) = (1e-15, 1e15);

/// What a query can read of a run beside its state.
#[derive(Clone, Copy)]
pub struct Moment {
    /// A mean number of steps need not be whole.
    pub steps: f64,
    pub deadlocked: bool,
}

impl Moment {
    pub const START: Self = Self { steps: 0.0, deadlocked: false };
}

/// One `f64` for each lane, which takes two vectors.
pub type Numbers<S> = [<S as Simd>::f64s; 2];

/// One vector of runs: those from `first` on.
#[derive(Clone, Copy)]
pub struct Lanes<'a, S: Simd> {
    pub simd: S,
    pub columns: &'a Columns,
    pub first: usize,
}

/// A draw on its way down the tree of weights.
#[derive(Clone, Copy)]
pub struct Descent<S: Simd> {
    pub went_right: S::mask32s,
    pub codes: S::u32s,
    pub remainder: S::f32s,
    /// The distance to the nearest boundary between commands so far.
    pub clearance: S::f32s,
}

pub struct Chosen<S: Simd> {
    pub codes: S::u32s,
    /// Runs that are stuck, or whose slice may hold a boundary between commands.
    pub special: S::mask32s,
}

macro_rules! arithmetic {
    ($($name:ident: $symbol:tt,)*) => {$(
        #[inline(always)]
        pub fn $name(self, a: Numbers<S>, b: Numbers<S>) -> Numbers<S> {
            [a[0] $symbol b[0], a[1] $symbol b[1]]
        }
    )*};
}

macro_rules! comparisons {
    ($($name:ident: $method:ident,)*) => {$(
        #[inline(always)]
        pub fn $name(self, a: Numbers<S>, b: Numbers<S>) -> S::mask32s {
            a[0].$method(b[0]).narrow(a[1].$method(b[1]))
        }
    )*};
}

#[allow(
    clippy::should_implement_trait,
    reason = "`self` carries the instruction set and is no operand"
)]
impl<S: Simd> Lanes<'_, S> {
    pub const COUNT: usize = <S::u32s as SimdBase<S>>::LEN;

    // Flags and conditions.

    #[inline(always)]
    pub fn half(self, index: usize) -> S::u32s {
        S::u32s::from_slice(self.simd, &self.columns.halves[index].0[self.first..][..Self::COUNT])
    }

    #[inline(always)]
    pub fn whole(self, value: u32) -> S::u32s {
        S::u32s::splat(self.simd, value)
    }

    #[inline(always)]
    pub fn low_bits(self, count: u32) -> S::u32s {
        self.half(0) & self.whole(!(u32::MAX << count))
    }

    #[inline(always)]
    pub fn matches(self, half: S::u32s, mask: u32, value: u32) -> S::mask32s {
        (half & self.whole(mask)).simd_eq(self.whole(value))
    }

    /// Where `taken`, gives the flags in `mask` the value `value`.
    #[inline(always)]
    pub fn assign(self, half: S::u32s, mask: u32, taken: S::mask32s, value: S::mask32s) -> S::u32s {
        half ^ (half ^ Self::bits(value)) & Self::bits(taken) & self.whole(mask)
    }

    /// Where the table, whose length is a power of two, has the digit 1.
    #[inline(always)]
    pub fn listed(self, codes: S::u32s, table: &[u8]) -> S::mask32s {
        let mut digits = self.whole(0);
        for (digit, &code) in digits.as_mut_slice().iter_mut().zip(codes.as_slice()) {
            *digit = table[code as usize & (table.len() - 1)].into();
        }
        digits.simd_eq(self.whole(b'1'.into()))
    }

    #[inline(always)]
    fn bits(mask: S::mask32s) -> S::u32s {
        mask.to_vector().cast_unsigned()
    }

    #[inline(always)]
    pub fn truth(self, truth: bool) -> S::mask32s {
        S::mask32s::splat(self.simd, truth)
    }

    #[inline(always)]
    pub fn not(self, a: S::mask32s) -> S::mask32s {
        !a
    }

    #[inline(always)]
    pub fn and(self, a: S::mask32s, b: S::mask32s) -> S::mask32s {
        a & b
    }

    #[inline(always)]
    pub fn or(self, a: S::mask32s, b: S::mask32s) -> S::mask32s {
        a | b
    }

    /// Adds 1 where the mask holds.
    #[inline(always)]
    pub fn count(self, count: S::u32s, holds: S::mask32s) -> S::u32s {
        count - Self::bits(holds)
    }

    #[inline(always)]
    pub fn reaches(self, count: S::u32s, k: i32) -> S::mask32s {
        count.cast_signed().simd_gt(S::i32s::splat(self.simd, k - 1))
    }

    // Numbers.

    #[inline(always)]
    pub fn register(self, index: usize) -> Numbers<S> {
        self.load(&self.columns.registers[index].0, self.first)
    }

    #[inline(always)]
    pub fn load(self, values: &[f64], first: usize) -> Numbers<S> {
        let (low, high) = values[first..][..Self::COUNT].split_at(Self::COUNT / 2);
        [S::f64s::from_slice(self.simd, low), S::f64s::from_slice(self.simd, high)]
    }

    #[inline(always)]
    pub fn min(self, a: Numbers<S>, b: Numbers<S>) -> Numbers<S> {
        self.select(self.less(a, b) | self.not_equal(a, a), a, b)
    }

    #[inline(always)]
    pub fn max(self, a: Numbers<S>, b: Numbers<S>) -> Numbers<S> {
        self.select(self.greater(a, b) | self.not_equal(a, a), a, b)
    }

    #[inline(always)]
    pub fn rate(self, a: Numbers<S>) -> Numbers<S> {
        self.select(self.between(a, 0.0, LARGEST_COMPUTED_RATE), a, self.number(0.0))
    }

    #[inline(always)]
    fn between(self, a: Numbers<S>, low: f64, high: f64) -> S::mask32s {
        self.at_least(a, self.number(low)) & self.at_most(a, self.number(high))
    }

    #[inline(always)]
    pub fn number(self, value: f64) -> Numbers<S> {
        [S::f64s::splat(self.simd, value); 2]
    }

    arithmetic!(add: +, subtract: -, multiply: *, divide: /,);
    comparisons!(less: simd_lt, at_most: simd_le, greater: simd_gt, at_least: simd_ge, equal: simd_eq,);

    #[inline(always)]
    pub fn not_equal(self, a: Numbers<S>, b: Numbers<S>) -> S::mask32s {
        !self.equal(a, b)
    }

    #[inline(always)]
    pub fn negate(self, a: Numbers<S>) -> Numbers<S> {
        [-a[0], -a[1]]
    }

    #[inline(always)]
    pub fn power(self, mut a: Numbers<S>, b: Numbers<S>) -> Numbers<S> {
        for (bases, exponents) in a.iter_mut().zip(&b) {
            for (base, &exponent) in bases.as_mut_slice().iter_mut().zip(exponents.as_slice()) {
                *base = libm::pow(*base, exponent);
            }
        }
        a
    }

    #[inline(always)]
    pub fn not_finite(self, a: Numbers<S>) -> S::mask32s {
        !self.at_most([a[0].abs(), a[1].abs()], self.number(f64::MAX))
    }

    #[inline(always)]
    pub fn select(self, condition: S::mask32s, yes: Numbers<S>, no: Numbers<S>) -> Numbers<S> {
        let (low, high) = condition.widen();
        [low.select(yes[0], no[0]), high.select(yes[1], no[1])]
    }

    // Weights and the choice among them.

    #[inline(always)]
    pub fn weight(self, value: f64) -> S::f32s {
        S::f32s::splat(self.simd, value as f32)
    }

    /// NaN where `f32` cannot be trusted with the number, which makes the run special.
    #[inline(always)]
    pub fn weight_of(self, a: Numbers<S>) -> S::f32s {
        let fits =
            self.between(a, RATES_IN_LANES.0, RATES_IN_LANES.1) | self.equal(a, self.number(0.0));
        fits.select(a[0].narrow(a[1]), self.weight(f64::NAN))
    }

    #[inline(always)]
    pub fn draws(self, draws: &[u16], first: usize) -> S::u32s {
        let draws = &draws[first..][..Self::COUNT];
        S::u32s::from_fn(
            self.simd,
            #[inline(always)]
            |lane| draws[lane].into(),
        )
    }

    #[inline(always)]
    pub fn weight_if(self, condition: S::mask32s, yes: S::f32s, no: S::f32s) -> S::f32s {
        condition.select(yes, no)
    }

    #[inline(always)]
    pub fn weight_product(self, a: S::f32s, b: S::f32s) -> S::f32s {
        a * b
    }

    #[inline(always)]
    pub fn weight_sum(self, a: S::f32s, b: S::f32s) -> S::f32s {
        a + b
    }

    /// Aims at the middle of the slice of the total weight that each 16-bit draw stands for.
    /// Each level of the descent appends a bit to `codes`.
    #[inline(always)]
    pub fn aim(self, draws: S::u32s, total: S::f32s, codes: S::u32s) -> Descent<S> {
        // Only signed conversion is a single instruction everywhere.
        let middle = draws.cast_signed().to_float::<S::f32s>() + self.weight(0.5);
        let fraction = middle * self.weight(SLICE);
        Descent {
            went_right: self.truth(false),
            codes,
            remainder: fraction * total,
            clearance: total,
        }
    }

    #[inline(always)]
    pub fn descend(self, from: Descent<S>, left: S::f32s) -> Descent<S> {
        let beyond = from.remainder - left;
        let went_right = from.remainder.simd_ge(left);
        Descent {
            went_right,
            codes: self.count(from.codes + from.codes, went_right),
            remainder: went_right.select(beyond, from.remainder),
            clearance: from.clearance.min(beyond.abs()),
        }
    }

    /// `roundings` bounds the error of the descent, in units of 2⁻²⁴ of the total.
    #[inline(always)]
    pub fn choice(self, descent: Descent<S>, total: S::f32s, roundings: u32) -> Chosen<S> {
        let error = total * self.weight(SLICE / 2.0 + f64::from(roundings) / 16_777_216.0);
        let codes = descent.codes | Self::bits(total.simd_eq(self.weight(0.0)));
        // Put this way, a total that is NaN makes the run special too.
        Chosen { codes, special: !descent.clearance.simd_gt(error) }
    }
}

#[inline(always)]
pub fn store<S: Simd>(numbers: Numbers<S>, values: &mut [f64], first: usize) {
    let (low, high) = values[first..][..Lanes::<S>::COUNT].split_at_mut(Lanes::<S>::COUNT / 2);
    numbers[0].store_slice(low);
    numbers[1].store_slice(high);
}
