//! One scenario: a line for each property, and then their values step by step.

use crate::Row;
use crate::presentation::grid::{self, Column};
use crate::presentation::number::{ABSENT, Precision};
use crate::presentation::section::Section;
use crate::presentation::sparkline::Scale;
use crate::presentation::thin;

const MOST_STEPS: usize = 16;
const MOST_BARS: usize = 20;
/// With more properties than this, only the last step is shown.
const MOST_PROPERTIES: usize = 48;

pub fn render(section: &Section<'_>) -> String {
    let properties = 0..section.properties.len();
    let series: Vec<&[Row]> =
        properties.map(|property| section.scenarios[0].series(property)).collect();
    let summary = summary(section, &series);
    let steps = section.steps.len();
    if steps < 2 || series.len() > MOST_PROPERTIES {
        return summary + &thin::note([thin::share(1, steps, "steps")]);
    }
    let shown = thin::steps(&section.steps, MOST_STEPS);
    let note = thin::note([thin::share(shown.len(), steps, "steps")]);
    format!("{summary}\n{}{note}", by_step(section, &series, &shown))
}

fn summary(section: &Section<'_>, series: &[&[Row]]) -> String {
    let at_end = |show: fn(Precision, &Row) -> String| {
        series.iter().map(move |rows| {
            rows.last().map_or(ABSENT.into(), |row| show(Precision::of(*rows), row))
        })
    };
    let heading = section.steps.last().map_or("value".into(), |step| format!("step {step}"));
    let mut columns = vec![Column::right(&heading, at_end(Precision::value))];
    if is_estimated(series) {
        columns.push(Column::left("interval", at_end(Precision::interval)));
    }
    if let [first, .., last] = section.steps[..] {
        let lines = series.iter().map(|rows| Scale::of(*rows).sparkline(rows, MOST_BARS));
        columns.push(Column::left(&format!("steps {first} to {last}"), lines));
    }
    let names = section.properties.iter().map(ToString::to_string);
    grid::render(vec![Column::left("property", names)], columns)
}

fn by_step(section: &Section<'_>, series: &[&[Row]], shown: &[usize]) -> String {
    let estimated = is_estimated(series);
    let columns = section.properties.iter().zip(series).map(|(name, rows)| {
        let precision = Precision::of(*rows);
        let rows: Vec<&Row> = shown.iter().filter_map(|&index| rows.get(index)).collect();
        let values = rows.iter().map(|row| precision.value(row));
        Column::right(name, values.chain(estimated.then(|| precision.margin(&rows))))
    });
    let steps = shown.iter().map(|&index| section.steps[index].to_string());
    let steps = Column::right("step", steps.chain(estimated.then(|| "within".into())));
    grid::render(vec![steps], columns.collect())
}

fn is_estimated(series: &[&[Row]]) -> bool {
    series.iter().copied().flatten().any(|row| !row.is_point())
}
