//! Distributions, for parameters that are guesses and for losses.

/// `T` is a number, or what stands for one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Distribution<T> {
    Fixed(T),
    Uniform([T; 2]),
    /// Beta-PERT with shape 4, by its least, likeliest and greatest value.
    Pert([T; 3]),
    /// By its 5th and 95th percentiles.
    Lognormal([T; 2]),
}

impl<T> Distribution<T> {
    pub fn numbers(&self) -> &[T] {
        match self {
            Self::Fixed(only) => std::slice::from_ref(only),
            Self::Uniform(ends) | Self::Lognormal(ends) => ends,
            Self::Pert(points) => points,
        }
    }

    pub fn map<U>(&self, mut convert: impl FnMut(&T) -> U) -> Distribution<U> {
        match self {
            Self::Fixed(only) => Distribution::Fixed(convert(only)),
            Self::Uniform(ends) => Distribution::Uniform(ends.each_ref().map(convert)),
            Self::Pert(points) => Distribution::Pert(points.each_ref().map(convert)),
            Self::Lognormal(ends) => Distribution::Lognormal(ends.each_ref().map(convert)),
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
            _ => None,
        }
    }
}
