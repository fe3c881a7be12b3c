//! Sentences and tables that can be shown in a terminal or on a page.

use super::grid::{self, Column};
use super::text::paragraph;
use risq_language::model::Model;
use std::collections::HashMap;

pub enum Block {
    /// The answer.
    Lead(String),
    Text(String),
    /// What the answer rests on.
    Note(String),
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
