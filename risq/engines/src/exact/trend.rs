//! How a number behaves as the step count grows without end.
//!
//! Each operation is reduced to its leading term in the step count. That tells a ratio with a limit, such
//! as `value(Cost) / steps`, from a property that grows for ever.

use crate::core::machine::Machine;
use risq_language::expr::Operator;
use risq_language::program::combine;
use risq_language::program::{Op, OpId};

/// Leading terms that cancel this closely may really cancel, and differ only by rounding.
const CANCELLED: f64 = 1e-11;

/// The number is `(factor + o(1)) × steps^degree`. With a NaN factor, it is only known to be at
/// most of that degree.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trend {
    factor: f64,
    degree: f64,
    /// Whether it is `factor` at every step.
    is_constant: bool,
}

impl Trend {
    const UNKNOWN: Self = Self::new(f64::NAN, f64::INFINITY);

    const fn new(factor: f64, degree: f64) -> Self {
        Self { factor, degree, is_constant: false }
    }

    /// What is left when terms of this degree cancel. Nothing tells how much lower it is.
    fn below(degree: f64) -> Self {
        Self::new(f64::NAN, degree.next_down())
    }

    /// A counter that gains `drift` a step, as the sum of terms whose sizes add up to `size`.
    pub fn drifting(drift: f64, size: f64) -> Self {
        if drift.abs() > CANCELLED * size { Self::new(drift, 1.0) } else { Self::below(1.0) }
    }

    /// What it tends to, which may be infinite. `None` if that is not known.
    pub fn limit(self) -> Option<f64> {
        match self.degree {
            _ if self.is_constant => Some(self.factor),
            ..0.0 => Some(0.0),
            _ if self.factor.is_nan() => None,
            0.0 => Some(self.factor),
            _ => Some(self.factor * f64::INFINITY),
        }
    }

    fn negated(self) -> Self {
        Self { factor: -self.factor, ..self }
    }

    fn plus(self, other: Self) -> Self {
        if self.degree != other.degree {
            let leading = if self.degree > other.degree { self } else { other };
            return Self::new(leading.factor, leading.degree);
        }
        let sum = self.factor + other.factor;
        if sum.abs() > CANCELLED * self.factor.abs() || sum.is_nan() {
            Self::new(sum, self.degree)
        } else {
            Self::below(self.degree)
        }
    }

    fn times(self, other: Self) -> Self {
        if [self, other].iter().any(|trend| trend.as_exact() == Some(0.0)) {
            return Self::exactly(0.0);
        }
        Self::new(self.factor * other.factor, self.degree + other.degree)
    }

    fn to_the(self, exponent: Self) -> Self {
        match (self.as_exact(), exponent.as_exact()) {
            (_, Some(0.0)) | (Some(1.0), _) => Self::exactly(1.0),
            (_, Some(power)) if power > 0.0 || !self.factor.is_nan() => {
                Self::new(libm::pow(self.factor, power), self.degree * power)
            }
            (Some(base @ 0.0..), _) if exponent.degree > 0.0 && !exponent.factor.is_nan() => {
                let grows = (base > 1.0) == (exponent.factor > 0.0);
                Self::new(1.0, if grows { f64::INFINITY } else { f64::NEG_INFINITY })
            }
            _ => Self::UNKNOWN,
        }
    }

    /// Whichever is the smaller from some step on.
    fn least(self, other: Self) -> Self {
        match self.plus(other.negated()).factor {
            lead if lead < 0.0 => self,
            lead if lead > 0.0 => other,
            _ if (self.factor, self.degree) == (other.factor, other.degree) => {
                Self::new(self.factor, self.degree)
            }
            _ => Self::UNKNOWN,
        }
    }

    fn arithmetic(operator: Operator, a: Self, b: Self) -> Self {
        let result = match operator {
            Operator::Add => a.plus(b),
            Operator::Subtract => a.plus(b.negated()),
            Operator::Multiply => a.times(b),
            Operator::Divide if b.as_exact() == Some(0.0) => Self::exactly(f64::NAN),
            Operator::Divide => a.times(b.to_the(Self::exactly(-1.0))),
            Operator::Power => a.to_the(b),
            Operator::Min => a.least(b),
            Operator::Max => a.negated().least(b.negated()).negated(),
        };
        if result.degree.is_nan() { Self::UNKNOWN } else { result }
    }

    pub fn exactly(factor: f64) -> Self {
        let degree = if factor == 0.0 { f64::NEG_INFINITY } else { 0.0 };
        Self { factor, degree, is_constant: true }
    }

    pub fn as_exact(self) -> Option<f64> {
        self.is_constant.then_some(self.factor)
    }

    /// The trend of the last of `ids`, which are all that it depends on, ascending. Flags are those
    /// of `state`, and so are the registers for which `moving` has no trend.
    pub fn of(
        machine: &Machine,
        ids: &[OpId],
        state: &[u64],
        moving: impl Fn(&Op) -> Option<Self>,
    ) -> Self {
        let program = machine.program();
        let mut trends = Vec::<Self>::with_capacity(ids.len());
        for &id in ids {
            let op = &program.ops[id];
            let operand = |operand| trends[ids.partition_point(|&other| other < operand)];
            trends.push(match *op {
                Op::Steps => Self::new(1.0, 1.0),
                Op::Bit(_) | Op::Deadlocked => Self::exactly(machine.value(id, state, 0.0)),
                Op::Register(register) => {
                    moving(op).unwrap_or(Self::exactly(program.register(register, state)))
                }
                Op::Parameter(_) | Op::Present(_) | Op::Assumed(_) => {
                    Self::exactly(machine.constants.by_op[id])
                }
                _ if op.operands().into_iter().all(|id| operand(id).is_constant) => {
                    Self::exactly(combine(op, |id| operand(id).factor))
                }
                Op::Negate(a) => operand(a).negated(),
                Op::Arithmetic(operator, a, b) => {
                    Self::arithmetic(operator, operand(a), operand(b))
                }
                Op::Select(condition, yes, no) => operand(condition)
                    .as_exact()
                    .map_or(Self::UNKNOWN, |holds| operand(if holds == 0.0 { no } else { yes })),
                _ => Self::UNKNOWN,
            });
        }
        trends.pop().unwrap_or(Self::UNKNOWN)
    }
}
