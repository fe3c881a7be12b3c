//! Expressions as the user wrote them, with names resolved.

/// An index into `Model::exprs`. Operands precede their users, so no pass needs recursion.
pub type ExprId = usize;

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    /// Always finite.
    Number(f64),
    Parameter(usize),
    Variable(usize),
    Value(usize),
    DefenderValue(usize),
    /// A node used as a number: 1 if active, else 0.
    Node(usize),
    Steps,
    /// The condition `deadlocked`, or the number that is 1 where it holds.
    Deadlocked {
        as_number: bool,
    },
    /// The time since the campaign began.
    Time,
    /// The condition `evicted`, or the number that is 1 where it holds.
    Evicted {
        as_number: bool,
    },
    Negate(ExprId),
    Arithmetic(Operator, ExprId, ExprId),

    Bool(bool),
    Has(usize),
    /// Of an attack node.
    Allowed(usize),
    Compare(Comparison, ExprId, ExprId),
    Not(ExprId),
    And(Vec<ExprId>),
    Or(Vec<ExprId>),
    Implies(ExprId, ExprId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
}

impl Operator {
    #[inline]
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            // The system's `pow` varies with the processor; libm's does not.
            Self::Power => libm::pow(left, right),
            // Unlike `f64::min`, these pass NaN on, so that it is reported and not hidden.
            Self::Min if left < right || left.is_nan() => left,
            Self::Max if left > right || left.is_nan() => left,
            Self::Min | Self::Max => right,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Power => "^",
            Self::Min => "min",
            Self::Max => "max",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    NotEqual,
}

impl Comparison {
    #[inline]
    pub fn holds(self, left: f64, right: f64) -> bool {
        match self {
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            Self::AtLeast => left >= right,
            Self::Equal => left == right,
            Self::NotEqual => left != right,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
        }
    }
}

/// An expression with the text that shows it to people.
#[derive(Clone, Debug)]
pub struct Written {
    pub expr: ExprId,
    pub text: String,
}

/// The value of each expression made of literals and parameters only; NaN for all others.
pub fn constant_values(exprs: &[Expr], parameters: &[f64]) -> Vec<f64> {
    let mut values: Vec<f64> = Vec::with_capacity(exprs.len());
    for expr in exprs {
        values.push(match *expr {
            Expr::Number(value) => value,
            Expr::Parameter(parameter) => parameters[parameter],
            Expr::Negate(operand) => -values[operand],
            Expr::Arithmetic(operator, left, right) => operator.apply(values[left], values[right]),
            _ => f64::NAN,
        });
    }
    values
}

/// Whether each expression is a number made of literals and parameters only.
pub fn constants(exprs: &[Expr]) -> Vec<bool> {
    let mut constants: Vec<bool> = Vec::with_capacity(exprs.len());
    for expr in exprs {
        constants.push(match *expr {
            Expr::Number(_) | Expr::Parameter(_) => true,
            Expr::Negate(operand) => constants[operand],
            Expr::Arithmetic(_, left, right) => constants[left] && constants[right],
            _ => false,
        });
    }
    constants
}
