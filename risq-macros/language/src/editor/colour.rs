//! What each stretch of a text is, for colouring.

use super::survey::Survey;
use crate::diagnostic::Place;
use crate::lexer::{Kind, token_at};
use crate::parse::{Sort, is_reserved};
use crate::syntax::{DEADLOCKED, EVICTED, TIME};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Keyword,
    Comment,
    String,
    Number,
    Operator,
    Name { sort: Sort, is_declaration: bool },
}

impl Survey {
    /// In order. None spans two lines.
    pub fn colours(&self) -> Vec<(Place, Colour)> {
        let text = &self.source.text;
        let mut colours = Vec::new();
        let mut end = 0;
        loop {
            let token = token_at(text, end);
            let is_open_comment = token.kind == Kind::Invalid && token.text.starts_with("/*");
            let gap_end = if is_open_comment { text.len() } else { token.place.start };
            for line in text[end..gap_end].split('\n') {
                let start = end + line.len() - line.trim_start().len();
                if line
                    .trim()
                    .contains(|letter: char| letter.is_ascii_graphic() || letter.is_alphanumeric())
                {
                    colours
                        .push((Place { start, end: start + line.trim().len() }, Colour::Comment));
                }
                end += line.len() + 1;
            }
            if token.kind == Kind::EndOfInput || is_open_comment {
                return colours;
            }
            let colour = match token.kind {
                Kind::Word => self.colour_of_word(token.text, token.place),
                Kind::Number => Some(Colour::Number),
                Kind::String => Some(Colour::String),
                Kind::Symbol if !"()[]{},:".contains(token.text) => Some(Colour::Operator),
                _ => None,
            };
            colours.extend(colour.map(|colour| (token.place, colour)));
            end = token.place.end;
        }
    }

    fn colour_of_word(&self, word: &str, place: Place) -> Option<Colour> {
        if let Some((_, declaration)) = self.name_at(place.start) {
            return Some(Colour::Name {
                sort: declaration.sort,
                is_declaration: declaration.place == place,
            });
        }
        let is_read_as_keyword = matches!(self.notebook.words.get(&place.start), Some(None));
        (is_read_as_keyword || is_reserved(word) || [DEADLOCKED, EVICTED, TIME].contains(&word))
            .then_some(Colour::Keyword)
    }
}
