//! The attacker who follows the diagram: which attacks it tries, and which it takes at once.

use super::wanted::Way;
use super::{Lowering, Tangle};
use crate::expr::Comparison;
use crate::model::Action;
use crate::program::{Command, Need, Op, OpId, Priority};

/// What a follower's attempt at an attack needs beyond any other `attempt`.
pub(super) struct Pursuit {
    /// The conditions that belong in its guard.
    pub guarded: Vec<(Need, OpId)>,
    /// The condition that its rate stands for, if any.
    pub rated: Option<(Need, OpId)>,
    pub rate: OpId,
}

impl Lowering<'_> {
    /// One for each attack.
    pub(super) fn pursuits(&mut self, attacker: usize) -> Result<Vec<Pursuit>, Tangle> {
        let ways = self.ways_to_goals(attacker)?;
        let attacks = 0..self.model.attackers[attacker].transitions.len();
        Ok(attacks.map(|attack| self.pursuit(attacker, attack, ways[attack])).collect())
    }

    fn pursuit(&mut self, attacker: usize, attack: usize, way: Way) -> Pursuit {
        let success = self.success(attacker, attack);
        let is_promising = self.is_positive(success);
        let is_clear = (Need::Wanted(attack), self.is_positive(way.clear));
        let mut guarded =
            vec![(Need::Wanted(attack), way.now), (Need::Promising(attack), is_promising)];
        // Weights that are worked out in each state would need one more product each.
        if self.graph.varies[success] {
            guarded.insert(1, is_clear);
            return Pursuit { guarded, rated: None, rate: self.graph.literal(1.0) };
        }
        Pursuit { guarded, rated: Some(is_clear), rate: way.clear }
    }

    /// Moves the successes of free attacks to the front. One that is free only while nothing guards it
    /// gets a copy there.
    pub(super) fn put_free_attacks_first(
        &mut self,
        attacker: usize,
        pursuits: &[Pursuit],
        commands: &mut Vec<Command>,
    ) -> Option<Priority> {
        let is_plain_gate = self.model.plain_gates();
        let mut urgent = Vec::new();
        let mut others = Vec::new();
        let one = self.graph.literal(1.0);
        for command in commands.drain(..) {
            if let Action::Succeed(attack) = command.outcome
                && is_plain_gate[attack]
            {
                let pass = self.pass(attacker, attack).share;
                let is_unguarded = self.graph.add(Op::Compare(Comparison::Equal, pass, one));
                let is_clear = pursuits[attack].rated.map(|(_, condition)| condition);
                let guard =
                    self.graph.all([command.guard, is_unguarded].into_iter().chain(is_clear));
                urgent.push(Command { guard, weight: one, ..command.clone() });
                if pass == one {
                    continue;
                }
            }
            others.push(command);
        }
        let offers: Vec<OpId> =
            urgent.iter().map(|command| self.graph.all([command.guard, command.fits])).collect();
        let is_busy = self.graph.any(offers);
        let priority = Priority { urgent: urgent.len(), is_calm: self.graph.not(is_busy) };
        let has_both = !urgent.is_empty() && !others.is_empty();
        *commands = urgent.into_iter().chain(others).collect();
        has_both.then_some(priority)
    }
}
