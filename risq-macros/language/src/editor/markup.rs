//! Text for an editor to show, in which nothing that the model's author wrote takes effect as markup.

use crate::text::harmless_lines;

/// What can open a link, an image, HTML, emphasis, code, a heading, a table or a formula in Markdown.
const SPECIAL: &str = "\\`*_[]<>&~|$#@";

/// What the editor can show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Markup {
    PlainText,
    Markdown,
}

impl Markup {
    /// The author's own text, to be shown as it is.
    pub(super) fn text(self, text: &str) -> String {
        let text = text.replace('\t', " ");
        let text = harmless_lines(&text);
        match self {
            Self::PlainText => text.into_owned(),
            Self::Markdown => Vec::from_iter(text.lines().map(escaped_line)).join("\n"),
        }
    }

    /// The same for one line that is to stand out.
    pub(super) fn strong(self, text: &str) -> String {
        match self {
            Self::PlainText => self.text(text),
            Self::Markdown => format!("**{}**", self.text(text)),
        }
    }

    /// A sentence of ours, in which backticks mark code.
    pub(super) fn sentence(self, sentence: &str) -> String {
        match self {
            Self::PlainText => sentence.replace('`', ""),
            Self::Markdown => sentence.to_owned(),
        }
    }
}

/// Escapes no more than it must, since some editors show the backslashes.
fn escaped_line(line: &str) -> String {
    // Spaces at the start would make a block of code.
    let line = line.trim();
    let mut escaped = String::new();
    for (place, character) in line.char_indices() {
        let before = &line[..place];
        let ends_word = line[place..].chars().nth(1).is_none_or(char::is_whitespace);
        let is_list_number =
            || ends_word && place > 0 && before.bytes().all(|byte| byte.is_ascii_digit());
        let takes_effect = match character {
            // These begin lists and rules, or underline headings.
            '-' | '+' | '=' => place == 0,
            ')' => is_list_number(),
            // Editors make links of bare addresses, and pictures of names between colons.
            '.' => is_list_number() || before.ends_with("www"),
            ':' => !ends_word,
            _ => SPECIAL.contains(character),
        };
        escaped.extend(takes_effect.then_some('\\'));
        escaped.push(character);
    }
    escaped
}
