//! What a step means: each transition becomes one guarded command for each of its branches.

use super::{Lowering, Pass};
use crate::expr::{Comparison, Operator};
use crate::graph::Changes;
use crate::model::{Action, Semantics, Transition};
use crate::program::counter::increment;
use crate::program::{Behaviour, Command, FAULT_WEIGHT, Factors, Flag, Need, Op, OpId};
use std::collections::BTreeSet;

/// A branch before its effects and constraints.
struct Branch {
    detected: bool,
    weight: OpId,
    factors: Factors,
    changes: Changes,
}

impl Lowering<'_> {
    pub(super) fn behaviour(&mut self, attacker: usize, state_variants: Vec<usize>) -> Behaviour {
        let model = self.model;
        let written = &model.attackers[attacker];
        let mut behaviour = Behaviour {
            initial_bits: self.diagram.initial_bits(&mut self.graph, &written.initial_nodes),
            state_variants,
            actions: written
                .transitions
                .iter()
                .map(|transition| model.action_text(transition.action))
                .collect(),
            first_command: vec![0],
            ..Behaviour::default()
        };
        let mut by_state = vec![Vec::new(); written.states.len()];
        for (index, transition) in written.transitions.iter().enumerate() {
            let needs = self.needs(transition);
            let guard = self.graph.all(needs.iter().map(|&(_, condition)| condition));
            let rate = self.expression(transition.rate.expr);
            let usable = if self.is_constant[transition.rate.expr] {
                rate
            } else {
                self.graph.add(Op::Rate(rate))
            };
            for branch in self.branches(attacker, transition, usable) {
                by_state[transition.source].push(self.command(index, transition, guard, branch));
            }
            if usable != rate {
                let is_bad = self.graph.add(Op::Compare(Comparison::NotEqual, usable, rate));
                let guard = self.graph.all([guard, is_bad]);
                by_state[transition.source].push(self.fault(index, transition, guard));
            }
            behaviour.rates.push(rate);
            behaviour.needs.push(needs);
        }
        for commands in by_state {
            behaviour.commands.extend(commands);
            behaviour.first_command.push(behaviour.commands.len());
        }
        behaviour
    }

    fn needs(&mut self, transition: &Transition) -> Vec<(Need, OpId)> {
        let mut needs = self.action_needs(transition.action);
        needs.extend(
            transition.guard.as_ref().map(|guard| (Need::Guard, self.expression(guard.expr))),
        );
        needs.extend(self.action_constraints.get(&transition.action).into_iter().flatten());
        needs.retain(|&(_, condition)| self.graph.ops[condition] != Op::Bool(true));
        needs
    }

    fn action_needs(&mut self, action: Action) -> Vec<(Need, OpId)> {
        let (Action::Succeed(node) | Action::Fail(node) | Action::Remove(node)) = action else {
            return Vec::new();
        };
        let meaning = &self.diagram.nodes[node];
        let active = (Need::Active(node), meaning.active);
        let inactive = (Need::Inactive(node), self.graph.not(meaning.active));
        let refined = (Need::Refined(node), meaning.refined);
        match (action, self.model.semantics) {
            (Action::Succeed(_), _) => vec![inactive, refined],
            (Action::Remove(_), Semantics::Tool) => vec![active, refined],
            (Action::Remove(_), Semantics::Paper) => {
                [active].into_iter().chain(self.parents_stay_refined(node)).collect()
            }
            _ => vec![inactive],
        }
    }

    fn parents_stay_refined(&mut self, attack: usize) -> Vec<(Need, OpId)> {
        let (graph, diagram) = (&mut self.graph, &self.diagram);
        let removal = diagram.deactivate(graph, attack);
        let parents =
            diagram.nodes[attack].parents.iter().filter(|&&parent| self.model.is_attack(parent));
        parents
            .map(|&parent| {
                let meaning = &diagram.nodes[parent];
                let (before, after) = (
                    graph.all([meaning.active, meaning.refined]),
                    graph.after(meaning.refined, &removal),
                );
                (Need::KeepsRefinement(parent), graph.implies(before, after))
            })
            .collect()
    }

    fn branches(&mut self, attacker: usize, transition: &Transition, rate: OpId) -> Vec<Branch> {
        let only = |changes| {
            vec![Branch { detected: false, weight: rate, factors: Factors::default(), changes }]
        };
        match transition.action {
            Action::User(_) | Action::Query(_) => only(Changes::new()),
            Action::Remove(node) => only(self.diagram.deactivate(&mut self.graph, node)),
            Action::Succeed(node) | Action::Fail(node) => {
                let mut branches = Vec::new();
                for (detected, share) in self.detection_shares(node) {
                    let weight = self.graph.arithmetic(Operator::Multiply, rate, share);
                    let factors = Factors { detection: Some(share), ..Factors::default() };
                    let mut branch = Branch { detected, weight, factors, changes: Changes::new() };
                    self.attempt(
                        attacker,
                        node,
                        transition.action == Action::Succeed(node),
                        &mut branch,
                    );
                    branches.push(branch);
                }
                branches
            }
        }
    }

    /// The shares of detected and undetected attempts, without one that is known to be 0.
    fn detection_shares(&mut self, attack: usize) -> Vec<(bool, OpId)> {
        let one = self.graph.literal(1.0);
        let Some(rate) = self.model.nodes[attack].detection_rate else { return vec![(false, one)] };
        let detected = self.expression(rate);
        let undetected = self.graph.arithmetic(Operator::Subtract, one, detected);
        [(true, detected), (false, undetected)]
            .into_iter()
            .filter(|&(_, share)| self.graph.known(share) != Some(0.0))
            .collect()
    }

    fn attempt(&mut self, attacker: usize, attack: usize, succeeds: bool, branch: &mut Branch) {
        let always = self.graph.truth(true);
        self.ledger.charge(&mut self.graph, attack, always, &mut branch.changes);
        if branch.detected {
            self.alert(attack, &mut branch.changes);
        }
        if succeeds {
            self.diagram.activate(&mut self.graph, attack, &mut branch.changes);
        }
        let is_paper = self.model.semantics == Semantics::Paper;
        if !(succeeds || is_paper) {
            return;
        }
        let Pass { share, defences } = self.pass(attacker, attack);
        let pass = if is_paper { self.graph.after(share, &branch.changes) } else { share };
        (branch.factors.defences, branch.factors.reads_next_state) = (defences, is_paper);
        branch.weight = self.graph.arithmetic(Operator::Multiply, branch.weight, pass);
    }

    fn alert(&mut self, attack: usize, changes: &mut Changes) {
        let graph = &mut self.graph;
        for &countermeasure in &self.diagram.nodes[attack].alerts {
            let triggered = self.diagram.flag(Flag::Triggered(countermeasure));
            let (waiting, unopposed) =
                (graph.not(triggered), graph.not(self.diagram.nodes[countermeasure].opposed));
            changes.insert(triggered, graph.any([triggered, unopposed]));
            let fires = graph.all([waiting, unopposed]);
            self.ledger.charge(graph, countermeasure, fires, changes);
        }
    }

    fn pass(&mut self, attacker: usize, attack: usize) -> Pass {
        if let Some(pass) = self.passes.get(&(attacker, attack)) {
            return pass.clone();
        }
        let one = self.graph.literal(1.0);
        let (mut pass, mut defences) = (one, Vec::new());
        for (guard, applies) in self.diagram.guards(&mut self.graph, attack) {
            if let Some(entry) =
                self.effectiveness[guard].iter().find(|entry| entry.matches(attacker, attack))
            {
                let effectiveness = self.expression(entry.value);
                let remainder = self.graph.arithmetic(Operator::Subtract, one, effectiveness);
                let factor = self.graph.select(applies, remainder, one);
                pass = self.graph.arithmetic(Operator::Multiply, pass, factor);
                defences.push((guard, factor));
            }
        }
        let pass = Pass { share: pass, defences: defences.into() };
        self.passes.insert((attacker, attack), pass.clone());
        pass
    }

    /// The command that reports a transition's bad rate where `guard` holds.
    fn fault(&mut self, index: usize, transition: &Transition, guard: OpId) -> Command {
        Command {
            transition: index,
            detected: false,
            is_fault: true,
            guard,
            constraints: Vec::new(),
            fits: self.graph.truth(true),
            weight: self.graph.literal(FAULT_WEIGHT),
            factors: Factors::default(),
            target: transition.source,
            bits: Vec::new(),
            registers: Vec::new(),
        }
    }

    fn command(
        &mut self,
        index: usize,
        transition: &Transition,
        guard: OpId,
        branch: Branch,
    ) -> Command {
        let Branch { detected, weight, factors, changes: charged } = branch;
        let mut changes = charged.clone();
        let mut overflows = Vec::new();
        for (variable, value) in &transition.effects {
            let value = self.expression(value.expr);
            let value = self.graph.after(value, &charged);
            changes.insert(self.ledger.variables[*variable], value);
            if increment(&self.graph.ops, *variable, value).is_none() {
                overflows.push(self.graph.add(Op::NotFinite(value)));
            }
        }
        changes.retain(|old, new| old != new);

        let constraints = self.constraints_after(&changes);
        let kept = self.graph.all(constraints.iter().map(|&(_, holds)| holds));
        let fits = self.graph.any(overflows.into_iter().chain([kept]));
        let (mut bits, mut registers) = (Vec::new(), Vec::new());
        for (old, new) in changes {
            match self.graph.ops[old] {
                Op::Bit(bit) => bits.push((bit, new)),
                Op::Register(register) => registers.push((register, new)),
                _ => unreachable!("only flags and registers change"),
            }
        }
        Command {
            transition: index,
            detected,
            is_fault: false,
            guard,
            constraints,
            fits,
            weight,
            factors,
            target: transition.target,
            bits,
            registers,
        }
    }

    /// The constraints that the changes can break, as they would then stand. The others hold
    /// afterwards because they held before.
    pub(super) fn constraints_after(&mut self, changes: &Changes) -> Vec<(usize, OpId)> {
        let touched: BTreeSet<usize> = changes
            .keys()
            .filter_map(|changed| self.constraints_reading.get(changed))
            .flatten()
            .copied()
            .collect();
        let mut after: Vec<_> = touched
            .into_iter()
            .map(|index| (index, self.graph.after(self.constraints[index], changes)))
            .collect();
        after.retain(|&(_, holds)| self.graph.ops[holds] != Op::Bool(true));
        after
    }
}
