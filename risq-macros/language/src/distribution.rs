//! Distributions, for parameters that are guesses, for losses and for durations.

/// `T` is a number, or what stands for one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Distribution<T> {
    Fixed(T),
    Uniform([T; 2]),
    /// Beta-PERT with shape 4, by its least, likeliest and greatest value.
    Pert([T; 3]),
    /// By its 5th and 95th percentiles.
    Lognormal([T; 2]),
    /// By its mean.
    Exponential([T; 1]),
    /// Between 0 and 1, by its two shapes.
    Beta([T; 2]),
}

impl<T> Distribution<T> {
    pub fn numbers(&self) -> &[T] {
        match self {
            Self::Fixed(only) => std::slice::from_ref(only),
            Self::Uniform(pair) | Self::Lognormal(pair) | Self::Beta(pair) => pair,
            Self::Pert(points) => points,
            Self::Exponential(mean) => mean,
        }
    }

    /// As a model writes it, with each number as `show` gives it.
    pub fn text(&self, show: impl FnMut(&T) -> String) -> String {
        let numbers = Vec::from_iter(self.numbers().iter().map(show)).join(", ");
        match self {
            Self::Fixed(_) => numbers,
            Self::Uniform(_) => format!("uniform({numbers})"),
            Self::Pert(_) => format!("pert({numbers})"),
            Self::Lognormal(_) => format!("lognormal({numbers})"),
            Self::Exponential(_) => format!("exponential({numbers})"),
            Self::Beta(_) => format!("beta({numbers})"),
        }
    }

    pub fn map<U>(&self, mut convert: impl FnMut(&T) -> U) -> Distribution<U> {
        match self {
            Self::Fixed(only) => Distribution::Fixed(convert(only)),
            Self::Uniform(ends) => Distribution::Uniform(ends.each_ref().map(convert)),
            Self::Pert(points) => Distribution::Pert(points.each_ref().map(convert)),
            Self::Lognormal(ends) => Distribution::Lognormal(ends.each_ref().map(convert)),
            Self::Exponential(mean) => Distribution::Exponential(mean.each_ref().map(convert)),
            Self::Beta(shapes) => Distribution::Beta(shapes.each_ref().map(convert)),
        }
    }
}

impl Distribution<f64> {
    /// The rule that its numbers break, if any.
    pub fn fault(&self) -> Option<&'static str> {
        const WIDEST_RATIO: f64 = 1e12;
        let is_sorted = self.numbers().is_sorted();
        match self {
            Self::Uniform(_) if !is_sorted => {
                Some("`uniform(low, high)` needs `low` to be at most `high`")
            }
            Self::Pert(_) if !is_sorted => {
                Some("`pert(least, likeliest, most)` needs its numbers in that order")
            }
            Self::Lognormal([low, _]) if !is_sorted || *low <= 0.0 => {
                Some("`lognormal(low, high)` needs `low` to be above 0, and at most `high`")
            }
            Self::Lognormal([low, high]) if high / low > WIDEST_RATIO => {
                Some("`lognormal(low, high)` needs `high` to be at most 1e12 times `low`")
            }
            Self::Exponential([mean]) if *mean < 0.0 => {
                Some("`exponential(mean)` needs `mean` to be 0 or more")
            }
            Self::Beta(shapes) if !shapes.iter().all(|shape| (0.01..=1e9).contains(shape)) => {
                Some("`beta(a, b)` needs both numbers to be above 0 (from 0.01 to 1e9)")
            }
            _ => None,
        }
    }

    /// The least and the greatest value that it can give.
    pub fn ends(&self) -> [f64; 2] {
        match *self {
            Self::Fixed(only) => [only; 2],
            Self::Uniform([low, high]) | Self::Pert([low, _, high]) => [low, high],
            Self::Lognormal([low, high]) if low == high => [low; 2],
            Self::Lognormal(_) | Self::Exponential(_) => [0.0, f64::INFINITY],
            Self::Beta(_) => [0.0, 1.0],
        }
    }
}
