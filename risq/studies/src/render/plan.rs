//! Describes an attacker's strategy in words: how good it is known to be, and what it does.

use super::blocks::Block;
use super::number::Unit;
use crate::titles::Titles;
use crate::{Optimum, Outcome, PlanBranch, PlanStep, StrategySummary};
use risq_language::text::list;

/// A sentence names no more moves than this.
const MOST_MOVES: usize = 8;
const MOST_NAMES: usize = 6;

/// What the rows of an outcome are, if it is the optimal attacker's.
pub fn meaning(outcome: &Outcome) -> Option<String> {
    Some(match (outcome.optimum?, &outcome.least) {
        (Optimum::EachRow, _) => "Optimal attacker: each row is its own maximum, and no one strategy need attain them all.".to_owned(),
        (Optimum::LowerBound, _) => "A strategy found by search: its P(reached) is a lower bound on the optimal attacker's.".to_owned(),
        (_, Some(least)) => format!("Optimal attacker: the greatest P(reached), and with that the least {least}. All rows describe this one strategy."),
        (_, None) => "Optimal attacker: the greatest P(reached). All rows describe this one strategy.".to_owned(),
    })
}

/// The one line about attackers who act at random because the model does not say. `None` if there are none.
pub fn at_random(attackers: &[String]) -> Option<Block> {
    let verb = if attackers.len() == 1 { "acts" } else { "act" };
    (!attackers.is_empty()).then(|| Block::Note(format!(
        "{} {verb} at random, which can understate the risk; write `choice = best`, or use --optimal, to see a smart attacker.",
        list(attackers, MOST_NAMES)
    )))
}

/// Whether the strategy's values are a probability, and not an expected worth.
fn is_probability(strategy: &StrategySummary) -> bool {
    matches!(strategy.goals[..], [] | [(_, 1.0)])
}

fn show(strategy: &StrategySummary, value: f64) -> String {
    if is_probability(strategy) { Unit::Probability } else { Unit::Number }.show(value)
}

/// A sentence with what the strategy attains, beside its ceiling.
pub fn standing(strategy: &StrategySummary, titles: &Titles) -> String {
    let goals = Vec::from_iter(strategy.goals.iter().map(|(goal, _)| goal.clone()));
    let aim = match &goals[..] {
        [] => "P(reached)".to_owned(),
        [goal] if is_probability(strategy) => titles.fill(&format!("the chance of `{goal}`")),
        _ => format!("the expected worth of {}", titles.list(&goals, MOST_NAMES)),
    };
    let ceiling = show(strategy, strategy.ceiling);
    let known = match strategy.attained {
        _ if strategy.is_optimal() => format!("Its strategy is optimal, and attains {ceiling}."),
        Some(value) => format!(
            "The best strategy that was found attains {}, and none can exceed {ceiling}.",
            show(strategy, value)
        ),
        None => {
            format!("It plays the best strategy that was found, and none can exceed {ceiling}.")
        }
    };
    format!("{} chooses so as to make {aim} greatest. {known}", titles.show(&strategy.attacker))
}

/// The plan in one sentence. `None` if there is nothing to do.
pub fn outline(strategy: &StrategySummary, titles: &Titles) -> Option<String> {
    let mut moves: Vec<&str> = Vec::new();
    let mut next = Some(1);
    let mut is_told = true;
    // Steps are numbered so that the best case reads straight down.
    for (number, step) in (1..).zip(&strategy.plan) {
        if next != Some(number) {
            break;
        }
        moves.extend(step.moves.iter().map(String::as_str));
        next = step.branches.first().and_then(|best| best.next);
        is_told = step.branches.first().is_none_or(|best| best.ends);
    }
    let (opening, joint) = match moves[..] {
        [] => ("Of the moves that are open to it, it favours these most:", "; "),
        _ => ("While all goes well, its plan is to", ", then "),
    };
    if moves.is_empty() {
        moves.extend(strategy.preferences.iter().map(|(text, _)| text.as_str()));
    }
    let more = if moves.len() > MOST_MOVES || !is_told { ", and so on" } else { "" };
    moves.truncate(MOST_MOVES);
    (!moves.is_empty()).then(|| format!("{opening} {}{more}.", titles.fill(&moves.join(joint))))
}

/// The standing and the outline together, for results that are not about the plan itself.
pub fn in_short(strategy: &StrategySummary, titles: &Titles) -> Block {
    let sentences = [standing(strategy, titles)].into_iter().chain(outline(strategy, titles));
    Block::Note(Vec::from_iter(sentences).join(" "))
}

/// The standing, and the plan as numbered steps. A strategy that is too large for those gets its outline.
pub fn blocks(strategy: &StrategySummary, titles: &Titles) -> Vec<Block> {
    let step = |(number, step): (usize, &PlanStep)| {
        let orders = titles.fill(&step.moves.join(", then "));
        let mut letters = orders.chars();
        let orders: String =
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
        let sure = step.branches.is_empty().then(|| "That reaches the goal.".to_owned());
        let branches =
            step.branches.iter().map(|branch| describe(strategy, branch, number)).chain(sure);
        [format!("{orders}. (From here: {})", show(strategy, step.chance))]
            .into_iter()
            .chain(branches)
            .collect()
    };
    let mut blocks = vec![Block::Text(standing(strategy, titles))];
    if strategy.plan.is_empty() {
        blocks.extend(outline(strategy, titles).map(Block::Text));
        return blocks;
    }
    let figure = if is_probability(strategy) {
        "the chance of success"
    } else {
        "the worth still to expect"
    };
    blocks.extend([
        Block::Text(format!("The plan, along the paths that matter most, with {figure} at each step:")),
        Block::Steps((1..).zip(&strategy.plan).map(step).collect()),
        Block::Note("As a budget or a counter runs down, the best move may change. A trace follows the whole strategy.".to_owned()),
    ]);
    blocks.extend(strategy.plans_on_means.then(|| {
        Block::Note(
            "The plan's figures take every duration at its mean. The rows rest on the real draws."
                .to_owned(),
        )
    }));
    blocks
}

fn describe(strategy: &StrategySummary, branch: &PlanBranch, own: usize) -> String {
    let value = show(strategy, branch.chance);
    let then = match branch.next {
        Some(next) if next == own => "do this step again".to_owned(),
        Some(next) => format!("go to step {next}"),
        None if branch.ends && branch.chance <= 0.0 => "the attack is over".to_owned(),
        None if branch.ends && is_probability(strategy) => "the goal is reached".to_owned(),
        None if branch.ends => format!("that gains {value}, and the attack is over"),
        None if is_probability(strategy) => format!("the chance of the goal is {value} from there"),
        None => format!("the worth to expect is {value} from there"),
    };
    format!("If {} ({}), {then}.", branch.event, Unit::Probability.show(branch.probability))
}
