//! Interval arithmetic. Rounding is monotone, so the ends bound what compiled code computes.

use super::Knowledge;
use crate::shared::binding::combine;
use crate::shared::expr::{Comparison, Operator};
use crate::shared::program::{Op, OpId};

/// Conditions are 0 and 1. `ANY` also stands for what may be NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::exact) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ANY: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const FINITE: Self = Self { low: f64::MIN, high: f64::MAX };
    pub const EITHER: Self = Self { low: 0.0, high: 1.0 };

    /// The step counts from this one on.
    pub fn from_step(step: u64) -> Self {
        Self { low: step as f64, high: u64::MAX as f64 }
    }

    pub fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let empty = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
        values.into_iter().fold(empty, |Self { low, high }, value| {
            if value.is_nan() {
                Self::ANY
            } else {
                Self { low: low.min(value), high: high.max(value) }
            }
        })
    }

    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    fn has_zero(self) -> bool {
        self.low <= 0.0 && self.high >= 0.0
    }

    fn arithmetic(operator: Operator, a: Self, b: Self) -> Self {
        let corners = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
        let corners = corners.map(|(a, b)| operator.apply(a, b));
        let is_whole_power = b.as_exact().is_some_and(|power| power.fract() == 0.0);
        match operator {
            _ if a == Self::ANY || b == Self::ANY => Self::ANY,
            Operator::Divide if b.has_zero() => Self::ANY,
            Operator::Power if a.low >= 0.0 || (is_whole_power && !a.has_zero()) => {
                Self::around(corners)
            }
            Operator::Power if is_whole_power && b.low >= 0.0 => {
                Self::around(corners.into_iter().chain([0.0]))
            }
            Operator::Power => Self::ANY,
            _ => Self::around(corners),
        }
    }

    fn compare(comparison: Comparison, a: Self, b: Self) -> Self {
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        if is_equality && a.low <= b.high && b.low <= a.high {
            return Self::EITHER;
        }
        let extremes = [(a.low, b.high), (a.high, b.low)];
        Self::around(extremes.map(|(a, b)| f64::from(comparison.holds(a, b))))
    }
}

impl Knowledge for Interval {
    fn exactly(value: f64) -> Self {
        Self::around([value])
    }

    fn as_exact(self) -> Option<f64> {
        (self.low == self.high).then_some(self.low)
    }

    fn combine(op: &Op, operand: impl Fn(OpId) -> Self) -> Self {
        match *op {
            Op::Arithmetic(operator, a, b) => Self::arithmetic(operator, operand(a), operand(b)),
            Op::Compare(comparison, a, b) => Self::compare(comparison, operand(a), operand(b)),
            Op::Select(condition, yes, no) => match operand(condition).as_exact() {
                Some(holds) => operand(if holds == 0.0 { no } else { yes }),
                None => {
                    let (yes, no) = (operand(yes), operand(no));
                    Self::around([yes.low, yes.high, no.low, no.high])
                }
            },
            // These are monotone in all their operands at once.
            Op::Not(_) | Op::Negate(_) | Op::All(_) | Op::Any(_) | Op::AtLeast(..) => {
                Self::around([
                    combine(op, |id| operand(id).low),
                    combine(op, |id| operand(id).high),
                ])
            }
            _ if op.is_condition() => Self::EITHER,
            _ => Self::ANY,
        }
    }
}
