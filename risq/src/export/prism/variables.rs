//! The variables of the PRISM module: the attacker's state, the flags and the registers that change.

use super::Misfit;
use super::term::{Term, is_int};
use crate::exact::{Graph, Role, Slice};
use crate::export::names::{Names, comment};
use crate::export::rewards::stem;
use crate::machine::Machine;
use crate::ranges::{self, Interval};
use risq_language::program::{Flag, Quantity, is_set};
use std::collections::BTreeMap;

pub(super) struct Variables {
    /// By bit position.
    pub flags: BTreeMap<usize, String>,
    /// By register: those that are kept and that some command changes.
    pub integers: BTreeMap<usize, Integer>,
}

pub(super) struct Integer {
    pub name: String,
    pub range: Interval,
}

impl Variables {
    /// Ranges come from the built chain if there is one, and else from the commands alone.
    pub fn new(
        machine: &Machine,
        slice: &Slice,
        graph: Option<&Graph>,
        names: &mut Names,
    ) -> Result<Self, Misfit> {
        let program = machine.program();
        let wanted: Vec<String> = program.flags.iter().map(|&f| flag_name(machine, f)).collect();
        let flags = (program.at_bits..).zip(names.claim_all(&wanted)).collect();

        let bounds = ranges::registers(machine);
        let updates = machine.behaviour().commands.iter().flat_map(|command| &command.registers);
        let mut integers = BTreeMap::new();
        for &(register, _) in updates {
            if slice.roles[register] == Role::Kept && !integers.contains_key(&register) {
                let range = match graph {
                    Some(graph) => observed(machine, graph, register),
                    None => whole(bounds[register], program.register(register, &machine.initial)),
                };
                let range =
                    range.ok_or_else(|| Misfit::Variable(machine.register_name(register)))?;
                let name = names.claim(&register_name(machine, register));
                integers.insert(register, Integer { name, range });
            }
        }
        Ok(Self { flags, integers })
    }

    /// The lines that open the module.
    pub fn declarations(&self, machine: &Machine) -> Vec<String> {
        // PRISM wants two values or more in every range.
        let last_state = (machine.attacker().states.len() - 1).max(1);
        let mut lines = vec![format!("at : [0..{last_state}] init 0;")];
        for (bit, name) in &self.flags {
            let initial = is_set(&machine.initial, *bit);
            lines.push(format!("{name} : bool init {initial};"));
        }
        for (&register, Integer { name, range }) in &self.integers {
            let (low, high) = match *range {
                Interval { low, high } if low < high => (low, high),
                Interval { low, .. } => (low.min(0.0), low.max(1.0)),
            };
            let initial = machine.program().register(register, &machine.initial);
            let [low, high, initial] = [low, high, initial].map(Term::number);
            let mut line = format!("{name} : [{low}..{high}] init {initial};");
            let scale = machine.register_scale(register);
            if scale != 1.0 {
                line += &format!(" {}", comment(&format!("in units of 1/{scale}")));
            }
            lines.push(line);
        }
        lines
    }
}

impl Integer {
    pub fn magnitude(&self) -> f64 {
        self.range.low.abs().max(self.range.high.abs())
    }

    /// Only a branch of probability 0 can leave the range, but checkers may look at those too.
    pub fn assignment(&self, value: &Term) -> String {
        let (name, value) = (&self.name, value.rounded(self.magnitude()));
        let [low, high] = [self.range.low, self.range.high].map(Term::number);
        format!("({name}'=min(max({value}, {low}), {high}))")
    }
}

/// The whole numbers within sound bounds.
fn whole(bounds: Interval, initial: f64) -> Option<Interval> {
    let (low, high) = (bounds.low.ceil(), bounds.high.floor());
    [low, high, initial].into_iter().all(is_int).then_some(Interval { low, high })
}

fn observed(machine: &Machine, graph: &Graph, register: usize) -> Option<Interval> {
    let mut values =
        (0..graph.states()).map(|s| machine.program().register(register, &graph.words(s)));
    values.try_fold(Interval { low: f64::MAX, high: f64::MIN }, |Interval { low, high }, value| {
        is_int(value).then_some(Interval { low: low.min(value), high: high.max(value) })
    })
}

fn flag_name(machine: &Machine, flag: Flag) -> String {
    let name = |node: usize| &machine.model().nodes[node].name.text;
    match flag {
        Flag::Active(node) => activity_name(machine, node),
        Flag::Triggered(node) => format!("triggered_{}", name(node)),
        Flag::KnockedOut(node) => format!("out_{}", name(node)),
        Flag::InOrder(first, second) => format!("order_{}_{}", name(first), name(second)),
    }
}

pub(super) fn activity_name(machine: &Machine, node: usize) -> String {
    format!("has_{}", machine.model().nodes[node].name.text)
}

pub(super) fn register_name(machine: &Machine, register: usize) -> String {
    let is_variable = matches!(machine.program().registers[register].holds, Quantity::Variable(_));
    format!("{}{}", if is_variable { "v_" } else { "" }, stem(machine, register))
}
