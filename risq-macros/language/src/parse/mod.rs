//! From text to `Syntax`. This file reads the frame: the model and its blocks.

mod analysis;
mod behaviour;
mod cursor;
mod expression;
mod hints;
mod items;
mod literal;
mod notebook;
mod role;
mod settings;
mod time;

use crate::diagnostic::{Diagnostic, Diagnostics, Place, brief, nearest};
use crate::lexer::{Kind, token_at};
use crate::limits;
use crate::model::Semantics;
use crate::source::Source;
use crate::syntax::{Analysis, Name, Syntax};
use cursor::{Parsed, Parser};
#[cfg(any(feature = "editor", test))]
pub use hints::NAME_RULE;
pub use hints::is_reserved;
pub use notebook::Notebook;
pub use role::{Role, Sort};
use std::collections::HashMap;
use std::mem::take;

pub struct Parse {
    pub syntax: Syntax,
    /// Whether all declarations were read, so that looking names up gives no follow-on errors.
    pub is_checkable: bool,
    pub errors: Diagnostics,
    pub warnings: Diagnostics,
}

/// Those that may follow the model's name.
const SETTINGS: [&str; 3] = ["semantics", "warnings", "loops"];
const REQUIRED: &str = "attack nodes";
const REPEATABLE: &str = "analysis";

/// Reads the content of the block with the given title.
type Content = fn(&mut Parser, &str, &mut Syntax);

/// Each block's title, whether it declares names, and how to read it.
const BLOCKS: [(&str, bool, Content); 27] = [
    ("parameters", true, |p, t, s| {
        for (parameter, guess) in p.items(t, Parser::parameter) {
            s.guesses.extend(guess.map(|guess| (s.parameters.len(), guess)));
            s.parameters.push(parameter);
        }
    }),
    ("variables", true, |p, t, s| {
        s.variables = p.items(t, |p| p.assignment(Role::VARIABLE.declared()))
    }),
    ("attack nodes", true, |p, t, s| s.attacks = p.items(t, |p| p.node(&[Sort::Attack]))),
    ("defense nodes", true, |p, t, s| s.defences = p.items(t, |p| p.node(&[Sort::Defence]))),
    ("countermeasure nodes", true, |p, t, s| {
        s.countermeasures = p.items(t, Parser::countermeasure)
    }),
    ("attack diagram", false, |p, t, s| s.edges = p.items(t, Parser::edge)),
    ("attackers", true, |p, t, s| {
        s.attackers = p.items(t, |p| p.titled(Role::ATTACKER.declared()))
    }),
    ("defense effectiveness", false, |p, t, s| s.effectiveness = p.items(t, Parser::effectiveness)),
    ("attack detection rates", false, |p, t, s| {
        s.detection_rates = p.items(t, |p| p.assignment(Role::ATTACK));
    }),
    ("success probabilities", false, |p, t, s| s.chances = p.items(t, Parser::chance)),
    ("tries", false, |p, t, s| s.tries = p.items(t, Parser::tries)),
    ("durations", false, |p, t, s| s.durations = p.items(t, Parser::duration)),
    ("evictions", false, |p, t, s| {
        s.evictions = p.items(t, |p| p.assignment(Role::COUNTERMEASURE))
    }),
    ("units", false, |p, t, s| s.units = p.units(t)),
    ("optional defenses", false, |p, t, s| s.optional = p.items(t, |p| p.name(Role::DEFENSIVE))),
    ("chance actions", false, |p, t, s| s.chance_actions = p.items(t, Parser::action)),
    ("campaign rates", false, |p, t, s| {
        s.campaign_rates = p.items(t, |p| p.assignment(Role::ATTACKER))
    }),
    ("losses", false, |p, t, s| s.losses = p.items(t, |p| p.assignment(Role::ATTACK))),
    ("attributes", true, |p, t, s| s.attributes = p.items(t, Parser::attribute)),
    ("quantitative constraints", false, |p, t, s| s.constraints = p.items(t, Parser::condition)),
    ("actions", true, |p, t, s| s.actions = p.items(t, |p| p.name(Role::ACTION.declared()))),
    ("action constraints", false, |p, t, s| {
        s.action_constraints = p.items(t, Parser::action_constraint);
    }),
    ("attacker behaviour", false, |p, _, s| s.behaviours = p.behaviours()),
    ("init", true, |p, t, s| s.init = p.items(t, Parser::init)),
    ("analysis", false, |p, t, s| s.analyses.push(p.analysis(t))),
    ("simulate", false, |p, t, s| s.simulate = Some(p.simulate(t))),
    ("exportDTMC", false, |p, t, s| s.export = Some(p.export(t))),
];

pub fn parse(source: &Source) -> Parse {
    read(&mut Parser::new(source))
}

/// Also gives the notebook, filled in.
pub fn parse_for_editor(source: &Source, notebook: Notebook) -> (Syntax, Notebook) {
    let mut parser = Parser { notebook: Some(notebook), ..Parser::new(source) };
    (read(&mut parser).syntax, parser.notebook.unwrap_or_default())
}

fn read(parser: &mut Parser<'_>) -> Parse {
    let mut syntax = Syntax::default();
    let may_be_too_long = parser.source.text.len() > limits::TOKENS;
    if may_be_too_long && parser.upcoming().nth(limits::TOKENS).is_some() {
        let error = parser.over_limit(limits::TOKENS, "words, numbers and signs");
        parser.errors.push(error);
    } else if let Err(error) = parser.header(&mut syntax) {
        parser.skip_block(error);
    }
    parser.blocks(&mut syntax);
    syntax.name = syntax.name.or_else(|| Parser::new(parser.source).stray_model_name());
    syntax.titles = take(&mut parser.titles);
    behaviour::supply_if_missing(&mut syntax);
    let is_checkable = !(parser.lost_names || parser.stopped || parser.errors.is_full());
    Parse {
        syntax,
        is_checkable,
        errors: take(&mut parser.errors),
        warnings: take(&mut parser.warnings),
    }
}

/// Adds the queries that stand in `source` from `start` on to a parsed model.
pub fn parse_queries(source: &Source, start: usize, parse: &mut Parse) {
    let mut parser = Parser { token: token_at(&source.text, start), ..Parser::new(source) };
    let mut analysis = Analysis { is_asked: true, ..Analysis::default() };
    if let Err(error) = parser.bare_queries(&mut analysis.queries) {
        parser.errors.push(error);
    }
    parse.syntax.analyses.push(analysis);
    (parse.errors, parse.warnings) = (parser.errors, parser.warnings);
}

impl Parser<'_> {
    fn header(&mut self, syntax: &mut Syntax) -> Parsed<()> {
        self.offer("", &["begin model"]);
        if self.is("update") {
            self.advance();
            self.expect_words("jar path =")?;
            self.string("a path")?;
        }
        if !self.spells(0, "begin") {
            return Err(self.expected("`begin model`"));
        }
        self.expect_words("begin model")?;
        if self.is("begin") || self.second().text == "=" {
            return Err(self.expected("the model's name"));
        }
        syntax.name = Some(self.titled(Role::MODEL)?);
        let mut given = Vec::new();
        self.offer("", &SETTINGS);
        while self.token.kind == Kind::Word && self.second().text == "=" {
            match self.setting(&SETTINGS, &mut given)? {
                "warnings" => syntax.silences_warnings = self.choice(&["on", "off"])? == "off",
                "loops" => {
                    syntax.allows_loops = self.choice(&["allowed", "forbidden"])? == "allowed"
                }
                _ => {
                    let is_paper = self.choice(&["tool", "paper"])? == "paper";
                    syntax.semantics = if is_paper { Semantics::Paper } else { Semantics::Tool };
                }
            }
            self.eat(",");
        }
        Ok(())
    }

    /// Finds the name behind a broken start, so that the model's type can still be declared.
    fn stray_model_name(mut self) -> Option<Name> {
        while !self.is_done() && !self.advance().text.eq_ignore_ascii_case("model") {}
        self.name(Role::MODEL).ok()
    }

    fn blocks(&mut self, syntax: &mut Syntax) {
        let mut seen = HashMap::new();
        while !self.is_done() && !self.spells(0, "end model") {
            if let Err(error) = self.block(syntax, &mut seen) {
                self.skip_block(error);
            }
            self.eat(",");
        }
        let end = self.token.place;
        if let Err(error) = self.footer() {
            self.skip_block(error);
        }
        if self.lost_names || self.stopped {
            return;
        }
        if !seen.contains_key(REQUIRED) {
            let place = syntax.name.as_ref().map_or(end, |name| name.place);
            let error = Diagnostic::new(place, format!("the model has no `{REQUIRED}` block"));
            self.errors.push(error.help(format!("add `begin {REQUIRED} … end {REQUIRED}`")));
            self.lost_names = true;
        }
    }

    fn footer(&mut self) -> Parsed<()> {
        if self.is_done() {
            let is_news = !self.recovering && !self.stopped;
            return if is_news { Err(self.expected("`end model`")) } else { Ok(()) };
        }
        self.expect_words("end model")?;
        if !self.is_done() {
            let error = self.expected("nothing after `end model`");
            self.errors.push(error);
        }
        Ok(())
    }

    fn block(&mut self, syntax: &mut Syntax, seen: &mut HashMap<&str, Place>) -> Parsed<()> {
        if SETTINGS.contains(&self.token.text) {
            let message =
                format!("`{}` must come first, right after the model's name", self.token.text);
            return Err(Diagnostic::new(self.token.place, message));
        }
        let titles = BLOCKS.map(|(title, ..)| {
            if title != REPEATABLE && seen.contains_key(title) { REPEATABLE } else { title }
        });
        self.offer("begin ", &titles);
        self.offer("", &["begin", "end model"]);
        if !self.spells(0, "begin") {
            return Err(self.expected("`begin` or `end model`"));
        }
        let begin = self.token.place;
        let block = self.block_ahead();
        self.expect_words("begin")?;
        let (title, declares, content) = block.ok_or_else(|| self.unknown_block())?;
        self.expect_words(title)?;
        let opening = self.since(begin);
        if let Some(first) = seen.insert(title, opening).filter(|_| title != REPEATABLE) {
            let message = format!("the model has a second `{title}` block");
            self.errors.push(Diagnostic::repeated(opening, first, message).help("merge the two"));
            self.lost_names = true;
        }
        (self.recovering, self.block) = (false, title);
        let skips = self.skips;
        content(self, title, syntax);
        self.lost_names |= declares && self.skips > skips;
        self.close(title, opening);
        Ok(())
    }

    /// The block whose title follows the current token.
    fn block_ahead(&self) -> Option<(&'static str, bool, Content)> {
        // A hostile file is all `begin`, so most titles must fail without lexing again.
        let initial = self.second().text.bytes().next()?.to_ascii_lowercase();
        BLOCKS
            .into_iter()
            .find(|(title, ..)| title.as_bytes()[0] == initial && self.spells(1, title))
    }

    fn block_begins(&self) -> bool {
        self.is("begin") && self.block_ahead().is_some()
    }

    fn unknown_block(&self) -> Diagnostic {
        let titles = BLOCKS.map(|(title, ..)| title);
        let words: Vec<_> = self.upcoming().take(3).map(|token| token.text).collect();
        let guess = (1..=words.len()).find_map(|length| {
            let same_length = titles.into_iter().filter(|title| title.split(' ').count() == length);
            Some((length, nearest(&words[..length].join(" "), same_length)?))
        });
        let Some((length, title)) = guess else {
            let help = format!("a block is {}", hints::one_of(&titles));
            return self.expected("the title of a block").help(help);
        };
        let last = self.upcoming().nth(length - 1).unwrap_or(self.token);
        let message = format!("unknown block `{}`", brief(&words[..length].join(" ")));
        Diagnostic::new(self.token.place.to(last.place), message).did_you_mean(title)
    }

    /// Takes `end TITLE`, or else skips to the next block.
    fn close(&mut self, title: &'static str, opening: Place) {
        let closing = format!("end {title}");
        self.offer("", &[&closing]);
        if !self.stopped && self.spells(0, &closing) && self.expect_words(&closing).is_ok() {
            self.recovering = false;
        } else if self.recovering || self.stopped {
            self.skip_to_next_block();
        } else {
            self.skip_block(self.wrong_end(&closing).related(opening, "the block begins here"));
        }
        self.note_block(title, opening);
    }

    fn wrong_end(&self, closing: &str) -> Diagnostic {
        let next = self.second();
        if !self.is("end") || next.kind != Kind::Word {
            return self.expected(&format!("`{closing}`"));
        }
        let known = self.block_ahead().map(|(title, ..)| title);
        let known = known.or((next.text == "model").then_some("model"));
        let found = known.map_or_else(|| brief(next.text), str::to_owned);
        let message = format!("expected `{closing}`, found `end {found}`");
        let error = Diagnostic::new(self.token.place.to(next.place), message);
        match known {
            Some(_) => error,
            None => error.help("`end` is reserved, and is followed by the title of its block"),
        }
    }

    fn skip_block(&mut self, error: Diagnostic) {
        self.errors.push(error);
        self.skip_to_next_block();
    }

    fn skip_to_next_block(&mut self) {
        while !(self.is_done() || self.block_begins() || self.is("end") && self.spells(1, "model"))
        {
            self.skip();
        }
        self.lost_names = true;
        self.recovering = true;
    }

    /// Takes `KEY =` for one of `keys`, which must not be among those `given` before.
    fn setting(
        &mut self,
        keys: &[&'static str],
        given: &mut Vec<(&'static str, Place)>,
    ) -> Parsed<&'static str> {
        let start = self.token.place;
        self.offer("", keys);
        let Some(&key) = keys.iter().find(|key| key.split(' ').next() == Some(self.token.text))
        else {
            return Err(self.expected_one_of(keys));
        };
        self.expect_words(key)?;
        let place = self.since(start);
        if let Some(&(_, first)) = given.iter().find(|(earlier, _)| *earlier == key) {
            let error = Diagnostic::repeated(place, first, format!("`{key}` is set twice"));
            return Err(error.help("remove one of them"));
        }
        self.expect("=")?;
        given.push((key, place));
        Ok(key)
    }
}
