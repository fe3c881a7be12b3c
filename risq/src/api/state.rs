//! A typed state.

use super::model::{Model, Named};
use crate::Error;
use rand_chacha::ChaCha8Rng;
use risq_engines::core::machine::{Branches, Machine};
use risq_engines::core::vector::Moment;
use risq_language::program::{Op, OpId, combine, is_set, reachable};
use std::collections::HashMap;
use std::fmt;
use std::hash::{Hash, Hasher};

/// One state of a model: a few machine words, with the active nodes as bits and no heap behind it.
///
/// ```
/// # risq::include_risqflan!(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/models/office.bbt"));
/// let state = risq::Scenario::<Office>::default().initial_state();
/// assert!(!state.has(risq::Node::<Office>::Steal));
/// assert_eq!(state.value(risq::Attribute::<Office>::Cost), 0.0);
/// # Ok::<(), risq::Error>(())
/// ```
pub struct State<M: Model> {
    words: M::Words,
    /// The decimal places of each attribute's total, which can depend on parameters.
    places: M::Places,
    /// Those of the time.
    time_places: u8,
    /// The defensive nodes that its scenario lacks, counted from the last node.
    absent: M::Absent,
    attacker: M::Attacker,
    /// How far a `best` attacker has got in its strategy. It is 0 at the start, and for any other attacker.
    decision: u32,
}

impl<M: Model> State<M> {
    pub(crate) fn new(machine: &Machine, words: &[u64]) -> Self {
        let places_of = |scale: usize| (machine.constants.by_op[scale] as u32).ilog10() as u8;
        let mut places = M::NO_PLACES;
        for (places, totals) in places.as_mut().iter_mut().zip(&machine.program().attributes) {
            *places = places_of(totals.scale);
        }
        let has_table =
            machine.strategy.as_ref().is_some_and(|strategy| !strategy.decisions.is_empty());
        let decision = if has_table { machine.decision(words) } else { 0 };
        let words =
            words[..machine.program().words()].try_into().ok().expect("sized by the same program");
        let mut absent = M::NONE_ABSENT;
        for place in machine.binding.absent.ones().map(|node| M::Node::ALL.len() - 1 - node) {
            absent.as_mut()[place / 8] |= 1 << (place % 8);
        }
        let time_places = machine.timing().map_or(0, |timing| places_of(timing.scale));
        Self {
            words,
            places,
            time_places,
            absent,
            attacker: M::Attacker::ALL[machine.attacker_index],
            decision,
        }
    }

    fn words(&self) -> &[u64] {
        self.words.as_ref()
    }

    /// Calls `work` with the words that the machine takes for this state.
    pub(crate) fn with_words<T>(&self, machine: &Machine, work: impl FnOnce(&[u64]) -> T) -> T {
        match machine.strategy {
            Some(_) => work(&[self.words(), &[self.decision.into()]].concat()),
            None => work(self.words()),
        }
    }

    /// See `Branches::draw`.
    pub(crate) fn draw(
        &mut self,
        machine: &Machine,
        branches: &mut Branches,
        random: &mut ChaCha8Rng,
    ) -> Option<(usize, f64)> {
        if machine.strategy.is_none() {
            return branches.draw(machine, self.words.as_mut(), random);
        }
        let mut words = self.with_words(machine, <[u64]>::to_vec);
        branches.draw(machine, &mut words, random).inspect(|_| *self = Self::new(machine, &words))
    }

    /// The state after a command.
    pub(crate) fn after(mut self, machine: &Machine, command: usize) -> Result<Self, Error> {
        if machine.strategy.is_none() {
            return machine.apply(command, self.words.as_mut()).map(|()| self);
        }
        let mut words = self.with_words(machine, <[u64]>::to_vec);
        machine.apply(command, &mut words).map(|()| Self::new(machine, &words))
    }

    /// Whether the machine would read this state as it was meant.
    pub(crate) fn belongs_to(&self, machine: &Machine) -> bool {
        *self == self.with_words(machine, |words| Self::new(machine, words))
    }

    /// Whether the node is active.
    #[must_use]
    pub fn has(&self, node: M::Node) -> bool {
        let executable = M::compiled().executable();
        let words = self.words();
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
        let ops = &M::compiled().executable().program.ops;
        let mut values = HashMap::new();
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

    /// The time since the campaign began. It is 0 in a model without durations.
    #[must_use]
    pub fn time(&self) -> f64 {
        let program = &M::compiled().executable().program;
        let units = program
            .timing
            .as_ref()
            .map_or(0.0, |timing| program.register(timing.clock, self.words()));
        units / f64::from(10_u32.pow(self.time_places.into()))
    }

    /// Whether a countermeasure has ended the campaign: `evicted`.
    #[must_use]
    pub fn is_evicted(&self) -> bool {
        let timing = M::compiled().executable().program.timing.as_ref();
        timing.is_some_and(|timing| self.evaluate(timing.evicted) != 0.0)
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
        let parts = |state: &Self| {
            let Self { words, places, time_places, absent, attacker, decision } = *state;
            (words, places, time_places, absent, attacker, decision)
        };
        parts(self) == parts(other)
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
