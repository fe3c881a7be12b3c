//! Text measured in terminal columns.

use unicode_width::UnicodeWidthChar;

/// No line for people is wider.
pub const PAGE: usize = 100;

pub fn width(text: &str) -> usize {
    text.chars().map(char_width).sum()
}

/// Control characters are shown as spaces.
fn char_width(character: char) -> usize {
    character.width().unwrap_or(1)
}

/// Breaks text into at least one line of at most `limit` columns, between words where it can.
pub fn wrap(text: &str, limit: usize) -> Vec<String> {
    let text = text.replace(char::is_control, " ");
    let (mut lines, mut rest) = (Vec::new(), text.as_str());
    while let Some(overflow) = first_beyond(rest, limit) {
        let space = rest[..overflow].rfind(' ').filter(|&space| space > 0);
        let cut =
            if rest[overflow..].starts_with(' ') { overflow } else { space.unwrap_or(overflow) };
        lines.push(rest[..cut].trim_end().to_owned());
        rest = rest[cut..].trim_start();
    }
    if lines.is_empty() || !rest.is_empty() {
        lines.push(rest.to_owned());
    }
    lines
}

/// Where the first character that does not fit starts. A line always takes one character.
fn first_beyond(text: &str, limit: usize) -> Option<usize> {
    let mut used = 0;
    text.char_indices().find_map(|(index, character)| {
        used += char_width(character);
        (used > limit && index > 0).then_some(index)
    })
}

/// Lines that fit the page: the first starts with `lead`, and the others are indented as far.
pub fn paragraph(lead: &str, text: &str) -> String {
    let indent = width(lead);
    let lines = wrap(text, PAGE - indent).join(&format!("\n{:indent$}", ""));
    format!("{lead}{lines}\n")
}

/// `a, b, c and 4 more`, if there are more than `most`.
pub fn list(items: impl IntoIterator<Item = impl AsRef<str>>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(most).map(|item| item.as_ref().into()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_between_words_and_inside_words_that_are_too_long() {
        assert_eq!(wrap("one two three", 7), ["one two", "three"]);
        assert_eq!(wrap("abcdefgh i", 3), ["abc", "def", "gh", "i"]);
        assert_eq!(wrap("金庫破り", 5), ["金庫", "破り"]);
        assert_eq!(wrap("a\u{1b}b", 5), ["a b"]);
        assert_eq!(wrap("", 5), [""]);
    }
}
