//! The grammar of numbers.

use super::{Reader, Rule, TermId, ambiguous};
use crate::expr::{Expr, Operator};
use crate::lexer::Kind;
use crate::parse::cursor::Parsed;
use crate::parse::hints::misspelt;
use crate::parse::items::SHAPES;
use crate::parse::role::{Role, Sort};
use crate::syntax::{Function, Term};

/// The first two read the state.
const FUNCTIONS: [&str; 4] = ["value", "defender_value", "min", "max"];

impl<'p, 'a> Reader<'p, 'a> {
    pub(super) fn sum(&mut self) -> Parsed<TermId> {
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
        let role = Role::number(self.parser.block);
        let reads_state = role.sorts.contains(&Sort::Variable);
        self.parser.offer("", &FUNCTIONS[if reads_state { 0 } else { 2 }..]);
        self.parser.offer("", if self.may_draw() { &SHAPES } else { &[] });
        self.parser
            .offer("", if self.parser.block == "analysis" { &["steps", "time"] } else { &[] });
        let term = match token.kind {
            Kind::Number => return self.literal(),
            Kind::Word if token.text == "steps" => Term::Steps(self.parser.advance().place),
            Kind::Word if matches!(token.text, "true" | "false") => {
                let help = "variables are numbers: use 0 for `false` and 1 for `true`";
                return Err(self.parser.expected("a number").help(help));
            }
            Kind::Word if self.parser.second().text == "(" => return self.total(),
            Kind::Symbol if token.text == "(" => return self.parenthesised(Self::sum),
            _ => Term::Name(self.parser.name(role)?),
        };
        Ok(self.push_term(term))
    }

    /// Only a loss has distributions among its terms, and their own numbers are not drawn.
    fn may_draw(&self) -> bool {
        self.parser.block == "losses" && !self.is_counted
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
            "value" => self.call(Function::Value, Role::ATTRIBUTE),
            "defender_value" => self.call(Function::DefenderValue, Role::ATTRIBUTE),
            "min" => self.extreme(Operator::Min),
            "max" => self.extreme(Operator::Max),
            "has" | "allowed" => Err(self
                .parser
                .expected("a number")
                .help("a condition is not a number; in a query, a node's name counts as 0 or 1")),
            _ if self.may_draw() => {
                let distribution = self.parser.distribution()?;
                Ok(self.push_term(Term::Draw(Box::new(distribution))))
            }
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
}
