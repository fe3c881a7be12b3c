//! The count, total and spread of a sample.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sum {
    pub count: u64,
    pub total: f64,
    /// The sum of squared distances from the mean. This and the rest mean nothing for conditions.
    pub squares: f64,
    pub least: f64,
    pub greatest: f64,
}

impl Sum {
    /// Of a condition that held in `hits` of `count` runs.
    pub fn of_hits(hits: u32, count: usize) -> Self {
        Self { count: count as u64, total: hits.into(), ..Self::default() }
    }

    /// Of `count` samples that all have this value.
    pub fn of_equal(value: f64, count: u64) -> Self {
        Self { count, total: value * count as f64, squares: 0.0, least: value, greatest: value }
    }

    pub fn of(values: &[f64]) -> Self {
        let Some(&origin) = values.first() else { return Self::default() };
        // Measuring from a sample avoids cancellation. Eight fixed partial sums let the loop be
        // vectorised without its result depending on how.
        let mut sums = [0.0; 8];
        let mut squares = [0.0; 8];
        let mut least = [origin; 8];
        let mut greatest = [origin; 8];
        let mut add = |values: &[f64]| {
            for (lane, &value) in values.iter().enumerate().take(8) {
                sums[lane] += value - origin;
                squares[lane] += (value - origin) * (value - origin);
                // Unlike `f64::min`, this is one instruction.
                least[lane] = if value < least[lane] { value } else { least[lane] };
                greatest[lane] = if value > greatest[lane] { value } else { greatest[lane] };
            }
        };
        let (whole, rest) = values.as_chunks::<8>();
        whole.iter().for_each(|chunk| add(chunk));
        add(rest);
        let sum = sums.iter().sum::<f64>();
        let count = values.len() as f64;
        let squares = squares.iter().sum::<f64>() - sum * (sum / count);
        Self {
            count: values.len() as u64,
            total: origin * count + sum,
            squares: squares.abs(),
            least: least.into_iter().fold(origin, f64::min),
            greatest: greatest.into_iter().fold(origin, f64::max),
        }
    }

    /// Chan's formula for the union of two samples.
    pub fn merge(&mut self, other: &Self) {
        if self.count == 0 {
            (self.least, self.greatest) = (other.least, other.greatest);
        } else if other.count > 0 {
            (self.least, self.greatest) =
                (self.least.min(other.least), self.greatest.max(other.greatest));
            let own = self.count as f64;
            let others = other.count as f64;
            let gap = self.total * others - other.total * own;
            self.squares += gap / (own * others * (own + others)) * gap;
        }
        self.count += other.count;
        self.total += other.total;
        self.squares += other.squares;
    }

    pub fn mean(&self) -> f64 {
        self.total / self.count as f64
    }

    /// Unbiased; 0 for fewer than two values.
    pub fn variance(&self) -> f64 {
        self.squares / self.count.saturating_sub(1).max(1) as f64
    }

    /// From the least value to the greatest.
    pub fn span(&self) -> f64 {
        self.greatest - self.least
    }

    /// How many values as far out as the furthest would account for all the spread. It is small where a
    /// few values outweigh the rest, and NaN where all agree.
    pub fn outliers(&self) -> f64 {
        let furthest = (self.greatest - self.mean()).max(self.mean() - self.least);
        if self.span() > 0.0 { self.squares / (furthest * furthest) } else { f64::NAN }
    }

    /// For a sample of weights: how many of equal weight would tell as much.
    pub fn effective_count(&self) -> f64 {
        let relative_variance = self.squares / self.total / self.mean();
        if self.total > 0.0 { self.count as f64 / (1.0 + relative_variance) } else { 0.0 }
    }

    /// The sample with each value multiplied by a factor that is not negative.
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        Self {
            count: self.count,
            total: self.total * factor,
            squares: self.squares * factor * factor,
            least: self.least * factor,
            greatest: self.greatest * factor,
        }
    }

    pub fn is_finite(&self) -> bool {
        self.total.is_finite() && self.squares.is_finite()
    }
}

#[cfg(test)]
mod tests {
    use super::Sum;

    #[test]
    fn a_large_offset_does_not_cancel_the_variance() {
        let values: Vec<f64> = (0..1001).map(|index| 1e9 + f64::from(index)).collect();
        let mut sum = Sum::of(&values[..37]);
        sum.merge(&Sum::of(&values[37..]));
        assert_eq!((sum.mean(), sum.least, sum.span()), (1e9 + 500.0, 1e9, 1000.0));
        // The variance of 0..n is n(n + 1)/12.
        assert!((sum.variance() / (1001.0 * 1002.0 / 12.0) - 1.0).abs() < 1e-9);
    }
}
