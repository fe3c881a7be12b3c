//! Behaviours, their transitions, and actions.

use super::cursor::{Parsed, Parser};
use super::role::Role;
use crate::diagnostic::{Diagnostic, Place, brief};
use crate::lexer::as_written;
use crate::limits;
use crate::model::Action as Resolved;
use crate::syntax::{
    Action, Assignment, Behaviour, Expression, Name, Settings, Syntax, Transition,
};

const TITLE: &str = "attack";
const VERBS: [&str; 6] = ["succ", "add", "fail", "attempt", "remove", "query"];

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
        behaviours
    }

    fn behaviour(&mut self) -> Parsed<Behaviour> {
        let begin = self.token.place;
        self.offer("", &["begin attack", "end attacker behaviour"]);
        if !self.spells(0, "begin") {
            return Err(self.expected_one_of(&["begin attack", "end attacker behaviour"]));
        }
        self.expect_words("begin attack")?;
        let opening = self.since(begin);
        let (attacker, settings) = self.settings()?;
        self.offer("end ", &[TITLE]);
        if self.is("end") {
            self.close(TITLE, opening);
            return Ok(Behaviour {
                opening,
                attacker,
                settings,
                states: Vec::new(),
                transitions: Vec::new(),
            });
        }
        self.expect_words("states =")?;
        let mut states = Vec::new();
        while states.is_empty() || !(self.is("transitions") || self.is("end")) {
            self.offer("", if states.is_empty() { &[] } else { &["transitions"] });
            if !states.is_empty() {
                self.refuse_late_setting("`transitions`")?;
            }
            if !states.is_empty() && matches!(self.texts_ahead::<3>(), [_, "=", _] | [_, "-", "("])
            {
                return Err(self.expected_one_of(&["transitions"]));
            }
            states.push(self.name(Role::STATE.declared())?);
            self.eat(",");
        }
        if self.eat("transitions") {
            self.expect("=")?;
        }
        let transitions = self.items(TITLE, Self::transition);
        self.close(TITLE, opening);
        Ok(Behaviour { opening, attacker, settings, states, transitions })
    }

    fn transition(&mut self) -> Parsed<Transition> {
        if self.transitions == limits::TRANSITIONS {
            return Err(self.over_limit(limits::TRANSITIONS, "transitions"));
        }
        self.transitions += 1;
        self.refuse_late_setting("a transition")?;
        let source = self.name(Role::STATE)?;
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
        Ok(Transition { source, action, rate, effects, guard, target: self.name(Role::STATE)? })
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
            return self.assignment(Role::VARIABLE);
        }
        let name = brief(&self.name(Role::VARIABLE)?.text);
        let first = self.advance();
        let second = self.advance();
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

    pub(super) fn action(&mut self) -> Parsed<Action> {
        self.offer("", &VERBS);
        if self.second().text != "(" {
            return self.name(Role::ACTION).map(Action::User);
        }
        let verb = self.choice(&VERBS)?;
        let make = match verb {
            "attempt" => Resolved::Attempt,
            "fail" => Resolved::Fail,
            "remove" => Resolved::Remove,
            "query" => Resolved::Query,
            _ => Resolved::Succeed,
        };
        let role = if verb == "query" { Role::NODE } else { Role::ATTACK.called("a node") };
        Ok(Action::OnNode(make, self.argument(role)?))
    }

    pub(super) fn action_constraint(&mut self) -> Parsed<(Action, Expression)> {
        self.expect_words("do (")?;
        let action = self.action()?;
        self.expect_words(") ->")?;
        Ok((action, self.condition()?))
    }
}

/// In a model with no behaviour, each declared attacker follows the diagram, or else one named `Attacker`.
pub(super) fn supply_if_missing(syntax: &mut Syntax) {
    if !syntax.behaviours.is_empty() {
        return;
    }
    let mut seen = std::collections::HashSet::new();
    let mut names: Vec<Name> =
        syntax.attackers.iter().filter(|name| seen.insert(&name.text)).cloned().collect();
    if names.is_empty() {
        // The end of the model's name, where no title or description is filed.
        let end = syntax.name.as_ref().map_or(0, |name| name.place.end);
        names.push(Name { text: "Attacker".to_owned(), place: Place { start: end, end } });
    }
    let follower = |attacker: Name| {
        let opening = Place { start: attacker.place.end, ..attacker.place };
        Behaviour {
            opening,
            attacker,
            settings: Settings::default(),
            states: Vec::new(),
            transitions: Vec::new(),
        }
    };
    syntax.behaviours = names.into_iter().map(follower).collect();
}

/// Whether the tokens start like `x += 1` or `x++`. In a guard, `x - -1` is a number.
fn is_shorthand(texts: [&str; 4]) -> bool {
    matches!(
        texts,
        [_, "+" | "-" | "*" | "/", "=", _] | [_, "+", "+", _] | [_, "-", "-", "," | "}"]
    )
}
