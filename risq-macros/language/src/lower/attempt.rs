//! What trying an attack means: its charge, its detection, the defences in its way, and the tries that it uses up.

use super::{Lowering, Pass};
use crate::expr::Operator;
use crate::graph::Changes;
use crate::model::{Action, Semantics};
use crate::program::{Factors, Flag, Op, OpId};

/// A branch before its effects and constraints.
pub(super) struct Branch {
    pub outcome: Action,
    pub detected: bool,
    pub weight: OpId,
    pub factors: Factors,
    pub changes: Changes,
}

impl Lowering<'_> {
    /// The branches of a `succ` or a `fail`.
    pub(super) fn written_outcome(
        &mut self,
        attacker: usize,
        attack: usize,
        outcome: Action,
        rate: OpId,
    ) -> Vec<Branch> {
        let mut branches = self.split_by_detection(attacker, attack, outcome, rate);
        let is_paper = self.model.semantics == Semantics::Paper;
        if outcome == Action::Succeed(attack) || is_paper {
            let Pass { share, defences } = self.pass(attacker, attack);
            for branch in &mut branches {
                let pass = if is_paper { self.graph.after(share, &branch.changes) } else { share };
                (branch.factors.defences, branch.factors.reads_next_state) =
                    (defences.clone(), is_paper);
                branch.weight = self.graph.arithmetic(Operator::Multiply, branch.weight, pass);
            }
        }
        branches
    }

    /// The branches of an `attempt`: its successes, and then its failures.
    pub(super) fn attempt(&mut self, attacker: usize, attack: usize, rate: OpId) -> Vec<Branch> {
        let success = self.success(attacker, attack);
        let one = self.graph.literal(1.0);
        let weight = self.graph.arithmetic(Operator::Multiply, rate, success);
        let mut branches =
            self.split_by_detection(attacker, attack, Action::Succeed(attack), weight);
        if success == one {
            return branches;
        }
        let digits = self.failure_digits(attacker, attack);
        let can_be_lost = || {
            self.model.attackers[attacker]
                .transitions
                .iter()
                .any(|each| each.action == Action::Remove(attack))
        };
        // A count that can never matter again would only multiply the states.
        if digits.len() > 1 && (self.model.attackers[attacker].follows_diagram || !can_be_lost()) {
            let cleared = self.graph.truth(false);
            branches.iter_mut().for_each(|branch| {
                branch.changes.extend(digits.iter().map(|&digit| (digit, cleared)))
            });
        }
        let failure = self.graph.arithmetic(Operator::Subtract, one, success);
        let weight = self.graph.arithmetic(Operator::Multiply, rate, failure);
        let one_more = self.counted_up(&digits);
        for mut branch in self.split_by_detection(attacker, attack, Action::Fail(attack), weight) {
            branch.changes.extend(&one_more);
            branches.push(branch);
        }
        branches
    }

    /// The probability that an `attempt` succeeds.
    pub(super) fn success(&mut self, attacker: usize, attack: usize) -> OpId {
        let pass = self.pass(attacker, attack).share;
        let chance = self.model.chance(attacker, attack).map(|chance| self.expression(chance));
        chance.map_or(pass, |chance| self.graph.arithmetic(Operator::Multiply, chance, pass))
    }

    pub(super) fn has_tries_left(&mut self, attacker: usize, attack: usize) -> OpId {
        let digits = self.failure_digits(attacker, attack);
        let tries = self.model.tries(attacker, attack);
        let Some(tries) = tries.filter(|_| !digits.is_empty()) else {
            return self.graph.truth(true);
        };
        // The count stops at `tries`, so no other count has all of its ones.
        let ones = (0..).zip(digits).filter(|(place, _)| tries >> place & 1 == 1);
        let is_spent = self.graph.all(ones.map(|(_, digit)| digit));
        self.graph.not(is_spent)
    }

    /// None if there is no limit, or no way to fail.
    fn failure_digits(&mut self, attacker: usize, attack: usize) -> Vec<OpId> {
        let Some(tries) = self.model.tries(attacker, attack) else { return Vec::new() };
        let success = self.success(attacker, attack);
        if self.graph.known(success) == Some(1.0) {
            return Vec::new();
        }
        self.diagram.failure_digits(&mut self.graph, attack, tries)
    }

    /// Adds 1 to a binary number that has room for it.
    fn counted_up(&mut self, digits: &[OpId]) -> Changes {
        let graph = &mut self.graph;
        let mut changes = Changes::new();
        for (place, &digit) in digits.iter().enumerate() {
            let carry = graph.all(digits[..place].iter().copied());
            let either = graph.any([digit, carry]);
            let both = graph.all([digit, carry]);
            let not_both = graph.not(both);
            changes.insert(
                digit,
                if place + 1 == digits.len() { either } else { graph.all([either, not_both]) },
            );
        }
        changes
    }

    fn split_by_detection(
        &mut self,
        attacker: usize,
        attack: usize,
        outcome: Action,
        weight: OpId,
    ) -> Vec<Branch> {
        let mut branches = Vec::new();
        for (detected, share) in self.detection_shares(attack) {
            let mut changes = Changes::new();
            let always = self.graph.truth(true);
            self.ledger.charge(&mut self.graph, attack, always, &mut changes);
            if detected {
                self.alert(attacker, attack, &mut changes);
            }
            if outcome == Action::Succeed(attack) {
                self.diagram.activate(&mut self.graph, attack, &mut changes);
            }
            let weight = self.graph.arithmetic(Operator::Multiply, weight, share);
            let factors = Factors { detection: Some(share), ..Factors::default() };
            branches.push(Branch { outcome, detected, weight, factors, changes });
        }
        branches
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

    /// Triggers the countermeasures that respond at once. `response` sees to the others.
    fn alert(&mut self, attacker: usize, attack: usize, changes: &mut Changes) {
        let graph = &mut self.graph;
        let alerts = self.diagram.nodes[attack].alerts.iter();
        for &countermeasure in alerts.filter(|&&node| !self.model.is_deferred(attacker, node)) {
            let triggered = self.diagram.flag(Flag::Triggered(countermeasure));
            let waiting = graph.not(triggered);
            let unopposed = graph.not(self.diagram.nodes[countermeasure].opposed);
            let present = graph.add(Op::Present(countermeasure));
            // The flag of an absent node has no effect. Where absence is rare, setting it anyway keeps
            // the update a plain mask.
            let is_optional = self.model.nodes[countermeasure].is_optional;
            let is_set = graph.all([unopposed].into_iter().chain(is_optional.then_some(present)));
            changes.insert(triggered, graph.any([triggered, is_set]));
            let fires = graph.all([waiting, unopposed, present]);
            self.ledger.charge(graph, countermeasure, fires, changes);
        }
    }

    /// `remainder` where the guard applies, and else 1. Its presence is a constant of the scenario, so it goes
    /// into the number, where it costs a step nothing.
    fn share_past(&mut self, guard: usize, applies: OpId, remainder: OpId) -> OpId {
        let graph = &mut self.graph;
        let one = graph.literal(1.0);
        let present = graph.add(Op::Present(guard));
        match graph.ops[applies].clone() {
            Op::All(conditions) if conditions.contains(&present) => {
                let others = graph.all(conditions.into_iter().filter(|&other| other != present));
                let remainder = graph.select(present, remainder, one);
                graph.select(others, remainder, one)
            }
            _ => graph.select(applies, remainder, one),
        }
    }

    pub(super) fn pass(&mut self, attacker: usize, attack: usize) -> Pass {
        if let Some(pass) = self.passes.get(&(attacker, attack)) {
            return pass.clone();
        }
        let one = self.graph.literal(1.0);
        let mut pass = one;
        let mut defences = Vec::new();
        for (guard, applies) in self.diagram.guards(&mut self.graph, attack) {
            if let Some(entry) =
                self.effectiveness[guard].iter().find(|entry| entry.matches(attacker, attack))
            {
                let effectiveness = self.expression(entry.value);
                let remainder = self.graph.arithmetic(Operator::Subtract, one, effectiveness);
                let factor = self.share_past(guard, applies, remainder);
                pass = self.graph.arithmetic(Operator::Multiply, pass, factor);
                defences.push((guard, factor));
            }
        }
        let pass = Pass { share: pass, defences: defences.into() };
        self.passes.insert((attacker, attack), pass.clone());
        pass
    }
}
