//! What a kernel is made of.

use crate::expr::{Comparison, Operator};
use crate::program::OpId;

/// The result of the instruction at this index, which is always an earlier one.
pub type Value = usize;

/// What each lane of a value holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A `u32`.
    Whole,
    Mask,
    /// An `f64`, computed exactly as scalar code does.
    Number,
    /// An `f32`.
    Weight,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Instruction {
    /// These 32 of the state's flags.
    Half(usize),
    Whole(u32),
    /// So many of the state's lowest bits.
    LowBits(u32),
    /// The code of the command that each run takes.
    Codes,
    /// Where `taken`, gives the flags in `mask` the value `value`.
    Assign {
        half: Value,
        mask: u32,
        taken: Value,
        value: Value,
    },
    /// Adds 1 to the first where the second holds.
    Count(Value, Value),

    Truth(bool),
    /// A condition that is constant in a scenario.
    ConstantTruth(OpId),
    Deadlocked,
    Matches {
        whole: Value,
        mask: u32,
        value: u32,
    },
    /// Whether the table, whose length is a power of two, has the digit 1 at this index.
    Listed(Value, Vec<u8>),
    Reaches(Value, usize),
    Not(Value),
    And(Value, Value),
    Or(Value, Value),
    Compare(Comparison, Value, Value),
    NotFinite(Value),

    Register(usize),
    /// A number that is constant in a scenario.
    Number(OpId),
    Steps,
    Negate(Value),
    Rate(Value),
    Arithmetic(Operator, Value, Value),
    Select(Value, Value, Value),

    /// NaN, which sends the run to scalar code.
    Doubt,
    /// A weight that is constant in a scenario.
    Weight(OpId),
    /// A number as a weight, or `Doubt` if it is too small or too large for that.
    WeightOf(Value),
    WeightIf(Value, Value, Value),
    WeightProduct(Value, Value),
}

impl Instruction {
    pub fn kind(&self) -> Kind {
        use Instruction::*;
        match self {
            Half(_) | Whole(_) | LowBits(_) | Codes | Assign { .. } | Count(..) => Kind::Whole,
            Truth(_)
            | ConstantTruth(_)
            | Deadlocked
            | Matches { .. }
            | Listed(..)
            | Reaches(..)
            | Not(_)
            | And(..)
            | Or(..)
            | Compare(..)
            | NotFinite(_) => Kind::Mask,
            Register(_) | Number(_) | Steps | Negate(_) | Rate(_) | Arithmetic(..) | Select(..) => {
                Kind::Number
            }
            Doubt | Weight(_) | WeightOf(_) | WeightIf(..) | WeightProduct(..) => Kind::Weight,
        }
    }

    /// Whether it is the same for every run and step of a scenario.
    pub fn is_constant(&self) -> bool {
        use Instruction::*;
        matches!(self, Whole(_) | Truth(_) | ConstantTruth(_) | Number(_) | Doubt | Weight(_))
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Value> {
        use Instruction::*;
        match self {
            Half(_) | Whole(_) | LowBits(_) | Codes | Truth(_) | ConstantTruth(_) | Deadlocked
            | Register(_) | Number(_) | Steps | Doubt | Weight(_) => Vec::new(),
            Matches { whole: a, .. }
            | Listed(a, _)
            | Reaches(a, _)
            | Not(a)
            | NotFinite(a)
            | Negate(a)
            | Rate(a)
            | WeightOf(a) => vec![a],
            Count(a, b)
            | And(a, b)
            | Or(a, b)
            | Compare(_, a, b)
            | Arithmetic(_, a, b)
            | WeightProduct(a, b) => vec![a, b],
            Assign { half: a, taken: b, value: c, .. } | Select(a, b, c) | WeightIf(a, b, c) => {
                vec![a, b, c]
            }
        }
    }
}
