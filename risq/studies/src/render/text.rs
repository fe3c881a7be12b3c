//! Measures text in terminal columns, where an ideograph takes two, and breaks it into lines. Pictures break
//! their labels by the same rules, with the widths of a font.

use risq_language::text::is_command;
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

/// Breaks text into at least one line of at most `limit` columns.
pub fn wrap(text: &str, limit: usize) -> Vec<String> {
    let text = text.replace(is_command, " ");
    let mut lines = Vec::new();
    let mut rest = text.as_str();
    while lines.is_empty() || !rest.is_empty() {
        let (line, after) = first_line(rest, limit as f64, |each| char_width(each) as f64);
        lines.push(line.to_owned());
        rest = after;
    }
    lines
}

/// The length of the longest start of `text` that fits. A line always takes one character.
pub fn fitting(text: &str, limit: f64, width: impl Fn(char) -> f64) -> usize {
    let mut used = 0.0;
    let overflow = text.char_indices().find(|&(index, character)| {
        used += width(character);
        index > 0 && used > limit
    });
    overflow.map_or(text.len(), |(index, _)| index)
}

/// The first line and the rest. A line ends at a space if it can, or else within a name: after an
/// underscore, or before a capital that starts a word.
pub fn first_line(text: &str, limit: f64, width: impl Fn(char) -> f64) -> (&str, &str) {
    let end = fitting(text, limit, width);
    let start = &text[..end];
    let is_late = |&index: &usize| index > end / 3;
    let space = || start.rfind(' ').filter(|&index| index > 0);
    let underscore = || start.rfind('_').map(|index| index + 1).filter(is_late);
    let capital = || {
        let mut capitals = start.rmatch_indices(char::is_uppercase).map(|(index, _)| index);
        capitals.find(|&index| !start[..index].ends_with(char::is_uppercase)).filter(is_late)
    };
    let is_whole = end == text.len() || text[end..].starts_with(' ');
    let cut =
        if is_whole { end } else { space().or_else(underscore).or_else(capital).unwrap_or(end) };
    (text[..cut].trim_end(), text[cut..].trim_start())
}

/// Lines that fit the page: the first starts with `lead`, and the others are indented as far.
pub fn paragraph(lead: &str, text: &str) -> String {
    let indent = width(lead);
    let lines = wrap(text, PAGE - indent).join(&format!("\n{:indent$}", ""));
    format!("{lead}{lines}\n")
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
        assert_eq!(wrap("remote_VPN_first", 9), ["remote_", "VPN_first"]);
        assert_eq!(wrap("RemoteVPNs", 9), ["Remote", "VPNs"]);
    }
}
