//! Lays out a query that has a few scenarios. Each gets a column, so that they can be compared line by line.

use crate::render::blocks::{Block, Column};
use crate::render::number::{ABSENT, Precision};
use crate::render::section::Section;
use crate::render::sparkline::Scale;
use crate::render::thin;

/// The properties share this many lines of steps, within the bounds below.
const LINES: usize = 48;
const FEWEST_STEPS: usize = 3;
const MOST_STEPS: usize = 12;
const MOST_BARS: usize = 12;
/// More columns than this stay side by side only with the shorter form of an interval.
const MOST_FULL_COLUMNS: usize = 3;

pub fn blocks(section: &Section<'_>) -> Vec<Block> {
    let most = (LINES / section.properties.len().max(1)).clamp(FEWEST_STEPS, MOST_STEPS);
    let shown = if section.steps.is_empty() { vec![0] } else { thin::steps(&section.steps, most) };
    let has_sparklines = section.steps.len() > 1;
    let is_roomy = section.scenarios.len() <= MOST_FULL_COLUMNS;
    let show = if is_roomy { Precision::value_and_interval } else { Precision::value_and_margin };
    let mut names = Vec::new();
    let mut steps = Vec::new();
    let mut cells = vec![Vec::new(); section.scenarios.len()];
    for (property, name) in section.properties.iter().enumerate() {
        names.resize(steps.len(), String::new());
        names.push(name.to_string());
        let step =
            |&index: &usize| section.steps.get(index).map(u64::to_string).unwrap_or_default();
        steps.extend(shown.iter().map(step).chain(has_sparklines.then(|| "all".into())));

        let all = || section.scenarios.iter().flat_map(|scenario| scenario.series(property));
        let precision = Precision::of(all());
        let scale = Scale::of(all());
        for (cells, scenario) in cells.iter_mut().zip(&section.scenarios) {
            let rows = scenario.series(property);
            cells.extend(
                shown.iter().map(|&index| {
                    rows.get(index).map_or(ABSENT.into(), |row| show(precision, row))
                }),
            );
            cells.extend(has_sparklines.then(|| scale.sparkline(rows, MOST_BARS)));
        }
    }
    let mut keys = vec![Column::left("property", names)];
    keys.extend((!section.steps.is_empty()).then(|| Column::right("step", steps)));
    let columns = section.scenarios.iter().zip(cells);
    let columns =
        columns.map(|(&scenario, cells)| Column::left(&section.label(scenario, "\n"), cells));
    let note = thin::note([thin::share(shown.len(), section.steps.len(), "steps")]);
    [Block::Table { keys, values: columns.collect() }].into_iter().chain(note).collect()
}
