//! The items of the blocks that declare things and draw the diagram.

use super::cursor::{Parsed, Parser};
use super::hints::{NAME_RULE, foreign_gate};
use super::role::{Role, Sort};
use crate::diagnostic::Diagnostic;
use crate::distribution::Distribution;
use crate::lexer::Kind;
use crate::limits;
use crate::model::{Combiner, Gate};
use crate::syntax::{Assignment, Attribute, Chance, Edge, Effectiveness, Expression, Name};

pub(super) const SHAPES: [&str; 5] = ["uniform", "pert", "lognormal", "exponential", "beta"];

impl Parser<'_> {
    /// `name = number`.
    pub(super) fn assignment(&mut self, role: Role) -> Parsed<Assignment> {
        let name = self.name(role)?;
        self.expect("=")?;
        Ok(Assignment { name, value: self.number()? })
    }

    pub(super) fn node(&mut self, sort: &'static [Sort; 1]) -> Parsed<Name> {
        if self.nodes == limits::NODES {
            return Err(self.over_limit(limits::NODES, "nodes"));
        }
        self.nodes += 1;
        self.titled(Role::new_node(sort))
    }

    /// A name that is being declared, and the title that may follow it.
    pub(super) fn titled(&mut self, role: Role) -> Parsed<Name> {
        let name = self.name(role)?;
        if self.token.kind == Kind::String {
            let title = self.string("a title")?.text;
            self.titles
                .insert(name.place.start, title.split_whitespace().collect::<Vec<_>>().join(" "));
        }
        Ok(name)
    }

    /// `name = number`, and perhaps `~ distribution`.
    pub(super) fn parameter(&mut self) -> Parsed<(Assignment, Option<Distribution<Expression>>)> {
        let name = self.titled(Role::PARAMETER.declared())?;
        let help = format!("the default comes first: `{} = 0.5 ~ uniform(0.2, 0.8)`", name.text);
        if self.is("~")
            || self.is("=")
                && self.texts_ahead::<3>()[2] == "("
                && SHAPES.contains(&self.second().text)
        {
            self.eat("=");
            return Err(self.expected("a default value").help(help));
        }
        self.expect("=")?;
        let value = self.number()?;
        let guess = if self.eat("~") { Some(self.distribution()?) } else { None };
        Ok((Assignment { name, value }, guess))
    }

    pub(super) fn number_or_distribution(&mut self) -> Parsed<Distribution<Expression>> {
        self.offer("", &SHAPES);
        let is_call = self.token.kind == Kind::Word && self.second().text == "(";
        if is_call && !matches!(self.token.text, "min" | "max" | "value") {
            return self.distribution();
        }
        Ok(Distribution::Fixed(self.number()?))
    }

    pub(super) fn distribution(&mut self) -> Parsed<Distribution<Expression>> {
        let start = self.token.place;
        let shape = self.choice(&SHAPES)?;
        let numbers = self.list(["(", ")"], Self::argument_number)?;
        let (distribution, form) = match shape {
            "uniform" => (numbers.try_into().ok().map(Distribution::Uniform), "uniform(low, high)"),
            "pert" => {
                (numbers.try_into().ok().map(Distribution::Pert), "pert(least, likeliest, most)")
            }
            "exponential" => {
                (numbers.try_into().ok().map(Distribution::Exponential), "exponential(mean)")
            }
            "beta" => (numbers.try_into().ok().map(Distribution::Beta), "beta(a, b)"),
            _ => (numbers.try_into().ok().map(Distribution::Lognormal), "lognormal(low, high)"),
        };
        distribution.ok_or_else(|| {
            let message = format!("`{shape}` has the wrong number of arguments");
            Diagnostic::new(self.since(start), message).help(format!("write `{form}`"))
        })
    }

    /// `attack = number`, perhaps with attackers in parentheses after the attack.
    pub(super) fn chance(&mut self) -> Parsed<Chance> {
        let (attack, attackers) = self.name_by_attackers(Role::ATTACK)?;
        Ok(Chance { attack, attackers, value: self.number()? })
    }

    /// `name =` or `name(attackers) =`. `None` is `ALL`.
    pub(super) fn name_by_attackers(&mut self, role: Role) -> Parsed<(Name, Option<Vec<Name>>)> {
        let name = self.name(role)?;
        let mut attackers = None;
        if self.eat("(") {
            attackers = self.selection(Role::ATTACKER)?;
            let help = format!("list several attackers in braces: `{}({{A, B}})`", name.text);
            self.expect(")").map_err(|error| error.or_help(help))?;
        }
        self.expect("=")?;
        Ok((name, attackers))
    }

    pub(super) fn countermeasure(&mut self) -> Parsed<(Name, Vec<Name>)> {
        let name = self.node(&[Sort::Countermeasure])?;
        self.expect("=").map_err(|error| {
            error.or_help(format!("list the attacks that trigger it: `{} = {{Attack}}`", name.text))
        })?;
        Ok((name, self.names(Role::ATTACK)?))
    }

    pub(super) fn attribute(&mut self) -> Parsed<Attribute> {
        let name = self.name(Role::ATTRIBUTE.declared())?;
        self.expect("=")?;
        self.offer("", &["sum", "max", "any"]);
        let is_named = self.token.kind == Kind::Word && self.second().text == "{";
        let combiner = match if is_named { self.choice(&["sum", "max", "any"])? } else { "sum" } {
            "max" => Combiner::Max,
            "any" => Combiner::Any,
            _ => Combiner::Sum,
        };
        Ok(Attribute {
            name,
            combiner,
            values: self.list(["{", "}"], |parser| parser.assignment(Role::NODE))?,
        })
    }

    pub(super) fn init(&mut self) -> Parsed<(Name, Vec<Name>)> {
        let attacker = self.name(Role::ATTACKER)?;
        Ok((attacker, if self.eat("=") { self.names(Role::ATTACK)? } else { Vec::new() }))
    }

    pub(super) fn effectiveness(&mut self) -> Parsed<Effectiveness> {
        let defence = self.name(Role::DEFENSIVE.called("a defence or countermeasure"))?;
        self.expect("(")?;
        let attackers = self.selection(Role::ATTACKER)?;
        self.expect(",").map_err(|error| {
            error.or_help(format!("name attackers, then attacks: `{}(ALL, Attack)`", defence.text))
        })?;
        let attacks = self.selection(Role::ATTACK)?;
        self.expect_words(") =")?;
        Ok(Effectiveness { defence, attackers, attacks, value: self.number()? })
    }

    /// `ALL`, a name, or `{a, b}`.
    fn selection(&mut self, role: Role) -> Parsed<Option<Vec<Name>>> {
        if self.eat("ALL") {
            return Ok(None);
        }
        if self.is("{") {
            return self.names(role).map(Some);
        }
        let phrase = match role.sorts {
            [Sort::Attacker] => "`ALL`, an attacker or a list in braces",
            _ => "`ALL`, an attack node or a list in braces",
        };
        Ok(Some(vec![self.name(role.called(phrase))?]))
    }

    pub(super) fn edge(&mut self) -> Parsed<Edge> {
        let parent = self.name(Role::NODE)?;
        let start = self.token.place;
        let gate = if self.is("-") { self.gate()? } else { Gate::Or };
        self.expect("->")?;
        let arrow = self.since(start);
        let (brackets, rule) = match gate {
            Gate::Ordered => (["[", "]"], "the children of `OAND` are ordered: write `[A, B]`"),
            _ => (["{", "}"], "write the children as `{A, B}`; only `OAND` takes `[A, B]`"),
        };
        if !self.is(brackets[0]) {
            return Err(self.expected_one_of(&brackets[..1]).help(rule));
        }
        let children = self.list(brackets, |parser| parser.name(Role::NODE))?;
        if children.is_empty() {
            let error = Diagnostic::new(self.since(parent.place), "this edge has no children");
            return Err(error.help("list at least one, or remove the edge"));
        }
        Ok(Edge { parent, gate, arrow, children })
    }

    /// Takes `-` and the name of a gate.
    fn gate(&mut self) -> Parsed<Gate> {
        let may_be_name = self.is_hyphen_in_name();
        self.advance();
        self.offer("", &["OR", "AND", "OAND", "K2"]);
        // The original also reads `K 2`.
        let spaced = self.is("K") && self.second().kind == Kind::Number;
        let digits =
            if spaced { Some(self.second().text) } else { self.token.text.strip_prefix('K') };
        if let Some(digits) =
            digits.filter(|d| !d.is_empty() && d.bytes().all(|b| b.is_ascii_digit()))
        {
            if spaced {
                self.advance();
            }
            self.advance();
            return Ok(Gate::AtLeast(digits.parse().unwrap_or(usize::MAX)));
        }
        let gate = match self.token.text {
            "OR" => Gate::Or,
            "AND" => Gate::And,
            "OAND" => Gate::Ordered,
            other => {
                let error = self.expected_one_of(&["OR", "AND", "OAND", "K2"]);
                let help =
                    if may_be_name { Some(NAME_RULE.to_owned()) } else { foreign_gate(other) };
                return Err(help.into_iter().fold(error, Diagnostic::help));
            }
        };
        self.advance();
        Ok(gate)
    }
}
