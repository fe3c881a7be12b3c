//! Numbers of about 32 digits, as the unevaluated sum of two `f64` (Dekker's double-length numbers).

use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wide {
    high: f64,
    low: f64,
}

impl Wide {
    pub fn value(self) -> f64 {
        self.high + self.low
    }

    /// Adds a few products. Their small parts are summed apart, so that no addition waits for the one before
    /// (Ogita, Rump and Oishi). The rounding grows with the square of their number.
    #[inline(always)]
    pub fn plus_products(self, factors: impl Iterator<Item = (Self, f64)>) -> Self {
        let Self { mut high, mut low } = self;
        for (wide, factor) in factors {
            let product = exact_product(wide.high, factor);
            let sum = exact_sum(high, product.high);
            (high, low) = (sum.high, low + (sum.low + (product.low + wide.low * factor)));
        }
        exact_sum(high, low)
    }
}

#[inline(always)]
fn exact_sum(a: f64, b: f64) -> Wide {
    let high = a + b;
    let b_part = high - a;
    Wide { high, low: (a - (high - b_part)) + (b - b_part) }
}

/// By halves, since `mul_add` is a slow call on processors that are not known to have it.
#[inline(always)]
fn exact_product(a: f64, b: f64) -> Wide {
    let halves = |value: f64| {
        let spread = value * 134_217_729.0;
        let upper = spread - (spread - value);
        (upper, value - upper)
    };
    let high = a * b;
    let (a1, a2) = halves(a);
    let (b1, b2) = halves(b);
    Wide { high, low: ((a1 * b1 - high) + a1 * b2 + a2 * b1) + a2 * b2 }
}

impl From<f64> for Wide {
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let sum = exact_sum(self.high, other.high);
        exact_sum(sum.high, sum.low + self.low + other.low)
    }
}

impl Sub for Wide {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(Self { high: -other.high, low: -other.low })
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let product = exact_product(self.high, other.high);
        exact_sum(product.high, product.low + self.high * other.low + self.low * other.high)
    }
}

impl Sum<f64> for Wide {
    fn sum<I: Iterator<Item = f64>>(terms: I) -> Self {
        terms.fold(Self::default(), |sum, term| sum + term.into())
    }
}

/// A sum whose rounding does not grow with the number of terms.
pub(super) fn total(terms: impl IntoIterator<Item = f64>) -> f64 {
    terms.into_iter().sum::<Wide>().value()
}
