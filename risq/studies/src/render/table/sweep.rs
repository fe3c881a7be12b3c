//! Lays out a query that has many scenarios. Each gets a line, which shows the properties at the last step.

use crate::render::blocks::{Block, Column};
use crate::render::number::{ABSENT, Precision};
use crate::render::section::{Axis, Scenario, Section};
use crate::render::sparkline::Scale;
use crate::render::thin;

pub const MOST_LINES: usize = 50;
/// More axes than this share one column.
const MOST_KEYS: usize = 4;
const MOST_BARS: usize = 8;

pub fn blocks(section: &Section<'_>) -> Vec<Block> {
    let shown = section.thinned(MOST_LINES);
    let columns = (0..section.properties.len()).map(|property| column(section, &shown, property));
    let note = thin::note([
        thin::share(shown.len(), section.scenarios.len(), "scenarios"),
        thin::share(1, section.steps.len(), "steps"),
    ]);
    let table = Block::Table { keys: keys(section, &shown), values: columns.collect() };
    [table].into_iter().chain(note).collect()
}

fn keys(section: &Section<'_>, shown: &[Scenario<'_>]) -> Vec<Column> {
    if section.axes.len() > MOST_KEYS {
        let labels = shown.iter().map(|&scenario| section.label(scenario, ", "));
        return vec![Column::left("scenario", labels)];
    }
    let key = |axis: &Axis<'_>| {
        let values = shown.iter().map(|scenario| axis.value(scenario.outcome));
        let align = if *axis == Axis::Attacker { Column::left } else { Column::right };
        align(axis.name(), values)
    };
    let interrupted = shown.iter().any(|scenario| scenario.outcome.interrupted);
    let marks = shown.iter().map(|scenario| scenario.mark().trim().to_owned());
    section.axes.iter().map(key).chain(interrupted.then(|| Column::left("", marks))).collect()
}

fn column(section: &Section<'_>, shown: &[Scenario<'_>], property: usize) -> Column {
    let series = || shown.iter().map(|scenario| scenario.series(property));
    let precision = Precision::of(series().filter_map(<[_]>::last));
    let scale = Scale::of(series().flatten());
    let cells = series().map(|rows| match rows {
        [] => ABSENT.to_owned(),
        [row] => precision.value_and_interval(row),
        [.., row] => {
            format!("{} {}", precision.value_and_interval(row), scale.sparkline(rows, MOST_BARS))
        }
    });
    let name = section.properties[property];
    let heading =
        section.steps.last().map_or(name.into(), |step| format!("{name}\nat step {step}"));
    Column::right(&heading, cells)
}
