//! Columns of text, fitted to the page by wrapping long cells and continuing in further bands.

use super::text::{PAGE, width, wrap};

const GAP: usize = 2;
/// How much of the page the columns that label the rows may take.
const KEY_ROOM: usize = 48;
/// A heading wraps sooner than widen its column beyond this.
const WIDEST_HEADING: usize = 24;

pub struct Column {
    /// Each starts a line of its own.
    headings: Vec<String>,
    cells: Vec<String>,
    flush_right: bool,
    width: usize,
}

impl Column {
    pub fn left(heading: &str, cells: impl IntoIterator<Item = String>) -> Self {
        let cells: Vec<String> = cells.into_iter().collect();
        let headings: Vec<String> = heading.lines().map(String::from).collect();
        let widest = |texts: &[String]| texts.iter().map(|text| width(text)).max().unwrap_or(0);
        let width = widest(&cells).max(widest(&headings).min(WIDEST_HEADING));
        Self { headings, cells, flush_right: false, width }
    }

    pub fn right(heading: &str, cells: impl IntoIterator<Item = String>) -> Self {
        Self { flush_right: true, ..Self::left(heading, cells) }
    }

    fn pad(&self, text: &str) -> String {
        let padding = " ".repeat(self.width.saturating_sub(width(text)));
        if self.flush_right { padding + text } else { format!("{text}{padding}") }
    }
}

/// Each band repeats the `keys`, of which there must be few, beside as many `values` as fit.
pub fn render(mut keys: Vec<Column>, mut values: Vec<Column>) -> String {
    let span = |columns: &[Column]| columns.iter().map(|column| column.width + GAP).sum::<usize>();
    let widest_keys = KEY_ROOM.max((PAGE + GAP).saturating_sub(span(&values)));
    for column in &mut keys {
        column.width = column.width.min(PAGE);
    }
    while span(&keys) > widest_keys
        && let Some(widest) = keys.iter_mut().max_by_key(|column| column.width)
    {
        widest.width -= 1;
    }
    let room = PAGE - span(&keys).min(PAGE);
    for column in &mut values {
        column.width = column.width.min(room);
    }
    let (mut bands, mut rest) = (Vec::new(), values.as_slice());
    while !rest.is_empty() {
        let fitting = (2..=rest.len()).take_while(|&count| span(&rest[..count]) <= room + GAP);
        let (now, later) = rest.split_at(fitting.last().unwrap_or(1));
        bands.push(band(&keys.iter().chain(now).collect::<Vec<_>>()));
        rest = later;
    }
    bands.join("\n")
}

fn band(columns: &[&Column]) -> String {
    let mut text = row(columns, |column| {
        column.headings.iter().flat_map(|heading| wrap(heading, column.width)).collect()
    });
    text += &row(columns, |column| vec!["─".repeat(column.width)]);
    for index in 0..columns.iter().map(|column| column.cells.len()).max().unwrap_or(0) {
        text += &row(columns, |column| {
            wrap(column.cells.get(index).map_or("", String::as_str), column.width)
        });
    }
    text
}

fn row(columns: &[&Column], lines_of: impl Fn(&Column) -> Vec<String>) -> String {
    let cells: Vec<Vec<String>> = columns.iter().map(|column| lines_of(column)).collect();
    let mut text = String::new();
    for line in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
        let parts = columns.iter().zip(&cells);
        let parts: Vec<String> = parts
            .map(|(column, lines)| column.pad(lines.get(line).map_or("", String::as_str)))
            .collect();
        text += parts.join(&" ".repeat(GAP)).trim_end();
        text.push('\n');
    }
    text
}
