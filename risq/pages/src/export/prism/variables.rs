//! The variables of the PRISM module: the attacker's state, the flags and the registers that change.

use super::Misfit;
use super::term::{LARGEST_INT, Term, is_int};
use crate::export::names::{Names, comment};
use risq_engines::core::machine::Machine;
use risq_engines::core::ranges::{self, Interval};
use risq_engines::core::whole::gcd;
use risq_engines::exact::{Role, Slice, StateSpace};

use risq_language::expr::Operator;
use risq_language::program::counter::{Addend, addends};
use risq_language::program::{Flag, Op, Quantity, is_set};
use std::collections::BTreeMap;

/// The prefix of the name of a node's activity.
pub(super) const ACTIVE: &str = "has";
const WIDE_RANGE: f64 = 1e5;

pub(super) struct Variables {
    /// By bit position.
    pub flags: BTreeMap<usize, String>,
    /// By register: those that are kept and that some command changes.
    pub integers: BTreeMap<usize, Integer>,
}

pub(super) struct Integer {
    /// That of the register.
    pub name: String,
    /// PRISM's default engine takes time for every number in a range. So the variable counts multiples of
    /// this, the greatest divisor of all the register's values that its updates show.
    pub unit: f64,
    /// The variable's name, which differs if the unit is not 1.
    pub variable: String,
    /// In units.
    pub range: Interval,
}

impl Variables {
    /// Ranges come from the built chain if there is one, and else from the commands alone.
    pub fn new(
        machine: &Machine,
        slice: &Slice,
        graph: Option<&StateSpace>,
        names: &mut Names,
    ) -> Result<Self, Misfit> {
        let program = machine.program();
        let wanted: Vec<_> = program.flags.iter().map(|&f| flag_name(machine, f)).collect();
        let flags = (program.at_bits..).zip(names.coin_all(&wanted)).collect();

        let bounds = ranges::registers(machine);
        let updates = machine.behaviour().commands.iter().flat_map(|command| &command.registers);
        let mut integers = BTreeMap::new();
        for &(register, _) in updates {
            if slice.roles[register] == Role::Kept && !integers.contains_key(&register) {
                let unit = unit(machine, register);
                let initial = program.register(register, &machine.initial);
                let range = match graph {
                    Some(graph) => observed(machine, graph, register, unit),
                    None => whole(
                        bounds[register].apply(Operator::Divide, Interval::point(unit)),
                        initial / unit,
                    ),
                };
                let range = range
                    .filter(|range| range.width() < LARGEST_INT)
                    .ok_or_else(|| Misfit::Variable(machine.register_name(register)))?;
                let (prefix, stem) = register_name(machine, register);
                let name = names.coin(prefix, stem);
                let variable = if unit == 1.0 { name.clone() } else { names.coin("units", &name) };
                integers.insert(register, Integer { name, unit, variable, range });
            }
        }
        Ok(Self { flags, integers })
    }

    /// Advice on the variables that PRISM's default engine would be slow with.
    pub fn note(&self) -> Option<String> {
        let wide = self.integers.values().filter(|integer| integer.range.width() > WIDE_RANGE);
        let names: Vec<&str> = wide.map(|integer| integer.variable.as_str()).collect();
        (!names.is_empty()).then(|| format!("PRISM's default engine is slow with a range as wide as that of {}; run it with -explicit", names.join(", ")))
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
        for (&register, Integer { variable: name, unit, range, .. }) in &self.integers {
            let (low, high) = match *range {
                Interval { low, high } if low < high => (low, high),
                Interval { low, .. } => (low.min(0.0), low.max(1.0)),
            };
            let initial = machine.program().register(register, &machine.initial) / unit;
            let [low, high, initial] = [low, high, initial].map(Term::number);
            let mut line = format!("{name} : [{low}..{high}] init {initial};");
            let scale = machine.register_scale(register);
            if scale != 1.0 {
                line += &format!(" {}", comment(&format!("in units of {unit}/{scale}")));
            }
            lines.push(line);
        }
        lines
    }
}

impl Integer {
    pub fn magnitude(&self) -> f64 {
        self.range.magnitude()
    }

    /// The register's value.
    pub fn value(&self) -> Term {
        Term::number(self.unit)
            .apply(Operator::Multiply, &Term::integer(&self.variable, self.magnitude()))
    }

    /// Only a branch of probability 0 can leave the range, but checkers may look at those too.
    pub fn assignment(&self, value: &Term) -> String {
        let name = &self.variable;
        let value =
            value.apply(Operator::Divide, &Term::number(self.unit)).rounded(self.magnitude());
        let [low, high] = [self.range.low, self.range.high].map(Term::number);
        format!("({name}'=min(max({value}, {low}), {high}))")
    }
}

/// The greatest common divisor of a counter's initial value and of all that is added to it, if those
/// are whole constants; else 1.
fn unit(machine: &Machine, register: usize) -> f64 {
    const LARGEST_WHOLE: f64 = (1_u64 << 53) as f64;
    let program = machine.program();
    let mut values = vec![program.register(register, &machine.initial)];
    let updates = machine.behaviour().commands.iter().flat_map(|command| &command.registers);
    for &(_, update) in updates.filter(|(each, _)| *each == register) {
        let Some(addends) = addends(&program.ops, register, update) else { return 1.0 };
        for Addend { amount, .. } in addends {
            let choices = if let Op::Select(_, yes, no) = program.ops[amount] {
                [yes, no]
            } else {
                [amount; 2]
            };
            values.extend(
                choices.map(|op| {
                    if program.varies[op] { f64::NAN } else { machine.constants.by_op[op] }
                }),
            );
        }
    }
    if values.iter().any(|value| value.fract() != 0.0 || value.abs() > LARGEST_WHOLE) {
        return 1.0;
    }
    values.iter().fold(0, |divisor, value| gcd(divisor, value.abs() as u64)).max(1) as f64
}

/// The whole numbers within sound bounds.
fn whole(bounds: Interval, initial: f64) -> Option<Interval> {
    let low = bounds.low.ceil();
    let high = bounds.high.floor();
    [low, high, initial].into_iter().all(is_int).then_some(Interval { low, high })
}

fn observed(machine: &Machine, graph: &StateSpace, register: usize, unit: f64) -> Option<Interval> {
    let mut values =
        (0..graph.states()).map(|s| machine.program().register(register, &graph.words(s)) / unit);
    values.try_fold(Interval { low: f64::MAX, high: f64::MIN }, |Interval { low, high }, value| {
        is_int(value).then_some(Interval { low: low.min(value), high: high.max(value) })
    })
}

/// A prefix and a stem for `Names::coin`.
fn flag_name(machine: &Machine, flag: Flag) -> (&'static str, String) {
    let name = |node: usize| machine.model().nodes[node].name.text.clone();
    match flag {
        Flag::Active(node) => (ACTIVE, name(node)),
        Flag::Triggered(node) => ("triggered", name(node)),
        Flag::Failures(node, digit) => ("failures", format!("{}_{digit}", name(node))),
        Flag::KnockedOut(node) => ("out", name(node)),
        Flag::InOrder(first, second) => ("order", format!("{}_{}", name(first), name(second))),
        Flag::Evicted => ("ended", "evicted".to_owned()),
        Flag::OutOfPatience => ("ended", "patience".to_owned()),
    }
}

/// Likewise.
pub(super) fn register_name(machine: &Machine, register: usize) -> (&'static str, &str) {
    let model = machine.model();
    match machine.program().registers[register].holds {
        Quantity::Variable(variable) => ("v", &model.variables[variable].name.text),
        Quantity::Value(attribute) => ("value", &model.attributes[attribute].name.text),
        Quantity::DefenderValue(attribute) => {
            ("defender_value", &model.attributes[attribute].name.text)
        }
        Quantity::Time => ("v", "time"),
        Quantity::Wait(node) => ("wait", &model.nodes[node].name.text),
        Quantity::Luck(_) => ("v", "luck"),
    }
}
