//! The lowered model: guarded commands over bits and registers.
//!
//! A state is `Program::words()` words of 64 bits. The first `bit_words` hold the attacker's state,
//! in the lowest `at_bits` bits, and then the flags. Each word after them is one `f64` register.

pub mod conjuncts;
pub mod counter;
pub mod flags;
mod op;
mod timing;

pub use op::{
    Field, LARGEST_COMPUTED_RATE, Op, OpId, combine, fields_read, flag_test, reachable,
    reachable_through, required_flags, usable_rate,
};

pub use timing::{Draw, Lineage, Schedule, Setback, Timing};

use crate::model::Action;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;

/// How many commands share one compiled function.
pub const GROUP: usize = 8;

/// The weight of a command that reports a bad rate. It dwarfs all real weights, so that the command
/// is sure to be chosen, and yet the largest model's weights add up without overflow.
pub const FAULT_WEIGHT: f64 = 1e303;

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub ops: Vec<Op>,
    /// Whether each operation depends on the run. The others are constants of a scenario.
    pub varies: Vec<bool>,
    pub at_bits: usize,
    pub bit_words: usize,
    /// The meaning of each flag: `flags[i]` lies at bit position `at_bits + i`.
    pub flags: Vec<Flag>,
    /// Variables come first, so variable `i` is register `i`.
    pub registers: Vec<Register>,
    /// For each node, whether it is active.
    pub active: Vec<OpId>,
    /// For each edge of the diagram, whether it holds.
    pub holds: Vec<OpId>,
    /// For each variable, its value.
    pub variables: Vec<OpId>,
    pub attributes: Vec<Totals>,
    /// Each quantitative constraint, on the state as it is.
    pub constraints: Vec<OpId>,
    /// For each node, the fields that assuming it changes, with their new values. A defence has none.
    pub assumptions: Vec<Vec<(Field, OpId)>>,
    /// By attacker. A timed model has two more for each after those; see `Schedule`.
    pub attackers: Vec<Behaviour>,
    /// Present if the model has a duration or an eviction.
    pub timing: Option<Timing>,
    pub queries: Vec<QueryOps>,
    /// The condition of each export label.
    pub labels: Vec<OpId>,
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
    /// This binary digit of the number of failed attempts at this attack.
    Failures(usize, u32),
    /// A countermeasure has ended the campaign.
    Evicted,
    /// The attacker's patience has ended it.
    OutOfPatience,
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
    /// The time, times `Timing::scale`.
    Time,
    /// The time left until this countermeasure is due, in the same unit. It is above 0 just while that is pending.
    Wait(usize),
    /// What was drawn for the duration of a transition, or for the delay of this countermeasure, as a multiple of the
    /// mean. No command changes it. It is 1 until a simulation draws it, so a search plans on the means.
    Luck(Option<usize>),
}

impl Quantity {
    /// The countermeasure whose wait or luck it is.
    pub fn countermeasure(self) -> Option<usize> {
        match self {
            Self::Wait(node) | Self::Luck(Some(node)) => Some(node),
            _ => None,
        }
    }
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
    /// The positions of the flags that `init` sets. A scenario may assume more.
    pub initial_bits: Vec<usize>,
    /// For each attacker state, its variant in the enum that all attackers share.
    pub state_variants: Vec<usize>,
    /// For each transition, its action as text.
    pub actions: Vec<String>,
    /// For each transition, its rate as written.
    pub rates: Vec<OpId>,
    /// For each transition, the conditions that make up its commands' `guard`. One that is a constant of
    /// the scenario may be left out of the guard, if the rate is 0 wherever it fails.
    pub needs: Vec<Vec<(Need, OpId)>>,
    /// Sorted by the attacker state that they leave.
    pub commands: Vec<Command>,
    /// The commands of attacker state `s` are `first_command[s]..first_command[s + 1]`.
    pub first_command: Vec<usize>,
    pub priority: Option<Priority>,
}

/// While any of the first `urgent` commands is on offer, no other is. Only a behaviour with one state has this.
///
/// It is no part of the guards, or every step of a large diagram would change all of them.
#[derive(Clone, Copy, Debug)]
pub struct Priority {
    pub urgent: usize,
    /// None of those commands is on offer.
    pub is_calm: OpId,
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
    TriesLeft(usize),
    /// The attack serves a goal of an attacker who follows the diagram.
    Wanted(usize),
    /// An attempt at the attack can succeed.
    Promising(usize),
}

/// One branch of a transition. It is offered when `guard` and `fits` hold and `weight` is above 0.
#[derive(Clone, Debug)]
pub struct Command {
    pub transition: usize,
    /// The transition's action; for an `attempt`, the success or the failure that this branch is. If the transition
    /// comes to nothing, it is neither.
    pub outcome: Action,
    /// What time does to the transition, if anything.
    pub setback: Option<Setback>,
    /// The move that it belongs to, named by the first transition of that move. `None` for a chance action.
    pub choice: Option<usize>,
    pub detected: bool,
    /// It is offered only where the transition's rate is negative or not finite, and taking it is an error.
    pub is_fault: bool,
    pub guard: OpId,
    /// The constraints that this command can break, each as it would stand afterwards.
    pub constraints: Vec<(usize, OpId)>,
    /// All of `constraints` hold, or an update is not finite: taking the command then reports it.
    pub fits: OpId,
    pub weight: OpId,
    pub factors: Factors,
    /// The attacker state that follows.
    pub target: usize,
    /// New values of flags, by bit position. All updates read the state before the step.
    pub bits: Vec<(usize, OpId)>,
    /// The positions among those of a count of failures that goes up by 1, if they lie within 32 aligned bits. Adding to
    /// the word then does it, since the guard leaves the count room.
    pub raised_count: Range<usize>,
    /// New values of registers.
    pub registers: Vec<(usize, OpId)>,
}

/// What a command's rate is multiplied by to give its weight. Only explanations need the parts.
#[derive(Clone, Debug, Default)]
pub struct Factors {
    /// The share of attempts that are detected, or of those that are not.
    pub detection: Option<OpId>,
    /// Each defensive node that can hinder the attempt, with the share that it lets pass.
    pub defences: Arc<[(usize, OpId)]>,
    /// Whether `defences` are read in the state after the command, not before it.
    pub reads_next_state: bool,
}

#[derive(Clone, Debug)]
pub struct QueryOps {
    pub condition: Option<OpId>,
    /// A property that can only be 0 or 1 is a condition, any other a number.
    pub properties: Vec<OpId>,
    /// By attacker: where the condition can never hold again, if any such state is known.
    pub hopeless: Vec<Option<OpId>>,
}

impl Program {
    pub fn words(&self) -> usize {
        self.bit_words + self.registers.len()
    }

    /// Whether the behaviour is one of a timed model's that draw or weigh whole steps, and so are run one state at a time.
    pub fn is_scalar_only(&self, behaviour: &Behaviour) -> bool {
        let mut schedules = self.timing.iter().flat_map(|timing| &timing.schedules);
        self.timing.is_some()
            && !schedules.any(|each| std::ptr::eq(&self.attackers[each.untimed], behaviour))
    }

    /// Adds an operation on earlier ones, for a question that comes after lowering.
    pub fn push(&mut self, op: Op) -> OpId {
        self.varies.push(op.operands().iter().any(|&operand| self.varies[operand]));
        self.ops.push(op);
        self.ops.len() - 1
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
        self.reads(op, &Op::Steps)
    }

    pub fn reads(&self, op: OpId, input: &Op) -> bool {
        reachable(&self.ops, [op]).iter().any(|&id| self.ops[id] == *input)
    }

    /// The flag's new value, if the update does not depend on the state.
    pub fn fixed_bit(&self, update: OpId) -> Option<bool> {
        if let Op::Bool(value) = self.ops[update] { Some(value) } else { None }
    }

    /// See [`counter::increment`].
    pub fn increment(&self, register: usize, update: OpId) -> Option<OpId> {
        counter::increment(&self.ops, register, update)
    }

    /// Works out `Command::raised_count` for all commands.
    pub fn find_raised_counts(&mut self) {
        for behaviour in 0..self.attackers.len() {
            for index in 0..self.attackers[behaviour].commands.len() {
                let count = self.raised_count(&self.attackers[behaviour].commands[index]);
                self.attackers[behaviour].commands[index].raised_count = count.unwrap_or_default();
            }
        }
    }

    fn raised_count(&self, command: &Command) -> Option<Range<usize>> {
        const MOST_DIGITS: usize = 6;
        let is_digit = |&&(bit, update): &&(usize, OpId)| {
            matches!(self.flags[bit - self.at_bits], Flag::Failures(..))
                && self.fixed_bit(update).is_none()
        };
        let digits = Vec::from_iter(command.bits.iter().filter(is_digit));
        let bits = digits.first()?.0..digits.last()?.0 + 1;
        if bits.len() != digits.len()
            || bits.len() > MOST_DIGITS
            || bits.start / 32 != (bits.end - 1) / 32
        {
            return None;
        }
        let cone = reachable(&self.ops, digits.iter().map(|&&(_, update)| update));
        let is_raised = |count: usize| {
            let mut values = HashMap::new();
            for &id in &cone {
                values.insert(
                    id,
                    match self.ops[id] {
                        Op::Bit(bit) if bits.contains(&bit) => {
                            (count >> (bit - bits.start) & 1) as f64
                        }
                        Op::Not(_) | Op::All(_) | Op::Any(_) => {
                            combine(&self.ops[id], |operand| values[&operand])
                        }
                        _ => return false,
                    },
                );
            }
            let mut places = digits.iter().enumerate();
            places.all(|(place, (_, update))| values[update] == ((count + 1) >> place & 1) as f64)
        };
        (0..(1 << bits.len()) - 1).all(is_raised).then_some(bits)
    }

    /// The flag updates that need compiled code. The others are masks in a table.
    pub fn computed_bits(&self, command: &Command) -> Vec<(usize, OpId)> {
        let is_computed = |&(bit, update): &(usize, OpId)| {
            self.fixed_bit(update).is_none() && !command.raised_count.contains(&bit)
        };
        command.bits.iter().copied().filter(is_computed).collect()
    }

    /// The register updates that need compiled code. The others are amounts in a table.
    pub fn computed_registers(&self, command: &Command) -> Vec<(usize, OpId)> {
        let updates = command.registers.iter().copied();
        updates.filter(|&(register, update)| self.increment(register, update).is_none()).collect()
    }
}

impl Command {
    /// Whether the transition comes to nothing.
    pub fn is_void(&self) -> bool {
        self.setback.is_some_and(|setback| !matches!(setback, Setback::EvictedAfter(_)))
    }

    /// Each field that the command writes, with its new value.
    pub fn updates(&self) -> impl Iterator<Item = (Field, OpId)> {
        let flags = self.bits.iter().map(|&(bit, new)| (Field::Flag(bit), new));
        flags.chain(self.registers.iter().map(|&(register, new)| (Field::Register(register), new)))
    }
}

impl Behaviour {
    /// The distinct updates that commands make to registers, as pairs of a register and its new value.
    pub fn register_updates(&self) -> BTreeSet<(usize, OpId)> {
        self.commands.iter().flat_map(|command| command.registers.iter().copied()).collect()
    }

    /// The fields that `roots` read, with all that the updates of those read in turn.
    pub fn influences(&self, ops: &[Op], roots: impl IntoIterator<Item = OpId>) -> BTreeSet<Field> {
        let mut updates: HashMap<Field, Vec<OpId>> = HashMap::new();
        for (field, update) in self.commands.iter().flat_map(Command::updates) {
            updates.entry(field).or_default().push(update);
        }
        let mut found = BTreeSet::new();
        let mut pending = Vec::from_iter(roots);
        while !pending.is_empty() {
            let read = Vec::from_iter(fields_read(ops, std::mem::take(&mut pending)));
            pending.extend(read.iter().filter_map(|field| updates.remove(field)).flatten());
            found.extend(read);
        }
        found
    }

    pub fn commands_at(&self, attacker_state: usize) -> Range<usize> {
        self.first_command[attacker_state]..self.first_command[attacker_state + 1]
    }

    /// The commands of each attacker state in turn.
    pub fn by_state(&self) -> impl Iterator<Item = &[Command]> {
        self.first_command.windows(2).map(|bounds| &self.commands[bounds[0]..bounds[1]])
    }

    /// The ranges of commands that a step draws from: those of each attacker state, or the urgent ones
    /// and then the others.
    pub fn pools(&self) -> Vec<Range<usize>> {
        match self.priority {
            Some(Priority { urgent, .. }) => vec![0..urgent, urgent..self.commands.len()],
            None => self.first_command.windows(2).map(|bounds| bounds[0]..bounds[1]).collect(),
        }
    }

    /// The commands in the units that they are compiled in. No group spans two pools.
    pub fn groups(&self) -> impl Iterator<Item = &[Command]> {
        self.pools().into_iter().flat_map(|pool| self.commands[pool].chunks(GROUP))
    }

    /// What a command needs beside its guard and `fits`, if urgent commands go before it.
    pub fn yields(&self, command: usize) -> Option<OpId> {
        self.priority.filter(|priority| command >= priority.urgent).map(|priority| priority.is_calm)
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
        let hopeless = self.hopeless.iter().flatten();
        self.condition.iter().chain(&self.properties).chain(hopeless).copied()
    }
}

/// The flag at this bit position of a state.
#[inline]
pub fn is_set(state: &[u64], bit: usize) -> bool {
    state[bit / 64] >> (bit % 64) & 1 != 0
}
