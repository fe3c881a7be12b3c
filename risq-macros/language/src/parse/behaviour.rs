//! Behaviours, their transitions, and actions.

use super::cursor::{Parsed, Parser};
use crate::diagnostic::{Diagnostic, brief};
use crate::lexer::as_written;
use crate::limits;
use crate::model::Action as Resolved;
use crate::syntax::{Action, Assignment, Behaviour, Expression, Transition};

const TITLE: &str = "attack";

impl Parser<'_> {
    pub(super) fn behaviours(&mut self) -> Vec<Behaviour> {
        let mut behaviours = Vec::new();
        // Another block's `begin` means that this one was left open, which the caller reports.
        while !(self.is_done() || self.spells(0, "end") || self.block_begins()) {
            match self.behaviour() {
                Ok(behaviour) => behaviours.push(behaviour),
                Err(error) => self.skip_block(error),
            }
            self.eat(",");
        }
        if behaviours.is_empty() && !self.recovering {
            let error = self.expected("`begin attack`");
            self.skip_block(error.help("a model needs the behaviour of at least one attacker"));
        }
        behaviours
    }

    fn behaviour(&mut self) -> Parsed<Behaviour> {
        let begin = self.token.place;
        if !self.spells(0, "begin") {
            return Err(self.expected_one_of(&["begin attack", "end attacker behaviour"]));
        }
        self.expect_words("begin attack")?;
        let opening = self.since(begin);
        self.expect_words("attacker =")?;
        let attacker = self.name("an attacker")?;
        self.eat(",");
        self.expect_words("states =")?;
        let mut states = Vec::new();
        while states.is_empty() || !(self.is("transitions") || self.is("end")) {
            if !states.is_empty() && matches!(self.texts_ahead::<3>(), [_, "=", _] | [_, "-", "("])
            {
                return Err(self.expected_one_of(&["transitions"]));
            }
            states.push(self.name("a state")?);
            self.eat(",");
        }
        if self.eat("transitions") {
            self.expect("=")?;
        }
        let transitions = self.items(TITLE, Self::transition);
        self.close(TITLE, opening);
        Ok(Behaviour { opening, attacker, states, transitions })
    }

    fn transition(&mut self) -> Parsed<Transition> {
        if self.transitions == limits::TRANSITIONS {
            return Err(self.over_limit(limits::TRANSITIONS, "transitions"));
        }
        self.transitions += 1;
        let source = self.name("a state")?;
        let form = "a transition reads `source -(action, rate)-> target`";
        self.expect("-").and_then(|()| self.expect("(")).map_err(|error| error.or_help(form))?;
        let action = self.action()?;
        self.expect(",").map_err(|error| error.or_help(form))?;
        let rate = self.number()?;
        let mut effects = Vec::new();
        let mut has_more = self.has_another_argument();
        if has_more && self.effects_begin() {
            effects = self.list(["{", "}"], Self::effect)?;
            has_more = self.has_another_argument();
        }
        let guard = if has_more { Some(self.condition()?) } else { None };
        if self.has_another_argument() {
            let help = "after the rate come the effects, then one guard; join guards with `and`";
            return Err(self.expected("`)`").or_help(help));
        }
        self.expect(")")?;
        self.expect("->")?;
        Ok(Transition { source, action, rate, effects, guard, target: self.name("a state")? })
    }

    fn has_another_argument(&mut self) -> bool {
        self.eat(",") && !self.is(")")
    }

    /// Tells `{x = 1}` from the guard `{x == 1}`.
    fn effects_begin(&self) -> bool {
        let [open, inside @ ..] = self.texts_ahead::<5>();
        open == "{" && (matches!(inside, ["}", ..] | [_, "=", ..]) || is_shorthand(inside))
    }

    fn effect(&mut self) -> Parsed<Assignment> {
        if !is_shorthand(self.texts_ahead()) {
            return self.assignment("a variable");
        }
        let name = brief(&self.name("a variable")?.text);
        let (first, second) = (self.advance(), self.advance());
        let mut operand = "1".to_owned();
        if second.text == "=" {
            let value = self.number()?;
            operand = brief(&as_written(&self.source.text, value.place));
            if value.terms.len() > 1 {
                operand = format!("({operand})");
            }
        }
        let message = format!("there is no operator `{}{}`", first.text, second.text);
        let help = format!("write `{name} = {name} {} {operand}`", first.text);
        Err(Diagnostic::new(first.place.to(second.place), message).help(help))
    }

    fn action(&mut self) -> Parsed<Action> {
        if self.second().text != "(" {
            return self.name("an action").map(Action::User);
        }
        let make = match self.choice(&["succ", "add", "fail", "remove", "query"])? {
            "fail" => Resolved::Fail,
            "remove" => Resolved::Remove,
            "query" => Resolved::Query,
            _ => Resolved::Succeed,
        };
        Ok(Action::OnNode(make, self.argument("a node")?))
    }

    pub(super) fn action_constraint(&mut self) -> Parsed<(Action, Expression)> {
        self.expect_words("do (")?;
        let action = self.action()?;
        self.expect_words(") ->")?;
        Ok((action, self.condition()?))
    }
}

/// Whether the tokens start like `x += 1` or `x++`. In a guard, `x - -1` is a number.
fn is_shorthand(texts: [&str; 4]) -> bool {
    matches!(
        texts,
        [_, "+" | "-" | "*" | "/", "=", _] | [_, "+", "+", _] | [_, "-", "-", "," | "}"]
    )
}
