//! The grammar of conditions.

use super::{CONDITIONS, Reader, TermId, ambiguous};
use crate::diagnostic::{Diagnostic, STATES_ARE_NOT_TESTED};
use crate::expr::{Comparison, Expr};
use crate::lexer::Kind;
use crate::parse::cursor::Parsed;
use crate::parse::hints::{is_connective, is_state, misspelt, with_has};
use crate::parse::role::Role;
use crate::syntax::{DEADLOCKED, EVICTED, Function, Term};

const COMPARISONS: [Comparison; 6] = [
    Comparison::Less,
    Comparison::AtMost,
    Comparison::Greater,
    Comparison::AtLeast,
    Comparison::Equal,
    Comparison::NotEqual,
];

impl Reader<'_, '_> {
    pub(super) fn condition(&mut self) -> Parsed<TermId> {
        let start = self.parser.token.place;
        let first = self.negation()?;
        self.parser.offer("", &["and", "or", "implies"]);
        let connective = self.parser.token.text;
        if !is_connective(connective) {
            return Ok(first);
        }
        let mut operands = vec![first];
        let mut before = start;
        let mut last = self.parser.since(start);
        while is_connective(self.parser.token.text) {
            let next = self.parser.advance();
            let (operand, place) = self.placed(Self::negation)?;
            if next.text != connective || (connective == "implies" && operands.len() > 1) {
                let [a, b, c] = [start.to(before), last, place].map(|place| self.quote(place));
                let other = next.text;
                let left = format!("({a} {connective} {b}) {other} {c}");
                let right = format!("{a} {connective} ({b} {other} {c})");
                let what = format!("`{other}` after `{connective}`");
                return Err(ambiguous(next.place, &what, [left, right]));
            }
            (before, last) = (last, place);
            operands.push(operand);
            self.parser.offer("", &[connective]);
        }
        Ok(self.push(match connective {
            "and" => Expr::And(operands),
            "or" => Expr::Or(operands),
            _ => Expr::Implies(operands[0], operands[1]),
        }))
    }

    fn negation(&mut self) -> Parsed<TermId> {
        let negations = self.count("!");
        let operand = self.simple_condition()?;
        Ok(if negations % 2 == 1 { self.push(Expr::Not(operand)) } else { operand })
    }

    fn simple_condition(&mut self) -> Parsed<TermId> {
        self.parser.offer_conditions();
        match self.parser.token.text {
            "(" => self.parenthesised(Self::condition),
            "{" => self.comparison(),
            "has" => self.call(Function::Has, Role::NODE),
            "allowed" => self.call(Function::Allowed, Role::ATTACK),
            truth @ ("true" | "false") => {
                self.parser.advance();
                Ok(self.push(Expr::Bool(truth == "true")))
            }
            DEADLOCKED | EVICTED if !self.comparison_follows() => {
                let name = self.parser.name(Role::NODE.called("a condition"))?;
                Ok(self.push_term(Term::Ending(name)))
            }
            "not" => Err(self.parser.expected("a condition").help("write `!` for `not`")),
            _ => Err(self.no_condition()),
        }
    }

    fn no_condition(&self) -> Diagnostic {
        let error = self.parser.expected("a condition");
        let found = self.parser.token;
        if self.comparison_follows() {
            return error.help("comparisons need braces, as in `{x <= 3}`");
        }
        if is_state(&self.parser.source.text, found) {
            return error.help(format!("{STATES_ARE_NOT_TESTED}; for a node, write `has(Node)`"));
        }
        let test =
            with_has(&self.parser.source.text, found.place.start).unwrap_or("has(Node)".into());
        misspelt(error, found, &CONDITIONS)
            .or_help(format!("test a node with `{test}`, and compare in braces: `{{x <= 3}}`"))
    }

    /// Whether the tokens ahead look like a number and then a sign such as `<`.
    fn comparison_follows(&self) -> bool {
        let sign = self.parser.upcoming().find(|token| match token.kind {
            Kind::Word | Kind::Number => is_connective(token.text),
            _ => !matches!(token.text, "+" | "-" | "*" | "/" | "^" | "(" | ")"),
        });
        sign.is_some_and(|sign| COMPARISONS.iter().any(|c| c.symbol() == sign.text))
    }

    fn comparison(&mut self) -> Parsed<TermId> {
        self.parser.expect("{")?;
        let left = self.sum()?;
        let Some(comparison) = COMPARISONS.into_iter().find(|c| self.parser.eat(c.symbol())) else {
            let error = self.parser.expected_one_of(&COMPARISONS.map(Comparison::symbol));
            return Err(if self.parser.is("=") {
                error.help("`==` tests equality")
            } else {
                error
            });
        };
        let right = self.sum()?;
        self.parser.expect("}").map_err(|error| {
            error.or_help("each comparison has its own braces: `{0 < x} and {x < 3}`")
        })?;
        Ok(self.push(Expr::Compare(comparison, left, right)))
    }
}
