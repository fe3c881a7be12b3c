//! The settings at the head of a behaviour, and the limits on tries.

use super::cursor::{Parsed, Parser};
use super::role::Role;
use crate::diagnostic::Diagnostic;
use crate::lexer::Kind;
use crate::limits;
use crate::model::Choice;
use crate::syntax::{Goal, Name, Settings, Tries};

const KEYS: [&str; 5] = ["attacker", "choice", "goals", "tries", "patience"];

impl Parser<'_> {
    /// The attacker and its other settings, in any order.
    pub(super) fn settings(&mut self) -> Parsed<(Name, Settings)> {
        let mut attacker = None;
        let mut settings = Settings::default();
        let mut given = Vec::new();
        loop {
            let unset = KEYS.into_iter().filter(|key| given.iter().all(|(set, _)| set != key));
            self.offer("", &Vec::from_iter(unset));
            if !KEYS.contains(&self.token.text) {
                break;
            }
            let start = self.token.place;
            match self.setting(&KEYS, &mut given)? {
                "attacker" => attacker = Some(self.name(Role::ATTACKER.declared())?),
                "choice" => {
                    let is_best = self.choice(&["best", "random"])? == "best";
                    let choice = if is_best { Choice::Best } else { Choice::Random };
                    settings.choice = Some((self.since(start), choice));
                }
                "goals" => {
                    let goals = self.goals()?;
                    settings.goals = Some((self.since(start), goals));
                }
                "patience" => settings.patience = Some(self.in_constants(Self::number)?),
                _ => {
                    let limit = self.limit_on_tries()?;
                    settings.tries = Some((self.since(start), limit));
                }
            }
            self.eat(",");
        }
        let Some(attacker) = attacker else { return Err(self.expected_one_of(&KEYS[..1])) };
        let is_setting = self.token.kind == Kind::Word && self.second().text == "=";
        if is_setting && !self.spells(0, "states") && !self.is("transitions") {
            return Err(self.expected_one_of(&["choice", "goals", "tries", "patience", "states"]));
        }
        Ok((attacker, settings))
    }

    /// Fails at a setting that stands among the states or transitions, where `expected` should.
    pub(super) fn refuse_late_setting(&self, expected: &str) -> Parsed<()> {
        match self.texts_ahead() {
            [key, "="] if KEYS[1..].contains(&key) => {
                Err(self.expected(expected).help(format!("put `{key}` before `states`")))
            }
            _ => Ok(()),
        }
    }

    /// Reads a setting whose numbers are constants, so that an editor does not offer the variables that a behaviour can read.
    fn in_constants<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let block = std::mem::replace(&mut self.block, "settings");
        let result = read(self);
        self.block = block;
        result
    }

    fn goals(&mut self) -> Parsed<Vec<Goal>> {
        let open = self.token.place;
        let form =
            "list the goals in braces, each with its worth unless that is 1: `{Ransom = 3, Fraud}`";
        if !self.is("{") {
            return Err(self.expected("`{`").help(form));
        }
        let goal = |parser: &mut Self| {
            let node = parser.name(Role::NODE)?;
            Ok(Goal { node, worth: if parser.eat("=") { Some(parser.number()?) } else { None } })
        };
        let goals = self.in_constants(|parser| parser.list(["{", "}"], goal))?;
        if goals.is_empty() {
            let help = "list at least one, or leave `goals` out to pursue the roots";
            return Err(Diagnostic::new(self.since(open), "this attacker has no goals").help(help));
        }
        Ok(goals)
    }

    /// `attack = limit`, perhaps with attackers in parentheses after the attack.
    pub(super) fn tries(&mut self) -> Parsed<Tries> {
        let (attack, attackers) = self.name_by_attackers(Role::ATTACK)?;
        Ok(Tries { attack, attackers, limit: self.limit_on_tries()? })
    }

    /// `None` is `unlimited`.
    fn limit_on_tries(&mut self) -> Parsed<Option<u32>> {
        self.offer("", &["unlimited"]);
        let count = self.token.text.replace('_', "").parse().ok();
        let count = count.filter(|count| (1..=limits::TRIES).contains(count));
        if count.is_none() && !self.is("unlimited") {
            return Err(self
                .expected(&format!("`unlimited`, or a whole number from 1 to {}", limits::TRIES)));
        }
        self.advance();
        Ok(count)
    }
}
