//! Describes a single run step by step, and sums up why many runs deadlock. Both help an author to see whether a
//! model behaves as intended.

use super::blocks::{Block, Column, ToBlocks};
use super::number::Unit;
use super::section::{scenario_name, scenario_notes};
use super::terminal;
use crate::trace::{Change, Choice, Deadlocks, Moment, Obstacle, Pending, Trace};
use risq_engines::core::arrange::Arrange;
use risq_engines::core::words::{counted, grouped, shortest};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

const MOST_CAUSES: usize = 5;
const MOST_GROUPS: usize = 20;
/// Indents a reason a little further than the transition that it blocks.
const REASON: &str = "              ";

impl ToBlocks for Trace {
    fn blocks(&self) -> Vec<Block> {
        let scenario = scenario_name(&self.attacker, &self.parameters, &self.defaults);
        let mut blocks = vec![
            Block::Title(format!("One run of {scenario}, seed {}", self.seed)),
            Block::Labelled(vec![("Initial state: ".into(), self.start.clone())]),
        ];
        blocks.extend(self.moments.iter().flat_map(Moment::blocks));
        blocks.extend(self.stops.then(|| {
            Block::Text("The attacker stops here, since it can gain nothing more.".into())
        }));
        blocks.push(Block::Text(format!("Final state: {}", self.end)));
        blocks.extend(scenario_notes(&self.absent, &self.assumed));
        blocks
    }
}

impl ToBlocks for Moment {
    fn blocks(&self) -> Vec<Block> {
        let at = self.at.clone()
            + &self.time.map_or_else(String::new, |time| format!(" and time {}", moment(time)));
        let steps = counted(self.step.saturating_sub(1), "step");
        let heading = match (&self.choices[..], &self.blocked[..]) {
            ([], []) => format!("Deadlock at {at} after {steps}: no transition leaves it"),
            ([], _) => format!("Deadlock at {at} after {steps}"),
            _ => format!("Step {}, at {at}", self.step),
        };
        let pending = self.pending.iter().map(|each| {
            ("   pending  ".into(), format!("{}, due at {}", each.node, moment(each.due)))
        });
        let mut lines = Vec::from_iter(pending.chain(self.choices.iter().map(choice)));
        for blocked in &self.blocked {
            let branch =
                blocked.detected.map_or("", |is| if is { ", detected" } else { ", undetected" });
            lines.push(("   blocked  ".into(), format!("{}{branch}", blocked.transition)));
            lines.extend(blocked.reasons.iter().map(|reason| {
                let colon = if reason.numbers.is_empty() { "" } else { ": " };
                (REASON.into(), format!("{}{colon}{}", reason.text, reason.numbers))
            }));
        }
        let changes = Vec::from_iter(self.changes.iter().map(Change::to_string)).join(", ");
        lines.extend((!changes.is_empty()).then(|| ("   changed  ".into(), changes)));
        vec![Block::Heading(heading), Block::Labelled(lines)]
    }
}

impl Display for Moment {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(&terminal::render(&self.blocks()))
    }
}

fn choice(choice: &Choice) -> (String, String) {
    let probability = Unit::Probability.show(choice.probability);
    let label = format!(" {} {probability:>7}  ", if choice.taken { '>' } else { ' ' });
    let detected = if choice.detected { ", detected" } else { "" };
    let outcome =
        choice.succeeds.map_or("", |succeeds| if succeeds { ", succeeds" } else { ", fails" });
    let taken = if choice.taken { "  (taken)" } else { "" };
    let setback =
        choice.setback.as_ref().map_or_else(String::new, |setback| format!(", {setback}"));
    (label, format!("{}{outcome}{detected}{setback}{taken}", choice.transition))
}

/// A drawn time has digits that nobody needs.
fn moment(time: f64) -> String {
    shortest(format!("{time:.5e}").parse().unwrap_or(time))
}

impl Display for Change {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Activated { node } => write!(out, "{node} activated"),
            Self::Deactivated { node } => write!(out, "{node} deactivated"),
            Self::Triggered { node } => write!(out, "{node} triggered"),
            Self::Pending(Pending { node, due }) => {
                write!(out, "{node} pending until {}", moment(*due))
            }
            Self::Evicted => write!(out, "the attacker is evicted"),
            Self::OutOfPatience => write!(out, "the attacker's patience is at an end"),
            Self::Number { name, before, after } if name == "time" => {
                write!(out, "time from {} to {}", moment(*before), moment(*after))
            }
            Self::Number { name, before, after } => {
                write!(out, "{name} from {} to {}", shortest(*before), shortest(*after))
            }
        }
    }
}

impl ToBlocks for Deadlocks {
    fn blocks(&self) -> Vec<Block> {
        let runs = counted(self.runs, "run");
        let steps = counted(self.steps, "step");
        if self.groups.is_empty() {
            return vec![Block::Lead(format!("None of {runs} deadlocks within {steps}."))];
        }
        let fates = self.by_fate();
        let (common, others) = fates.split_at(fates.len().min(MOST_CAUSES));
        let label = |runs: u64, verb: &str| format!("  {:>6} {verb} ", self.percent(runs));
        let mut lines = Vec::from_iter(common.iter().map(|&(fate, runs)| match fate {
            Fate::Reached(root) => (label(runs, "end after reaching"), root.to_owned()),
            // A state without transitions is usually meant to be the end.
            Fate::Blocked(
                Obstacle::NoTransition
                | Obstacle::Strategy
                | Obstacle::Eviction
                | Obstacle::Patience,
                why,
            ) => (label(runs, "end because"), why.into()),
            Fate::Blocked(_, why) => (label(runs, "are stuck because"), why.into()),
        }));
        if !others.is_empty() {
            let runs = others.iter().map(|(_, runs)| runs).sum();
            lines.push((label(runs, "have"), counted(others.len() as u64, "other cause")));
        }
        let shown = || self.groups.iter().take(MOST_GROUPS);
        let mut keys = vec![
            Column::right("share", shown().map(|group| self.percent(group.runs))),
            Column::right("runs", shown().map(|group| grouped(group.runs))),
            Column::left("attacker state", shown().map(|group| group.state.clone())),
        ];
        if shown().any(|group| group.reached.is_some()) {
            let reached = shown().map(|group| group.reached.clone().unwrap_or_default());
            keys.push(Column::left("reached", reached));
        }
        let values = vec![Column::left("cause", shown().map(|group| group.cause.clone()))];
        let stuck = self.percent(self.runs.saturating_sub(self.running));
        let lead = Block::Lead(format!("Of {runs}, {stuck} deadlock within {steps}:"));
        let mut blocks = vec![lead, Block::Labelled(lines), Block::Table { keys, values }];
        let count = self.groups.len();
        let note = format!("These are the {MOST_GROUPS} most common of {count}; JSON holds all.");
        blocks.extend((count > MOST_GROUPS).then_some(Block::Note(note)));
        blocks
    }
}

/// How a run ended: with a goal reached, or else blocked for some cause.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate<'a> {
    Reached(&'a str),
    Blocked(Obstacle, &'a str),
}

impl Deadlocks {
    fn by_fate(&self) -> Vec<(Fate<'_>, u64)> {
        let mut totals = BTreeMap::new();
        for group in &self.groups {
            let fate = group
                .reached
                .as_deref()
                .map_or(Fate::Blocked(group.obstacle, &group.cause), Fate::Reached);
            *totals.entry(fate).or_insert(0) += group.runs;
        }
        let mut totals: Vec<_> = totals.into_iter().collect();
        totals.arrange_by_key(|&(_, runs)| Reverse(runs));
        totals
    }

    fn percent(&self, runs: u64) -> String {
        Unit::Percent.show(runs as f64 / self.runs as f64)
    }
}
