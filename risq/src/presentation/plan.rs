//! The optimal attacker's strategy in words.

use super::number::{Unit, significant};
use super::sheet::{Block, Titles, column};
use crate::{Optimum, Outcome, PlanBranch};

const MOST_PREFERENCES: usize = 20;

/// What the rows of an outcome are, if it is the optimal attacker's.
pub fn meaning(outcome: &Outcome) -> Option<String> {
    Some(match outcome.optimum? {
        Optimum::EachRow => "Optimal attacker: each row is its own maximum, and no one strategy need attain them all.".to_owned(),
        Optimum::LowerBound => "A strategy found by search: its P(reached) is a lower bound on the optimal attacker's.".to_owned(),
        Optimum::OneStrategy => format!("Optimal attacker: the greatest P(reached), and with that the least {}. All rows describe this one strategy.", outcome.least.as_deref().unwrap_or("steps")),
    })
}

/// Empty if the outcome has neither a plan nor preferences.
pub fn sheet(outcome: &Outcome, titles: &Titles) -> Vec<Block> {
    if !outcome.preferences.is_empty() {
        let shown = || outcome.preferences.iter().take(MOST_PREFERENCES);
        let moves = column("the moves that it favours", shown().map(|(text, _)| titles.fill(text)));
        return vec![Block::Table(vec![
            moves,
            column("rate times", shown().map(|(_, weight)| significant(*weight, 2))),
        ])];
    }
    let step = |(number, step): (usize, &crate::PlanStep)| {
        let orders = titles.fill(&step.moves.join(", then "));
        let mut letters = orders.chars();
        let orders: String =
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
        let sure = step.branches.is_empty().then(|| "That reaches the goal.".to_owned());
        let branches = step.branches.iter().map(|branch| describe(branch, number)).chain(sure);
        [format!("{orders}. (From here: {})", Unit::Probability.show(step.chance))]
            .into_iter()
            .chain(branches)
            .collect()
    };
    if outcome.plan.is_empty() {
        return Vec::new();
    }
    vec![
        Block::Text("The plan, along the paths that matter most, with the chance of success at each step:".to_owned()),
        Block::Steps((1..).zip(&outcome.plan).map(step).collect()),
        Block::Note("As a budget or a counter runs down, the best move may change. `simulate --optimal` follows the whole strategy.".to_owned()),
    ]
}

fn describe(branch: &PlanBranch, own: usize) -> String {
    let then = match branch.next {
        Some(next) if next == own => "do this step again".to_owned(),
        Some(next) => format!("go to step {next}"),
        None if branch.ends && branch.chance > 0.0 => "the goal is reached".to_owned(),
        None if branch.ends => "the attack is over".to_owned(),
        None => format!(
            "the chance of the goal is {} from there",
            Unit::Probability.show(branch.chance)
        ),
    };
    format!("If {} ({}), {then}.", branch.event, Unit::Probability.show(branch.probability))
}
