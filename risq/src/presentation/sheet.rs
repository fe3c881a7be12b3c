//! Sentences and tables that can be shown in a terminal or on a page.

use super::grid::{self, Column};
use super::number::Unit;
use super::text::paragraph;
use crate::studies::findings::Bounded;
use risq_language::model::Model;
use std::collections::HashMap;

pub enum Block {
    /// The answer.
    Lead(String),
    Text(String),
    /// What the answer rests on.
    Note(String),
    /// Numbered, each with its details after it.
    Steps(Vec<Vec<String>>),
    /// The first column is text, and says what a row is about. Each has its heading first.
    Table(Vec<Vec<String>>),
}

/// How names are shown: as they are in a terminal, and by their titles on a page.
#[derive(Default)]
pub struct Titles(HashMap<&'static str, &'static str>);

impl Titles {
    pub fn of(model: &'static Model) -> Self {
        let nodes = model.nodes.iter().map(|node| &node.name);
        let names = nodes.chain(model.parameters.iter().map(|parameter| &parameter.name));
        Self(names.map(|name| (&*name.text, name.shown())).collect())
    }

    pub fn show<'a>(&self, name: &'a str) -> &'a str {
        self.0.get(name).copied().unwrap_or(name)
    }

    /// A sentence of ours, in which backticks mark the model's own words: each gets its title if it has one.
    pub fn fill(&self, text: &str) -> String {
        let part = |(index, part): (usize, &str)| {
            if index % 2 == 1 { self.expression(part) } else { part.to_owned() }
        };
        text.split('`').enumerate().map(part).collect()
    }

    /// `has(Goal)` and `Goal` become the goal's title in quotes, if it has one.
    pub fn expression(&self, text: &str) -> String {
        let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
        let (mut shown, mut rest) = (String::new(), text);
        while let Some(first) = rest.chars().next() {
            let end = if is_in_name(first) {
                rest.find(|letter| !is_in_name(letter)).unwrap_or(rest.len())
            } else {
                first.len_utf8()
            };
            let (word, title) = (&rest[..end], self.show(&rest[..end]));
            rest = &rest[end..];
            if title != word && shown.ends_with("has(") && rest.starts_with(')') {
                shown.truncate(shown.len() - "has(".len());
                rest = &rest[1..];
            }
            shown += &if title == word { word.to_owned() } else { format!("“{title}”") };
        }
        shown
    }

    /// `A, B and 3 more`.
    pub fn list<'a>(&self, names: impl IntoIterator<Item = &'a String>, most: usize) -> String {
        risq_language::text::list(names.into_iter().map(|name| self.show(name)), most)
    }
}

/// One column of a `Block::Table`.
pub fn column(heading: &str, cells: impl IntoIterator<Item = String>) -> Vec<String> {
    [heading.to_owned()].into_iter().chain(cells).collect()
}

pub fn to_text(blocks: &[Block]) -> String {
    let mut text = String::new();
    for (index, block) in blocks.iter().enumerate() {
        let is_apart = !matches!(blocks[..=index], [.., Block::Note(_), Block::Note(_)] | [_]);
        text += if is_apart { "\n" } else { "" };
        text += &match block {
            Block::Lead(words) | Block::Text(words) | Block::Note(words) => paragraph("", words),
            Block::Steps(steps) => {
                let line = |number: usize, index: usize, words: &str| {
                    paragraph(
                        &if index == 0 { format!("{number:>3}. ") } else { " ".repeat(7) },
                        words,
                    )
                };
                (1..)
                    .zip(steps)
                    .flat_map(|(number, lines)| {
                        lines
                            .iter()
                            .enumerate()
                            .map(move |(index, words)| line(number, index, words))
                    })
                    .collect()
            }
            Block::Table(columns) if columns.len() == 1 => {
                grid::render(Vec::new(), vec![left(&columns[0])])
            }
            Block::Table(columns) => {
                let values =
                    columns[1..].iter().map(|cells| Column::right(&cells[0], cells[1..].to_vec()));
                grid::render(vec![left(&columns[0])], values.collect())
            }
        };
    }
    text
}

fn left(cells: &[String]) -> Column {
    Column::left(&cells[0], cells[1..].to_vec())
}

/// A table with the columns that have any content.
pub fn table(mut columns: Vec<Vec<String>>) -> Block {
    columns.retain(|cells| cells[1..].iter().any(|cell| !cell.is_empty()));
    if columns.is_empty() { Block::Note(String::new()) } else { Block::Table(columns) }
}

/// Empty for an interval that only rounding has opened.
pub fn interval(unit: Unit, low: f64, high: f64) -> String {
    if high - low <= 1e-8 * high.abs().max(low.abs()).max(1.0) {
        String::new()
    } else {
        unit.show_interval(low, high)
    }
}

/// Such as `17.2% (16.8% to 17.6%)`.
pub fn with_interval(unit: Unit, Bounded { value, low, high }: Bounded) -> String {
    match interval(unit, low, high) {
        range if range.is_empty() => unit.show(value),
        range => format!("{} ({range})", unit.show(value)),
    }
}
