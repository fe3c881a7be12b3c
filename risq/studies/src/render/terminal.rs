//! Lays blocks out as plain text, at most 100 columns wide.
//!
//! A table that is too wide first wraps its long cells, and then continues below in further bands of columns.

use super::blocks::{Block, Column, row_count};
use super::text::{PAGE, paragraph, width, wrap};

const GAP: usize = 2;
/// How much of the page the columns that label the rows may take.
const KEY_ROOM: usize = 48;
/// A heading wraps sooner than widen its column beyond this.
const WIDEST_HEADING: usize = 24;

pub fn render(blocks: &[Block]) -> String {
    let mut page = String::new();
    for (index, block) in blocks.iter().enumerate() {
        let text = match block {
            Block::Title(text) | Block::Heading(text) => paragraph("", text),
            Block::Lead(text) | Block::Text(text) | Block::Note(text) => paragraph("", text),
            Block::Steps(steps) => (1..).zip(steps).flat_map(|(n, lines)| step(n, lines)).collect(),
            Block::Labelled(lines) => {
                lines.iter().map(|(label, text)| paragraph(label, text)).collect()
            }
            Block::Table { keys, values } => table(keys, values),
        };
        let continues = matches!(
            blocks[..=index],
            [_] | [.., Block::Heading(_) | Block::Note(_), Block::Note(_)]
                | [.., Block::Title(_) | Block::Heading(_) | Block::Lead(_), Block::Labelled(_)]
        );
        page += if continues || text.is_empty() { "" } else { "\n" };
        page += &text;
    }
    page
}

fn step(number: usize, lines: &[String]) -> impl Iterator<Item = String> {
    lines.iter().enumerate().map(move |(index, line)| {
        paragraph(&if index == 0 { format!("{number:>3}. ") } else { " ".repeat(7) }, line)
    })
}

/// A column with the width that it is given.
struct Fitted<'a> {
    column: &'a Column,
    width: usize,
}

impl<'a> Fitted<'a> {
    fn new(column: &'a Column) -> Self {
        let heading = column.heading.lines().map(|line| width(line).min(WIDEST_HEADING));
        let cells = column.cells.iter().map(|cell| width(cell));
        Self { column, width: cells.chain(heading).max().unwrap_or(0).min(PAGE) }
    }

    fn pad(&self, text: &str) -> String {
        let padding = " ".repeat(self.width.saturating_sub(width(text)));
        if self.column.is_flush_right { padding + text } else { format!("{text}{padding}") }
    }
}

/// Each band repeats the `keys`, of which there must be few, beside as many `values` as fit.
fn table(keys: &[Column], values: &[Column]) -> String {
    let mut keys = Vec::from_iter(keys.iter().map(Fitted::new));
    let mut values = Vec::from_iter(values.iter().map(Fitted::new));
    let span = |columns: &[Fitted]| columns.iter().map(|column| column.width + GAP).sum::<usize>();
    let widest_keys = KEY_ROOM.max((PAGE + GAP).saturating_sub(span(&values)));
    while span(&keys) > widest_keys
        && let Some(widest) = keys.iter_mut().max_by_key(|column| column.width)
    {
        widest.width -= 1;
    }
    let room = PAGE - span(&keys).min(PAGE);
    for column in &mut values {
        column.width = column.width.min(room);
    }
    let mut bands = Vec::new();
    let mut rest = values.as_slice();
    while !rest.is_empty() {
        let fitting = (2..=rest.len()).take_while(|&count| span(&rest[..count]) <= room + GAP);
        let (now, later) = rest.split_at(fitting.last().unwrap_or(1));
        bands.push(band(&keys.iter().chain(now).collect::<Vec<_>>()));
        rest = later;
    }
    bands.join("\n")
}

fn band(columns: &[&Fitted]) -> String {
    let mut text = row(columns, |each| {
        each.column.heading.lines().flat_map(|line| wrap(line, each.width)).collect()
    });
    text += &row(columns, |each| vec!["─".repeat(each.width)]);
    for index in 0..row_count(columns.iter().map(|each| each.column)) {
        text += &row(columns, |each| wrap(each.column.cell(index), each.width));
    }
    text
}

fn row(columns: &[&Fitted], lines_of: impl Fn(&Fitted) -> Vec<String>) -> String {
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
