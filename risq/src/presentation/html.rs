//! The pieces that a page is made of. Text becomes `Html` only by being escaped.

use super::sheet::Block;
use crate::presentation::draw::text::escape;
use crate::presentation::number::Unit;
use crate::{Guarantee, Row};
use std::fmt;
use std::ops::Add;

/// Follows an asymptotic value.
pub const DAGGER: &str = "†";

#[derive(Clone, Default)]
pub struct Html(String);

impl Html {
    /// For markup of our own, such as a picture.
    pub fn trusted(markup: String) -> Self {
        Self(markup)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<T: AsRef<str>> From<T> for Html {
    fn from(text: T) -> Self {
        Self(escape(text.as_ref()))
    }
}

impl<T: Into<Html>> Add<T> for Html {
    type Output = Self;

    fn add(self, more: T) -> Self {
        Self(self.0 + &more.into().0)
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<I: IntoIterator<Item = Html>>(parts: I) -> Self {
        parts.into_iter().fold(Self::default(), Add::add)
    }
}

impl fmt::Display for Html {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// `tag` is a name and then any attributes, such as `p class=note`.
pub fn element(tag: &'static str, content: impl Into<Html>) -> Html {
    let name = tag.split(' ').next().unwrap_or(tag);
    let end = if matches!(name, "a" | "b" | "code" | "span" | "td" | "th") { "" } else { "\n" };
    Html(format!("<{tag}>{}</{name}>{end}", content.into()))
}

/// Like [`element`], but nothing at all if there is no content.
pub fn optional(tag: &'static str, content: impl Into<Html>) -> Html {
    let content = content.into();
    if content.is_empty() { content } else { element(tag, content) }
}

/// A message of ours, in which backticks mark the model's own words.
pub fn message(text: &str) -> Html {
    let part =
        |(index, part)| if index % 2 == 1 { element("code", part) } else { Html::from(part) };
    text.split('`').enumerate().map(part).collect()
}

/// A whole page. The policy lets the browser itself see to it that nothing is loaded and no script runs.
pub fn document(title: &str, style: &'static str, body: Html) -> String {
    const HEAD: &str = concat!(
        "<meta charset=utf-8>\n",
        "<meta name=viewport content=\"width=device-width, initial-scale=1\">\n",
        "<meta http-equiv=Content-Security-Policy content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
    );
    let head = Html(format!("{HEAD}<style>\n{style}</style>\n")) + element("title", title);
    format!(
        "<!DOCTYPE html>\n{}",
        element("html lang=en", element("head", head) + element("body", body))
    )
}

pub fn blocks(blocks: &[Block]) -> Html {
    let block = |block: &Block| match block {
        Block::Lead(words) => element("p class=lead", words),
        Block::Text(words) => element("p", words),
        Block::Note(words) => note(message(words)),
        Block::Steps(steps) => {
            let step = |lines: &Vec<String>| {
                element(
                    "li",
                    lines
                        .iter()
                        .enumerate()
                        .map(
                            |(index, line)| {
                                if index == 0 { line.into() } else { element("small", line) }
                            },
                        )
                        .collect::<Html>(),
                )
            };
            element("ol", steps.iter().map(step).collect::<Html>())
        }
        Block::Table(columns) => {
            let line =
                |row: usize| Vec::from_iter(columns.iter().map(|cells| Html::from(&cells[row])));
            element("div class=figures", table(line(0), (1..columns[0].len()).map(line).collect()))
        }
    };
    blocks.iter().map(block).collect()
}

pub fn note(text: impl Into<Html>) -> Html {
    optional("p class=note", text)
}

/// Columns in which every cell is empty are left out.
pub fn table(headings: Vec<Html>, rows: Vec<Vec<Html>>) -> Html {
    let used: Vec<bool> =
        (0..headings.len()).map(|column| rows.iter().any(|row| !row[column].is_empty())).collect();
    let line = |tag: &'static str, cells: Vec<Html>| {
        let cells = cells.into_iter().zip(&used).filter(|(_, used)| **used);
        element("tr", cells.map(|(cell, _)| element(tag, cell)).collect::<Html>())
    };
    let body: Html = rows.into_iter().map(|row| line("td", row)).collect();
    element("table", element("thead", line("th", headings)) + element("tbody", body))
}

/// A probability with a bar of its size.
pub fn chance(probability: f64) -> Html {
    element("span class=value", bar(probability) + Unit::Probability.show(probability))
}

pub fn bar(probability: f64) -> Html {
    let width = 100.0 * probability;
    Html(format!("<span class=bar><span style=\"width:{width:.1}%\"></span></span>"))
}

/// A row's value as text, marked if it is asymptotic.
pub fn value_text(row: Option<&Row>, unit: Unit) -> String {
    let Some((row, value)) = row.and_then(|row| Some((row, row.value?))) else {
        return "no value".to_owned();
    };
    unit.show(value) + if row.guarantee == Guarantee::Asymptotic { DAGGER } else { "" }
}

pub fn value(row: Option<&Row>, unit: Unit) -> Html {
    let probability = row.and_then(|row| row.value).filter(|_| unit == Unit::Probability);
    element("span class=value", probability.map(bar).unwrap_or_default() + value_text(row, unit))
}

/// Empty for an exact or absent value.
pub fn interval(row: Option<&Row>, unit: Unit) -> String {
    match row {
        None | Some(Row { value: None, .. }) => String::new(),
        Some(row) if row.is_point() => String::new(),
        Some(&Row { low: Some(low), high: Some(high), .. }) => unit.show_interval(low, high),
        Some(Row { guarantee: Guarantee::Exact, .. }) => "no bounds".to_owned(),
        Some(_) => "too few runs for an interval".to_owned(),
    }
}
