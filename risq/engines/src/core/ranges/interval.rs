//! Interval arithmetic. Rounding is monotone, so the rounded ends bound the rounded results.

use risq_language::expr::{Comparison, Operator};
use risq_language::program::LARGEST_COMPUTED_RATE;

/// A condition is 0, 1, or the interval between them where it could be either.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const TRUE: Self = Self::point(1.0);
    pub const FALSE: Self = Self::point(0.0);
    pub const EITHER: Self = Self::new(0.0, 1.0);

    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub fn of_truth(certainly: bool, possibly: bool) -> Self {
        Self::new(certainly.into(), possibly.into())
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn contains(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn join(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// Sends each end that `next` moves outwards to infinity, so that a search for a fixed point ends.
    pub fn widen(self, next: Self) -> Self {
        let low = if next.low < self.low { f64::NEG_INFINITY } else { self.low };
        Self::new(low, if next.high > self.high { f64::INFINITY } else { self.high })
    }

    /// The greatest absolute value.
    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    pub fn meet(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    /// What `Op::Rate` makes of these numbers.
    pub fn as_rate(self) -> Self {
        let usable = self.meet(Self::new(0.0, LARGEST_COMPUTED_RATE));
        Self::new(if usable == self { self.low } else { 0.0 }, usable.high.max(0.0))
    }

    pub fn negate(self) -> Self {
        Self::new(-self.high, -self.low)
    }

    /// Wider by more than the rounding of numbers of this size, for use where an operation is undone.
    pub fn loosened(self, size: f64) -> Self {
        let slack = |end: f64| 4.0 * f64::EPSILON * (end.abs() + size);
        Self::new(self.low - slack(self.low), self.high + slack(self.high)).meet(Self::ALL)
    }

    pub fn apply(self, operator: Operator, other: Self) -> Self {
        let extremes_are_corners = match operator {
            Operator::Add
            | Operator::Subtract
            | Operator::Multiply
            | Operator::Min
            | Operator::Max => true,
            Operator::Divide => !other.contains(0.0),
            Operator::Power => self.low >= 0.0 || other.width() == 0.0 && other.low.fract() == 0.0,
        };
        if !extremes_are_corners {
            return Self::ALL;
        }
        // A power also turns, or has its pole, at a base of 0.
        let turns = operator == Operator::Power && self.low < 0.0 && self.high >= 0.0;
        let lefts = [self.low, self.high, 0.0, -0.0].into_iter().take(if turns { 4 } else { 2 });
        let corners = lefts.flat_map(|left| {
            [other.low, other.high].map(|right| match operator.apply(left, right) {
                // An infinite end stands for ever larger numbers, and 0 times any of them is 0.
                value if value.is_nan() && operator == Operator::Multiply => Self::point(0.0),
                value if value.is_nan() => Self::ALL,
                value => Self::point(value),
            })
        });
        corners.reduce(Self::join).unwrap_or(Self::ALL)
    }

    pub fn compare(self, comparison: Comparison, other: Self) -> Self {
        let overlap = !self.meet(other).is_empty();
        let one_point = self.join(other).width() == 0.0;
        match comparison {
            // Such an operand may be NaN, which fails even comparisons that every number passes.
            _ if self == Self::ALL || other == Self::ALL => Self::EITHER,
            Comparison::Less | Comparison::AtMost => Self::of_truth(
                comparison.holds(self.high, other.low),
                comparison.holds(self.low, other.high),
            ),
            Comparison::Greater | Comparison::AtLeast => Self::of_truth(
                comparison.holds(self.low, other.high),
                comparison.holds(self.high, other.low),
            ),
            Comparison::Equal => Self::of_truth(one_point, overlap),
            Comparison::NotEqual => Self::of_truth(!overlap, !one_point),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_result_lies_in_the_interval_of_its_operands() {
        use Operator::{Add, Divide, Max, Min, Multiply, Power, Subtract};
        let points = [-3.0, -2.0, -0.5, 0.0, 0.25, 1.0, 2.0, 3.0];
        let intervals: Vec<Interval> = points
            .iter()
            .flat_map(|&low| points.map(|high| Interval::new(low, high)))
            .filter(|i| !i.is_empty())
            .collect();
        let inside =
            |interval: Interval| points.into_iter().filter(move |&point| interval.contains(point));
        for operator in [Add, Subtract, Multiply, Divide, Power, Min, Max] {
            for (&a, &b) in intervals.iter().flat_map(|a| intervals.iter().map(move |b| (a, b))) {
                for value in inside(a).flat_map(|x| inside(b).map(move |y| operator.apply(x, y))) {
                    let bound = a.apply(operator, b);
                    assert!(
                        bound.contains(value) || bound == Interval::ALL,
                        "{a:?} {operator:?} {b:?}: {value}"
                    );
                }
            }
        }
    }
}
