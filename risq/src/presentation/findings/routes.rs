//! Routes in words and tables.

use super::finding::{Finding, cell, headings};
use crate::core::words::counted;
use crate::presentation::number::Unit;
use crate::presentation::section::confidence;
use crate::presentation::sheet::{Block, Titles, column, interval, table, with_interval};
use crate::studies::findings::Setting;
use crate::studies::routes::{GoalRoutes, Route};

const MOST_STEPS: usize = 40;

impl Finding for GoalRoutes {
    const TITLE: &str = "the routes to the goal";

    fn setting(&self) -> &Setting {
        &self.setting
    }

    fn sheet(&self, titles: &Titles) -> Vec<Block> {
        let (goal, unit) = (titles.show(&self.goal), Unit::Probability);
        let lead = format!(
            "{goal}: reached with probability {}, by {}.",
            with_interval(unit, self.reached),
            counted(self.count as u64, "route")
        );
        let method = match self.runs.zip(self.alpha) {
            Some((runs, alpha)) => format!(
                "Estimated from {}, each interval with {}. A route that no run took is missing.",
                counted(runs, "run"),
                confidence(alpha)
            ),
            None => "Exact values.".to_owned(),
        };
        let Some(first) = self.routes.first() else {
            return vec![Block::Lead(lead), Block::Note(method)];
        };
        let each = |heading: &str, show: &dyn Fn(&Route) -> String| {
            column(heading, self.routes.iter().map(show))
        };
        let steps = |route: &Route| {
            titles.list(
                route.attacks.iter().filter(|&name| *name != self.goal || route.attacks.len() == 1),
                MOST_STEPS,
            )
        };
        let mut columns = vec![
            column(
                "route",
                (1..).zip(&self.routes).map(|(rank, route)| format!("{rank}. {}", steps(route))),
            ),
            each("probability", &|route| unit.show(route.probability.value)),
            each("interval", &|route| {
                interval(unit, route.probability.low, route.probability.high)
            }),
            each("share", &|route| unit.show(route.share)),
        ];
        columns.extend(first.means.iter().enumerate().map(|(index, (name, _))| {
            each(&format!("mean\n{name}"), &|route| Unit::Number.show(route.means[index].1))
        }));
        vec![Block::Lead(lead), table(columns), Block::Note(method)]
    }

    fn records(&self) -> (Vec<String>, Vec<Vec<String>>) {
        let row = |route: &Route| {
            let numbers = [
                route.probability.value,
                route.probability.low,
                route.probability.high,
                route.share,
            ]
            .into_iter()
            .chain(route.means.iter().map(|&(_, mean)| mean));
            [self.goal.clone(), route.attacks.join(" ")]
                .into_iter()
                .chain(numbers.map(cell))
                .collect()
        };
        (
            headings(
                ["goal", "attacks", "value", "low", "high", "share"],
                self.attributes.iter().map(|name| format!("value({name})")),
            ),
            self.routes.iter().map(row).collect(),
        )
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
