//! Describes the routes to a goal, the likeliest first. A route is the set of attacks that the goal rests
//! on when it is first reached.

use super::{Finding, cell, headings};
use crate::findings::{Bounded, Setting};
use crate::render::blocks::{Block, Column, table};
use crate::render::number::Unit;
use crate::render::section::confidence;
use crate::routes::{GoalRoutes, Route};
use crate::titles::Titles;
use risq_engines::core::words::counted;

const MOST_STEPS: usize = 40;

impl Finding for GoalRoutes {
    const TITLE: &str = "the routes to the goal";

    fn setting(&self) -> &Setting {
        &self.setting
    }

    fn blocks(&self, titles: &Titles) -> Vec<Block> {
        let goal = titles.show(&self.goal);
        let unit = Unit::Probability;
        let lead = if self.reached.is_unseen() {
            let most = unit.show(self.reached.high);
            format!("{goal}: no run reached it, so its probability is unknown, up to {most}.")
        } else {
            format!(
                "{goal}: reached with probability {}, by {}.",
                unit.show_bounded(self.reached),
                counted(self.count as u64, "route")
            )
        };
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
        let steps = |route: &Route| {
            titles.list(
                route.attacks.iter().filter(|&name| *name != self.goal || route.attacks.len() == 1),
                MOST_STEPS,
            )
        };
        let routes = &self.routes;
        let ranked = (1..).zip(routes).map(|(rank, route)| format!("{rank}. {}", steps(route)));
        let chances = Vec::from_iter(routes.iter().map(|route| route.probability));
        let mut columns = vec![
            Column::left("route", ranked),
            Column::of("probability", &chances, |each| unit.show(each.value)),
            Column::of("interval", &chances, |each| unit.show_if_wide(each.low, each.high)),
            Column::of("share", routes, |route| Unit::Percent.show(route.share)),
        ];
        columns.extend(first.means.iter().enumerate().map(|(index, (name, _))| {
            let heading = format!("mean\n{name}");
            Column::of(&heading, routes, |route| Unit::Number.show(route.means[index].1))
        }));
        vec![Block::Lead(lead), table(columns), Block::Note(method)]
    }

    fn records(&self) -> (Vec<String>, Vec<Vec<String>>) {
        let row = |route: &Route| {
            let Bounded { value, low, high } = route.probability;
            let means = route.means.iter().map(|&(_, mean)| mean);
            let numbers = [value, low, high, route.share].into_iter().chain(means).map(cell);
            [self.goal.clone(), route.attacks.join(" ")].into_iter().chain(numbers).collect()
        };
        let means = self.attributes.iter().map(|name| format!("value({name})"));
        let headings = headings(["goal", "attacks", "value", "low", "high", "share"], means);
        (headings, self.routes.iter().map(row).collect())
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
