//! What a step means: each transition becomes one guarded command for each of its branches.

use super::attempt::Branch;
use super::{Lowering, Tangle};
use crate::expr::Comparison;
use crate::graph::Changes;
use crate::model::{Action, Attacker, Model, Semantics, Transition};
use crate::program::counter::increment;
use crate::program::{Behaviour, Command, FAULT_WEIGHT, Factors, Need, Op, OpId};
use std::collections::{BTreeSet, HashMap, HashSet};

impl Lowering<'_> {
    pub(super) fn behaviour(
        &mut self,
        attacker: usize,
        state_variants: Vec<usize>,
    ) -> Result<Behaviour, Tangle> {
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
        let pursuits = if written.follows_diagram { self.pursuits(attacker)? } else { Vec::new() };
        let mut by_state = vec![Vec::new(); written.states.len()];
        let moves = moves(model, written);
        for (index, transition) in written.transitions.iter().enumerate() {
            let mut needs = self.needs(attacker, transition);
            let pursuit = pursuits.get(index);
            needs.extend(pursuit.iter().flat_map(|pursuit| &pursuit.guarded));
            needs.retain(|&(_, condition)| self.graph.ops[condition] != Op::Bool(true));
            let guard = self.graph.all(needs.iter().map(|&(_, condition)| condition));
            needs.extend(pursuit.and_then(|pursuit| pursuit.rated));
            let rate = match pursuit {
                Some(pursuit) => pursuit.rate,
                None => self.expression(transition.rate.expr),
            };
            let usable = if self.is_constant[transition.rate.expr] {
                rate
            } else {
                self.graph.add(Op::Rate(rate))
            };
            let commands = &mut by_state[transition.source];
            for branch in self.branches(attacker, transition, usable) {
                commands.push(Command {
                    choice: moves[index],
                    ..self.command(index, transition, guard, branch)
                });
            }
            if usable != rate {
                let is_bad = self.graph.add(Op::Compare(Comparison::NotEqual, usable, rate));
                let guard = self.graph.all([guard, is_bad]);
                commands.push(self.fault(index, transition, guard));
            }
            behaviour.rates.push(rate);
            behaviour.needs.push(needs);
        }
        if written.follows_diagram {
            behaviour.priority = self.put_free_attacks_first(attacker, &pursuits, &mut by_state[0]);
        }
        for commands in by_state {
            behaviour.commands.extend(commands);
            behaviour.first_command.push(behaviour.commands.len());
        }
        Ok(behaviour)
    }

    fn needs(&mut self, attacker: usize, transition: &Transition) -> Vec<(Need, OpId)> {
        let mut needs = self.action_needs(transition.action);
        if let Action::Attempt(attack) = transition.action {
            needs.push((Need::TriesLeft(attack), self.has_tries_left(attacker, attack)));
        }
        needs.extend(
            transition.guard.as_ref().map(|guard| (Need::Guard, self.expression(guard.expr))),
        );
        needs.extend(self.action_constraints.get(&transition.action).into_iter().flatten());
        needs
    }

    fn action_needs(&mut self, action: Action) -> Vec<(Need, OpId)> {
        let (Action::Succeed(node)
        | Action::Fail(node)
        | Action::Attempt(node)
        | Action::Remove(node)) = action
        else {
            return Vec::new();
        };
        let meaning = &self.diagram.nodes[node];
        let active = (Need::Active(node), meaning.active);
        let inactive = (Need::Inactive(node), self.graph.not(meaning.active));
        let refined = (Need::Refined(node), meaning.refined);
        match (action, self.model.semantics) {
            (Action::Succeed(_) | Action::Attempt(_), _) => vec![inactive, refined],
            (Action::Remove(_), Semantics::Tool) => vec![active, refined],
            (Action::Remove(_), Semantics::Paper) => {
                [active].into_iter().chain(self.parents_stay_refined(node)).collect()
            }
            _ => vec![inactive],
        }
    }

    fn parents_stay_refined(&mut self, attack: usize) -> Vec<(Need, OpId)> {
        let graph = &mut self.graph;
        let diagram = &self.diagram;
        let removal = diagram.deactivate(graph, attack);
        // An attack that is its own parent is inactive afterwards, and so needs no refinement.
        let stays = |&&parent: &&usize| parent != attack && self.model.is_attack(parent);
        let parents = diagram.nodes[attack].parents.iter().filter(stays);
        parents
            .map(|&parent| {
                let meaning = &diagram.nodes[parent];
                let before = graph.all([meaning.active, meaning.refined]);
                let after = graph.after(meaning.refined, &removal);
                (Need::KeepsRefinement(parent), graph.implies(before, after))
            })
            .collect()
    }

    fn branches(&mut self, attacker: usize, transition: &Transition, rate: OpId) -> Vec<Branch> {
        let outcome = transition.action;
        let only = |changes| {
            vec![Branch {
                outcome,
                detected: false,
                weight: rate,
                factors: Factors::default(),
                changes,
            }]
        };
        match outcome {
            Action::User(_) | Action::Query(_) => only(Changes::new()),
            Action::Remove(node) => only(self.diagram.deactivate(&mut self.graph, node)),
            Action::Succeed(attack) | Action::Fail(attack) => {
                self.written_outcome(attacker, attack, outcome, rate)
            }
            Action::Attempt(attack) => self.attempt(attacker, attack, rate),
        }
    }

    /// The command that reports a transition's bad rate where `guard` holds.
    fn fault(&mut self, index: usize, transition: &Transition, guard: OpId) -> Command {
        Command {
            transition: index,
            outcome: transition.action,
            setback: None,
            choice: None,
            detected: false,
            is_fault: true,
            guard,
            constraints: Vec::new(),
            fits: self.graph.truth(true),
            weight: self.graph.literal(FAULT_WEIGHT),
            factors: Factors::default(),
            target: transition.source,
            bits: Vec::new(),
            raised_count: 0..0,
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
        let Branch { outcome, detected, weight, factors, changes: charged } = branch;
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
        let [bits, registers] = self.split_updates(changes);
        Command {
            transition: index,
            outcome,
            setback: None,
            choice: None,
            detected,
            is_fault: false,
            guard,
            constraints,
            fits,
            weight,
            factors,
            target: transition.target,
            bits,
            raised_count: 0..0,
            registers,
        }
    }

    /// The changes to flags and those to registers, as a command lists them.
    pub(super) fn split_updates(&self, changes: Changes) -> [Vec<(usize, OpId)>; 2] {
        let mut bits = Vec::new();
        let mut registers = Vec::new();
        for (old, new) in changes.into_iter().filter(|(old, new)| old != new) {
            match self.graph.ops[old] {
                Op::Bit(bit) => bits.push((bit, new)),
                Op::Register(register) => registers.push((register, new)),
                _ => unreachable!("only flags and registers change"),
            }
        }
        [bits, registers]
    }

    /// The constraints that the changes or a response can break, as they would then stand. The others hold
    /// afterwards because they held before.
    pub(super) fn constraints_after(&mut self, changes: &Changes) -> Vec<(usize, OpId)> {
        let touched: BTreeSet<usize> = changes
            .keys()
            .filter_map(|changed| self.constraints_reading.get(changed))
            .flatten()
            .chain(&self.breakable)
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

/// For each transition, its `Command::choice`. In one attacker state, all `succ` and `fail` of a node are one move.
fn moves(model: &Model, attacker: &Attacker) -> Vec<Option<usize>> {
    let (by_chance, mut firsts): (HashSet<_>, _) =
        (model.chance_actions.iter().collect(), HashMap::new());
    let first_of_move = |(index, transition): (usize, &Transition)| match transition.action {
        action if by_chance.contains(&action) => None,
        Action::Succeed(node) | Action::Fail(node) => {
            Some(*firsts.entry((transition.source, node)).or_insert(index))
        }
        _ => Some(index),
    };
    attacker.transitions.iter().enumerate().map(first_of_move).collect()
}
