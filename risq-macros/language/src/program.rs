//! The lowered model: guarded commands over bits and registers.
//!
//! A state is `Program::words()` words of 64 bits. The first `bit_words` hold the attacker's state,
//! in the lowest `at_bits` bits, and then the flags. Each word after them is one `f64` register.

use crate::expr::{Comparison, Operator};

/// How many commands share one compiled function.
pub const GROUP: usize = 8;

/// Adding this much, even times a `Scale`, is lost in rounding before it could overflow.
pub const LARGEST_AMOUNT: f64 = 1e200;

/// An index into `Program::ops`. Operands precede their users, and equal operations are stored once.
pub type OpId = usize;

/// A pure function of the state before a step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Bool(bool),
    /// The flag at this bit position.
    Bit(usize),
    Not(OpId),
    All(Vec<OpId>),
    Any(Vec<OpId>),
    AtLeast(usize, Vec<OpId>),
    Compare(Comparison, OpId, OpId),
    /// Whether a number is NaN or infinite.
    NotFinite(OpId),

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
    Arithmetic(Operator, OpId, OpId),
    /// If the first holds the second, else the third.
    Select(OpId, OpId, OpId),
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub ops: Vec<Op>,
    pub at_bits: usize,
    pub bit_words: usize,
    /// The meaning of each flag: `flags[i]` lies at bit position `at_bits + i`.
    pub flags: Vec<Flag>,
    /// Variables come first, so variable `i` is register `i`.
    pub registers: Vec<Register>,
    /// For each node, whether it is active.
    pub active: Vec<OpId>,
    /// For each variable, its value.
    pub variables: Vec<OpId>,
    pub attributes: Vec<Totals>,
    /// Each quantitative constraint, on the state as it is.
    pub constraints: Vec<OpId>,
    pub attackers: Vec<Behaviour>,
    pub queries: Vec<QueryOps>,
    /// The condition of each export label.
    pub labels: Vec<OpId>,
    /// The parameter-dependent constants that compiled code reads, in the order of its table.
    pub constants: Vec<OpId>,
    /// The operations that are compiled as functions of their own, ascending: the activity of
    /// nodes, variables, totals, properties, `when` conditions and labels, except plain `Bit`s.
    pub formulas: Vec<OpId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flag {
    /// This attack is active.
    Active(usize),
    /// This countermeasure is triggered.
    Triggered(usize),
    /// This defence is out for good (`paper` semantics).
    KnockedOut(usize),
    /// Both attacks are active, and the first was activated before the second.
    InOrder(usize, usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Register {
    pub holds: Quantity,
    /// A constant.
    pub initial: OpId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Variable(usize),
    /// `value(attribute)`, times the attribute's scale.
    Value(usize),
    /// `defender_value(attribute)`, times the attribute's scale.
    DefenderValue(usize),
}

/// Where an attribute's totals are. They are whole numbers of 1/`scale`, so decimal sums are exact.
#[derive(Clone, Copy, Debug)]
pub struct Totals {
    /// A constant.
    pub scale: OpId,
    /// The attacker's register; `None` when no attack has this attribute.
    pub attacker: Option<usize>,
    /// The defender's register; `None` when no defensive node has this attribute.
    pub defender: Option<usize>,
    pub value: OpId,
    pub defender_value: OpId,
}

#[derive(Clone, Debug, Default)]
pub struct Behaviour {
    /// The positions of the flags that are set at the start.
    pub initial_bits: Vec<usize>,
    /// For each attacker state, its variant in the enum that all attackers share.
    pub state_variants: Vec<usize>,
    /// For each transition, its action as text.
    pub actions: Vec<String>,
    /// For each transition, the conditions that make up its commands' `guard`.
    pub needs: Vec<Vec<(Need, OpId)>>,
    /// Sorted by the attacker state that they leave.
    pub commands: Vec<Command>,
    /// The commands of attacker state `s` are `first_command[s]..first_command[s + 1]`.
    pub first_command: Vec<usize>,
}

/// Why a transition asks for a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    Guard,
    /// An index into `Model::action_constraints`.
    ActionConstraint(usize),
    Inactive(usize),
    Active(usize),
    Refined(usize),
    /// Removing the attack would leave this active node without its refinement.
    KeepsRefinement(usize),
}

/// One branch of a transition. It is offered when `guard` and `fits` hold and `weight` is above 0.
#[derive(Clone, Debug)]
pub struct Command {
    pub transition: usize,
    pub detected: bool,
    pub guard: OpId,
    /// The constraints that this command can break, each as it would stand afterwards.
    pub constraints: Vec<(usize, OpId)>,
    /// All of `constraints` hold, or an update is not finite: taking the command then reports it.
    pub fits: OpId,
    pub weight: OpId,
    /// The attacker state that follows.
    pub target: usize,
    /// New values of flags, by bit position. All updates read the state before the step.
    pub bits: Vec<(usize, OpId)>,
    /// New values of registers.
    pub registers: Vec<(usize, OpId)>,
}

#[derive(Clone, Debug)]
pub struct QueryOps {
    pub condition: Option<OpId>,
    /// A property that can only be 0 or 1 is a condition, any other a number.
    pub properties: Vec<OpId>,
}

impl Program {
    pub fn words(&self) -> usize {
        self.bit_words + self.registers.len()
    }

    /// The attacker's state.
    #[inline]
    pub fn at(&self, state: &[u64]) -> usize {
        (state[0] & !(u64::MAX << self.at_bits)) as usize
    }

    #[inline]
    pub fn register(&self, register: usize, state: &[u64]) -> f64 {
        f64::from_bits(state[self.bit_words + register])
    }

    pub fn reads_steps(&self, op: OpId) -> bool {
        reachable(&self.ops, [op]).iter().any(|&id| self.ops[id] == Op::Steps)
    }

    /// The place of an operation in `formulas`.
    #[inline]
    pub fn formula_index(&self, op: OpId) -> usize {
        self.formulas.partition_point(|&formula| formula < op)
    }

    /// The flag's new value, if the update does not depend on the state.
    pub fn fixed_bit(&self, update: OpId) -> Option<bool> {
        if let Op::Bool(value) = self.ops[update] { Some(value) } else { None }
    }

    /// See the free function of this name.
    pub fn increment(&self, register: usize, update: OpId) -> Option<OpId> {
        increment(&self.ops, register, update)
    }

    /// The flag updates that need compiled code. The others are masks in a table.
    pub fn computed_bits(&self, command: &Command) -> Vec<(usize, OpId)> {
        command
            .bits
            .iter()
            .copied()
            .filter(|&(_, update)| self.fixed_bit(update).is_none())
            .collect()
    }

    /// The register updates that need compiled code. The others are amounts in a table.
    pub fn computed_registers(&self, command: &Command) -> Vec<(usize, OpId)> {
        let updates = command.registers.iter().copied();
        updates.filter(|&(register, update)| self.increment(register, update).is_none()).collect()
    }
}

impl Behaviour {
    pub fn commands_at(&self, attacker_state: usize) -> std::ops::Range<usize> {
        self.first_command[attacker_state]..self.first_command[attacker_state + 1]
    }

    /// The commands of each attacker state in turn.
    pub fn by_state(&self) -> impl Iterator<Item = &[Command]> {
        self.first_command.windows(2).map(|bounds| &self.commands[bounds[0]..bounds[1]])
    }

    /// The commands in the units that they are compiled in. No group spans two attacker states.
    pub fn groups(&self) -> impl Iterator<Item = &[Command]> {
        self.by_state().flat_map(|commands| commands.chunks(GROUP))
    }

    /// Vector code names the `i`th command of attacker state `s` by the code `s << shift | i`.
    pub fn code_shift(&self) -> u32 {
        self.by_state().map(<[Command]>::len).max().unwrap_or(0).next_power_of_two().ilog2()
    }

    /// Each command's code and index.
    pub fn codes(&self) -> impl Iterator<Item = (usize, usize)> {
        let shift = self.code_shift();
        (0..self.first_command.len() - 1).flat_map(move |state| {
            self.commands_at(state)
                .enumerate()
                .map(move |(place, command)| (state << shift | place, command))
        })
    }
}

impl QueryOps {
    pub fn ops(&self) -> impl Iterator<Item = OpId> {
        self.condition.into_iter().chain(self.properties.iter().copied())
    }
}

impl Op {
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
            | Self::Literal(_)
            | Self::Parameter(_)
            | Self::Register(_)
            | Self::Steps => Vec::new(),
            Self::Not(a) | Self::NotFinite(a) | Self::Negate(a) => vec![a],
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
                | Self::Not(_)
                | Self::All(_)
                | Self::Any(_)
                | Self::AtLeast(..)
                | Self::Compare(..)
                | Self::NotFinite(_)
        )
    }
}

/// The flag at this bit position of a state.
#[inline]
pub fn is_set(state: &[u64], bit: usize) -> bool {
    state[bit / 64] >> (bit % 64) & 1 != 0
}

/// Every operation that `roots` depend on, themselves included, ascending.
pub fn reachable(ops: &[Op], roots: impl IntoIterator<Item = OpId>) -> Vec<OpId> {
    let mut found = std::collections::BTreeSet::new();
    let mut pending: Vec<OpId> = roots.into_iter().collect();
    while let Some(id) = pending.pop() {
        if found.insert(id) {
            pending.extend(ops[id].operands());
        }
    }
    found.into_iter().collect()
}

/// The position and the value that a condition asks for, if it tests one flag and nothing else.
pub fn flag_test(ops: &[Op], id: OpId) -> Option<(usize, bool)> {
    let (tested, value) = if let Op::Not(inner) = ops[id] { (inner, false) } else { (id, true) };
    if let Op::Bit(bit) = ops[tested] { Some((bit, value)) } else { None }
}

/// The constant that the update adds to the register, if that is all it does and cannot overflow.
pub fn increment(ops: &[Op], register: usize, update: OpId) -> Option<OpId> {
    let Op::Arithmetic(Operator::Add, left, amount) = ops[update] else { return None };
    let harmless = match ops[amount] {
        Op::Literal(bits) => f64::from_bits(bits).abs() <= LARGEST_AMOUNT,
        Op::Units(..) => true,
        _ => false,
    };
    (harmless && ops[left] == Op::Register(register)).then_some(amount)
}
