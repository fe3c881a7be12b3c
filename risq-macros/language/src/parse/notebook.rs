//! What the parser notes down for an editor. So the editor has no grammar of its own, and sees as much of a broken
//! text as the parser does.

use super::cursor::Parser;
use super::role::Role;
use crate::diagnostic::Place;
use crate::lexer::{Kind, Token, tokens_from};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Notebook {
    /// The words that were read and not skipped, by their offsets. One without a role is a keyword.
    pub words: BTreeMap<usize, Option<Role>>,
    /// Each block and behaviour, with its title.
    pub blocks: Vec<(&'static str, Place)>,
    /// The offset of a word that is being typed.
    pub cursor: Option<usize>,
    /// The keywords that could stand there.
    pub offers: Vec<String>,
}

impl Parser<'_> {
    pub(super) fn note_word(&mut self, token: Token<'_>, role: Option<Role>) {
        if let Some(notebook) = self.notebook.as_mut().filter(|_| token.kind == Kind::Word) {
            notebook.words.insert(token.place.start, role);
        }
    }

    /// The block that began at `opening` has just ended.
    pub(super) fn note_block(&mut self, title: &'static str, opening: Place) {
        let place = self.since(opening);
        self.notebook.iter_mut().for_each(|notebook| notebook.blocks.push((title, place)));
    }

    /// Any of these phrases could come next, each after `prefix`. If the text follows one up to the cursor, the rest
    /// of it is offered.
    pub(super) fn offer(&mut self, prefix: &str, phrases: &[&str]) {
        let Some(cursor) = self.notebook.as_ref().and_then(|notebook| notebook.cursor) else {
            return;
        };
        const LONGEST_PHRASE: usize = 7;
        let ahead = Vec::from_iter(
            self.upcoming().take(LONGEST_PHRASE).take_while(|token| token.place.start <= cursor),
        );
        let Some((_, typed)) = ahead.split_last().filter(|(last, _)| last.place.start == cursor)
        else {
            return;
        };
        for phrase in phrases.iter().map(|phrase| format!("{prefix}{phrase}")) {
            let mut words = tokens_from(&phrase, 0);
            if typed
                .iter()
                .all(|token| words.next().is_some_and(|word| token.is_spelling_of(word.text)))
                && let Some(next) = words.next().filter(|word| word.kind == Kind::Word)
            {
                self.notebook.iter_mut().for_each(|notebook| {
                    notebook.offers.push(phrase[next.place.start..].to_owned())
                });
            }
        }
    }
}
