//! A strategy as numbered steps that a person can follow.
//!
//! Moves with one outcome are folded into the step that they prepare. States that differ only in their numbers
//! share a step if the move is the same, so trying again until a budget runs out is one step. The steps that
//! contribute most to the chance of success are spelt out first.

use super::strategy::Strategy;
use crate::core::arrange::Arrange;
use crate::core::machine::Machine;
use crate::{PlanBranch, PlanStep};
use risq_language::model::Action;

const MOST_STEPS: usize = 12;
const MOST_PREPARATIONS: usize = 8;

/// A state, followed as far as nothing is left to chance.
struct Position {
    /// The moves on the way.
    preparation: Vec<String>,
    start: usize,
    state: usize,
}

struct Draft {
    position: Position,
    /// The probability of getting here, along the path that it was found by.
    reach: f64,
    /// `None` until it is spelt out. Each branch has the draft that it leads to, if the run goes on.
    branches: Option<Vec<(PlanBranch, Option<usize>)>>,
}

struct Writer<'a> {
    machine: &'a Machine,
    strategy: &'a Strategy,
    drafts: Vec<Draft>,
}

/// Empty if there is nothing to do: the condition holds already, or never can.
pub(super) fn describe(machine: &Machine, strategy: &Strategy) -> Vec<PlanStep> {
    let mut writer = Writer { machine, strategy, drafts: Vec::new() };
    if writer.is_over(0) {
        return Vec::new();
    }
    writer.draft(0, 1.0);
    for _ in 0..MOST_STEPS {
        let promise = |index: &usize| {
            writer.drafts[*index].reach * strategy.chances[writer.drafts[*index].position.state]
        };
        let open =
            (0..writer.drafts.len()).rev().filter(|&index| writer.drafts[index].branches.is_none());
        let Some(next) = open.max_by(|a, b| promise(a).total_cmp(&promise(b))) else { break };
        writer.drafts[next].branches = Some(writer.branches(next));
    }
    writer.numbered()
}

impl Writer<'_> {
    fn is_over(&self, state: usize) -> bool {
        self.strategy.chances[state] == 0.0 || self.strategy.steps(self.machine, state).is_empty()
    }

    fn position(&self, start: usize) -> Position {
        let (mut state, mut preparation) = (start, Vec::new());
        while preparation.len() < MOST_PREPARATIONS && !self.is_over(state) {
            let steps = self.strategy.steps(self.machine, state);
            if steps.iter().any(|&(.., target)| target != steps[0].2) {
                break;
            }
            preparation.push(self.machine.describe_move(steps[steps.len() - 1].0, true));
            state = steps[0].2;
        }
        Position { preparation, start, state }
    }

    /// The flags at its start, and the move that it ends with.
    fn likeness(&self, position: &Position) -> (Vec<u64>, Option<usize>) {
        let flags =
            self.strategy.graph.words(position.start)[..self.machine.program().bit_words].to_vec();
        let last = self.strategy.steps(self.machine, position.state).pop();
        (
            flags,
            last.map(|(command, ..)| self.machine.command(command).choice.unwrap_or(usize::MAX)),
        )
    }

    fn draft(&mut self, state: usize, reach: f64) -> usize {
        let position = self.position(state);
        let likeness = self.likeness(&position);
        self.drafts
            .iter()
            .position(|draft| self.likeness(&draft.position) == likeness)
            .unwrap_or_else(|| {
                self.drafts.push(Draft { position, reach, branches: None });
                self.drafts.len() - 1
            })
    }

    fn branches(&mut self, index: usize) -> Vec<(PlanBranch, Option<usize>)> {
        let (machine, state, reach) =
            (self.machine, self.drafts[index].position.state, self.drafts[index].reach);
        // Each outcome and target once, with its probability, and whether it is always detected.
        let mut outcomes: Vec<(Action, usize, f64, bool, bool)> = Vec::new();
        for (command, probability, target) in self.strategy.steps(machine, state) {
            let command = machine.command(command);
            match outcomes.iter_mut().find(|each| (each.0, each.1) == (command.outcome, target)) {
                Some(known) => {
                    (known.2, known.3) = (known.2 + probability, known.3 && command.detected)
                }
                None => outcomes.push((
                    command.outcome,
                    target,
                    probability,
                    command.detected,
                    command.choice.is_none(),
                )),
            }
        }
        outcomes.arrange_by(|a, b| {
            self.strategy.chances[b.1]
                .total_cmp(&self.strategy.chances[a.1])
                .then(matches!(b.0, Action::Succeed(_)).cmp(&matches!(a.0, Action::Succeed(_))))
        });
        let branch = |(outcome, target, probability, detected, is_chance): (
            Action,
            usize,
            f64,
            bool,
            bool,
        )| {
            let what = match outcome {
                _ if is_chance => format!("{} happens", machine.model().action_text(outcome)),
                Action::Fail(_) => "it fails".to_owned(),
                _ => "it works".to_owned(),
            };
            let event = if detected { what + " and is detected" } else { what };
            let next = (!self.is_over(target)).then(|| self.draft(target, reach * probability));
            (
                PlanBranch {
                    event,
                    probability,
                    next: None,
                    chance: self.strategy.chances[target],
                    ends: next.is_none(),
                },
                next,
            )
        };
        outcomes.into_iter().map(branch).collect()
    }

    /// Depth first, so that the best case reads straight down.
    fn numbered(&self) -> Vec<PlanStep> {
        let (mut order, mut pending) = (Vec::new(), vec![0]);
        while let Some(index) = pending.pop() {
            if let Some(branches) =
                self.drafts[index].branches.as_ref().filter(|_| !order.contains(&index))
            {
                order.push(index);
                pending.extend(branches.iter().rev().filter_map(|(_, next)| *next));
            }
        }
        let step = |&index: &usize| {
            let Draft { position, branches, .. } = &self.drafts[index];
            let last = self
                .strategy
                .steps(self.machine, position.state)
                .pop()
                .map(|(command, ..)| self.machine.describe_move(command, false));
            let linked = |(branch, next): &(PlanBranch, Option<usize>)| PlanBranch {
                next: order.iter().position(|&other| Some(other) == *next).map(|place| place + 1),
                ..branch.clone()
            };
            PlanStep {
                moves: position.preparation.iter().cloned().chain(last).collect(),
                chance: self.strategy.chances[position.start],
                branches: branches.iter().flatten().map(linked).collect(),
            }
        };
        order.iter().map(step).collect()
    }
}
