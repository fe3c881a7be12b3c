//! Resolves the names in an expression, according to where it stands.

use super::{Checker, Symbol};
use crate::diagnostic::{Diagnostic, Place, STATES_ARE_NOT_TESTED};
use crate::expr::{Expr, ExprId, Written, constant_values};
use crate::lexer::as_written;
use crate::syntax::{DEADLOCKED, EVICTED, Expression, Function, Name, TIME, Term};

/// What an expression may read. Each scope allows all that the ones above it do.
#[derive(Clone, Copy)]
pub(super) enum Scope<'s> {
    /// Literals. The text says what the expression is.
    Literal(&'s str),
    /// Parameters too.
    Constant(&'s str),
    /// Variables and totals too.
    State,
    /// Nodes as numbers, `deadlocked`, `evicted` and `time` too.
    Label,
    /// `steps` too.
    Query,
}

impl Scope<'_> {
    /// Why nothing of the state may be read here, if that is so.
    fn rule_against_state(self) -> Option<String> {
        match self {
            Self::Literal(what) => Some(format!("{what} may use literals only")),
            Self::Constant(what) => Some(format!("{what} may use literals and parameters only")),
            _ => None,
        }
    }
}

impl Checker<'_> {
    /// Adds the expression to the model. A faulty one gets no place, and so no further errors.
    pub(super) fn expression(&mut self, expression: &Expression, scope: Scope) -> ExprId {
        let resolved = self.resolve(expression, scope, self.model.exprs.len());
        let is_sound = resolved.is_some();
        self.model.exprs.extend(resolved.unwrap_or_else(|| vec![Expr::Number(0.0)]));
        let whole = self.model.exprs.len() - 1;
        if is_sound {
            self.places.insert(whole, expression.place);
        }
        whole
    }

    pub(super) fn written(&mut self, expression: &Expression, scope: Scope) -> Written {
        let text = as_written(&self.source.text, expression.place);
        Written { expr: self.expression(expression, scope), text }
    }

    /// An expression that the model implies, but does not write.
    pub(super) fn supplied(&mut self, expr: Expr, text: String) -> Written {
        self.model.exprs.push(expr);
        Written { expr: self.model.exprs.len() - 1, text }
    }

    /// The value of `what`, which is made of literals and must satisfy `holds`, as `rule` puts it.
    pub(super) fn literal(
        &mut self,
        expression: &Expression,
        what: &str,
        rule: &str,
        holds: impl Fn(f64) -> bool,
    ) -> Option<f64> {
        let exprs = self.resolve(expression, Scope::Literal(what), 0)?;
        let value = constant_values(&exprs, &[]).pop()?;
        if !holds(value) {
            let shown = format!("{value:?}");
            let message = format!("{what} is {}, but must be {rule}", shown.trim_end_matches(".0"));
            self.errors.push(Diagnostic::new(expression.place, message));
            return None;
        }
        Some(value)
    }

    /// The terms as they will stand from index `base` on.
    fn resolve(&mut self, expression: &Expression, scope: Scope, base: usize) -> Option<Vec<Expr>> {
        let terms = expression.terms.iter().filter_map(|term| match term {
            Term::Plain(expr) => Some(shifted(expr, base)),
            Term::Name(name) => self.symbol(name, scope),
            Term::Call(function, name) => self.call(*function, name, scope),
            Term::Steps(place) => self.steps(*place, scope),
            Term::Ending(name) => self.ending(name, scope, false),
            Term::Draw(_) => unreachable!("a loss is parted from its draws first"),
        });
        Some(terms.collect::<Vec<_>>()).filter(|exprs| exprs.len() == expression.terms.len())
    }

    fn symbol(&mut self, name: &Name, scope: Scope) -> Option<Expr> {
        let home = match scope {
            Scope::Literal(_) | Scope::Constant(_) => "in `parameters`",
            Scope::State => "in `variables` or `parameters`",
            Scope::Label | Scope::Query => "as a node, a variable or a parameter",
        };
        let is_unknown = self.symbols.get(name).is_none();
        if is_unknown && let Scope::Literal(what) = scope {
            let message = format!("`{}` is a name, but {what} may use literals only", name.text);
            self.errors.push(Diagnostic::new(name.place, message));
            return None;
        }
        if is_unknown && [DEADLOCKED, EVICTED].contains(&&*name.text) {
            return self.ending(name, scope, true);
        }
        if is_unknown && self.attributes.get(name).is_some() {
            let error = Diagnostic::new(name.place, format!("`{}` is an attribute", name.text));
            self.errors.push(error.help(format!("write `value({})` for its total", name.text)));
            return None;
        }
        if scope.rule_against_state().is_none() {
            self.refuse_state(name)?;
        }
        if is_unknown && name.text == TIME {
            let help = "the attacker's `patience` sets a deadline; to let a guard see time, add to a variable";
            return self.only_in_queries(name, scope, help).map(|()| Expr::Time);
        }
        let symbol = self.symbols.find(name, ["name", home], self.errors)?;
        match (symbol, scope) {
            (
                Symbol::Parameter(index),
                Scope::Constant(_) | Scope::State | Scope::Label | Scope::Query,
            ) => {
                let is_known =
                    self.model.parameters.get(index).is_some_and(|p| !p.default.is_nan());
                is_known.then_some(Expr::Parameter(index))
            }
            (Symbol::Variable(index), Scope::State | Scope::Label | Scope::Query) => {
                Some(Expr::Variable(index))
            }
            (Symbol::Node(node), Scope::Label | Scope::Query) => Some(Expr::Node(node)),
            (Symbol::Node(_), Scope::State) => {
                let error = self.kind_error(name, symbol, "nodes count as numbers only in queries");
                self.errors
                    .push(error.help(format!("test it with `has({})`, outside braces", name.text)));
                None
            }
            _ => self.wrong_kind(name, symbol, &scope.rule_against_state()?),
        }
    }

    fn call(&mut self, function: Function, name: &Name, scope: Scope) -> Option<Expr> {
        if let Some(rule) = scope.rule_against_state() {
            let message = format!("the total of `{}` changes during a run, but {rule}", name.text);
            self.errors.push(Diagnostic::new(name.place, message));
            return None;
        }
        let mut attribute =
            || self.attributes.find(name, ["attribute", "in `attributes`"], self.errors);
        match function {
            Function::Value => attribute().map(Expr::Value),
            Function::DefenderValue => attribute().map(Expr::DefenderValue),
            Function::Has => self.refuse_state(name).and_then(|()| self.node(name)).map(Expr::Has),
            Function::Allowed => {
                self.attack(name, "`allowed` takes an attack node").map(Expr::Allowed)
            }
        }
    }

    /// Fails if `name` means nothing but a state of some behaviour.
    fn refuse_state(&mut self, name: &Name) -> Option<()> {
        let mut states = self.syntax.behaviours.iter().flat_map(|behaviour| &behaviour.states);
        let needs_message = self.symbols.get(name).is_none() && !self.errors.is_full();
        if needs_message && states.any(|state| state.text == name.text) {
            let message = format!("`{}` is a state of an attacker", name.text);
            self.errors.push(Diagnostic::new(name.place, message).help(STATES_ARE_NOT_TESTED));
            return None;
        }
        Some(())
    }

    /// For `deadlocked` and `evicted`.
    fn ending(&mut self, name: &Name, scope: Scope, as_number: bool) -> Option<Expr> {
        let (expr, asked, reason) = match &*name.text {
            DEADLOCKED => (
                Expr::Deadlocked { as_number },
                "deadlocks",
                "it depends on the steps that are on offer, so it cannot decide them",
            ),
            _ => (
                Expr::Evicted { as_number },
                "evictions",
                "no step follows an eviction, so no step could depend on it",
            ),
        };
        if let Some(symbol) = self.symbols.get(name) {
            let help = match symbol {
                Symbol::Node(_) => {
                    format!("write `has({})`, or rename it to ask for {asked}", name.text)
                }
                _ => format!("compare it in braces, or rename it to ask for {asked}"),
            };
            let error = self.kind_error(name, symbol, "a condition is needed here");
            self.errors.push(error.help(help));
            return None;
        }
        self.refuse_state(name)?;
        self.only_in_queries(name, scope, reason).map(|()| expr)
    }

    fn only_in_queries(&mut self, name: &Name, scope: Scope, help: &str) -> Option<()> {
        if matches!(scope, Scope::Label | Scope::Query) {
            return Some(());
        }
        let message = format!("`{}` can be used only in queries and labels", name.text);
        self.errors.push(Diagnostic::new(name.place, message).help(help));
        None
    }

    fn steps(&mut self, place: Place, scope: Scope) -> Option<Expr> {
        if matches!(scope, Scope::Query) {
            return Some(Expr::Steps);
        }
        let error = Diagnostic::new(
            place,
            "`steps` can be used only in what a query measures or waits for",
        );
        self.errors.push(
            error.help("to count steps in the model, add 1 to a variable in each transition"),
        );
        None
    }
}

fn shifted(expr: &Expr, base: usize) -> Expr {
    let all = |operands: &[ExprId]| operands.iter().map(|operand| base + operand).collect();
    match *expr {
        Expr::Negate(operand) => Expr::Negate(base + operand),
        Expr::Not(operand) => Expr::Not(base + operand),
        Expr::Arithmetic(operator, a, b) => Expr::Arithmetic(operator, base + a, base + b),
        Expr::Compare(comparison, a, b) => Expr::Compare(comparison, base + a, base + b),
        Expr::Implies(a, b) => Expr::Implies(base + a, base + b),
        Expr::And(ref operands) => Expr::And(all(operands)),
        Expr::Or(ref operands) => Expr::Or(all(operands)),
        _ => expr.clone(),
    }
}
