//! Reads the `<!DOCTYPE …>` of a file, and takes it out.
//!
//! The XML parser is told to refuse every document type, so it can never expand an entity, whatever is
//! overlooked here. It would also ignore the defaults that one gives to attributes, and those change a tree.

use crate::diagnostic::{Diagnostic, Place, brief};
use std::collections::HashMap;
use std::ops::Range;

#[derive(Default)]
pub struct Doctype<'a> {
    place: Range<usize>,
    /// By element, and then by attribute.
    defaults: HashMap<&'a str, HashMap<&'a str, Option<&'a str>>>,
    /// The file that it refers to for further declarations.
    pub external: Option<&'a str>,
}

impl<'a> Doctype<'a> {
    /// That of a text without one is empty.
    pub fn read(text: &'a str) -> Result<Self, Diagnostic> {
        let mut words = Words { text, at: 0 };
        words.skip_remarks();
        if !text[words.at..].starts_with("<!DOCTYPE") {
            return Ok(Self::default());
        }
        let start = words.at;
        let mut doctype = Self::default();
        loop {
            match words.next()? {
                ">" => return Ok(Self { place: start..words.at, ..doctype }),
                "[" => doctype.declarations(&mut words)?,
                word => doctype.external = unquoted(word).or(doctype.external),
            }
        }
    }

    pub fn default_of(&self, element: &str, attribute: &str) -> Option<&'a str> {
        *self.defaults.get(element)?.get(attribute)?
    }

    /// The text with spaces in place of the document type, so that all else keeps its offset.
    pub fn removed_from(&self, text: &str) -> String {
        [&text[..self.place.start], &" ".repeat(self.place.len()), &text[self.place.end..]].concat()
    }

    fn declarations(&mut self, words: &mut Words<'a>) -> Result<(), Diagnostic> {
        loop {
            match words.next()? {
                "]" => return Ok(()),
                "<!ATTLIST" => self.attribute_list(words)?,
                "<!ELEMENT" | "<!NOTATION" => while words.next()? != ">" {},
                word if word == "<!ENTITY" || word.starts_with('%') => {
                    let error =
                        words.error(word, "the XML declares an entity, and risq resolves none");
                    return Err(error.help("write its text in its place"));
                }
                word => return Err(words.unexpected(word)),
            }
        }
    }

    /// An element's name, and then for each attribute its name, its type and its default.
    fn attribute_list(&mut self, words: &mut Words<'a>) -> Result<(), Diagnostic> {
        let defaults = self.defaults.entry(words.next()?).or_default();
        loop {
            let attribute = words.next()?;
            if attribute == ">" {
                return Ok(());
            }
            let default = loop {
                match words.next()? {
                    "#REQUIRED" | "#IMPLIED" => break None,
                    word if word == ">" || word.starts_with('%') => {
                        return Err(words.unexpected(word));
                    }
                    word if word.contains('&') => {
                        let error = words.error(word, "the default of this attribute holds an entity or a character reference, and risq resolves none there");
                        return Err(error.help("write its text in its place"));
                    }
                    word if unquoted(word).is_some() => break unquoted(word),
                    _ => {}
                }
            };
            // In XML the first declaration of an attribute is the one that counts.
            defaults.entry(attribute).or_insert(default);
        }
    }
}

fn unquoted(word: &str) -> Option<&str> {
    word.starts_with(['"', '\'']).then(|| &word[1..word.len() - 1])
}

/// The length of the comment, instruction or character data that the text starts with, if it is closed.
pub fn unparsed_length(text: &str) -> Option<usize> {
    [("<!--", "-->"), ("<?", "?>"), ("<![CDATA[", "]]>")].into_iter().find_map(
        |(opener, closer)| {
            Some(opener.len() + text.strip_prefix(opener)?.find(closer)? + closer.len())
        },
    )
}

/// Cuts a document type into quoted strings, the signs `[`, `]` and `>`, and the words between them.
struct Words<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Words<'a> {
    fn skip_remarks(&mut self) {
        loop {
            let rest = self.text[self.at..].trim_start();
            self.at = self.text.len() - rest.len();
            let Some(length) = unparsed_length(rest) else { return };
            self.at += length;
        }
    }

    fn next(&mut self) -> Result<&'a str, Diagnostic> {
        self.skip_remarks();
        let rest = &self.text[self.at..];
        let ends_word = |letter: char| letter.is_whitespace() || "[]>\"'".contains(letter);
        let length = match rest.chars().next() {
            Some(quote @ ('"' | '\'')) => rest[1..].find(quote).map(|inside| inside + 2),
            Some('[' | ']' | '>') => Some(1),
            _ if rest.starts_with("<?") || rest.starts_with("<!--") => None,
            _ => rest.find(ends_word),
        };
        let length = length
            .ok_or_else(|| self.error("", "the XML is not well formed: its DOCTYPE has no end"))?;
        self.at += length;
        Ok(&rest[..length])
    }

    /// About the word that was just read.
    fn error(&self, word: &str, message: &str) -> Diagnostic {
        Diagnostic::new(Place { start: self.at - word.len(), end: self.at }, message)
    }

    fn unexpected(&self, word: &str) -> Diagnostic {
        let message =
            format!("the XML is not well formed: `{}` has no place in its DOCTYPE", brief(word));
        self.error(word, &message)
    }
}
