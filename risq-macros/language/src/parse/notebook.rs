//! What the parser notes down for an editor. So the editor has no grammar of its own, and sees as much of a broken
//! text as the parser does.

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

impl Notebook {
    pub(super) fn note_word(&mut self, token: Token<'_>, role: Option<Role>) {
        if token.kind == Kind::Word {
            self.words.insert(token.place.start, role);
        }
    }

    /// Any of these phrases could come next. If the `upcoming` text follows one up to the cursor, the rest of it is
    /// offered.
    pub(super) fn offer<'a>(
        &mut self,
        upcoming: impl Iterator<Item = Token<'a>>,
        phrases: impl Iterator<Item = String>,
    ) {
        const LONGEST_PHRASE: usize = 7;
        let Some(cursor) = self.cursor else { return };
        let ahead = Vec::from_iter(
            upcoming.take(LONGEST_PHRASE).take_while(|token| token.place.start <= cursor),
        );
        let Some((_, typed)) = ahead.split_last().filter(|(last, _)| last.place.start == cursor)
        else {
            return;
        };
        for phrase in phrases {
            let mut words = tokens_from(&phrase, 0);
            if typed
                .iter()
                .all(|token| words.next().is_some_and(|word| token.is_spelling_of(word.text)))
                && let Some(next) = words.next().filter(|word| word.kind == Kind::Word)
            {
                self.offers.push(phrase[next.place.start..].to_owned());
            }
        }
    }
}
