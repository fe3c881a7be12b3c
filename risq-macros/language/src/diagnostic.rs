//! Errors and warnings, located by offsets into the model's text.

use crate::text::harmless;

/// More errors or warnings than this help nobody, and each costs time.
const MOST_SHOWN: usize = 20;
const LONGEST_MESSAGE: usize = 600;
const LONGEST_QUOTE: usize = 60;

/// The parser says this of a bare name, and the checker of one in `has(…)` or in a number.
pub const STATES_ARE_NOT_TESTED: &str =
    "states cannot be tested: set a variable in the transitions into the state, and compare that";

/// A range of bytes in `Source::text`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub start: usize,
    pub end: usize,
}

impl Place {
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub place: Place,
    /// What is wrong.
    pub message: String,
    /// How to mend it.
    pub help: Option<String>,
    /// The text to put at `place`, if that is all that the help asks for.
    pub fix: Option<Box<str>>,
    /// The other place in a conflict, and what stands there.
    pub related: Option<(Place, String)>,
}

impl Diagnostic {
    pub fn new(place: Place, message: impl AsRef<str>) -> Self {
        Self {
            place,
            message: clip(message.as_ref(), LONGEST_MESSAGE),
            help: None,
            fix: None,
            related: None,
        }
    }

    /// Something that occurs at `place` after it did at `first`.
    pub fn repeated(place: Place, first: Place, message: impl AsRef<str>) -> Self {
        Self::new(place, message).related(first, "the first one is here")
    }

    pub fn help(self, help: impl AsRef<str>) -> Self {
        Self { help: Some(clip(help.as_ref(), LONGEST_MESSAGE)), fix: None, ..self }
    }

    pub fn did_you_mean(self, word: &str) -> Self {
        self.help(format!("did you mean `{word}`?")).fixed_by(word)
    }

    pub fn fixed_by(self, text: &str) -> Self {
        Self { fix: Some(text.into()), ..self }
    }

    /// Adds general help, unless something more specific is known.
    pub fn or_help(self, help: impl AsRef<str>) -> Self {
        if self.help.is_some() { self } else { self.help(help) }
    }

    pub fn related(self, place: Place, label: impl Into<String>) -> Self {
        Self { related: Some((place, label.into())), ..self }
    }

    /// The message and its help on one line.
    pub fn sentence(&self) -> String {
        match &self.help {
            Some(help) => format!("{}; {help}", self.message),
            None => self.message.clone(),
        }
    }
}

/// The first few errors, warnings or notes.
#[derive(Debug, Default)]
pub struct Diagnostics {
    kept: Vec<Diagnostic>,
    overflowed: bool,
}

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        if self.kept.len() < MOST_SHOWN {
            self.kept.push(diagnostic);
        } else {
            self.overflowed = true;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.kept.is_empty()
    }

    /// Whether looking for more is pointless.
    pub fn is_full(&self) -> bool {
        self.overflowed
    }

    /// In the order of the text. If some were dropped, the last one says so.
    pub fn into_sorted(mut self) -> Vec<Diagnostic> {
        self.kept.sort_by_key(|diagnostic| diagnostic.place.start);
        if let Some(last) = self.kept.last_mut().filter(|_| self.overflowed) {
            last.message += &format!(" (only {MOST_SHOWN} problems are shown, but there are more)");
        }
        self.kept
    }
}

/// A piece of the model, short enough for a message.
pub fn brief(text: &str) -> String {
    clip(text, LONGEST_QUOTE)
}

fn clip(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((cut, _)) => format!("{}…", harmless(&text[..cut])),
        None => harmless(text).into_owned(),
    }
}

/// The candidate that `word` is most likely a misspelling of, if any is close.
pub fn nearest<'a>(word: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    /// Bounds the time of one search, in pairs of characters compared.
    const EFFORT: usize = 1_000_000;

    let word = word.to_lowercase();
    let tolerance = (word.chars().count() + 1) / 3;
    candidates
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= tolerance + 1)
        .take(EFFORT / word.len().saturating_pow(2).max(100))
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
