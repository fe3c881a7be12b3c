//! The three kinds of interval, at one level of confidence.

use super::beta::{beta_quantile, normal_quantile};
use super::sum::Sum;
use crate::core::ranges::Interval;
use libm::log;
use std::collections::HashMap;

/// More degrees of freedom would narrow Student's t by a few parts in ten thousand at most.
const MOST_FREEDOM: u64 = 10_000;

/// Remembers quantiles, since the rows of a query share most of them.
pub struct Confidence {
    alpha: f64,
    z: f64,
    lower_bounds: HashMap<(u64, u64), f64>,
    t_quantiles: HashMap<u64, f64>,
    /// By the bits of delta.
    runs: HashMap<u64, f64>,
}

impl Confidence {
    pub fn new(alpha: f64) -> Self {
        Self {
            alpha,
            z: normal_quantile(alpha / 2.0),
            lower_bounds: HashMap::new(),
            t_quantiles: HashMap::new(),
            runs: HashMap::new(),
        }
    }

    /// Clopper and Pearson's lower bound on a probability.
    pub fn at_least(&mut self, hits: u64, runs: u64) -> f64 {
        if hits == 0 {
            return 0.0;
        }
        let z = self.z;
        let alpha = self.alpha;
        *self.lower_bounds.entry((hits, runs)).or_insert_with(|| {
            // Wilson's bound with a continuity correction is close.
            let k = hits as f64 - 0.5;
            let n = runs as f64;
            let wilson =
                (k + z * z / 2.0 - z * (k * (1.0 - k / n) + z * z / 4.0).sqrt()) / (n + z * z);
            beta_quantile(hits as f64, (runs - hits + 1) as f64, alpha / 2.0, wilson)
        })
    }

    /// Clopper and Pearson's upper bound.
    pub fn at_most(&mut self, hits: u64, runs: u64) -> f64 {
        1.0 - self.at_least(runs - hits, runs)
    }

    /// The fewest runs whose Clopper-Pearson interval is at most `delta` wide, whatever they show.
    pub fn runs_for_probability(&mut self, delta: f64) -> f64 {
        let known = self.runs.get(&delta.to_bits()).copied();
        let runs = known.unwrap_or_else(|| self.search_runs(delta));
        *self.runs.entry(delta.to_bits()).or_insert(runs)
    }

    fn search_runs(&mut self, delta: f64) -> f64 {
        let normal = (self.z / delta).powi(2);
        if normal > 1e12 {
            return normal;
        }
        // The interval is widest when half the runs hit.
        let mut is_enough =
            |runs: u64| self.at_most(runs / 2, runs) - self.at_least(runs / 2, runs) <= delta;
        let mut too_few = 0;
        let mut enough = (normal + 4.0 / delta) as u64 + 1;
        while !is_enough(enough) {
            enough *= 2;
        }
        while enough - too_few > 1 {
            let middle = too_few.midpoint(enough);
            if is_enough(middle) { enough = middle } else { too_few = middle }
        }
        enough as f64
    }

    /// Maurer and Pontil's empirical Bernstein bound (2009, theorem 4), on both sides, is
    /// `a / sqrt(n) + b / (n - 1)`. This gives `a` and `b`.
    fn bernstein_terms(&self, variance: f64, range: Interval) -> (f64, f64) {
        let level = log(4.0) - log(self.alpha);
        ((2.0 * variance * level).sqrt(), 7.0 * range.width() * level / 3.0)
    }

    /// A sound interval for the mean of values that lie in `range`.
    pub fn bounded_mean(&self, sum: &Sum, range: Interval) -> Interval {
        if sum.count < 2 {
            return range;
        }
        let (a, b) = self.bernstein_terms(sum.variance(), range);
        let count = sum.count as f64;
        let mean = sum.mean().clamp(range.low, range.high);
        let margin = a / count.sqrt() + b / (count - 1.0);
        Interval::new(mean - margin, mean + margin).meet(range)
    }

    pub fn samples_for_bounded_mean(&self, variance: f64, range: Interval, delta: f64) -> f64 {
        let (a, b) = self.bernstein_terms(variance, range);
        samples_for_terms(a, b, delta)
    }

    /// With confidence `1 − alpha / 2`, what none of `n` runs showed has a chance below this over `n`.
    fn unseen(&self) -> f64 {
        log(2.0) - log(self.alpha)
    }

    /// Student's interval, widened to allow for a kind of run that was not seen and whose value lies
    /// `reach` away. `None` for fewer than two values.
    pub fn mean(&mut self, sum: &Sum, reach: f64) -> Option<Interval> {
        let freedom = sum.count.checked_sub(1).filter(|&freedom| freedom > 0)?.min(MOST_FREEDOM);
        let mean = sum.mean();
        let count = sum.count as f64;
        let margin = self.t_quantile(freedom) * (sum.variance() / count).sqrt()
            + reach * self.unseen() / count;
        Some(Interval::new(mean - margin, mean + margin))
            .filter(|interval| interval.width().is_finite())
    }

    /// An asymptotic interval for the mean of `runs` weighted runs, which were 0 but for `hits`. It allows for a few
    /// unseen runs whose weight lies `reach` away.
    pub fn weighted_share(&mut self, hits: &Sum, reach: f64, runs: u64) -> Interval {
        let mut all = *hits;
        all.merge(&Sum::of_equal(0.0, runs - hits.count));
        let possible = Interval::new(0.0, f64::MAX);
        self.mean(&all, reach).map_or(possible, |interval| interval.meet(possible))
    }

    /// About how many runs make the interval of a probability near `chance` at most `delta` wide.
    pub fn runs_for_chance(&self, chance: f64, delta: f64) -> f64 {
        samples_for_terms(self.z * (chance * (1.0 - chance)).sqrt(), 1.0, delta)
    }

    pub fn samples_for_mean(&self, variance: f64, reach: f64, delta: f64) -> f64 {
        samples_for_terms(self.z * variance.sqrt(), reach * self.unseen(), delta)
    }

    pub fn t_quantile(&mut self, freedom: u64) -> f64 {
        let z = self.z;
        let alpha = self.alpha;
        let degrees = freedom as f64;
        *self.t_quantiles.entry(freedom).or_insert_with(|| {
            let x = beta_quantile(degrees / 2.0, 0.5, alpha, degrees / (degrees + z * z));
            (degrees * (1.0 - x) / x).sqrt()
        })
    }
}

/// The `n` at which a margin of `a / sqrt(n) + b / (n - 1)` makes an interval `delta` wide.
fn samples_for_terms(a: f64, b: f64, delta: f64) -> f64 {
    ((a + (a * a + 2.0 * delta * b).sqrt()) / delta).powi(2) + 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The probability of at least `hits`, summed term by term.
    fn binomial_tail(hits: u64, runs: u64, p: f64) -> f64 {
        let n = runs as f64;
        let term = |k: f64| {
            let ways = libm::lgamma(n + 1.0) - libm::lgamma(k + 1.0) - libm::lgamma(n - k + 1.0);
            (ways + k * p.ln() + (n - k) * (-p).ln_1p()).exp()
        };
        (hits..=runs).map(|k| term(k as f64)).sum()
    }

    #[test]
    fn clopper_pearson_bounds_leave_half_of_alpha_in_the_binomial_tail() {
        for alpha in [0.9, 0.05, 1e-7, 1e-30] {
            let mut confidence = Confidence::new(alpha);
            for (hits, runs) in [
                (1, 1),
                (1, 2),
                (1, 402),
                (7, 20),
                (201, 402),
                (402, 402),
                (3, 200_000),
                (99_999, 200_000),
            ] {
                let tail = binomial_tail(hits, runs, confidence.at_least(hits, runs));
                assert!(
                    (tail / (alpha / 2.0) - 1.0).abs() < 1e-6,
                    "{hits} of {runs} at {alpha}: {tail}"
                );
            }
        }
    }

    #[test]
    fn billions_of_runs_give_the_normal_interval() {
        let hits = 2_000_000_000;
        let runs = 10_000_000_000;
        let margin = 0.2 - Confidence::new(0.05).at_least(hits, runs);
        assert!((margin / (1.959_964 * 0.4 / 1e5) - 1.0).abs() < 1e-3, "{margin}");
    }

    #[test]
    fn the_number_of_runs_is_the_least_that_suffices() {
        let mut confidence = Confidence::new(0.05);
        assert_eq!(
            [0.1, 0.01, 1.0].map(|delta| confidence.runs_for_probability(delta)),
            [402.0, 38_612.0, 1.0]
        );
    }

    #[test]
    fn t_quantiles_match_closed_forms_and_tables() {
        let mut confidence = Confidence::new(0.05);
        let cauchy = (std::f64::consts::PI * 0.475).tan();
        for (freedom, expected) in [(1, cauchy), (10, 2.228_139), (1000, 1.962_339)] {
            assert!((confidence.t_quantile(freedom) - expected).abs() < 1e-5, "{freedom}");
        }
    }
}
