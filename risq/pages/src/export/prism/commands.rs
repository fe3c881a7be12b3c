//! The guarded commands as one PRISM module.
//!
//! A `dtmc` chooses uniformly among overlapping commands, so each attacker state has a single one,
//! in which each branch has its weight divided by the total.

use super::formulas::Formulas;
use super::term::{SMALLEST, Term};
use super::variables::Variables;
use super::{Misfit, label_line};
use crate::export::labels::{Holds, Label};
use crate::export::names::{Names, comment, title};
use crate::export::rewards::{Reward, rewards};
use risq_engines::core::machine::Machine;
use risq_engines::core::ranges::{self, Interval, Knowledge};
use risq_engines::exact::{Role, Slice, StateSpace};
use risq_language::expr::{Comparison, Operator};
use risq_language::program::{Command, Op, OpId};

const ABOUT_CONSTANTS: &str = "\
// To change a constant, export again with --set: ranges and fixed conditions rest on these values.";

const ABOUT_FRACTIONS: &str = "a condition compares fractions, which a checker may round the other \
    way where the two sides are equal; the other formats do not depend on that";

/// The PRISM text, and any notes on it. Without `graph`, the commands alone must show that
/// all variables fit.
pub(in crate::export) fn commands(
    machine: &Machine,
    slice: &Slice,
    labels: &[Label],
    graph: Option<&StateSpace>,
) -> Result<(String, Vec<String>), Misfit> {
    if machine.strategy.is_some() {
        return Err(Misfit::Strategy);
    }
    let mut names = Names::default();
    let variables = Variables::new(machine, slice, graph, &mut names)?;
    let mentioned = roots(machine, slice, labels);
    let ask_for_deadlock: Vec<OpId> = machine
        .program()
        .labels
        .iter()
        .copied()
        .filter(|&op| machine.program().reads(op, &Op::Deadlocked))
        .collect();
    let others: Vec<OpId> =
        mentioned.iter().copied().filter(|op| !ask_for_deadlock.contains(op)).collect();
    let mut module =
        Module { machine, variables, formulas: Formulas::new(machine, names, &mentioned) };
    module.formulas.print(&others, slice, &module.variables)?;
    if graph.is_none() {
        module.require_whole_updates()?;
        require_usable_rates(machine)?;
    }
    let choices: Vec<Branching> =
        (0..machine.attacker().states.len()).map(|at| module.choice(at)).collect();
    if !ask_for_deadlock.is_empty() {
        let stuck = Term::any(choices.iter().map(Branching::is_stuck));
        module.formulas.deadlocked = Some(module.formulas.define("is", "deadlocked", &stuck));
        module.formulas.print(&ask_for_deadlock, slice, &module.variables)?;
    }

    let mut lines = vec![title(machine), "dtmc\n".to_owned()];
    if !module.formulas.constants.is_empty() {
        lines.push(format!("{ABOUT_CONSTANTS}\n{}\n", module.formulas.constants.join("\n")));
    }
    lines.append(&mut module.formulas.definitions);
    lines.push("\nmodule attack".to_owned());
    lines.extend(module.variables.declarations(machine).iter().map(|line| format!("  {line}")));
    lines.extend(choices.iter().map(|choice| module.command(choice)));
    lines.push("endmodule\n".to_owned());
    lines.extend(labels.iter().map(|label| label_line(label, &module.holds(label, &choices))));
    lines.extend(rewards(machine, slice).iter().map(|reward| module.rewards(reward, &choices)));
    let fractions = module.formulas.compares_fractions.then(|| ABOUT_FRACTIONS.into());
    Ok((lines.join("\n") + "\n", fractions.into_iter().chain(module.variables.note()).collect()))
}

/// Fails unless the ranges of the variables show that no rate can go wrong.
fn require_usable_rates(machine: &Machine) -> Result<(), Misfit> {
    let behaviour = machine.behaviour();
    let bounds = std::cell::LazyCell::new(|| ranges::registers(machine));
    let is_safe = |fault: &Command| {
        let mut knowledge = Knowledge::new(machine, bounds.clone(), Interval::ALL);
        let is_offered =
            behaviour.needs[fault.transition].iter().all(|&(_, need)| knowledge.assume(need));
        let rate = knowledge.range(behaviour.rates[fault.transition]);
        !is_offered || rate.as_rate() == rate
    };
    if behaviour.commands.iter().filter(|command| command.is_fault).all(is_safe) {
        Ok(())
    } else {
        Err(Misfit::Rate)
    }
}

/// Every operation that the text mentions, once for each mention.
fn roots(machine: &Machine, slice: &Slice, labels: &[Label]) -> Vec<OpId> {
    let mut roots = Vec::new();
    for command in machine.behaviour().commands.iter().filter(|command| !command.is_fault) {
        let updates =
            command.registers.iter().filter(|(each, _)| slice.roles[*each] != Role::Dropped);
        roots.extend([command.guard, command.weight]);
        roots.extend(
            command.constraints.iter().chain(&command.bits).chain(updates).map(|&(_, op)| op),
        );
    }
    roots.extend(machine.behaviour().priority.map(|priority| priority.is_calm));
    for label in labels {
        if let Holds::When(op) = label.holds {
            roots.push(op);
        }
    }
    roots
}

struct Module<'a> {
    machine: &'a Machine,
    variables: Variables,
    formulas: Formulas<'a>,
}

/// The branches that leave one attacker state.
struct Branching<'a> {
    at: usize,
    /// Each with its weight, which is 0 where it is not on offer.
    branches: Vec<(&'a Command, Term)>,
    total: Term,
    /// The total, or a number above 0 where that is 0. Storm divides constants before it looks at
    /// a command's guard, and a scenario can make all of a state's weights constantly 0.
    divisor: Term,
}

impl<'a> Branching<'a> {
    fn moves(&self) -> Term {
        self.where_total(Comparison::Greater)
    }

    fn is_stuck(&self) -> Term {
        self.where_total(Comparison::Equal)
    }

    fn where_total(&self, comparison: Comparison) -> Term {
        let total = self.total.compare(comparison, &Term::number(0.0));
        let here = Term::name("at").compare(Comparison::Equal, &Term::number(self.at as f64));
        if self.branches.is_empty() { here } else { Term::all([here, total]) }
    }
}

impl<'a> Module<'a> {
    fn require_whole_updates(&self) -> Result<(), Misfit> {
        let updates =
            self.machine.behaviour().commands.iter().flat_map(|command| &command.registers);
        let mut kept = updates.filter(|(register, _)| {
            self.variables.integers.get(register).is_some_and(|integer| integer.unit == 1.0)
        });
        match kept.find(|&&(_, update)| !self.formulas.term(update).is_int()) {
            Some(&(register, _)) => Err(Misfit::Variable(self.machine.register_name(register))),
            None => Ok(()),
        }
    }

    fn choice(&mut self, at: usize) -> Branching<'a> {
        let machine = self.machine;
        let formulas = &mut self.formulas;
        let state = &machine.attacker().states[at].text;
        let mut branches = Vec::new();
        for (number, index) in (1..).zip(
            machine.behaviour().commands_at(at).filter(|&index| !machine.command(index).is_fault),
        ) {
            let command = machine.command(index);
            let constraints = command.constraints.iter().map(|&(_, holds)| holds);
            let needs = [command.guard]
                .into_iter()
                .chain(constraints)
                .chain(machine.behaviour().yields(index))
                .map(|op| formulas.term(op));
            let weight =
                Term::all(needs).select(&formulas.term(command.weight), &Term::number(0.0));
            branches.push((command, formulas.define("w", &format!("{state}_{number}"), &weight)));
        }
        let mut total = Term::sum(branches.iter().map(|(_, weight)| weight.clone()));
        let mut divisor = Term::number(1.0);
        if !branches.is_empty() {
            total = formulas.define("total", state, &total);
            let least = Term::number(if total.is_int() { 1.0 } else { SMALLEST });
            divisor = formulas.define("divisor", state, &total.apply(Operator::Max, &least));
        }
        Branching { at, branches, total, divisor }
    }

    fn command(&self, choice: &Branching) -> String {
        let mut text =
            format!("\n  {}\n", comment(&self.machine.attacker().states[choice.at].text));
        for (index, (command, weight)) in choice.branches.iter().enumerate() {
            if index == 0 {
                text += &format!("  [] {} ->\n", choice.moves());
            }
            let action = &self.machine.model().action_text(command.outcome);
            text += &format!(
                "    {} {weight}/{} : {}{} {}{}\n",
                if index == 0 { ' ' } else { '+' },
                choice.divisor,
                self.updates(command, choice.at),
                if index + 1 == choice.branches.len() { ";" } else { "" },
                comment(action),
                if command.detected { ", detected" } else { "" },
            );
        }
        text + &format!("  [] {} -> true;", choice.is_stuck())
    }

    fn updates(&self, command: &Command, at: usize) -> String {
        let place = (command.target != at).then(|| format!("(at'={})", command.target));
        let flags = command.bits.iter().map(|&(bit, update)| {
            format!("({}'={})", self.variables.flags[&bit], self.formulas.term(update))
        });
        let integers = command.registers.iter().filter_map(|&(register, update)| {
            Some(self.variables.integers.get(&register)?.assignment(&self.formulas.term(update)))
        });
        let updates: Vec<String> = place.into_iter().chain(flags).chain(integers).collect();
        if updates.is_empty() { "true".to_owned() } else { updates.join(" & ") }
    }

    fn holds(&self, label: &Label, choices: &[Branching]) -> Term {
        match label.holds {
            Holds::When(op) => self.formulas.term(op),
            Holds::AtDeadlock => Term::any(choices.iter().map(Branching::is_stuck)),
        }
    }

    fn rewards(&self, reward: &Reward, choices: &[Branching]) -> String {
        let scale = Term::number(self.machine.register_scale(reward.register));
        let mut lines = String::new();
        for choice in choices {
            let flow = |(command, weight): &(&Command, Term)| self.flow(command, weight, reward);
            let flows: Vec<Term> = choice.branches.iter().filter_map(flow).collect();
            if !flows.is_empty() {
                let mean = Term::sum(flows).apply(Operator::Divide, &choice.divisor);
                lines +=
                    &format!("  {} : {};\n", choice.moves(), mean.apply(Operator::Divide, &scale));
            }
        }
        // Storm refuses a reward structure with no line.
        if lines.is_empty() {
            lines += "  true : 0;\n";
        }
        format!("\n{}\nrewards \"{}\"\n{lines}endrewards", reward.comment, reward.name)
    }

    /// The branch's weight times what it adds to the counter, if it adds anything.
    fn flow(&self, command: &Command, weight: &Term, reward: &Reward) -> Option<Term> {
        let &(_, update) = command.registers.iter().find(|(each, _)| *each == reward.register)?;
        let amount = self.formulas.term(update);
        let zero = Term::number(0.0);
        let flow = weight.apply(Operator::Multiply, &amount);
        // Where the branch is not on offer a real amount may be infinite, and 0 times that is not 0.
        let on_offer = weight.compare(Comparison::Greater, &zero);
        Some(if amount.is_int() { flow } else { on_offer.select(&flow, &zero) })
    }
}
