//! Operations: the pure functions of a state that guards, weights, updates and queries are made of.

use crate::expr::{Comparison, Operator};

/// The largest rate that may be computed from the state.
pub const LARGEST_COMPUTED_RATE: f64 = 1e200;
const MOST_DECIMAL_PLACES: u32 = 9;

/// An index into `Program::ops`. Operands precede their users, and equal operations are stored once.
pub type OpId = usize;

/// A pure function of the state before a step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Bool(bool),
    /// The flag at this bit position.
    Bit(usize),
    /// Whether the scenario has this defensive node.
    Present(usize),
    /// Whether the scenario assumes this attack.
    Assumed(usize),
    /// Whether a step can raise, or lower, the left side of this `Compare` against its right. It holds unless an engine
    /// has proved otherwise for its scenario, and only `hopeless` reads it.
    CanMove {
        comparison: OpId,
        rises: bool,
    },
    Not(OpId),
    All(Vec<OpId>),
    Any(Vec<OpId>),
    AtLeast(usize, Vec<OpId>),
    Compare(Comparison, OpId, OpId),
    /// Whether a number is NaN or infinite.
    NotFinite(OpId),
    /// Whether no command is on offer. Engines supply it, and only queries and labels read it.
    Deadlocked,

    /// The bits of an `f64`.
    Literal(u64),
    Parameter(usize),
    /// The power of ten that makes all of these decimal constants whole.
    Scale(Vec<OpId>),
    /// A constant times a `Scale`, without the rounding error of that product.
    Units(OpId, OpId),
    Register(usize),
    Steps,
    Negate(OpId),
    /// The number if it is fit to be a rate, else 0.
    Rate(OpId),
    Arithmetic(Operator, OpId, OpId),
    /// If the first holds the second, else the third.
    Select(OpId, OpId, OpId),
}

/// A part of the state that commands write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Field {
    Flag(usize),
    Register(usize),
}

impl Op {
    /// The field, if the operation does nothing but read one.
    pub fn field(&self) -> Option<Field> {
        match *self {
            Self::Bit(bit) => Some(Field::Flag(bit)),
            Self::Register(register) => Some(Field::Register(register)),
            _ => None,
        }
    }

    /// The value of a `Bool` or a `Literal`.
    pub fn known(&self) -> Option<f64> {
        match *self {
            Self::Bool(truth) => Some(f64::from(truth)),
            Self::Literal(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn operands(&self) -> Vec<OpId> {
        match *self {
            Self::Bool(_)
            | Self::Bit(_)
            | Self::Present(_)
            | Self::Assumed(_)
            | Self::CanMove { .. }
            | Self::Literal(_)
            | Self::Parameter(_)
            | Self::Register(_)
            | Self::Steps
            | Self::Deadlocked => Vec::new(),
            Self::Not(a) | Self::NotFinite(a) | Self::Negate(a) | Self::Rate(a) => vec![a],
            Self::Compare(_, a, b) | Self::Units(a, b) | Self::Arithmetic(_, a, b) => vec![a, b],
            Self::Select(a, b, c) => vec![a, b, c],
            Self::All(ref all)
            | Self::Any(ref all)
            | Self::AtLeast(_, ref all)
            | Self::Scale(ref all) => all.clone(),
        }
    }

    pub fn is_condition(&self) -> bool {
        matches!(
            self,
            Self::Bool(_)
                | Self::Bit(_)
                | Self::Present(_)
                | Self::Assumed(_)
                | Self::CanMove { .. }
                | Self::Not(_)
                | Self::All(_)
                | Self::Any(_)
                | Self::AtLeast(..)
                | Self::Compare(..)
                | Self::NotFinite(_)
                | Self::Deadlocked
        )
    }
}

/// Every operation that `roots` depend on, themselves included, ascending.
pub fn reachable(ops: &[Op], roots: impl IntoIterator<Item = OpId>) -> Vec<OpId> {
    reachable_through(ops, roots, |_| true)
}

/// Like [`reachable`], but it goes on to the operands only of those operations that are `open`.
pub fn reachable_through(
    ops: &[Op],
    roots: impl IntoIterator<Item = OpId>,
    open: impl Fn(OpId) -> bool,
) -> Vec<OpId> {
    let mut found = std::collections::BTreeSet::new();
    let mut pending: Vec<OpId> = roots.into_iter().collect();
    while let Some(id) = pending.pop() {
        if found.insert(id) && open(id) {
            pending.extend(ops[id].operands());
        }
    }
    found.into_iter().collect()
}

/// The flags and registers that `roots` depend on.
pub fn fields_read(
    ops: &[Op],
    roots: impl IntoIterator<Item = OpId>,
) -> impl Iterator<Item = Field> {
    reachable(ops, roots).into_iter().filter_map(|id| ops[id].field())
}

/// The flag tests among the outermost conjuncts of a condition. They all pass wherever it holds.
pub fn required_flags(ops: &[Op], id: OpId) -> impl Iterator<Item = (usize, bool)> {
    let parts = if let Op::All(parts) = &ops[id] { parts.clone() } else { vec![id] };
    parts.into_iter().filter_map(|part| flag_test(ops, part))
}

/// The position and the value that a condition asks for, if it tests one flag and nothing else.
pub fn flag_test(ops: &[Op], id: OpId) -> Option<(usize, bool)> {
    let (tested, value) = if let Op::Not(inner) = ops[id] { (inner, false) } else { (id, true) };
    if let Op::Bit(bit) = ops[tested] { Some((bit, value)) } else { None }
}

/// The value of an operation that depends on nothing but its operands.
pub fn combine(op: &Op, value: impl Fn(OpId) -> f64) -> f64 {
    let holds = |operand: &OpId| value(*operand) != 0.0;
    match *op {
        Op::Bool(truth) => f64::from(truth),
        Op::CanMove { .. } => 1.0,
        Op::Not(operand) => f64::from(!holds(&operand)),
        Op::All(ref operands) => f64::from(operands.iter().all(holds)),
        Op::Any(ref operands) => f64::from(operands.iter().any(holds)),
        Op::AtLeast(k, ref operands) => {
            f64::from(operands.iter().filter(|o| holds(o)).count() >= k)
        }
        Op::Compare(comparison, a, b) => f64::from(comparison.holds(value(a), value(b))),
        Op::NotFinite(operand) => f64::from(!value(operand).is_finite()),
        Op::Literal(bits) => f64::from_bits(bits),
        Op::Scale(ref constants) => constants
            .iter()
            .filter_map(|&constant| decimal_scale(value(constant)))
            .fold(1.0, f64::max),
        Op::Units(constant, scale) => {
            let units = value(constant) * value(scale);
            if decimal_scale(value(constant)).is_some() { units.round() } else { units }
        }
        Op::Negate(operand) => -value(operand),
        Op::Rate(operand) => usable_rate(value(operand)),
        Op::Arithmetic(operator, a, b) => operator.apply(value(a), value(b)),
        Op::Select(condition, yes, no) => value(if holds(&condition) { yes } else { no }),
        Op::Bit(_)
        | Op::Present(_)
        | Op::Assumed(_)
        | Op::Register(_)
        | Op::Parameter(_)
        | Op::Steps
        | Op::Deadlocked => f64::NAN,
    }
}

/// The least power of ten that makes `value` whole, allowing for the rounding in `3 * 0.1`.
fn decimal_scale(value: f64) -> Option<f64> {
    (0..=MOST_DECIMAL_PLACES).map(|places| f64::from(10_u32.pow(places))).find(|scale| {
        let units = value * scale;
        (units - units.round()).abs() <= 2.0 * f64::EPSILON * units.abs()
    })
}

/// The meaning of `Op::Rate`.
#[inline(always)]
pub fn usable_rate(rate: f64) -> f64 {
    if (0.0..=LARGEST_COMPUTED_RATE).contains(&rate) { rate } else { 0.0 }
}
