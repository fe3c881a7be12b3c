//! A typed state.

use super::model::{Model, Named};
use crate::core::machine::Machine;
use crate::core::vector::Moment;
use risq_language::program::{Op, OpId, combine, is_set, reachable};
use std::collections::HashMap;
use std::fmt;
use std::hash::{Hash, Hasher};

/// One state of a model: a few machine words, with the active nodes as bits and no heap behind it.
pub struct State<M: Model> {
    words: M::Words,
    /// The decimal places of each attribute's total, which can depend on parameters.
    places: M::Places,
    /// The defensive nodes that its scenario lacks, counted from the last node.
    absent: M::Absent,
    attacker: M::Attacker,
}

impl<M: Model> State<M> {
    pub(crate) fn new(machine: &Machine, words: &[u64]) -> Self {
        let mut places = M::NO_PLACES;
        for (places, totals) in places.as_mut().iter_mut().zip(&machine.program().attributes) {
            *places = (machine.constants.by_op[totals.scale] as u32).ilog10() as u8;
        }
        let words = words.try_into().ok().expect("sized by the same program");
        let mut absent = M::NONE_ABSENT;
        for place in machine.binding.absent.ones().map(|node| M::Node::ALL.len() - 1 - node) {
            absent.as_mut()[place / 8] |= 1 << (place % 8);
        }
        Self { words, places, absent, attacker: M::Attacker::ALL[machine.attacker_index] }
    }

    pub(crate) fn words(&self) -> &[u64] {
        self.words.as_ref()
    }

    pub(crate) fn words_mut(&mut self) -> &mut [u64] {
        self.words.as_mut()
    }

    /// Whether the machine would read this state as it was meant.
    pub(crate) fn belongs_to(&self, machine: &Machine) -> bool {
        *self == Self::new(machine, self.words())
    }

    /// Whether the node is active.
    #[must_use]
    pub fn has(&self, node: M::Node) -> bool {
        let (executable, words) = (M::compiled().executable(), self.words());
        let program = &executable.program;
        let active = program.active[node.index()];
        match program.ops[active] {
            Op::Bit(bit) => is_set(words, bit),
            _ if self.absent == M::NONE_ABSENT => {
                executable.formula(active).value(
                    words,
                    executable.with_all_defences(),
                    Moment::START,
                ) != 0.0
            }
            _ => self.evaluate(active) != 0.0,
        }
    }

    /// For an operation that reads only flags and the presence of defences.
    fn evaluate(&self, root: OpId) -> f64 {
        let (ops, mut values) = (&M::compiled().executable().program.ops, HashMap::new());
        for id in reachable(ops, [root]) {
            let value = match ops[id] {
                Op::Bit(bit) => f64::from(is_set(self.words(), bit)),
                Op::Present(node) => {
                    let place = M::Node::ALL.len() - 1 - node;
                    f64::from(self.absent.as_ref()[place / 8] >> (place % 8) & 1 == 0)
                }
                ref op => combine(op, |operand| values[&operand]),
            };
            values.insert(id, value);
        }
        values[&root]
    }

    /// The value of a variable.
    #[must_use]
    pub fn variable(&self, variable: M::Variable) -> f64 {
        M::compiled().executable().program.register(variable.index(), self.words())
    }

    /// What the attacker has been charged of an attribute: `value(…)`.
    #[must_use]
    pub fn value(&self, attribute: M::Attribute) -> f64 {
        self.total(
            attribute,
            M::compiled().executable().program.attributes[attribute.index()].attacker,
        )
    }

    /// What the defender has been charged of an attribute: `defender_value(…)`.
    #[must_use]
    pub fn defender_value(&self, attribute: M::Attribute) -> f64 {
        self.total(
            attribute,
            M::compiled().executable().program.attributes[attribute.index()].defender,
        )
    }

    fn total(&self, attribute: M::Attribute, register: Option<usize>) -> f64 {
        let scale = 10_u32.pow(self.places.as_ref()[attribute.index()].into());
        register.map_or(0.0, |register| {
            M::compiled().executable().program.register(register, self.words()) / f64::from(scale)
        })
    }

    /// The attacker whose state this is.
    #[must_use]
    pub fn attacker(&self) -> M::Attacker {
        self.attacker
    }

    /// Where the attacker is in its behaviour.
    #[must_use]
    pub fn attacker_state(&self) -> M::AttackerState {
        let program = &M::compiled().executable().program;
        let variants = &program.attackers[self.attacker.index()].state_variants;
        M::AttackerState::ALL[variants[program.at(self.words())]]
    }
}

// Written out because deriving would demand these traits of `M` itself.
impl<M: Model> Copy for State<M> {}

impl<M: Model> Clone for State<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: Model> Eq for State<M> {}

impl<M: Model> PartialEq for State<M> {
    fn eq(&self, other: &Self) -> bool {
        (self.words, self.places, self.absent, self.attacker)
            == (other.words, other.places, other.absent, other.attacker)
    }
}

impl<M: Model> Hash for State<M> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.words.hash(hasher);
    }
}

impl<M: Model> fmt::Debug for State<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let active: Vec<&str> =
            M::Node::ALL.iter().filter(|node| self.has(**node)).map(|node| node.name()).collect();
        let mut fields = formatter.debug_struct("State");
        fields.field("at", &self.attacker_state().name()).field("active", &active);
        for &variable in M::Variable::ALL {
            fields.field(variable.name(), &self.variable(variable));
        }
        for &attribute in M::Attribute::ALL {
            fields.field(&format!("value({attribute})"), &self.value(attribute));
            fields.field(&format!("defender_value({attribute})"), &self.defender_value(attribute));
        }
        fields.finish()
    }
}
