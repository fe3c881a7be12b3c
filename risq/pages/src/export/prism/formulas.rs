//! Operations as PRISM terms. A long term gets a name, so the text grows in step with the program.

use super::Misfit;
use super::invariants::invariants;
use super::term::{SMALLEST, Term, is_int};
use super::variables::{ACTIVE, Variables, register_name};
use crate::export::names::Names;
use risq_engines::core::machine::Machine;
use risq_engines::exact::{Role, Slice};
use risq_language::expr::{Comparison, Operator};
use risq_language::program::{Op, OpId, reachable};
use std::cell::OnceCell;
use std::collections::HashMap;

/// The widest term that is written out where it is used, if that is in one place.
const WIDEST_ONCE: usize = 80;
/// The same for a term that is used in several places.
const WIDEST_SHARED: usize = 30;

/// A constant closer than this to a whole number of units is at risk from a checker's rounding.
const NEAR: f64 = 1e-3;

/// A sum this much smaller than its terms owes much to rounding, and a divisor this small may be
/// a 0 that rounding has moved.
const CANCELLED: f64 = 1e-5;

/// What a term's value depends on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reads {
    Nothing,
    Constants,
    State,
}

pub(super) struct Formulas<'a> {
    machine: &'a Machine,
    names: Names,
    terms: HashMap<OpId, (Term, Reads)>,
    /// How often the text mentions each operation.
    uses: Vec<usize>,
    /// Which operations never change. Few models need to know.
    invariants: OnceCell<Vec<bool>>,
    /// What `Op::Deadlocked` stands for. It is made of the commands, so it is known only after them.
    pub deadlocked: Option<Term>,
    pub constants: Vec<String>,
    pub definitions: Vec<String>,
    /// Whether a condition rests on arithmetic that a checker may round in its own way.
    pub compares_fractions: bool,
}

impl<'a> Formulas<'a> {
    /// `mentioned` has every operation that the text will mention, once for each mention.
    pub fn new(machine: &'a Machine, names: Names, mentioned: &[OpId]) -> Self {
        let ops = &machine.program().ops;
        let mut uses = vec![0_usize; ops.len()];
        let parts =
            reachable(ops, mentioned.iter().copied()).into_iter().flat_map(|id| ops[id].operands());
        parts.chain(mentioned.iter().copied()).for_each(|id| uses[id] += 1);
        let (terms, constants, definitions) = Default::default();
        Self {
            machine,
            names,
            terms,
            uses,
            invariants: OnceCell::new(),
            deadlocked: None,
            constants,
            definitions,
            compares_fractions: false,
        }
    }

    /// Prints `roots` and their parts. A counter reads as 0, so its update is the amount added.
    pub fn print(
        &mut self,
        roots: &[OpId],
        slice: &Slice,
        variables: &Variables,
    ) -> Result<(), Misfit> {
        let program = self.machine.program();
        let nodes: HashMap<OpId, usize> = program.active.iter().copied().zip(0..).collect();
        for id in reachable(&program.ops, roots.iter().copied()) {
            if self.terms.contains_key(&id) {
                continue;
            }
            let size = self.machine.constants.by_op[id].abs();
            if 0.0 < size && size < SMALLEST {
                return Err(Misfit::Tiny);
            }
            if let Some(leaf) = self.leaf(id, slice, variables) {
                self.terms.insert(id, leaf);
                continue;
            }
            let (mut term, reads) = self.operation(id)?;
            if let Some(&node) = nodes.get(&id).filter(|_| reads == Reads::State) {
                term = self.define(ACTIVE, &self.machine.model().nodes[node].name.text, &term);
            } else if term.width() > if self.uses[id] > 1 { WIDEST_SHARED } else { WIDEST_ONCE } {
                term = self.define("f", &(self.definitions.len() + 1).to_string(), &term);
            }
            self.terms.insert(id, (term, reads));
        }
        Ok(())
    }

    /// One of the roots, or of their parts.
    pub fn term(&self, id: OpId) -> Term {
        self.terms[&id].0.clone()
    }

    /// Adds a formula, and gives its name.
    pub fn define(&mut self, prefix: &str, stem: &str, term: &Term) -> Term {
        let name = self.names.coin(prefix, stem);
        self.definitions.push(format!("formula {name} = {term};"));
        term.called(name)
    }

    fn leaf(&mut self, id: OpId, slice: &Slice, variables: &Variables) -> Option<(Term, Reads)> {
        Some(match self.machine.program().ops[id] {
            Op::Bit(bit) => (Term::name(&variables.flags[&bit]), Reads::State),
            Op::Deadlocked => (self.deadlocked.clone()?, Reads::State),
            Op::Parameter(parameter) => {
                let name = &self.machine.model().parameters[parameter].name.text;
                self.constant(id, ("p", name))
            }
            Op::Register(register) => match variables.integers.get(&register) {
                Some(integer) if integer.unit == 1.0 => (integer.value(), Reads::State),
                // Users' own properties go on naming the register, whatever the variable counts.
                Some(integer) => {
                    self.definitions.push(format!(
                        "formula {} = {};",
                        integer.name,
                        integer.value()
                    ));
                    (integer.value().called(integer.name.clone()), Reads::State)
                }
                None if slice.roles[register] == Role::Counter => (Term::number(0.0), Reads::State),
                None => self.constant(id, register_name(self.machine, register)),
            },
            _ => return None,
        })
    }

    fn constant(&mut self, id: OpId, (prefix, stem): (&str, &str)) -> (Term, Reads) {
        let name = self.names.coin(prefix, stem);
        let value = self.machine.constants.by_op[id];
        let kind = if is_int(value) { "int" } else { "double" };
        let term = Term::number(value);
        self.constants.push(format!("const {kind} {name} = {term};"));
        (term.called(name), Reads::Constants)
    }

    fn operation(&mut self, id: OpId) -> Result<(Term, Reads), Misfit> {
        let op = &self.machine.program().ops[id];
        let value = self.machine.constants.by_op[id];
        let reads = op.operands().iter().map(|operand| self.terms[operand].1).max();
        let reads = reads.unwrap_or(Reads::Nothing);
        if reads == Reads::State {
            if self.is_always_undefined(id) {
                return Err(Misfit::NotFinite);
            }
            return Ok((self.spell_out(op, value)?, reads));
        }
        // Storm works out constants as fractions, which has no room for powers, and which could
        // turn a comparison the other way.
        match op {
            _ if !value.is_finite() => Err(Misfit::NotFinite),
            _ if op.is_condition() => Ok((Term::truth(value != 0.0), Reads::Nothing)),
            Op::Scale(_) | Op::Arithmetic(Operator::Power, ..) => {
                Ok((Term::number(value), Reads::Nothing))
            }
            // What cancels to 0 in fractions may not in `f64`, and the other way round.
            &Op::Arithmetic(Operator::Add | Operator::Subtract, term, _)
                if value.abs() < CANCELLED * self.machine.constants.by_op[term].abs() =>
            {
                Ok((Term::number(value), Reads::Nothing))
            }
            _ if reads == Reads::Nothing => Ok((Term::number(value), reads)),
            _ => Ok((self.spell_out(op, value)?, reads)),
        }
    }

    /// Whether the operation reads the state, and yet divides by zero or overflows in every state.
    fn is_always_undefined(&self, id: OpId) -> bool {
        let initial = &self.machine.constants.by_op;
        let is_invariant = |id: OpId| self.invariants.get_or_init(|| invariants(self.machine))[id];
        match self.machine.program().ops[id] {
            Op::Arithmetic(Operator::Divide, _, divisor)
                if self.fixed(divisor).is_none() && initial[divisor].abs() < CANCELLED =>
            {
                is_invariant(divisor)
            }
            Op::Arithmetic(..) => !initial[id].is_finite() && is_invariant(id),
            _ => false,
        }
    }

    /// `initial` is the operation's value in the initial state.
    fn spell_out(&mut self, op: &Op, initial: f64) -> Result<Term, Misfit> {
        let terms = || op.operands().into_iter().map(|operand| self.term(operand));
        Ok(match *op {
            Op::Not(operand) => self.term(operand).inverted(),
            Op::All(_) => Term::all(terms()),
            Op::Any(_) => Term::any(terms()),
            Op::AtLeast(count, _) => {
                let one = Term::number(1.0);
                let zero = Term::number(0.0);
                let holding = Term::sum(terms().map(|term| term.select(&one, &zero)));
                holding.compare(Comparison::AtLeast, &Term::number(count as f64))
            }
            Op::Compare(comparison, a, b) => self.comparison(comparison, a, b),
            Op::Negate(operand) => self.term(operand).negated(),
            // No export is written of a chain in which a rate goes wrong.
            Op::Rate(operand) => self.term(operand),
            Op::Arithmetic(Operator::Divide, _, divisor) if self.fixed(divisor) == Some(0.0) => {
                return Err(Misfit::NotFinite);
            }
            Op::Arithmetic(operator, a, b) => self.term(a).apply(operator, &self.term(b)),
            Op::Select(condition, yes, no) => {
                self.term(condition).select(&self.term(yes), &self.term(no))
            }
            Op::Units(amount, scale) => {
                let units = self.term(amount).apply(Operator::Multiply, &self.term(scale));
                if is_int(initial) { units.rounded(initial.abs()) } else { units }
            }
            _ => unreachable!("{op:?} is a leaf, a constant, or no part of a command or a label"),
        })
    }

    fn comparison(&mut self, comparison: Comparison, a: OpId, b: OpId) -> Term {
        let swapped = || self.in_whole_units(b, a).map(|(right, left)| (left, right));
        let (left, right) = self.in_whole_units(a, b).or_else(swapped).unwrap_or_else(|| {
            let left = self.term(a);
            let right = self.term(b);
            self.compares_fractions |= !(left.is_int() && right.is_int());
            (left, right)
        });
        left.compare(comparison, &right)
    }

    /// Restates `n / unit` against a constant as `n` against a bound. Storm reads 0.34 as a little
    /// less than 34 / 100, and would refuse the step that spends a budget to the last cent.
    fn in_whole_units(&self, varying: OpId, constant: OpId) -> Option<(Term, Term)> {
        let (count, scale) = match self.machine.program().ops[varying] {
            Op::Arithmetic(Operator::Divide, count, scale) => (count, self.fixed(scale)?),
            _ => (varying, 1.0),
        };
        let count = self.term(count);
        let limit = self.fixed(constant)?;
        if !(count.is_int() && scale > 0.0) {
            return None;
        }
        let bound = self.term(constant).apply(Operator::Multiply, &Term::number(scale));
        let nearest = (limit * scale).round();
        let bound = if !is_int(nearest) || (limit * scale - nearest).abs() > NEAR {
            bound
        } else if nearest / scale == limit {
            bound.rounded(nearest.abs())
        } else {
            Term::number(nearest + 0.5_f64.copysign(limit - nearest / scale))
        };
        Some((count, bound))
    }

    /// The operation's value, if it is the same in every state.
    fn fixed(&self, id: OpId) -> Option<f64> {
        (self.terms[&id].1 != Reads::State).then(|| self.machine.constants.by_op[id])
    }
}
