//! A strategy as numbered steps that a person can follow.
//!
//! Moves with one outcome are folded into the step that they prepare, and repeated tries at one attack are one step.
//! Decisions that differ only in their totals share a step if the move is the same, so trying again until a budget runs
//! out is one step too. The steps that contribute most to what the attacker gains are spelt out first.

use super::arrange::Arrange;
use super::machine::strategy::{BY_RULE, Branch};
use super::machine::{Machine, Strategy};
use super::results::{PlanBranch, PlanStep, StrategySummary};
use risq_language::model::Action;
use risq_language::program::Setback;

const MOST_STEPS: usize = 12;
const MOST_PREPARATIONS: usize = 8;
/// So many decisions are looked at for the order of preference.
const MOST_SURVEYED: usize = 100_000;

/// A decision, followed as far as nothing is left to chance.
struct Position {
    /// The moves on the way.
    preparation: Vec<String>,
    start: u32,
    decision: u32,
}

struct Draft {
    position: Position,
    /// The probability of getting here, along the path that it was found by.
    reach: f64,
    /// How often its last move is made at most.
    tries: usize,
    /// `None` until it is spelt out. Each branch has the draft that it leads to, if the run goes on.
    branches: Option<Vec<(PlanBranch, Option<usize>)>>,
}

/// The branches of a step that a reader need not tell apart.
struct Turn {
    first: Branch,
    probability: f64,
    /// The mean of what they gain and lead to, times their probability.
    worth: f64,
    is_always_detected: bool,
    /// Whether it cannot come at the first try.
    is_later: bool,
}

struct Writer<'a> {
    machine: &'a Machine,
    strategy: &'a Strategy,
    drafts: Vec<Draft>,
}

/// `None` if the machine plays no strategy.
pub fn summary(machine: &Machine) -> Option<StrategySummary> {
    let strategy = machine.strategy.as_deref()?;
    let name =
        |&(goal, worth): &(usize, f64)| (machine.model().nodes[goal].name.text.clone(), worth);
    Some(StrategySummary {
        attacker: machine.attacker().name.text.clone(),
        goals: strategy.standing.goals.iter().map(name).collect(),
        attained: strategy.standing.value,
        ceiling: strategy.standing.ceiling,
        plan: describe(machine, strategy),
        plans_on_means: machine.is_drawn() && !strategy.decisions.is_empty(),
        preferences: preferences(machine, strategy),
    })
}

/// For a table, a move is favoured as much as the likeliest path to it.
fn preferences(machine: &Machine, strategy: &Strategy) -> Vec<(String, f64)> {
    let mut favoured = strategy.preferences.clone();
    let mut places = foldhash::HashMap::default();
    let mut reach = vec![0.0_f64; strategy.decisions.len().min(MOST_SURVEYED)];
    reach.iter_mut().take(1).for_each(|first| *first = 1.0);
    for decision in 0..reach.len() {
        let branches = strategy.branches_of(decision as u32).unwrap_or_default();
        let here = reach[decision];
        for branch in branches {
            reach
                .get_mut(branch.next as usize)
                .into_iter()
                .for_each(|next| *next = next.max(here * branch.probability));
        }
        if let Some(command) = branches.last().map(|last| last.command as usize) {
            let place = *places.entry(machine.command(command).choice).or_insert(favoured.len());
            favoured.resize(favoured.len().max(place + 1), (command, 0.0));
            favoured[place].1 = favoured[place].1.max(here);
        }
    }
    favoured.arrange_by(|a, b| b.1.total_cmp(&a.1));
    let states = &machine.attacker().states;
    let describe = |(command, weight): (usize, f64)| {
        let source = &states[machine.transition(command).source].text;
        let place = if states.len() > 1 { format!("at {source}, ") } else { String::new() };
        (place + &machine.describe_move(command, false), weight)
    };
    favoured.into_iter().map(describe).collect()
}

/// Empty if there is nothing to do, or if the strategy has no table with values.
fn describe(machine: &Machine, strategy: &Strategy) -> Vec<PlanStep> {
    let mut writer = Writer { machine, strategy, drafts: Vec::new() };
    let has_values = strategy.decisions.iter().all(|decision| !decision.value.is_nan());
    let is_whole = strategy.branches.iter().all(|branch| branch.next != BY_RULE);
    let is_told = match machine.is_drawn() {
        true => has_values && is_whole,
        false => strategy.is_all_table() && strategy.standing.value.is_some(),
    };
    if !is_told || writer.is_over(0) {
        return Vec::new();
    }
    writer.draft(0, 1.0);
    for _ in 0..MOST_STEPS {
        let promise = |index: &usize| {
            writer.drafts[*index].reach * writer.value(writer.drafts[*index].position.decision)
        };
        let open =
            (0..writer.drafts.len()).rev().filter(|&index| writer.drafts[index].branches.is_none());
        let Some(next) = open.max_by(|a, b| promise(a).total_cmp(&promise(b))) else { break };
        writer.drafts[next].branches = Some(writer.branches(next));
    }
    writer.numbered()
}

impl<'a> Writer<'a> {
    fn branches_of(&self, decision: u32) -> &'a [Branch] {
        self.strategy.branches_of(decision).unwrap_or_default()
    }

    fn value(&self, decision: u32) -> f64 {
        self.strategy.decisions[decision as usize].value
    }

    fn is_over(&self, decision: u32) -> bool {
        self.branches_of(decision).is_empty()
    }

    /// The move is the last command, since those of chance come first.
    fn last_command(&self, decision: u32) -> Option<usize> {
        self.branches_of(decision).last().map(|branch| branch.command as usize)
    }

    fn move_of(&self, decision: u32) -> Option<Option<usize>> {
        self.last_command(decision).map(|command| self.machine.command(command).choice)
    }

    fn position(&self, start: u32) -> Position {
        let mut decision = start;
        let mut preparation = Vec::new();
        while preparation.len() < MOST_PREPARATIONS
            && let [first, ..] = self.branches_of(decision)
        {
            let is_alike = |other: &Branch| other.next == first.next && other.gain == first.gain;
            if !self.branches_of(decision).iter().all(is_alike) {
                break;
            }
            preparation.extend(
                self.last_command(decision)
                    .map(|command| self.machine.describe_move(command, true)),
            );
            decision = first.next;
        }
        Position { preparation, start, decision }
    }

    /// The situation at its start, and the move that it ends with.
    fn likeness(&self, position: &Position) -> Option<(u32, Option<Option<usize>>)> {
        let situation = self.strategy.decisions[position.start as usize].situation;
        (!self.is_over(position.start)).then(|| (situation, self.move_of(position.decision)))
    }

    fn draft(&mut self, decision: u32, reach: f64) -> usize {
        let position = self.position(decision);
        let likeness = self.likeness(&position);
        let known = self.drafts.iter().position(|draft| self.likeness(&draft.position) == likeness);
        known.unwrap_or_else(|| {
            self.drafts.push(Draft { position, reach, tries: 1, branches: None });
            self.drafts.len() - 1
        })
    }

    fn outcome(&self, branch: &Branch) -> Action {
        self.machine.command(branch.command as usize).outcome
    }

    /// How a decision turns out, with the tries that follow it at once at the same attack, and how many tries those are.
    fn turns(&self, mut decision: u32) -> (Vec<Turn>, usize) {
        let situation = |decision: u32| self.strategy.decisions[decision as usize].situation;
        let mut turns: Vec<Turn> = Vec::new();
        let mut share = 1.0;
        let mut seen = Vec::new();
        loop {
            seen.push(situation(decision));
            let is_retry = |branch: &&Branch| {
                matches!(self.outcome(branch), Action::Fail(_))
                    && !self.machine.command(branch.command as usize).detected
                    && self.move_of(branch.next) == self.move_of(decision)
                    && !seen.contains(&situation(branch.next))
            };
            let branches = self.branches_of(decision);
            let retry =
                branches.iter().find(is_retry).filter(|_| self.machine.attacker().follows_diagram);
            let mut retrying = 0.0;
            for branch in branches {
                if retry.is_some_and(|retry| retry.next == branch.next) {
                    retrying += branch.probability;
                } else {
                    self.add(&mut turns, branch, share);
                }
            }
            let Some(retry) = retry else { return (turns, seen.len()) };
            share *= retrying;
            decision = retry.next;
        }
    }

    fn add(&self, turns: &mut Vec<Turn>, branch: &Branch, share: f64) {
        let kind =
            |branch: &Branch| (self.outcome(branch), self.likeness(&self.position(branch.next)));
        let place =
            turns.iter().position(|turn| kind(&turn.first) == kind(branch)).unwrap_or_else(|| {
                turns.push(Turn {
                    first: *branch,
                    probability: 0.0,
                    worth: 0.0,
                    is_always_detected: true,
                    is_later: share < 1.0,
                });
                turns.len() - 1
            });
        let turn = &mut turns[place];
        turn.probability += share * branch.probability;
        turn.worth += share * branch.probability * (branch.gain + self.value(branch.next));
        turn.is_always_detected &= self.machine.command(branch.command as usize).detected;
    }

    fn branches(&mut self, index: usize) -> Vec<(PlanBranch, Option<usize>)> {
        let machine = self.machine;
        let reach = self.drafts[index].reach;
        let (mut turns, tries) = self.turns(self.drafts[index].position.decision);
        self.drafts[index].tries = tries;
        let rank = |turn: &Turn| {
            (turn.worth / turn.probability, matches!(self.outcome(&turn.first), Action::Succeed(_)))
        };
        turns.arrange_by(|a, b| rank(b).0.total_cmp(&rank(a).0).then(rank(b).1.cmp(&rank(a).1)));
        let kind = |turn: &Turn| {
            (machine.command(turn.first.command as usize).outcome, turn.is_always_detected)
        };
        let at_first = Vec::from_iter(turns.iter().filter(|turn| !turn.is_later).map(kind));
        let branch = |turn: Turn| {
            let command = machine.command(turn.first.command as usize);
            let what = match command.outcome {
                outcome if command.choice.is_none() => {
                    format!("{} happens", machine.model().action_text(outcome))
                }
                _ if command.setback == Some(Setback::OutOfPatience) => "time runs out".to_owned(),
                _ if command.is_void() => "a response comes first".to_owned(),
                Action::Fail(_) => "it fails".to_owned(),
                _ => "it works".to_owned(),
            };
            let what = if turn.is_later && at_first.contains(&kind(&turn)) {
                what + " at a later try"
            } else {
                what
            };
            let event = if turn.is_always_detected { what + " and is detected" } else { what };
            let probability = turn.probability;
            let next = (!self.is_over(turn.first.next))
                .then(|| self.draft(turn.first.next, reach * probability));
            let chance = turn.worth / probability;
            (PlanBranch { event, probability, next: None, chance, ends: next.is_none() }, next)
        };
        turns.into_iter().map(branch).collect()
    }

    /// Depth first, so that the best case reads straight down.
    fn numbered(&self) -> Vec<PlanStep> {
        let mut order = Vec::new();
        let mut pending = vec![0];
        while let Some(index) = pending.pop() {
            if let Some(branches) =
                self.drafts[index].branches.as_ref().filter(|_| !order.contains(&index))
            {
                order.push(index);
                pending.extend(branches.iter().rev().filter_map(|(_, next)| *next));
            }
        }
        let step = |&index: &usize| {
            let Draft { position, branches, tries, .. } = &self.drafts[index];
            let times = if *tries > 1 { format!(" up to {tries} times") } else { String::new() };
            let last = self.last_command(position.decision);
            let last = last.map(|command| self.machine.describe_move(command, false) + &times);
            let linked = |(branch, next): &(PlanBranch, Option<usize>)| PlanBranch {
                next: order.iter().position(|&other| Some(other) == *next).map(|place| place + 1),
                ..branch.clone()
            };
            PlanStep {
                moves: position.preparation.iter().cloned().chain(last).collect(),
                chance: self.value(position.start),
                branches: branches.iter().flatten().map(linked).collect(),
            }
        };
        order.iter().map(step).collect()
    }
}
