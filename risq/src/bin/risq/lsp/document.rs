//! An open text, and the way between its byte offsets and the protocol's positions.

use risq_language::diagnostic::{Diagnostic, Place};
use risq_language::editor::{Severity, Survey, problems};
use risq_language::source::Source;
use serde_json::{Value, json};
use std::cell::OnceCell;

/// What the protocol's columns count.
#[derive(Clone, Copy)]
pub enum Encoding {
    Utf8,
    Utf16,
    Utf32,
}

pub struct Document {
    pub uri: String,
    pub version: Option<i64>,
    /// Its lines end in `\n`, which moves no position.
    pub text: String,
    encoding: Encoding,
    line_starts: Vec<usize>,
    survey: OnceCell<Survey>,
    problems: OnceCell<Vec<(Severity, Diagnostic)>>,
}

impl Encoding {
    pub const ALL: [(&str, Self); 3] =
        [("utf-8", Self::Utf8), ("utf-16", Self::Utf16), ("utf-32", Self::Utf32)];

    fn units(self, letter: char) -> usize {
        match self {
            Self::Utf8 => letter.len_utf8(),
            Self::Utf16 => letter.len_utf16(),
            Self::Utf32 => 1,
        }
    }
}

impl Document {
    pub fn new(uri: &str, text: &str, encoding: Encoding) -> Self {
        let text = with_plain_line_ends(text);
        let line_starts =
            [0].into_iter().chain(text.match_indices('\n').map(|(end, _)| end + 1)).collect();
        Self {
            uri: uri.to_owned(),
            version: None,
            text,
            encoding,
            line_starts,
            survey: OnceCell::new(),
            problems: OnceCell::new(),
        }
    }

    /// Replaces a range, or without one the whole. A change that cannot be read changes nothing.
    pub fn change(&mut self, change: &Value) {
        let Some(new) = change["text"].as_str() else { return };
        let place = match &change["range"] {
            Value::Null => Some(Place { start: 0, end: self.text.len() }),
            range => self.place(range),
        };
        let Some(Place { start, end }) = place else { return };
        let text = [&self.text[..start], &with_plain_line_ends(new), &self.text[end..]].concat();
        *self = Self::new(&self.uri, &text, self.encoding);
    }

    pub fn survey(&self) -> &Survey {
        self.survey.get_or_init(|| Survey::new(Source::from_text(self.text.clone())))
    }

    pub fn problems(&self) -> &[(Severity, Diagnostic)] {
        self.problems.get_or_init(|| problems(&Source::from_text(self.text.clone())))
    }

    /// A position beyond its line or the text stands for the end of that.
    pub fn offset(&self, position: &Value) -> Option<usize> {
        let line = position["line"].as_u64()?;
        let mut left = position["character"].as_u64()?;
        let Some(&start) = self.line_starts.get(usize::try_from(line).ok()?) else {
            return Some(self.text.len());
        };
        let passed = self.text[start..].chars().take_while(|&letter| {
            let rest =
                left.checked_sub(self.encoding.units(letter) as u64).filter(|_| letter != '\n');
            rest.inspect(|&rest| left = rest).is_some()
        });
        Some(start + passed.map(char::len_utf8).sum::<usize>())
    }

    pub fn place(&self, range: &Value) -> Option<Place> {
        let start = self.offset(&range["start"])?;
        let end = self.offset(&range["end"])?;
        Some(Place { start: start.min(end), end: start.max(end) })
    }

    /// The line of an offset, and where that line starts.
    pub fn line(&self, offset: usize) -> (usize, usize) {
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        (line, self.line_starts[line])
    }

    /// How many columns lie between two offsets.
    pub fn columns(&self, start: usize, end: usize) -> usize {
        let text = &self.text[start..end];
        if text.is_ascii() {
            text.len()
        } else {
            text.chars().map(|letter| self.encoding.units(letter)).sum()
        }
    }

    pub fn range(&self, place: Place) -> Value {
        let position = |offset: usize| {
            let (line, start) = self.line(offset);
            json!({ "line": line, "character": self.columns(start, offset) })
        };
        json!({ "start": position(place.start), "end": position(place.end) })
    }

    pub fn location(&self, place: Place) -> Value {
        json!({ "uri": self.uri, "range": self.range(place) })
    }

    /// A workspace edit that writes the text in each place.
    pub fn edit(&self, places: &[Place], text: &str) -> Value {
        let edits = Value::from_iter(
            places.iter().map(|&place| json!({ "range": self.range(place), "newText": text })),
        );
        json!({ "changes": { &self.uri: edits } })
    }
}

fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}
