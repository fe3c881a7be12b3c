//! Numbers and conditions. Only parentheses recurse; chains and runs of signs are loops.

use super::cursor::{Parsed, Parser};
use super::hints::{is_connective, is_state, misspelt, with_has};
use crate::diagnostic::{Diagnostic, Place, STATES_ARE_NOT_TESTED, brief};
use crate::expr::{Comparison, Expr, Operator};
use crate::lexer::{Kind, as_written};
use crate::limits::NESTING;
use crate::syntax::{DEADLOCKED, Expression, Function, Name, Term};

const COMPARISONS: [Comparison; 6] = [
    Comparison::Less,
    Comparison::AtMost,
    Comparison::Greater,
    Comparison::AtLeast,
    Comparison::Equal,
    Comparison::NotEqual,
];

const FUNCTIONS: [&str; 4] = ["value", "defender_value", "min", "max"];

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
        let texts = self.upcoming().take(NESTING + 2).map(|token| token.text);
        let mut texts = texts.skip_while(|&text| text == "(");
        let is_condition = match texts.next() {
            Some("!" | "{" | "true" | "false") => true,
            Some("has" | "allowed") => texts.next() == Some("("),
            Some(DEADLOCKED) => texts.find(|&text| text != ")").is_some_and(is_connective),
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

    /// `(name)`.
    pub(super) fn argument(&mut self, what: &str) -> Parsed<Name> {
        self.expect("(")?;
        let name = self.name(what)?;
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
    fn condition(&mut self) -> Parsed<TermId> {
        let start = self.parser.token.place;
        let first = self.negation()?;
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
        match self.parser.token.text {
            "(" => self.parenthesised(Self::condition),
            "{" => self.comparison(),
            "has" => self.call(Function::Has, "a node"),
            "allowed" => self.call(Function::Allowed, "an attack node"),
            truth @ ("true" | "false") => {
                self.parser.advance();
                Ok(self.push(Expr::Bool(truth == "true")))
            }
            DEADLOCKED if !self.comparison_follows() => {
                let name = self.parser.name("a condition")?;
                Ok(self.push_term(Term::Deadlocked(name)))
            }
            "not" => Err(self.parser.expected("a condition").help("write `!` for `not`")),
            _ => Err(self.no_condition()),
        }
    }

    fn no_condition(&self) -> Diagnostic {
        let (error, found) = (self.parser.expected("a condition"), self.parser.token);
        if self.comparison_follows() {
            return error.help("comparisons need braces, as in `{x <= 3}`");
        }
        if is_state(&self.parser.source.text, found) {
            return error.help(format!("{STATES_ARE_NOT_TESTED}; for a node, write `has(Node)`"));
        }
        let test =
            with_has(&self.parser.source.text, found.place.start).unwrap_or("has(Node)".into());
        misspelt(error, found, &["has", "allowed", "true", "false", DEADLOCKED])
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

    fn sum(&mut self) -> Parsed<TermId> {
        self.chain([Operator::Add, Operator::Subtract], Self::product)
    }

    fn product(&mut self) -> Parsed<TermId> {
        self.chain([Operator::Multiply, Operator::Divide], Self::power)
    }

    fn chain(&mut self, operators: [Operator; 2], operand: Rule<'p, 'a>) -> Parsed<TermId> {
        let mut left = operand(self)?;
        while let Some(&operator) = operators.iter().find(|o| self.parser.eat(o.symbol())) {
            let right = operand(self)?;
            left = self.push(Expr::Arithmetic(operator, left, right));
        }
        Ok(left)
    }

    fn power(&mut self) -> Parsed<TermId> {
        let (base, base_place) = self.placed(Self::signed)?;
        let caret = self.parser.token.place;
        if !self.parser.eat("^") {
            return Ok(base);
        }
        let (exponent, exponent_place) = self.placed(Self::signed)?;
        if self.parser.source.text[base_place.start..].starts_with('-') {
            let [a, b] = [base_place, exponent_place].map(|place| self.quote(place));
            let readings = [format!("({a})^{b}"), format!("-({}^{b})", a[1..].trim_start())];
            return Err(ambiguous(
                base_place.to(exponent_place),
                "`^` after a minus sign",
                readings,
            ));
        }
        if self.parser.eat("^") {
            let (_, top) = self.placed(Self::signed)?;
            let [a, b, c] = [base_place, exponent_place, top].map(|place| self.quote(place));
            let readings = [format!("({a}^{b})^{c}"), format!("{a}^({b}^{c})")];
            return Err(ambiguous(caret.to(top), "`^` after `^`", readings));
        }
        Ok(self.push(Expr::Arithmetic(Operator::Power, base, exponent)))
    }

    fn signed(&mut self) -> Parsed<TermId> {
        let signs = self.count("-");
        let operand = self.simple_number()?;
        Ok(if signs % 2 == 1 { self.push(Expr::Negate(operand)) } else { operand })
    }

    fn simple_number(&mut self) -> Parsed<TermId> {
        let token = self.parser.token;
        let term = match token.kind {
            Kind::Number => return self.literal(),
            Kind::Word if token.text == "steps" => Term::Steps(self.parser.advance().place),
            Kind::Word if matches!(token.text, "true" | "false") => {
                let help = "variables are numbers: use 0 for `false` and 1 for `true`";
                return Err(self.parser.expected("a number").help(help));
            }
            Kind::Word if self.parser.second().text == "(" => return self.total(),
            Kind::Symbol if token.text == "(" => return self.parenthesised(Self::sum),
            _ => Term::Name(self.parser.name("a number")?),
        };
        Ok(self.push_term(term))
    }

    fn literal(&mut self) -> Parsed<TermId> {
        let value = self.parser.literal()?;
        match self.parser.decimal_comma() {
            Some(doubt) if self.comma_may_separate && self.depth == 0 => {
                let help =
                    "write a decimal point, or a space after the comma between two properties";
                self.parser.warnings.push(doubt.help(help));
            }
            // `min(1,5)` can only be two numbers, but `min(x, 1,5)` is in doubt.
            Some(_) if self.is_counted && self.depth == 0 => {}
            Some(_) if self.in_arguments && self.parser.is_in_only_pair() => {}
            Some(error) if self.in_arguments => {
                return Err(error.help(
                    "write a decimal point, or a space after the comma between two numbers",
                ));
            }
            Some(error) => return Err(error),
            None if self.parser.is("(") => {
                return Err(self.parser.expected("an operator, such as `*`"));
            }
            None => {}
        }
        Ok(self.push(Expr::Number(value)))
    }

    fn total(&mut self) -> Parsed<TermId> {
        match self.parser.token.text {
            "value" => self.call(Function::Value, "an attribute"),
            "defender_value" => self.call(Function::DefenderValue, "an attribute"),
            "min" => self.extreme(Operator::Min),
            "max" => self.extreme(Operator::Max),
            "has" | "allowed" => Err(self
                .parser
                .expected("a number")
                .help("a condition is not a number; in a query, a node's name counts as 0 or 1")),
            _ => {
                let error = self.parser.expected("a number");
                Err(misspelt(error, self.parser.token, &FUNCTIONS).or_help(
                    "the only functions of numbers are `value`, `defender_value`, `min` and `max`",
                ))
            }
        }
    }

    /// `min(a, b)` or `max(a, b)`, with any further numbers.
    fn extreme(&mut self, operator: Operator) -> Parsed<TermId> {
        self.parser.advance();
        let outer = std::mem::replace(&mut self.in_arguments, true);
        let whole = self.bracketed(|reader| {
            let mut whole = reader.sum()?;
            if !reader.parser.is(",") {
                let help = format!("`{}` takes two numbers or more", operator.symbol());
                return Err(reader.parser.expected("`,`").help(help));
            }
            while reader.parser.eat(",") {
                let next = reader.sum()?;
                whole = reader.push(Expr::Arithmetic(operator, whole, next));
            }
            Ok(whole)
        });
        self.in_arguments = outer;
        whole
    }

    fn call(&mut self, function: Function, what: &str) -> Parsed<TermId> {
        self.parser.advance();
        let argument = self.parser.argument(what)?;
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
