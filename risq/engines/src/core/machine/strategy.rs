//! A strategy, as a machine plays it: a finite-state controller, with a rule for where its table ends.
//!
//! A machine that plays a strategy has one more word in its states, which names the decision that comes next. So the
//! play is a Markov chain like any other, and every engine can sample it, solve it or export it.

use super::Machine;
use risq_language::model::Choice;
use std::ops::Range;

/// In place of a decision: the table has ended, and the rule decides from here on.
pub const BY_RULE: u32 = u32::MAX;

#[derive(Default)]
pub struct Strategy {
    /// The first is for the initial state. A strategy that is all rule has none.
    pub decisions: Vec<Decision>,
    pub branches: Vec<Branch>,
    /// Absent if the table never ends.
    pub rule: Option<Box<dyn Rule>>,
    pub standing: Standing,
    /// Where the table does not tell the plan: a command of each move, with how much it is favoured, the most first.
    pub preferences: Vec<(usize, f64)>,
}

/// One move, or the decision to stop.
#[derive(Clone, Default)]
pub struct Decision {
    /// In `Strategy::branches`. There are none if the attacker stops here.
    pub branches: Range<u32>,
    /// What the attacker can still expect to gain. It is not a number if that was not worked out.
    pub value: f64,
    /// Decisions with the same number differ only in their totals, so a plan may tell them as one.
    pub situation: u32,
}

/// One way in which a decision can turn out.
#[derive(Clone, Copy)]
pub struct Branch {
    pub command: u32,
    /// A decision, or `BY_RULE`.
    pub next: u32,
    pub probability: f64,
    /// The worth of the goals that it reaches.
    pub gain: f64,
}

/// Chooses from the state alone.
pub trait Rule: Send + Sync {
    /// Changes the weights of the commands on offer. It may strike some out, or all to stop.
    fn steer(&self, machine: &Machine, state: &[u64], offers: &mut Vec<(usize, f64)>);

    /// About how many nanoseconds that takes, for each command of the attacker's state.
    fn cost(&self) -> u64;

    /// By command, what its weight is multiplied by, if the rule does no more than that.
    fn factors(&self) -> Option<&[f64]> {
        None
    }
}

/// How good a strategy is known to be.
#[derive(Clone, Debug, Default)]
pub struct Standing {
    /// The goals whose expected worth it makes greatest. There are none if it pursues a query's condition.
    pub goals: Vec<(usize, f64)>,
    /// What it attains, if that was worked out.
    pub value: Option<f64>,
    /// No strategy attains more.
    pub ceiling: f64,
    /// Whether it is proved to attain the ceiling.
    pub is_optimal: bool,
    /// How many states were looked at to find it.
    pub states: u64,
}

impl Strategy {
    /// The word that a state starts with.
    pub(super) fn first_decision(&self) -> u32 {
        if self.decisions.is_empty() { BY_RULE } else { 0 }
    }

    /// `None` where the rule decides.
    #[inline]
    pub fn branches_of(&self, decision: u32) -> Option<&[Branch]> {
        let Range { start, end } = self.decisions.get(decision as usize)?.branches;
        Some(&self.branches[start as usize..end as usize])
    }

    /// The decision that follows a command.
    pub fn next(&self, decision: u32, command: usize) -> u32 {
        let mut branches = self.branches_of(decision).into_iter().flatten();
        branches
            .find(|branch| branch.command as usize == command)
            .map_or(BY_RULE, |branch| branch.next)
    }

    /// See `Rule::factors`.
    pub fn factors(&self) -> Option<&[f64]> {
        self.rule.as_ref()?.factors()
    }

    /// Whether its table covers every run, so that its moves do not depend on the rest of the state.
    pub fn is_all_table(&self) -> bool {
        self.rule.is_none()
    }
}

/// The rule that changes nothing.
struct Indifference;

impl Rule for Indifference {
    fn steer(&self, _: &Machine, _: &[u64], _: &mut Vec<(usize, f64)>) {}

    fn cost(&self) -> u64 {
        0
    }
}

impl Machine {
    /// This scenario, with an attacker who acts at random even if the model says that it chooses well.
    #[must_use]
    pub fn at_random(&self) -> Self {
        let rule = || Strategy { rule: Some(Box::new(Indifference)), ..Strategy::default() };
        if self.lacks_strategy() { self.playing(rule().into()) } else { self.clone() }
    }

    /// This scenario, with an attacker who plays the strategy.
    #[must_use]
    pub fn playing(&self, strategy: std::sync::Arc<Strategy>) -> Self {
        let mut initial = self.initial[..self.program().words()].to_vec();
        initial.push(strategy.first_decision().into());
        Self { initial, strategy: Some(strategy), ..self.clone() }
    }

    /// Whether its attacker chooses well, but has not been given its strategy. Such a machine must not be run.
    pub fn lacks_strategy(&self) -> bool {
        self.strategy.is_none() && self.attacker().choice == Choice::Best
    }

    /// Whether some command is on offer, whatever a strategy would make of it.
    pub fn could_go_on(&self, state: &[u64]) -> bool {
        let mut is_offered = false;
        self.for_each_offer(state, |_, _| is_offered = true);
        is_offered
    }

    /// The decision that comes next. The machine must play a strategy.
    #[inline]
    pub fn decision(&self, state: &[u64]) -> u32 {
        state[self.program().words()] as u32
    }

    #[inline(never)]
    pub(super) fn for_each_planned(
        &self,
        strategy: &Strategy,
        state: &[u64],
        visit: &mut dyn FnMut(usize, f64),
    ) {
        if let Some(branches) =
            strategy.branches_of(self.decision(state)).filter(|_| !self.is_drawn())
        {
            branches.iter().for_each(|branch| visit(branch.command as usize, branch.probability));
            return;
        }
        let mut offers = Vec::new();
        self.steered_offers(strategy, state, &mut offers);
        offers.into_iter().for_each(|(command, weight)| visit(command, weight));
    }

    /// Replaces `offers` by the commands that the strategy's rule allows, with their weights. Where durations are drawn,
    /// they are picks, and the table has its say too. Says whether the rule was asked.
    pub fn steered_offers(
        &self,
        strategy: &Strategy,
        state: &[u64],
        offers: &mut Vec<(usize, f64)>,
    ) -> bool {
        offers.clear();
        if self.is_drawn() {
            self.for_each_pick(state, |first, weight| offers.push((first, weight)));
            return self.steer_picks(strategy, state, offers);
        }
        self.for_each_offer(state, |command, weight| offers.push((command, weight)));
        self.steer_by_rule(strategy, state, offers)
    }

    pub(super) fn steer_by_rule(
        &self,
        strategy: &Strategy,
        state: &[u64],
        offers: &mut Vec<(usize, f64)>,
    ) -> bool {
        let rule = strategy.rule.as_ref().filter(|_| !offers.is_empty());
        rule.inspect(|rule| rule.steer(self, state, offers)).is_some()
    }

    /// Moves on to the decision that follows this command.
    pub(super) fn remember(&self, strategy: &Strategy, command: usize, state: &mut [u64]) {
        state[self.program().words()] = strategy.next(self.decision(state), command).into();
    }
}
