//! Quantiles of the beta and normal distributions.

use libm::{erfc, exp, lgamma, log, log1p};

/// The point with `tail` of the standard normal distribution above it.
pub fn normal_quantile(tail: f64) -> f64 {
    let mut low = 0.0;
    let mut high = 40.0;
    for _ in 0..48 {
        let middle = f64::midpoint(low, high);
        if erfc(middle / std::f64::consts::SQRT_2) / 2.0 > tail {
            low = middle
        } else {
            high = middle
        }
    }
    high
}

/// The continued fraction of the incomplete beta function (DLMF 8.17.22), by Lentz's method.
/// It converges quickly for `x` below the mean.
fn continued_fraction(a: f64, b: f64, x: f64) -> f64 {
    let away_from_zero = |value: f64| if value.abs() < 1e-300 { 1e-300 } else { value };
    let mut numerators = 1.0;
    let mut denominators = 1.0 / away_from_zero(1.0 - (a + b) * x / (a + 1.0));
    let mut value = denominators;
    for m in (1..1_000_000).map(f64::from) {
        let middle = a + 2.0 * m;
        let even = m * (b - m) * x / ((middle - 1.0) * middle);
        let odd = -(a + m) * (a + b + m) * x / (middle * (middle + 1.0));
        let before = value;
        for term in [even, odd] {
            denominators = 1.0 / away_from_zero(1.0 + term * denominators);
            numerators = away_from_zero(1.0 + term / numerators);
            value *= numerators * denominators;
        }
        if (value - before).abs() <= 1e-13 * value {
            break;
        }
    }
    value
}

/// The point with `tail` of the Beta(a, b) distribution below it. `guess` only speeds the search.
pub fn beta_quantile(a: f64, b: f64, tail: f64, guess: f64) -> f64 {
    let log_scale = lgamma(a + b) - lgamma(a) - lgamma(b);
    let spread = (a * b / (a + b + 1.0)).sqrt() / (a + b);
    let mut low = 0.0;
    let mut high = 1.0;
    let mut x = if guess > 0.0 && guess < 1.0 { guess } else { a / (a + b) };
    for _ in 0..200 {
        let log_front = log_scale + a * log(x) + b * log1p(-x);
        let log_mass = if x < (a + 1.0) / (a + b + 2.0) {
            log_front + log(continued_fraction(a, b, x) / a)
        } else {
            log1p(-exp(log_front) * continued_fraction(b, a, 1.0 - x) / b)
        };
        let excess = log_mass - log(tail);
        if excess > 0.0 {
            high = x
        } else {
            low = x
        }
        // Newton's method on the logarithms of both, in which the tail is nearly straight.
        let next = x * exp(-excess * exp(log_mass - log_front) * (1.0 - x));
        if (next - x).abs() <= 1e-5 * spread.min(x).min(1.0 - x) {
            return next;
        }
        x = if next > low && next < high { next } else { f64::midpoint(low, high) };
    }
    // The search ran out of floating-point numbers; the lower end errs on the safe side.
    low
}
