//! Lays out a query that has one scenario. One table has a line for each property at the last step, and a second
//! follows the properties step by step.

use crate::Row;
use crate::render::blocks::{Block, Column};
use crate::render::number::{ABSENT, Precision};
use crate::render::section::Section;
use crate::render::sparkline::Scale;
use crate::render::thin;

const MOST_STEPS: usize = 16;
const MOST_BARS: usize = 20;
/// With more properties than this, only the last step is shown.
const MOST_PROPERTIES: usize = 48;

pub fn blocks(section: &Section<'_>) -> Vec<Block> {
    let properties = 0..section.properties.len();
    let series: Vec<&[Row]> =
        properties.map(|property| section.scenarios[0].series(property)).collect();
    let mut blocks = vec![summary(section, &series)];
    let mut shown = 1;
    if section.steps.len() > 1 && series.len() <= MOST_PROPERTIES {
        let steps = thin::steps(&section.steps, MOST_STEPS);
        blocks.push(by_step(section, &series, &steps));
        shown = steps.len();
    }
    blocks.extend(thin::note([thin::share(shown, section.steps.len(), "steps")]));
    blocks
}

fn summary(section: &Section<'_>, series: &[&[Row]]) -> Block {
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
    Block::Table { keys: vec![Column::left("property", names)], values: columns }
}

fn by_step(section: &Section<'_>, series: &[&[Row]], shown: &[usize]) -> Block {
    let estimated = is_estimated(series);
    let columns = section.properties.iter().zip(series).map(|(name, rows)| {
        let precision = Precision::of(*rows);
        let rows: Vec<&Row> = shown.iter().filter_map(|&index| rows.get(index)).collect();
        let values = rows.iter().map(|row| precision.value(row));
        Column::right(name, values.chain(estimated.then(|| precision.margin(&rows))))
    });
    let steps = shown.iter().map(|&index| section.steps[index].to_string());
    let steps = Column::right("step", steps.chain(estimated.then(|| "within".into())));
    Block::Table { keys: vec![steps], values: columns.collect() }
}

fn is_estimated(series: &[&[Row]]) -> bool {
    series.iter().copied().flatten().any(|row| !row.is_point())
}
