//! Moving through the tokens: expecting, listing, and getting back on track after an error.

use super::hints::{self, NAME_RULE, is_reserved};
use super::notebook::Notebook;
use super::role::Role;
use crate::diagnostic::{Diagnostic, Diagnostics, Place};
use crate::lexer::{self, Kind, Token};
use crate::limits;
use crate::source::Source;
use crate::syntax::Name;
use std::collections::HashMap;

pub type Parsed<T> = Result<T, Diagnostic>;

pub struct Parser<'a> {
    pub source: &'a Source,
    pub token: Token<'a>,
    /// Of the token before `token`.
    pub previous: Place,
    pub errors: Diagnostics,
    pub warnings: Diagnostics,
    /// How often a piece of text was skipped after an error.
    pub skips: usize,
    /// Whether nothing has parsed since the latest skip, so that a missing `end` is no news.
    pub recovering: bool,
    /// Whether skipped text may have declared names.
    pub lost_names: bool,
    /// Set at a limit, after which nothing more is read.
    pub stopped: bool,
    pub nodes: usize,
    pub transitions: usize,
    /// See `Syntax::titles`.
    pub titles: HashMap<usize, String>,
    /// The title of the block at hand.
    pub block: &'static str,
    /// Present if an editor asks.
    pub notebook: Option<Notebook>,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self {
            source,
            token: lexer::token_at(&source.text, 0),
            previous: Place::default(),
            errors: Diagnostics::default(),
            warnings: Diagnostics::default(),
            skips: 0,
            recovering: false,
            lost_names: false,
            stopped: false,
            nodes: 0,
            transitions: 0,
            titles: HashMap::new(),
            block: "",
            notebook: None,
        }
    }

    pub fn advance(&mut self) -> Token<'a> {
        self.note_word(self.token, None);
        self.skip()
    }

    /// Moves on without having understood the token.
    pub fn skip(&mut self) -> Token<'a> {
        let token = self.token;
        self.previous = token.place;
        self.token = self.second();
        token
    }

    /// The token after the current one.
    pub fn second(&self) -> Token<'a> {
        lexer::token_at(&self.source.text, self.token.place.end)
    }

    /// The current token and all that follow.
    pub fn upcoming(&self) -> impl Iterator<Item = Token<'a>> + use<'a> {
        lexer::tokens_from(&self.source.text, self.token.place.start)
    }

    /// The texts of the next few tokens, from the current one on; empty past the end.
    pub fn texts_ahead<const N: usize>(&self) -> [&'a str; N] {
        let mut tokens = self.upcoming();
        std::array::from_fn(|_| tokens.next().map_or("", |token| token.text))
    }

    pub fn is(&self, text: &str) -> bool {
        self.token.text == text
    }

    /// Whether there is nothing more to read, or no point in it.
    pub fn is_done(&self) -> bool {
        self.token.kind == Kind::EndOfInput || self.stopped || self.errors.is_full()
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.offer("", &[text]);
        let found = self.is(text);
        if found {
            self.advance();
        }
        found
    }

    pub fn note_word(&mut self, token: Token<'_>, role: Option<Role>) {
        self.notebook.iter_mut().for_each(|notebook| notebook.note_word(token, role));
    }

    /// The block that began at `opening` has just ended.
    pub fn note_block(&mut self, title: &'static str, opening: Place) {
        let place = self.since(opening);
        self.notebook.iter_mut().for_each(|notebook| notebook.blocks.push((title, place)));
    }

    /// Tells an editor that any of these phrases could come next, each after `prefix`.
    pub fn offer(&mut self, prefix: &str, phrases: &[&str]) {
        if let Some(mut notebook) = self.notebook.take_if(|notebook| notebook.cursor.is_some()) {
            notebook
                .offer(self.upcoming(), phrases.iter().map(|phrase| format!("{prefix}{phrase}")));
            self.notebook = Some(notebook);
        }
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected_one_of(&[text])) }
    }

    /// Takes one of `words`, and says which.
    pub fn choice(&mut self, words: &[&'static str]) -> Parsed<&'static str> {
        words.iter().copied().find(|word| self.eat(word)).ok_or_else(|| self.expected_one_of(words))
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let error = hints::unexpected(self.token, self.previous, what);
        match self.token.text {
            _ if self.is_hyphen_in_name() => error.help(NAME_RULE),
            "~" => error.help("only a parameter can have a distribution: declare one in `parameters`, and use its name here"),
            _ => error,
        }
    }

    /// Whether this is the `-` of `Zero-Day`, as opposed to the first of `Goal-AND->`.
    pub fn is_hyphen_in_name(&self) -> bool {
        let text = &self.source.text;
        if !self.is("-") {
            return false;
        }
        let before = lexer::token_at(text, self.previous.start);
        let after = self.second();
        matches!((before.kind, after.kind), (Kind::Word, Kind::Word | Kind::Number))
            && before.place.end + 1 == after.place.start
            && !text[after.place.end..].starts_with("->")
    }

    pub fn expected_one_of(&self, words: &[&str]) -> Diagnostic {
        hints::misspelt(self.expected(&hints::one_of(words)), self.token, words)
    }

    /// From the start of `first` to the end of the latest token taken.
    pub fn since(&self, first: Place) -> Place {
        first.to(self.previous)
    }

    pub fn name(&mut self, role: Role) -> Parsed<Name> {
        let what = role.phrase;
        if self.token.kind == Kind::Number && self.token.text.parse::<f64>().is_err() {
            return Err(self.expected(what).help(NAME_RULE));
        }
        if self.token.kind != Kind::Word {
            return Err(self.expected(what));
        }
        if is_reserved(self.token.text) {
            let help = format!("`{}` is reserved, so it cannot be a name", self.token.text);
            return Err(self.expected(what).help(help));
        }
        let token = self.skip();
        self.note_word(token, Some(role));
        Ok(Name { text: token.normalised().into_owned(), place: token.place })
    }

    pub fn string(&mut self, what: &str) -> Parsed<Name> {
        if self.token.kind != Kind::String {
            return Err(self.expected(&format!("{what} in quotes")));
        }
        let Token { text, place, .. } = self.advance();
        let from_rust = self.source.strings.get(&place.start).cloned();
        Ok(Name { text: from_rust.unwrap_or_else(|| text[1..text.len() - 1].to_owned()), place })
    }

    /// Items between `open` and `close`, with or without commas.
    pub fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.expect(open)?;
        let mut items = Vec::new();
        while !self.eat(close) {
            if matches!(self.token.text, "end" | ")" | "]" | "}" | "->" | "") {
                return Err(self.expected_one_of(&[close]));
            }
            items.push(item(self)?);
            self.eat(",");
        }
        Ok(items)
    }

    /// `{a, b}`.
    pub fn names(&mut self, role: Role) -> Parsed<Vec<Name>> {
        self.list(["{", "}"], |parser| parser.name(role))
    }

    /// The items up to the end of the block `title`. A bad one is reported and skipped.
    pub fn items<T>(
        &mut self,
        title: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Vec<T> {
        let mut items = Vec::new();
        loop {
            self.offer("end ", &[title]);
            if self.is_at_boundary(title) {
                return items;
            }
            if items.len() == limits::ENTRIES {
                let error = self.over_limit(limits::ENTRIES, "entries in a block");
                self.errors.push(error);
                return items;
            }
            let start = self.token;
            match item(self) {
                Ok(parsed) => {
                    items.push(parsed);
                    self.recovering = false;
                }
                Err(error) => {
                    self.errors.push(error);
                    self.skip_item(start, title);
                }
            }
            self.eat(",");
        }
    }

    fn is_at_boundary(&self, title: &str) -> bool {
        let miscased_end = self.token.text.eq_ignore_ascii_case("end") && self.spells(1, title);
        self.is("end") || self.is("begin") || miscased_end || self.is_done()
    }

    /// Skips to a new line that lies past the error and outside the item's brackets.
    fn skip_item(&mut self, start: Token<'a>, title: &str) {
        let error = self.token.place.start.max(start.place.end);
        self.token = start;
        let mut depth = 0_usize;
        while !self.is_at_boundary(title) {
            match self.skip().text {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth == 0 && self.token.place.start >= error && self.is_name_on_new_line() {
                break;
            }
        }
        self.skips += 1;
        self.recovering = true;
    }

    fn is_name_on_new_line(&self) -> bool {
        let gap = &self.source.text[self.previous.end..self.token.place.start];
        gap.contains('\n') && self.token.kind == Kind::Word && !is_reserved(self.token.text)
    }

    /// Whether the words of `title` come after `skip` tokens, in any case and either spelling.
    pub fn spells(&self, skip: usize, title: &str) -> bool {
        let mut tokens = self.upcoming().skip(skip);
        title.split(' ').all(|word| tokens.next().is_some_and(|token| token.is_spelling_of(word)))
    }

    /// Takes the words of `title`. The wrong case is an error, but no reason to stop.
    pub fn expect_words(&mut self, title: &str) -> Parsed<()> {
        self.offer("", &[title]);
        for word in title.split(' ') {
            let is_other_spelling = || {
                self.token.is_spelling_of(word)
                    && !self.token.text.contains(char::is_uppercase)
                    && !self.token.text.eq_ignore_ascii_case(word)
            };
            if !self.is(word) && !is_other_spelling() {
                let error =
                    hints::misspelt(self.expected(&format!("`{word}`")), self.token, &[word]);
                if !self.spells(0, word) {
                    return Err(error);
                }
                self.errors.push(error);
            }
            self.advance();
        }
        Ok(())
    }

    /// The error for a model that is too large, after which reading stops.
    pub fn over_limit(&mut self, limit: usize, things: &str) -> Diagnostic {
        self.stopped = true;
        Diagnostic::new(
            self.token.place,
            format!("the model is over the limit of {limit} {things}"),
        )
    }
}
