//! Why transitions are blocked in a state.
//!
//! Lowering keeps the parts that each guard and weight is made of. This puts into words the parts that
//! are false or 0, and so needs to know nothing of the semantics.

use super::{Blocked, Obstacle, Reason};
use risq_engines::core::arrange::Arrange;
use risq_engines::core::machine::Machine;
use risq_engines::core::words::shortest;
use risq_language::text::list;

use risq_language::model::{Edge, Gate};
use risq_language::program::{Command, Need, Op, OpId, Quantity, reachable};
use std::collections::HashMap;

const MOST_LISTED: usize = 6;

pub(super) struct Explainer<'a> {
    machine: &'a Machine,
    /// For each node, the edges that leave it.
    edges: Vec<Vec<&'a Edge>>,
    /// The registers and parameters that a condition reads.
    inputs: HashMap<OpId, Vec<OpId>>,
}

/// A state, with the value of every operation in it.
#[derive(Clone, Copy)]
struct Now<'a> {
    state: &'a [u64],
    values: &'a [f64],
}

impl<'a> Explainer<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        let model = machine.model();
        let mut edges = vec![Vec::new(); model.nodes.len()];
        for edge in &model.edges {
            edges[edge.parent].push(edge);
        }

        Self { machine, edges, inputs: HashMap::new() }
    }

    /// In the order of the transitions.
    pub fn blocked(&mut self, state: &[u64]) -> Vec<Blocked> {
        let machine = self.machine;
        let now = Now { state, values: &machine.evaluate(state) };
        let commands = machine.behaviour().commands_at(machine.at(state));
        let mut commands: Vec<usize> = commands.filter(|&each| self.can_occur(each, now)).collect();
        let transition_of = |command: &usize| machine.command(*command).transition;
        commands.arrange_by_key(transition_of);
        let mut blocked = Vec::new();
        for branches in commands.chunk_by(|one, next| transition_of(one) == transition_of(next)) {
            let mut reasons: Vec<_> =
                branches.iter().map(|&each| self.reasons(each, now)).collect();
            reasons.dedup();
            let branches_differ = reasons.len() > 1;
            let stopped = branches.iter().zip(reasons).filter(|(_, reasons)| !reasons.is_empty());
            blocked.extend(
                stopped.map(|(&command, reasons)| Blocked {
                    transition: machine
                        .model()
                        .transition_text(machine.attacker(), machine.transition(command)),
                    detected: branches_differ.then(|| machine.command(command).detected),
                    reasons,
                }),
            );
        }
        blocked
    }

    /// A detection rate or a success probability of 0 or 1 leaves an attempt fewer branches, which is no
    /// news. Nor is a fault.
    fn can_occur(&self, index: usize, now: Now<'_>) -> bool {
        let machine = self.machine;
        let command = self.machine.command(index);
        let is_chance_outcome = command.outcome != machine.transition(index).action;
        let has_rate = now.values[machine.behaviour().rates[command.transition]] != 0.0;
        let is_ruled_out = is_chance_outcome && has_rate && now.values[command.weight] == 0.0;
        !command.is_fault
            && !is_ruled_out
            && command.factors.detection.is_none_or(|share| now.values[share] != 0.0)
    }

    /// What a step would do matters only if it may be tried at all.
    fn reasons(&mut self, index: usize, now: Now<'_>) -> Vec<Reason> {
        let command = self.machine.command(index);
        let fails = |&&(_, condition): &&(Need, OpId)| now.values[condition] == 0.0;
        let unmet = self.machine.behaviour().needs[command.transition].iter().filter(fails);
        let mut reasons: Vec<_> = unmet.map(|&need| self.unmet(index, need, now)).collect();
        // An attack can be unwanted both in this state and by what the scenario assumes.
        reasons
            .dedup_by(|next, kept| next.obstacle == Obstacle::Unwanted && next.text == kept.text);
        if !reasons.is_empty() {
            return reasons;
        }
        if now.values[command.fits] == 0.0 {
            let broken = command.constraints.iter().filter(|(_, holds)| now.values[*holds] == 0.0);
            reasons.extend(broken.map(|&(constraint, _)| self.broken(command, constraint, now)));
        }
        if now.values[command.weight] == 0.0 {
            reasons.push(self.weightless(index, now));
        }
        reasons
    }

    fn unmet(&mut self, command: usize, (need, condition): (Need, OpId), now: Now<'_>) -> Reason {
        let model = self.machine.model();
        let name = |node: usize| &model.nodes[node].name.text;
        let (obstacle, text) = match need {
            Need::Guard => {
                let guard = self.machine.transition(command).guard.as_ref();
                let guard = guard.map_or("", |guard| &guard.text);
                (Obstacle::Guard, format!("the guard `{guard}` is false"))
            }
            Need::ActionConstraint(index) => {
                let (action, condition) = &model.action_constraints[index];
                let rule = format!("do({}) -> {}", model.action_text(*action), condition.text);
                (Obstacle::ActionConstraint, format!("the action constraint `{rule}` forbids it"))
            }
            Need::Inactive(node) => {
                (Obstacle::Activity, format!("{} is already active", name(node)))
            }
            Need::Active(node) => (Obstacle::Activity, format!("{} is not active", name(node))),
            Need::Refined(node) => {
                let needs = self.refinements(node);
                (Obstacle::Refinement, format!("the refinement of {} needs {needs}", name(node)))
            }
            Need::TriesLeft(node) => {
                (Obstacle::Tries, format!("no tries are left at {}", name(node)))
            }
            Need::Wanted(node) => {
                (Obstacle::Unwanted, format!("{} serves no goal that is still open", name(node)))
            }
            Need::Promising(node) => (
                Obstacle::Defence,
                format!(
                    "{} cannot succeed: a defence stops it outright, or its chance is 0",
                    name(node)
                ),
            ),
            Need::KeepsRefinement(node) => {
                (Obstacle::Refinement, format!("{} would lose its refinement", name(node)))
            }
        };
        Reason { obstacle, text, numbers: self.numbers(condition, now.state, now.state) }
    }

    /// Such as `2 of A, B, C, or D`.
    fn refinements(&self, node: usize) -> String {
        let model = self.machine.model();
        let refinements = self.edges[node].iter().filter(|edge| !model.is_opposition(edge));
        let gates = refinements.map(|edge| {
            let names = edge.children.iter().map(|&child| &model.nodes[child].name.text);
            let names = list(names, MOST_LISTED);
            match edge.gate {
                _ if edge.children.len() == 1 => names,
                Gate::Or => format!("one of {names}"),
                Gate::And => format!("all of {names}"),
                Gate::AtLeast(count) => format!("{count} of {names}"),
                Gate::Ordered => format!("{names} in that order"),
            }
        });
        gates.collect::<Vec<_>>().join(", or ")
    }

    fn broken(&mut self, command: &Command, constraint: usize, now: Now<'_>) -> Reason {
        let program = self.machine.program();
        let condition = program.constraints[constraint];
        let is_total = |&input: &OpId| match program.ops[input] {
            Op::Register(register) => {
                !matches!(program.registers[register].holds, Quantity::Variable(_))
            }
            _ => false,
        };
        let kind =
            if self.inputs(condition).iter().any(is_total) { "budget" } else { "constraint" };
        let rule = &self.machine.model().constraints[constraint].text;
        Reason {
            obstacle: Obstacle::Constraint,
            text: format!("the {kind} `{rule}` would be broken"),
            numbers: self.numbers(condition, now.state, &self.after(command, now)),
        }
    }

    fn weightless(&mut self, index: usize, now: Now<'_>) -> Reason {
        let machine = self.machine;
        let command = self.machine.command(index);
        let reason = |obstacle, text| Reason { obstacle, text, numbers: String::new() };
        let rate = machine.behaviour().rates[command.transition];
        let written = &machine.transition(index).rate.text;
        if now.values[rate] == 0.0 {
            let varies = machine.program().varies[rate];
            let numbers =
                if varies { self.numbers(rate, now.state, now.state) } else { String::new() };
            return Reason {
                numbers,
                ..reason(Obstacle::Rate, format!("the rate `{written}` is 0"))
            };
        }
        let next =
            command.factors.reads_next_state.then(|| machine.evaluate(&self.after(command, now)));
        let values = next.as_deref().unwrap_or(now.values);
        let perfect = command.factors.defences.iter().filter(|&&(_, passes)| values[passes] == 0.0);
        match perfect.map(|&(defence, _)| defence).min() {
            Some(defence) => {
                let name = &machine.model().nodes[defence].name.text;
                reason(Obstacle::Defence, format!("the defence {name} is fully effective"))
            }
            None => reason(Obstacle::Rate, format!("the rate `{written}` is scaled down to 0")),
        }
    }

    /// The flags and registers as the command would leave them, though it may not be taken.
    fn after(&self, command: &Command, now: Now<'_>) -> Vec<u64> {
        let mut state = now.state.to_vec();
        for &(bit, update) in &command.bits {
            let word = &mut state[bit / 64];
            *word = *word & !(1 << (bit % 64)) | u64::from(now.values[update] != 0.0) << (bit % 64);
        }
        for &(register, update) in &command.registers {
            state[self.machine.program().bit_words + register] = now.values[update].to_bits();
        }
        state
    }

    /// Such as `value(Cost) would go from 95 to 100, Budget is 99`.
    fn numbers(&mut self, condition: OpId, before: &[u64], after: &[u64]) -> String {
        let machine = self.machine;
        let describe = |&input: &OpId| match machine.program().ops[input] {
            Op::Register(register) => {
                let name = machine.register_name(register);
                let [old, new] =
                    [before, after].map(|state| shortest(machine.register_value(register, state)));
                Some(if old == new {
                    format!("{name} is {old}")
                } else {
                    format!("{name} would go from {old} to {new}")
                })
            }
            Op::Parameter(parameter) => {
                let name = &machine.model().parameters[parameter].name.text;
                Some(format!("{name} is {}", shortest(machine.binding.parameters[parameter])))
            }
            _ => None,
        };
        list(self.inputs(condition).iter().filter_map(describe), MOST_LISTED)
    }

    fn inputs(&mut self, condition: OpId) -> &[OpId] {
        let ops = &self.machine.program().ops;
        self.inputs.entry(condition).or_insert_with(|| {
            let all = reachable(ops, [condition]);
            let registers = all.iter().filter(|&&op| matches!(ops[op], Op::Register(_)));
            let parameters = all.iter().filter(|&&op| matches!(ops[op], Op::Parameter(_)));
            registers.chain(parameters).copied().collect()
        })
    }
}
