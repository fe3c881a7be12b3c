//! What the compiler has to say about a model's text, as data.

use risq_language::diagnostic::Diagnostic as Raw;
use risq_language::source::{line_and_column, render};
use std::fmt;
use std::ops::Range;

/// An error, a warning or a note about a model. `Display` shows it with the lines that it points at.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How much it matters.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// How to mend it, if that is known.
    pub help: Option<String>,
    /// Where it is. What concerns a whole file, such as a note on importing it, has no place.
    pub location: Option<Location>,
    rendered: String,
}

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The model cannot be run.
    Error,
    /// The model runs, but this is most likely a slip.
    Warning,
    /// Advice.
    Note,
}

/// A stretch of a model's text. For an imported file that is the text of the import, unless the XML itself is faulty.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The line where it starts, from 1.
    pub line: usize,
    /// The character in that line, from 1.
    pub column: usize,
    /// Its bytes, in the text as UTF-8 with lines that end in `\n`.
    pub bytes: Range<usize>,
}

#[doc(hidden)]
impl Diagnostic {
    /// `origin` names the text.
    pub fn located(severity: Severity, raw: &Raw, text: &str, origin: &str) -> Self {
        let (line, column) = line_and_column(text, raw.place.start);
        Self {
            severity,
            message: raw.message.clone(),
            help: raw.help.clone(),
            location: Some(Location { line, column, bytes: raw.place.start..raw.place.end }),
            rendered: render(raw, text, origin),
        }
    }

    /// About a whole file. Its help, if any, follows on a line that starts with `help: `.
    pub fn general(severity: Severity, text: &str) -> Self {
        let (message, help) = text.split_once("\nhelp: ").unzip();
        Self {
            severity,
            message: message.unwrap_or(text).to_owned(),
            help: help.map(str::to_owned),
            location: None,
            rendered: text.to_owned(),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = match self.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        };
        write!(formatter, "{severity}: {}", self.rendered)
    }
}
