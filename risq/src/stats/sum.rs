//! The count, total and spread of a sample.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sum {
    pub count: u64,
    pub total: f64,
    /// The sum of squared distances from the mean. It means nothing for conditions.
    pub squares: f64,
}

impl Sum {
    /// Of a condition that held in `hits` of `count` runs.
    pub fn of_hits(hits: u32, count: usize) -> Self {
        Self { count: count as u64, total: hits.into(), squares: 0.0 }
    }

    pub fn of(values: &[f64]) -> Self {
        let Some(&origin) = values.first() else { return Self::default() };
        // Measuring from a sample avoids cancellation. Eight fixed partial sums let the loop be
        // vectorised without its result depending on how.
        let (mut sums, mut squares) = ([0.0; 8], [0.0; 8]);
        let mut add = |values: &[f64]| {
            for ((sum, square), value) in sums.iter_mut().zip(&mut squares).zip(values) {
                *sum += value - origin;
                *square += (value - origin) * (value - origin);
            }
        };
        let (whole, rest) = values.as_chunks::<8>();
        whole.iter().for_each(|chunk| add(chunk));
        add(rest);
        let (sum, count) = (sums.iter().sum::<f64>(), values.len() as f64);
        let squares = squares.iter().sum::<f64>() - sum * (sum / count);
        Self { count: values.len() as u64, total: origin * count + sum, squares: squares.abs() }
    }

    /// Chan's formula for the union of two samples.
    pub fn merge(&mut self, other: &Self) {
        if self.count > 0 && other.count > 0 {
            let (own, others) = (self.count as f64, other.count as f64);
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
        assert_eq!(sum.mean(), 1e9 + 500.0);
        // The variance of 0..n is n(n + 1)/12.
        assert!((sum.variance() / (1001.0 * 1002.0 / 12.0) - 1.0).abs() < 1e-9);
    }
}
