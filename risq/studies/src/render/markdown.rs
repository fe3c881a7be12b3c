//! Lays blocks out as Markdown, with GitHub's tables, for a ticket, a wiki or a pull request.
//!
//! All text is escaped, so a title in a model cannot become a link, an image, HTML or another column.

use super::blocks::{Block, Column, row_count};
use super::html::printable;

pub fn render(blocks: &[Block]) -> String {
    let parts = blocks.iter().map(|block| match block {
        Block::Title(text) => format!("# {}\n", escape(text)),
        Block::Heading(text) => format!("## {}\n", escape(text)),
        Block::Lead(text) | Block::Text(text) | Block::Note(text) => escape(text) + "\n",
        Block::Steps(steps) => {
            let item = |(number, lines): (usize, &Vec<String>)| {
                let lines = Vec::from_iter(lines.iter().map(|line| escape(line)));
                format!("{number}. {}\n", lines.join("\n    - "))
            };
            (1..).zip(steps).map(item).collect()
        }
        Block::Labelled(lines) => lines
            .iter()
            .map(|(label, text)| format!("- {}\n", escape(&format!("{} {text}", label.trim()))))
            .collect(),
        Block::Table { keys, values } => table(&Vec::from_iter(keys.iter().chain(values))),
    });
    Vec::from_iter(parts.filter(|part| !part.is_empty())).join("\n")
}

fn table(columns: &[&Column]) -> String {
    if columns.is_empty() {
        return String::new();
    }
    let line = |cell: &dyn Fn(&Column) -> String| {
        format!("| {} |\n", Vec::from_iter(columns.iter().map(|column| cell(column))).join(" | "))
    };
    let rows =
        (0..row_count(columns.iter().copied())).map(|row| line(&|column| escape(column.cell(row))));
    line(&|column| escape(&column.heading))
        + &line(&|column| if column.is_flush_right { "--:" } else { "---" }.to_owned())
        + &rows.collect::<String>()
}

/// Gives one line in which nothing takes effect as markup.
fn escape(text: &str) -> String {
    let text = text.trim();
    let mut escaped = String::new();
    for (place, letter) in text.char_indices() {
        let before = &text[..place];
        let after = &text[place + letter.len_utf8()..];
        let ends_word = after.chars().next().is_none_or(char::is_whitespace);
        let numbers_a_list = || ends_word && before.bytes().all(|byte| byte.is_ascii_digit());
        let is_markup = match letter {
            '-' | '+' => place == 0 && !after.starts_with(|next: char| next.is_ascii_digit()),
            ')' => numbers_a_list(),
            // Viewers make links of bare addresses.
            '.' => numbers_a_list() || before.ends_with("www"),
            ':' => !ends_word,
            _ => "\\`*_[]<>&~|$#@".contains(letter),
        };
        escaped.extend(is_markup.then_some('\\'));
        escaped.push(if letter == '\n' { ' ' } else { printable(letter) });
    }
    escaped
}
