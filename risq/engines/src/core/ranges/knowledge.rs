//! Interval analysis of a set of states, with constraint propagation.
//!
//! Ranges go up from the inputs by interval arithmetic. Assuming a condition sends what it implies back
//! down to the registers, in one pass, as in the HC4 algorithm.

use super::interval::Interval;
use crate::core::machine::Machine;
use foldhash::HashMap;
use risq_language::expr::{Comparison, Operator};
use risq_language::program::{Op, OpId, is_set, reachable};

#[derive(Clone)]
pub struct Knowledge<'a> {
    machine: &'a Machine,
    registers: Vec<Interval>,
    steps: Interval,
    /// Without one, any flag may have either value.
    state: Option<&'a [u64]>,
    assumed: HashMap<OpId, Interval>,
}

impl<'a> Knowledge<'a> {
    pub fn new(machine: &'a Machine, registers: Vec<Interval>, steps: Interval) -> Self {
        Self { machine, registers, steps, state: None, assumed: HashMap::default() }
    }

    /// Knows the scenario's constants and nothing else.
    pub fn of_any_state(machine: &'a Machine) -> Self {
        Self::new(machine, vec![Interval::ALL; machine.program().registers.len()], Interval::ALL)
    }

    /// One state, at any of these steps.
    pub fn of_state(machine: &'a Machine, state: &'a [u64], steps: Interval) -> Self {
        let program = machine.program();
        let registers = (0..program.registers.len())
            .map(|register| Interval::point(program.register(register, state)));
        Self { state: Some(state), ..Self::new(machine, registers.collect(), steps) }
    }

    pub fn into_registers(self) -> Vec<Interval> {
        self.registers
    }

    pub fn range(&self, root: OpId) -> Interval {
        self.ranges(root)[&root]
    }

    /// The range of the operation and of each of its parts. Without a state, a vast condition has no parts.
    pub fn ranges(&self, root: OpId) -> HashMap<OpId, Interval> {
        let mut ranges = HashMap::default();
        let ids = match self.state {
            Some(_) => reachable(&self.machine.program().ops, [root]),
            None => self.machine.executable.outline([root]),
        };
        for id in ids {
            let range = self.assumed.get(&id).copied().unwrap_or_else(|| self.derive(id, &ranges));
            ranges.insert(id, range);
        }
        ranges
    }

    fn is_opaque(&self, id: OpId) -> bool {
        self.state.is_none() && self.machine.executable.is_vast(id)
    }

    fn derive(&self, id: OpId, ranges: &HashMap<OpId, Interval>) -> Interval {
        let of_state = |holds: &dyn Fn(&[u64]) -> bool| {
            self.state.map_or(Interval::EITHER, |state| Interval::point(holds(state).into()))
        };
        match self.machine.program().ops[id] {
            _ if self.is_opaque(id) => Interval::EITHER,
            Op::Bit(bit) => of_state(&|state| is_set(state, bit)),
            Op::Deadlocked => of_state(&|state| self.machine.is_deadlocked(state)),
            Op::Register(register) => self.registers[register],
            Op::Steps => self.steps,
            _ => bound(self.machine, id, |operand| ranges[&operand]),
        }
    }

    /// Narrows the knowledge to the states where the condition holds. False if there are none.
    pub fn assume(&mut self, condition: OpId) -> bool {
        let ops = &self.machine.program().ops;
        let mut ranges = self.ranges(condition);
        let mut wanted = std::collections::BTreeMap::from([(condition, Interval::TRUE)]);
        // Users come after their operands, so going down settles each operation once.
        while let Some((id, want)) = wanted.pop_last() {
            let range = ranges[&id].meet(want);
            if range.is_empty() {
                return false;
            }
            ranges.insert(id, range);
            match ops[id] {
                Op::Register(register) => self.registers[register] = range,
                ref op if op.is_condition() => self.assumed.extend([(id, range)]),
                _ => {}
            }
            if self.is_opaque(id) {
                continue;
            }
            for (operand, want) in consequences(&ops[id], range, &ranges) {
                wanted.entry(operand).and_modify(|other| *other = other.meet(want)).or_insert(want);
            }
        }
        true
    }
}

/// The range of an operation that is no input, given those of its operands.
#[inline]
pub(super) fn bound(machine: &Machine, id: OpId, range: impl Fn(OpId) -> Interval) -> Interval {
    let at_least = |k: usize, conditions: &[OpId]| {
        let count = |end: fn(Interval) -> f64| {
            conditions.iter().filter(|&&id| end(range(id)) == 1.0).count()
        };
        Interval::of_truth(count(|range| range.low) >= k, count(|range| range.high) >= k)
    };
    match machine.program().ops[id] {
        Op::Not(a) => Interval::new(1.0 - range(a).high, 1.0 - range(a).low),
        Op::All(ref conditions) => at_least(conditions.len(), conditions),
        Op::Any(ref conditions) => at_least(1, conditions),
        Op::AtLeast(k, ref conditions) => at_least(k, conditions),
        Op::Compare(comparison, a, b) => range(a).compare(comparison, range(b)),
        Op::NotFinite(_) | Op::Bit(_) | Op::Deadlocked => Interval::EITHER,
        Op::Register(_) | Op::Steps => Interval::ALL,
        Op::Rate(a) => range(a).as_rate(),
        Op::Negate(a) => range(a).negate(),
        Op::Arithmetic(operator, a, b) => range(a).apply(operator, range(b)),
        Op::Select(condition, yes, no) => match range(condition) {
            Interval::TRUE => range(yes),
            Interval::FALSE => range(no),
            _ => range(yes).join(range(no)),
        },
        Op::Bool(_)
        | Op::Literal(_)
        | Op::Parameter(_)
        | Op::Present(_)
        | Op::Assumed(_)
        | Op::CanMove { .. }
        | Op::Scale(_)
        | Op::Units(..) => Some(machine.constants.by_op[id])
            .filter(|value| !value.is_nan())
            .map_or(Interval::ALL, Interval::point),
    }
}

/// What it says about its operands that an operation lies in `range`.
fn consequences(
    op: &Op,
    range: Interval,
    ranges: &HashMap<OpId, Interval>,
) -> Vec<(OpId, Interval)> {
    use Comparison::{AtLeast, AtMost, Equal, Greater, Less, NotEqual};
    use Operator::{Add, Divide, Multiply, Subtract};
    let ordered = |small: OpId, large: OpId| {
        let below = Interval { low: f64::NEG_INFINITY, ..ranges[&large] };
        let above = Interval { high: f64::INFINITY, ..ranges[&small] };
        vec![(small, below), (large, above)]
    };
    let undo = |operator, other: OpId| {
        let size = [range.low, range.high]
            .into_iter()
            .filter(|end| end.is_finite())
            .fold(0.0, |most, end| end.abs().max(most));
        range.loosened(size).apply(operator, ranges[&other]).loosened(0.0)
    };
    let is_factor = |id: OpId| !ranges[&id].contains(0.0);
    match (op, range) {
        (Op::Not(a), _) => vec![(*a, Interval::TRUE.apply(Subtract, range))],
        (Op::All(conditions), Interval::TRUE) | (Op::Any(conditions), Interval::FALSE) => {
            conditions.iter().map(|&condition| (condition, range)).collect()
        }
        (&Op::Compare(Less | AtMost, a, b), Interval::TRUE)
        | (&Op::Compare(Greater | AtLeast, a, b), Interval::FALSE) => ordered(a, b),
        (&Op::Compare(Less | AtMost, a, b), Interval::FALSE)
        | (&Op::Compare(Greater | AtLeast, a, b), Interval::TRUE) => ordered(b, a),
        (&Op::Compare(Equal, a, b), Interval::TRUE)
        | (&Op::Compare(NotEqual, a, b), Interval::FALSE) => {
            vec![(a, ranges[&b]), (b, ranges[&a])]
        }
        (Op::Negate(a), _) => vec![(*a, range.negate())],
        (&Op::Arithmetic(Add, a, b), _) => vec![(a, undo(Subtract, b)), (b, undo(Subtract, a))],
        (&Op::Arithmetic(Subtract, a, b), _) => {
            vec![(a, undo(Add, b)), (b, undo(Subtract, a).negate())]
        }
        (&Op::Arithmetic(Multiply, a, b), _) if is_factor(b) => vec![(a, undo(Divide, b))],
        (&Op::Arithmetic(Multiply, a, b), _) if is_factor(a) => vec![(b, undo(Divide, a))],
        (&Op::Arithmetic(Divide, a, b), _) if is_factor(b) => vec![(a, undo(Multiply, b))],
        _ => Vec::new(),
    }
}
