//! Countermeasures that have a delay or can evict: how they become pending, are triggered, and end a campaign.

use super::Lowering;
use crate::expr::Comparison::{AtMost, Equal, Greater, Less};
use crate::expr::Operator::{Multiply, Subtract};
use crate::graph::Changes;
use crate::model::Semantics;
use crate::program::{Flag, Op, OpId};
use std::collections::BTreeSet;

/// A countermeasure, and the condition under which it is triggered.
pub(super) type Firing = (usize, OpId);

/// What one countermeasure may do as several are triggered in turn.
#[derive(Clone)]
pub(super) struct Eviction {
    pub node: usize,
    /// The chance that it does not evict, if it gets its turn.
    pub spares: OpId,
    /// The chance that it evicts, and none before it has.
    pub is_first: OpId,
    /// The state in which the campaign then ends.
    pub changes: Changes,
}

impl Lowering<'_> {
    pub(super) fn breakable_constraints(&mut self) -> Vec<usize> {
        let always = self.graph.truth(true);
        let mut changes = Changes::new();
        self.trigger(
            &Vec::from_iter(self.model.deferred().map(|node| (node, always))),
            &mut changes,
        );
        let readers = changes.keys().filter_map(|changed| self.constraints_reading.get(changed));
        Vec::from_iter(BTreeSet::from_iter(readers.flatten().copied()))
    }

    pub(super) fn trigger(&mut self, firings: &[Firing], changes: &mut Changes) {
        for &(node, fires) in firings {
            let flag = self.diagram.flag(Flag::Triggered(node));
            let so_far = *changes.get(&flag).unwrap_or(&flag);
            changes.insert(flag, self.graph.any([so_far, fires]));
            self.ledger.charge(&mut self.graph, node, fires, changes);
        }
    }

    /// Raises the flag that says why the campaign is over. What is pending then never happens.
    pub(super) fn end_campaign(&mut self, flag: OpId, changes: &mut Changes) {
        let zero = self.graph.literal(0.0);
        changes.extend(self.clock().waits.values().map(|&wait| (wait, zero)));
        changes.insert(flag, self.graph.truth(true));
    }

    pub(super) fn is_pending(&mut self, node: usize) -> OpId {
        let Some(&wait) = self.clock().waits.get(&node) else { return self.graph.truth(false) };
        self.is_positive(wait)
    }

    /// The evictions of what is pending, in order of due time and then of declaration, if enough time passes for all.
    pub(super) fn pending_evictions(&mut self, delayed: &[usize]) -> Vec<Eviction> {
        let firings = Vec::from_iter(delayed.iter().map(|&node| (node, self.is_pending(node))));
        let precedes = |lowering: &mut Self, one: usize, other: usize| {
            let waits = &lowering.clock().waits;
            lowering.graph.add(Op::Compare(
                if one < other { AtMost } else { Less },
                waits[&one],
                waits[&other],
            ))
        };
        self.evictions(&firings, &Changes::new(), precedes)
    }

    /// The evictions of countermeasures that are triggered after `changes`, in order of declaration.
    pub(super) fn instant_evictions(
        &mut self,
        firings: &[Firing],
        changes: &Changes,
    ) -> Vec<Eviction> {
        self.evictions(firings, changes, |lowering, one, other| lowering.graph.truth(one < other))
    }

    fn evictions(
        &mut self,
        firings: &[Firing],
        before: &Changes,
        precedes: impl Fn(&mut Self, usize, usize) -> OpId,
    ) -> Vec<Eviction> {
        let [zero, one] = [0.0, 1.0].map(|value| self.graph.literal(value));
        let mut evictions = Vec::new();
        for &(node, fires) in firings {
            let Some(chance) = self.model.nodes[node].eviction else { continue };
            let by_then = |&(other, also): &Firing| {
                let is_earlier = if other == node {
                    self.graph.truth(true)
                } else {
                    precedes(self, other, node)
                };
                (other, self.graph.all([also, is_earlier]))
            };
            let by_then = Vec::from_iter(firings.iter().map(by_then));
            let mut changes = before.clone();
            self.trigger(&by_then, &mut changes);
            let is_active = self.graph.after(self.diagram.nodes[node].active, &changes);
            let can_evict = self.graph.all([fires, is_active]);
            let chance = self.expression(chance);
            let complement = self.graph.arithmetic(Subtract, one, chance);
            let spares = self.graph.select(can_evict, complement, one);
            self.end_campaign(self.clock().evicted, &mut changes);
            evictions.push(Eviction {
                node,
                spares,
                is_first: self.graph.select(can_evict, chance, zero),
                changes,
            });
        }
        let spared = Vec::from_iter(evictions.iter().map(|each| (each.node, each.spares)));
        for eviction in &mut evictions {
            for &(other, spares) in spared.iter().filter(|&&(other, _)| other != eviction.node) {
                let is_earlier = precedes(self, other, eviction.node);
                let factor = self.graph.select(is_earlier, spares, one);
                eviction.is_first = self.graph.arithmetic(Multiply, eviction.is_first, factor);
            }
        }
        evictions
    }

    /// Adds to `changes` the waits that detecting the attack starts. Gives the countermeasures that have no delay, and so
    /// are triggered at the close of the step.
    pub(super) fn start_waits(
        &mut self,
        attacker: usize,
        attack: usize,
        is_activated: bool,
        changes: &mut Changes,
    ) -> Vec<Firing> {
        let zero = self.graph.literal(0.0);
        let mut instant = Vec::new();
        for node in self.deferred_alerts(attacker, attack) {
            let obstacles = [
                self.diagram.flag(Flag::Triggered(node)),
                self.diagram.nodes[node].opposed,
                self.is_pending(node),
                self.is_lost(node, is_activated, changes),
            ];
            let conditions = obstacles.map(|obstacle| self.graph.not(obstacle));
            let present = self.graph.add(Op::Present(node));
            let arises = self.graph.all(conditions.into_iter().chain([present]));
            let delay = self.span(self.model.delay(attacker, node), Some(node));
            if let Some(&wait) = self.clock().waits.get(&node) {
                changes.insert(wait, self.graph.select(arises, delay.length, wait));
            }
            let has_delay = self.graph.add(Op::Compare(Greater, delay.mean, zero));
            if self.graph.known(has_delay) != Some(1.0) {
                let is_instant = self.graph.add(Op::Compare(Equal, delay.mean, zero));
                instant.push((node, self.graph.all([arises, is_instant])));
            }
        }
        instant
    }

    /// The countermeasures that detecting the attack makes pending.
    pub(super) fn deferred_alerts(&self, attacker: usize, attack: usize) -> Vec<usize> {
        let alerts = self.diagram.nodes[attack].alerts.iter().copied();
        alerts.filter(|&node| self.model.is_deferred(attacker, node)).collect()
    }

    /// Under `paper`, what is pending is lost when an attack is activated that leaves it opposed.
    pub(super) fn lose_waits(&mut self, attack: usize, changes: &mut Changes) {
        let zero = self.graph.literal(0.0);
        for node in self.diagram.nodes[attack].parents.clone() {
            if let Some(&wait) = self.clock().waits.get(&node) {
                let is_lost = self.is_lost(node, true, changes);
                let kept = *changes.get(&wait).unwrap_or(&wait);
                changes.insert(wait, self.graph.select(is_lost, zero, kept));
            }
        }
    }

    fn is_lost(&mut self, node: usize, is_activated: bool, changes: &Changes) -> OpId {
        match is_activated && self.model.semantics == Semantics::Paper {
            true => self.graph.after(self.diagram.nodes[node].opposed, changes),
            false => self.graph.truth(false),
        }
    }
}
