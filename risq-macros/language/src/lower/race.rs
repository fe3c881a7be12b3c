//! What time does to a step.
//!
//! A behaviour is first lowered as if no time passed. Then the branches of each transition are rewritten to speak of the
//! state at its end, by when the responses that came due have been triggered. Commands are added for the ways in which it
//! can come to nothing. Together they weigh what the branches did, so the transition is picked as often as before.

use super::Lowering;
use super::response::Eviction;
use crate::expr::Comparison::AtMost;
use crate::expr::Operator::{Add, Divide, Max, Multiply, Subtract};
use crate::graph::Changes;
use crate::model::Action;
use crate::program::{Command, Factors, Op, OpId, Setback};

/// What is the same for all transitions of one attacker.
pub(super) struct Campaign {
    pub attacker: usize,
    /// The countermeasures that have a delay against this attacker.
    pub delayed: Vec<usize>,
    pub evictions: Vec<Eviction>,
    pub patience: Option<OpId>,
}

/// One transition, as it is picked.
pub(super) struct Pick<'a> {
    pub branches: &'a [Command],
    /// It is on offer where this holds, with the total weight of its branches.
    pub guard: OpId,
    pub weight: OpId,
    pub source: usize,
}

impl Lowering<'_> {
    /// `closed` are its branches with the responses that they start. They come first in the result, in their order.
    pub(super) fn timed_commands(
        &mut self,
        campaign: &Campaign,
        pick: &Pick<'_>,
        closed: Vec<Command>,
    ) -> Vec<Command> {
        let first = &pick.branches[0];
        let action = self.model.attackers[campaign.attacker].transitions[first.transition].action;
        let duration = self.model.duration(campaign.attacker, action).filter(|_| !first.is_fault);
        if duration.is_none() {
            return closed
                .into_iter()
                .map(|command| Command { guard: pick.guard, ..command })
                .collect();
        }
        let length = self.span(duration, None).length;
        let now = self.clock().now;
        let end = self.graph.arithmetic(Add, now, length);
        let is_in_time = self.is_within(campaign.patience, end);
        let guard = self.graph.all([pick.guard, is_in_time]);
        let due = Vec::from_iter(
            campaign.delayed.iter().map(|&node| (node, self.is_due(node, length, None))),
        );
        let mut passing = Changes::from([(now, end)]);
        self.trigger(&due, &mut passing);
        let zero = self.graph.literal(0.0);
        for node in &campaign.delayed {
            let wait = self.clock().waits[node];
            let left = self.graph.arithmetic(Subtract, wait, length);
            passing.insert(wait, self.graph.arithmetic(Max, left, zero));
        }

        // Where the responses change the total weight, the branches share out the old total anew.
        let spared = self.spared(campaign, length, None);
        let weight_after = self.graph.after(pick.weight, &passing);
        let mut share = spared;
        let mut commands = Vec::new();
        if weight_after != pick.weight {
            let has_branch = self.is_positive(weight_after);
            let left = self.graph.arithmetic(Multiply, pick.weight, spared);
            let one = self.graph.literal(1.0);
            let divisor = self.graph.select(has_branch, weight_after, one);
            share = self.graph.arithmetic(Divide, left, divisor);
            let has_none = self.graph.not(has_branch);
            let guard = self.graph.all([guard, has_none]);
            commands.push(self.void(pick, guard, left, Some(Setback::NoBranch), passing.clone()));
        }
        let taken = Vec::from_iter(
            closed
                .iter()
                .map(|command| Command { guard, ..self.postponed(command, &passing, share) }),
        );
        commands.extend(self.interruptions(campaign, pick, length, is_in_time));
        taken.into_iter().chain(commands).collect()
    }

    /// The commands by which an eviction or patience ends the campaign during a transition of this length.
    fn interruptions(
        &mut self,
        campaign: &Campaign,
        pick: &Pick<'_>,
        length: OpId,
        is_in_time: OpId,
    ) -> Vec<Command> {
        let now = self.clock().now;
        let mut commands = Vec::new();
        for Eviction { node, is_first, changes, .. } in &campaign.evictions {
            let is_due = self.is_due(*node, length, campaign.patience);
            let guard = self.graph.all([pick.guard, is_due]);
            let weight = self.graph.arithmetic(Multiply, pick.weight, *is_first);
            let mut changes = changes.clone();
            changes.insert(now, self.graph.arithmetic(Add, now, self.clock().waits[node]));
            commands.push(self.void(pick, guard, weight, Some(Setback::Evicted(*node)), changes));
        }
        if let Some(patience) = campaign.patience {
            let is_late = self.graph.not(is_in_time);
            let guard = self.graph.all([pick.guard, is_late]);
            let spared = self.spared(campaign, length, campaign.patience);
            let weight = self.graph.arithmetic(Multiply, pick.weight, spared);
            let due = Vec::from_iter(
                campaign
                    .delayed
                    .iter()
                    .map(|&node| (node, self.is_due(node, length, campaign.patience))),
            );
            let mut changes = Changes::from([(now, patience)]);
            self.trigger(&due, &mut changes);
            self.end_campaign(self.clock().is_out_of_patience, &mut changes);
            commands.push(self.void(pick, guard, weight, Some(Setback::OutOfPatience), changes));
        }
        commands
    }

    fn is_within(&mut self, patience: Option<OpId>, time: OpId) -> OpId {
        match patience {
            Some(patience) => self.graph.add(Op::Compare(AtMost, time, patience)),
            None => self.graph.truth(true),
        }
    }

    /// Whether the countermeasure comes due within this length of time, and by `patience`.
    fn is_due(&mut self, node: usize, length: OpId, patience: Option<OpId>) -> OpId {
        let wait = self.clock().waits[&node];
        let due = self.graph.arithmetic(Add, self.clock().now, wait);
        let conditions = [
            self.is_pending(node),
            self.graph.add(Op::Compare(AtMost, wait, length)),
            self.is_within(patience, due),
        ];
        self.graph.all(conditions)
    }

    /// The chance that none of the countermeasures that come due evicts.
    fn spared(&mut self, campaign: &Campaign, length: OpId, patience: Option<OpId>) -> OpId {
        let one = self.graph.literal(1.0);
        campaign.evictions.iter().fold(one, |product, eviction| {
            let is_due = self.is_due(eviction.node, length, patience);
            let factor = self.graph.select(is_due, eviction.spares, one);
            self.graph.arithmetic(Multiply, product, factor)
        })
    }

    /// The branch with the responses that it starts. If one without a delay may evict, that makes a command of its own.
    pub(super) fn close(&mut self, attacker: usize, branch: &Command) -> Vec<Command> {
        let (Action::Succeed(attack) | Action::Fail(attack)) = branch.outcome else {
            return vec![branch.clone()];
        };
        let is_activated = branch.outcome == Action::Succeed(attack) && !branch.is_fault;
        let mut changes = self.changes_of(branch);
        let instant = if branch.detected {
            self.start_waits(attacker, attack, is_activated, &mut changes)
        } else {
            Vec::new()
        };
        if is_activated {
            self.lose_waits(attack, &mut changes);
        }
        let mut commands = Vec::new();
        let mut weight = branch.weight;
        for Eviction { node, spares, is_first, changes } in
            self.instant_evictions(&instant, &changes)
        {
            weight = self.graph.arithmetic(Multiply, weight, spares);
            let weight = self.graph.arithmetic(Multiply, branch.weight, is_first);
            let [bits, registers] = self.split_updates(changes);
            commands.push(Command {
                setback: Some(Setback::EvictedAfter(node)),
                weight,
                bits,
                registers,
                ..branch.clone()
            });
        }
        self.trigger(&instant, &mut changes);
        let [bits, registers] = self.split_updates(changes);
        commands.insert(0, Command { weight, bits, registers, ..branch.clone() });
        commands
    }

    /// The command as it is taken once `passing` has happened, with its weight times `share`.
    fn postponed(&mut self, command: &Command, passing: &Changes, share: OpId) -> Command {
        let mut changes = passing.clone();
        for (field, update) in self.changes_of(command) {
            changes.insert(field, self.graph.after(update, passing));
        }
        let [bits, registers] = self.split_updates(changes);
        let graph = &mut self.graph;
        let weight = graph.after(command.weight, passing);
        let constraints =
            command.constraints.iter().map(|&(index, holds)| (index, graph.after(holds, passing)));
        Command {
            constraints: constraints.collect(),
            fits: graph.after(command.fits, passing),
            weight: graph.arithmetic(Multiply, weight, share),
            bits,
            registers,
            ..command.clone()
        }
    }

    /// A command in which the transition is not taken.
    pub(super) fn void(
        &mut self,
        pick: &Pick<'_>,
        guard: OpId,
        weight: OpId,
        setback: Option<Setback>,
        changes: Changes,
    ) -> Command {
        let first = &pick.branches[0];
        let [bits, registers] = self.split_updates(changes);
        Command {
            transition: first.transition,
            outcome: match first.outcome {
                Action::Succeed(attack) | Action::Fail(attack) => Action::Attempt(attack),
                other => other,
            },
            setback,
            choice: first.choice,
            detected: false,
            is_fault: false,
            raised_count: 0..0,
            guard,
            constraints: Vec::new(),
            fits: self.graph.truth(true),
            weight,
            factors: Factors::default(),
            target: pick.source,
            bits,
            registers,
        }
    }

    fn changes_of(&mut self, command: &Command) -> Changes {
        let bits = command.bits.iter().map(|&(bit, new)| (Op::Bit(bit), new));
        let registers =
            command.registers.iter().map(|&(register, new)| (Op::Register(register), new));
        bits.chain(registers).map(|(field, new)| (self.graph.add(field), new)).collect()
    }
}
