//! Turns what a model writes for a loss into a formula over draws and defensive nodes.

use super::expression::Scope;
use super::names::Names;
use super::{Checker, Symbol};
use crate::diagnostic::Diagnostic;
use crate::distribution::Distribution;
use crate::expr::{Expr, ExprId, Operator};
use crate::loss::{Loss, Step};
use crate::syntax::{Assignment, Expression, Term};

const CONSTANT: Scope<'_> = Scope::Constant("a loss");

impl Checker<'_> {
    pub(super) fn losses(&mut self) {
        let mut listed = Names::default();
        for Assignment { name, value } in &self.syntax.losses {
            let loss = self.formula(value);
            listed.add_once(name, (), "has two losses", self.errors);
            if let Some(attack) = self.attack(name, "only attacks cause a loss") {
                self.model.nodes[attack].loss = Some(loss);
            }
        }
    }

    /// The parts that are the same in every campaign stay expressions of the model, and each becomes one step.
    fn formula(&mut self, written: &Expression) -> Loss {
        let mut steps = Vec::from_iter(written.terms.iter().map(|term| self.varying(term)));
        let blanked = written.terms.iter().zip(&steps).map(|(term, step)| match step {
            Some(_) => Term::Plain(Expr::Number(0.0)),
            None => term.clone(),
        });
        let blanked = Expression { terms: blanked.collect(), place: written.place };
        let base = self.model.exprs.len();
        let whole = self.expression(&blanked, CONSTANT);
        let fixed = |expr: ExprId| Step::Draw(Distribution::Fixed(expr));
        let constant = Loss { steps: vec![fixed(whole)], whole };
        if whole + 1 != base + steps.len() || steps.iter().all(Option::is_none) {
            return constant;
        }
        let mut is_negation = vec![false; steps.len()];
        for (index, term) in written.terms.iter().enumerate() {
            match *term {
                Term::Plain(Expr::Negate(operand)) if steps[operand].is_some() => {
                    is_negation[index] = true;
                    steps[index] = Some(Step::Apply(Operator::Multiply));
                }
                Term::Plain(Expr::Arithmetic(operator, left, right))
                    if steps[left].is_some() || steps[right].is_some() =>
                {
                    let is_linear = match operator {
                        Operator::Add | Operator::Subtract | Operator::Multiply => true,
                        Operator::Divide => steps[right].is_none(),
                        _ => false,
                    };
                    if !is_linear {
                        let message = format!(
                            "`{}` cannot take a distribution or a defence here",
                            operator.symbol()
                        );
                        let help = "a loss may add, subtract and multiply them, and divide them by a number";
                        self.errors.push(Diagnostic::new(written.place, message).help(help));
                        self.places.remove(&whole);
                        return constant;
                    }
                    for operand in [left, right] {
                        steps[operand].get_or_insert(fixed(base + operand));
                    }
                    steps[index] = Some(Step::Apply(operator));
                }
                _ => {}
            }
        }
        let mut all = Vec::new();
        for (step, is_negation) in steps.into_iter().zip(is_negation) {
            if is_negation {
                all.push(fixed(self.supplied(Expr::Number(-1.0), String::new()).expr));
            }
            all.extend(step);
        }
        Loss { steps: all, whole }
    }

    /// The step for a term that is a draw or a defensive node.
    fn varying(&mut self, term: &Term) -> Option<Step<ExprId>> {
        match term {
            Term::Draw(distribution) => {
                Some(Step::Draw(distribution.map(|number| self.expression(number, CONSTANT))))
            }
            Term::Name(name) => match self.symbols.get(name)? {
                symbol @ Symbol::Node(node) => {
                    if self.model.is_attack(node) {
                        let rule = "only defences and countermeasures can change a loss";
                        let help = "give that attack a loss of its own";
                        self.errors.push(self.kind_error(name, symbol, rule).help(help));
                    }
                    Some(Step::Active(node))
                }
                _ => None,
            },
            _ => None,
        }
    }
}
