//! Traces and deadlock summaries as text.

use crate::core::arrange::Arrange;
use crate::core::words::{counted, grouped, shortest, without};
use crate::engines::trace::{Blocked, Change, Choice, Deadlocks, Moment, Obstacle, Trace};
use crate::presentation::grid::{self, Column};
use crate::presentation::text::paragraph;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

const MOST_CAUSES: usize = 5;
const MOST_GROUPS: usize = 20;
/// As wide as the labels before a choice, a blocked transition and a change.
const INDENT: &str = "            ";

impl Display for Trace {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let scenario = self.parameters.describe_with(&self.attacker) + &without(&self.absent);
        out.write_str(&paragraph("", &format!("One run of {scenario}, seed {}", self.seed)))?;
        out.write_str(&paragraph("Initial state: ", &self.start))?;
        for moment in &self.moments {
            write!(out, "\n{moment}")?;
        }
        write!(out, "\n{}", paragraph("Final state: ", &self.end))
    }
}

impl Display for Moment {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let at = &self.at;
        let steps_taken = || counted(self.step.saturating_sub(1), "step");
        let heading = match (&self.choices[..], &self.blocked[..]) {
            ([], []) => {
                format!("Deadlock at {at} after {}: no transition leaves it", steps_taken())
            }
            ([], _) => format!("Deadlock at {at} after {}", steps_taken()),
            _ => format!("Step {}, at {at}", self.step),
        };
        out.write_str(&paragraph("", &heading))?;
        self.choices.iter().try_for_each(|choice| write_choice(choice, out))?;
        self.blocked.iter().try_for_each(|blocked| write_blocked(blocked, out))?;
        if !self.changes.is_empty() {
            let changes: Vec<String> = self.changes.iter().map(Change::to_string).collect();
            out.write_str(&paragraph("   changed  ", &changes.join(", ")))?;
        }
        Ok(())
    }
}

fn write_choice(choice: &Choice, out: &mut Formatter<'_>) -> fmt::Result {
    let probability = match choice.probability {
        small @ ..0.001 => format!("{small:.1e}"),
        other => format!("{other:.4}"),
    };
    let lead = format!(" {} {probability:>7}  ", if choice.taken { '>' } else { ' ' });
    let detected = if choice.detected { ", detected" } else { "" };
    let outcome =
        choice.succeeds.map_or("", |succeeds| if succeeds { ", succeeds" } else { ", fails" });
    let taken = if choice.taken { "  (taken)" } else { "" };
    out.write_str(&paragraph(&lead, &format!("{}{outcome}{detected}{taken}", choice.transition)))
}

fn write_blocked(blocked: &Blocked, out: &mut Formatter<'_>) -> fmt::Result {
    let branch = match blocked.detected {
        Some(true) => ", detected",
        Some(false) => ", undetected",
        None => "",
    };
    out.write_str(&paragraph("   blocked  ", &format!("{}{branch}", blocked.transition)))?;
    blocked.reasons.iter().try_for_each(|reason| {
        let colon = if reason.numbers.is_empty() { "" } else { ": " };
        let text = format!("{}{colon}{}", reason.text, reason.numbers);
        out.write_str(&paragraph(&format!("{INDENT}  "), &text))
    })
}

impl Display for Change {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Activated { node } => write!(out, "{node} activated"),
            Self::Deactivated { node } => write!(out, "{node} deactivated"),
            Self::Triggered { node } => write!(out, "{node} triggered"),
            Self::Number { name, before, after } => {
                write!(out, "{name} from {} to {}", shortest(*before), shortest(*after))
            }
        }
    }
}

impl Display for Deadlocks {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (runs, steps) = (counted(self.runs, "run"), counted(self.steps, "step"));
        if self.groups.is_empty() {
            return writeln!(out, "None of {runs} deadlocks within {steps}.");
        }
        let stuck = self.percent(self.runs.saturating_sub(self.running));
        writeln!(out, "Of {runs}, {stuck} deadlock within {steps}:")?;
        let fates = self.by_fate();
        for &(fate, runs) in fates.iter().take(MOST_CAUSES) {
            let (verb, rest) = match fate {
                Fate::Reached(root) => ("end after reaching", root),
                // A state without transitions is usually meant to be the end.
                Fate::Blocked(Obstacle::NoTransition, cause) => ("end because", cause),
                Fate::Blocked(_, cause) => ("are stuck because", cause),
            };
            out.write_str(&paragraph(&format!("  {:>6} {verb} ", self.percent(runs)), rest))?;
        }
        if let Some(others @ [_, ..]) = fates.get(MOST_CAUSES..) {
            let share = self.percent(others.iter().map(|(_, runs)| runs).sum());
            writeln!(out, "  {share:>6} have {}", counted(others.len() as u64, "other cause"))?;
        }
        let shown = || self.groups.iter().take(MOST_GROUPS);
        let mut keys = vec![
            Column::right("share", shown().map(|group| self.percent(group.runs))),
            Column::right("runs", shown().map(|group| grouped(group.runs))),
            Column::left("attacker state", shown().map(|group| group.state.clone())),
        ];
        if shown().any(|group| group.reached.is_some()) {
            keys.push(Column::left(
                "reached",
                shown().map(|group| group.reached.clone().unwrap_or_default()),
            ));
        }
        let causes = Column::left("cause", shown().map(|group| group.cause.clone()));
        write!(out, "\n{}", grid::render(keys, vec![causes]))?;
        if self.groups.len() > MOST_GROUPS {
            let count = self.groups.len();
            writeln!(out, "These are the {MOST_GROUPS} most common of {count}; JSON holds all.")?;
        }
        Ok(())
    }
}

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
        format!("{:.1}%", 100.0 * runs as f64 / self.runs as f64)
    }
}
