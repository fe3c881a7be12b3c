//! Numbers and conditions. Only parentheses recurse; chains and runs of signs are loops.

mod condition;
mod number;

use super::cursor::{Parsed, Parser};
use super::hints::{is_connective, with_has};
use super::role::Role;
use crate::diagnostic::{Diagnostic, Place, brief};
use crate::expr::Expr;
use crate::lexer::{Kind, as_written};
use crate::limits::NESTING;
use crate::syntax::{DEADLOCKED, EVICTED, Expression, Function, Name, Term};

const CONDITIONS: [&str; 6] = ["has", "allowed", "true", "false", DEADLOCKED, EVICTED];

/// An index into `Reader::terms`.
type TermId = usize;

/// Reads one expression.
struct Reader<'p, 'a> {
    parser: &'p mut Parser<'a>,
    terms: Vec<Term>,
    depth: usize,
    /// In a list of properties, `2,3` may well be two of them.
    comma_may_separate: bool,
    /// Whether the innermost parentheses are those of `min` or `max`.
    in_arguments: bool,
    /// Whether the caller counts the items, and so needs no guess at what a comma means.
    is_counted: bool,
}

type Rule<'p, 'a> = fn(&mut Reader<'p, 'a>) -> Parsed<TermId>;

impl<'a> Parser<'a> {
    pub(super) fn number(&mut self) -> Parsed<Expression> {
        self.read(Reader::sum, false)
    }

    /// One of a known number of arguments, so that a decimal comma cannot pass unnoticed.
    pub(super) fn argument_number(&mut self) -> Parsed<Expression> {
        self.read(
            |reader| {
                reader.is_counted = true;
                reader.sum()
            },
            false,
        )
    }

    pub(super) fn condition(&mut self) -> Parsed<Expression> {
        self.read(Reader::condition, false)
    }

    /// A number, or a condition that counts as 0 or 1.
    pub(super) fn property(&mut self) -> Parsed<Expression> {
        self.offer_conditions();
        let texts = self.upcoming().take(NESTING + 2).map(|token| token.text);
        let mut texts = texts.skip_while(|&text| text == "(");
        let is_condition = match texts.next() {
            Some("!" | "{" | "true" | "false") => true,
            Some("has" | "allowed") => texts.next() == Some("("),
            Some(DEADLOCKED | EVICTED) => {
                texts.find(|&text| text != ")").is_some_and(is_connective)
            }
            _ => false,
        };
        if is_condition {
            return self.condition();
        }
        let start = self.token.place;
        self.read(Reader::sum, true)
            .and_then(|number| {
                if is_connective(self.token.text) {
                    Err(self.expected("`,` or `}`"))
                } else {
                    Ok(number)
                }
            })
            .map_err(|error| {
                if !is_connective(self.token.text) {
                    return error;
                }
                let message = format!(
                    "`{}` joins conditions, but a number stands before it",
                    self.token.text
                );
                let help = match with_has(&self.source.text, start.start) {
                    Some(condition) if condition.contains(self.token.text) => {
                        format!("write `{condition}`")
                    }
                    _ => "compare numbers in braces: `{x > 0} and {y > 0}`".to_owned(),
                };
                Diagnostic::new(self.token.place, message).help(help)
            })
    }

    fn offer_conditions(&mut self) {
        let is_observed = matches!(self.block, "analysis" | "exportDTMC");
        self.offer("", &CONDITIONS[..CONDITIONS.len() - 2 * usize::from(!is_observed)]);
    }

    /// `(name)`.
    pub(super) fn argument(&mut self, role: Role) -> Parsed<Name> {
        self.expect("(")?;
        let name = self.name(role)?;
        self.expect(")")?;
        Ok(name)
    }

    fn read<'p>(&'p mut self, rule: Rule<'p, 'a>, comma_may_separate: bool) -> Parsed<Expression> {
        let start = self.token.place;
        let mut reader = Reader {
            parser: self,
            terms: Vec::new(),
            depth: 0,
            comma_may_separate,
            in_arguments: false,
            is_counted: false,
        };
        rule(&mut reader)?;
        // Else the `50` of `50%` would pass for the whole, and draw an error of its own.
        if reader.parser.token.kind == Kind::Invalid {
            return Err(reader.parser.expected("the end of the expression"));
        }
        if let (Some(Term::Name(name)), true) = (reader.terms.last(), reader.parser.is("=")) {
            let message = format!("a number is missing before `{} =`", brief(&name.text));
            return Err(Diagnostic::new(name.place, message));
        }
        Ok(Expression { terms: reader.terms, place: reader.parser.since(start) })
    }
}

impl<'p, 'a> Reader<'p, 'a> {
    fn call(&mut self, function: Function, role: Role) -> Parsed<TermId> {
        self.parser.advance();
        let argument = self.parser.argument(role)?;
        Ok(self.push_term(Term::Call(function, argument)))
    }

    fn parenthesised(&mut self, inner: Rule<'p, 'a>) -> Parsed<TermId> {
        let outer = std::mem::take(&mut self.in_arguments);
        let term = self.bracketed(inner);
        self.in_arguments = outer;
        term
    }

    fn bracketed(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<TermId>) -> Parsed<TermId> {
        if self.depth == NESTING {
            return Err(self.parser.over_limit(NESTING, "nested parentheses"));
        }
        self.parser.advance();
        self.depth += 1;
        let term = inner(self)?;
        self.depth -= 1;
        self.parser.expect(")")?;
        Ok(term)
    }

    fn placed(&mut self, rule: Rule<'p, 'a>) -> Parsed<(TermId, Place)> {
        let start = self.parser.token.place;
        Ok((rule(self)?, self.parser.since(start)))
    }

    /// Takes a run of `symbol`.
    fn count(&mut self, symbol: &str) -> usize {
        let mut count = 0;
        while self.parser.eat(symbol) {
            count += 1;
        }
        count
    }

    fn quote(&self, place: Place) -> String {
        brief(&as_written(&self.parser.source.text, place))
    }

    fn push(&mut self, expr: Expr) -> TermId {
        self.push_term(Term::Plain(expr))
    }

    fn push_term(&mut self, term: Term) -> TermId {
        self.terms.push(term);
        self.terms.len() - 1
    }
}

/// Tools disagree on these groupings, the original among them, so none is assumed.
fn ambiguous(place: Place, what: &str, [first, second]: [String; 2]) -> Diagnostic {
    Diagnostic::new(place, format!("{what} can be read in two ways"))
        .help(format!("add parentheses: `{first}` or `{second}`"))
}
