//! Lays blocks out as HTML, and has the elements that the report and the brief are built from.
//!
//! Text becomes [`Html`] only by being escaped, so nothing in a model can take effect as markup.

use super::blocks::{Block, Column, row_count};
use super::number::{ASYMPTOTIC, Unit};
use crate::{Guarantee, Row};
use std::fmt;
use std::ops::{Add, AddAssign};

/// A table with more columns of values than this continues below, so that it fits on paper.
const MOST_COLUMNS: usize = 6;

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

impl AddAssign for Html {
    fn add_assign(&mut self, more: Self) {
        self.0 += &more.0;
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

/// A message of ours, in which backticks mark the model's own words. They are set as code.
pub fn message(text: impl Into<Html>) -> Html {
    let part = |(index, part): (usize, &str)| {
        let part = Html(part.to_owned());
        if index % 2 == 1 { element("code", part) } else { part }
    };
    text.into().0.split('`').enumerate().map(part).collect()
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

pub fn render(blocks: &[Block]) -> Html {
    let block = |block: &Block| match block {
        Block::Title(text) => element("h1", text),
        Block::Heading(text) => element("h2", text),
        Block::Lead(text) => element("p class=lead", text),
        Block::Text(text) => element("p", text),
        Block::Note(text) => note(text),
        Block::Steps(steps) => {
            let item = |lines: &Vec<String>| {
                let details = lines[1..].iter().map(|line| element("small", line));
                element("li", Html::from(&lines[0]) + details.collect::<Html>())
            };
            element("ol", steps.iter().map(item).collect::<Html>())
        }
        Block::Labelled(lines) => {
            let item = |(label, text): &(String, String)| {
                element("li", optional("b", label.trim()) + " " + text)
            };
            optional("ul", lines.iter().map(item).collect::<Html>())
        }
        Block::Table { keys, values } => {
            let per_band = values.len().div_ceil(values.len().div_ceil(MOST_COLUMNS).max(1));
            values.chunks(per_band.max(1)).map(|values| band(keys, values)).collect()
        }
    };
    blocks.iter().map(block).collect()
}

fn band(keys: &[Column], values: &[Column]) -> Html {
    let columns = || keys.iter().chain(values);
    let cell = |tags: [&'static str; 2], column: &Column, text: &str| {
        element(tags[usize::from(column.is_flush_right)], text)
    };
    let head = columns().map(|column| cell(["th", "th align=right"], column, &column.heading));
    let rows = (0..row_count(columns())).map(|row| {
        let cells =
            columns().map(|column| cell(["td", "td align=right"], column, column.cell(row)));
        element("tr", cells.collect::<Html>())
    });
    let head = element("thead", element("tr", head.collect::<Html>()));
    element("div class=figures", element("table", head + element("tbody", rows.collect::<Html>())))
}

pub fn note(text: impl Into<Html>) -> Html {
    optional("p class=note", text)
}

/// A table whose cells hold markup, such as bars. Columns in which every cell is empty are left out.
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

pub fn bar(probability: f64) -> Html {
    let width = 100.0 * probability;
    Html(format!("<span class=bar><span style=\"width:{width:.1}%\"></span></span>"))
}

/// A row's value as text, marked if it is asymptotic.
pub fn value_text(row: Option<&Row>, unit: Unit) -> String {
    let Some((row, value)) = row.and_then(|row| Some((row, row.value?))) else {
        return "no value".to_owned();
    };
    unit.show(value) + if row.guarantee == Guarantee::Asymptotic { ASYMPTOTIC } else { "" }
}

pub fn value(row: Option<&Row>, unit: Unit) -> Html {
    let probability = row.and_then(|row| row.value).filter(|_| unit == Unit::Percent);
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

/// Replaces what XML forbids, and what would reorder the text around it.
pub fn printable(letter: char) -> char {
    match letter {
        '\n' => letter,
        '\t' | '\r' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        _ if letter.is_control() => '\u{fffd}',
        _ => letter,
    }
}

/// Makes text safe in an element or a quoted attribute of SVG or HTML.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars().map(printable) {
        match letter {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            _ => escaped.push(letter),
        }
    }
    escaped
}
