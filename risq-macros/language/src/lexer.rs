//! Cuts text into tokens, on demand and from any offset.
//!
//! Nothing fails here: what makes no sense becomes an `Invalid` token, which the parser explains.

use crate::diagnostic::Place;
use std::borrow::Cow;
use unicode_ident::{is_xid_continue, is_xid_start};
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    /// Anything that starts with a digit.
    Number,
    /// With its quotes.
    String,
    Symbol,
    /// A stray character, or a string or comment that is never closed.
    Invalid,
    EndOfInput,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub place: Place,
}

impl<'a> Token<'a> {
    /// The text with accents composed, as rustc does to identifiers.
    pub fn normalised(&self) -> Cow<'a, str> {
        if self.text.is_ascii() { self.text.into() } else { self.text.nfc().collect() }
    }

    /// Whether it is this keyword, in any case and either spelling.
    pub fn is_spelling_of(&self, word: &str) -> bool {
        let other = match word {
            "behaviour" => "behavior",
            "defense" => "defence",
            "defenses" => "defences",
            _ => word,
        };
        self.text.eq_ignore_ascii_case(word) || self.text.eq_ignore_ascii_case(other)
    }
}

/// The first token at or after `offset`.
pub fn token_at(text: &str, offset: usize) -> Token<'_> {
    let start = skip_blanks(text, offset);
    let (kind, length) = classify(&text[start..]);
    let end = start + length;
    Token { kind, text: &text[start..end], place: Place { start, end } }
}

/// The tokens from `offset` on, without the end of the input.
pub fn tokens_from(text: &str, mut offset: usize) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        let token = token_at(text, offset);
        offset = token.place.end;
        (token.kind != Kind::EndOfInput).then_some(token)
    })
}

/// The tokens in `place`, with one space wherever blanks or comments part them.
pub fn as_written(text: &str, place: Place) -> String {
    let mut written = String::new();
    let mut end = place.start;
    for token in tokens_from(&text[..place.end], place.start) {
        if token.place.start > end {
            written.push(' ');
        }
        written += &token.normalised();
        end = token.place.end;
    }
    written
}

fn skip_blanks(text: &str, mut offset: usize) -> usize {
    let bytes = text.as_bytes();
    while offset < bytes.len() {
        offset += match bytes[offset] {
            // 0x1a ends the files of some DOS-era tools.
            b' ' | b'\t'..=b'\r' | 0x1a => 1,
            b'/' => match comment_length(&text[offset..]) {
                Some(length) => length,
                None => break,
            },
            0x80.. => match text[offset..].chars().next() {
                Some(character) if is_wide_blank(character) => character.len_utf8(),
                _ => break,
            },
            _ => break,
        };
    }
    offset
}

/// Non-breaking and zero-width spaces come with text that was pasted from documents.
fn is_wide_blank(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
}

fn comment_length(rest: &str) -> Option<usize> {
    if rest.starts_with("//") {
        return Some(line_length(rest));
    }
    Some(rest.strip_prefix("/*")?.find("*/")? + "/**/".len())
}

fn line_length(rest: &str) -> usize {
    rest.find('\n').unwrap_or(rest.len())
}

fn classify(rest: &str) -> (Kind, usize) {
    match rest.as_bytes() {
        [] => (Kind::EndOfInput, 0),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => (Kind::Word, word_length(rest)),
        [b'0'..=b'9', ..] => (Kind::Number, number_length(rest)),
        [b'/', b'*', ..] => (Kind::Invalid, rest.len()),
        [b'-', b'>', ..] | [b'<' | b'>' | b'=' | b'!', b'=', ..] => (Kind::Symbol, 2),
        [b'&', b'&', ..] | [b'|', b'|', ..] | [b'=', b'>' | b'<', ..] => (Kind::Invalid, 2),
        [b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' | b':' | b'~', ..]
        | [b'+' | b'-' | b'*' | b'/' | b'^' | b'<' | b'>' | b'=' | b'!', ..] => (Kind::Symbol, 1),
        // There are no escapes, so that Windows paths read as they are written.
        [quote @ (b'"' | b'\''), ..] => match rest[1..].find([char::from(*quote), '\n']) {
            Some(length) if rest.as_bytes()[1 + length] == *quote => (Kind::String, length + 2),
            _ => (Kind::Invalid, line_length(rest)),
        },
        _ if rest.starts_with(is_xid_start) => (Kind::Word, word_length(rest)),
        _ => (Kind::Invalid, rest.ceil_char_boundary(1)),
    }
}

fn word_length(rest: &str) -> usize {
    // A plain loop over bytes, because macros run without optimisation.
    let bytes = rest.as_bytes();
    let mut length = 0;
    while length < bytes.len() {
        match bytes[length] {
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' => length += 1,
            0x80.. => return rest.find(|c| !is_xid_continue(c)).unwrap_or(rest.len()),
            _ => break,
        }
    }
    length
}

/// Takes in letters and further points too, so that `2x` or `1.2.3` is one bad number.
fn number_length(rest: &str) -> usize {
    let bytes = rest.as_bytes();
    let mut length = word_length(rest);
    while let [.., b'.'] | [.., b'e' | b'E', b'+' | b'-'] = &bytes[..bytes.len().min(length + 1)]
        && length < bytes.len()
    {
        length += 1 + word_length(&rest[length + 1..]);
    }
    length
}
