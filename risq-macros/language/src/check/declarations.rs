//! Parameters, variables, nodes, attributes and actions, and the numbers given to them.

use super::expression::Scope;
use super::names::Names;
use super::{Checker, Symbol};
use crate::lexer::token_at;
use crate::model::{Attribute, Node, Parameter, Variable};
use crate::syntax::{self, Assignment};

impl<'a> Checker<'a> {
    pub(super) fn declarations(&mut self) {
        self.model_name();
        self.declare_symbols();
        let syntax = self.syntax;
        for name in &syntax.actions {
            self.actions.declare(name, self.model.actions.len(), self.errors);
            self.model.actions.push(self.documented(name));
        }
        for (index, attribute) in syntax.attributes.iter().enumerate() {
            self.attributes.declare(&attribute.name, index, self.errors);
        }

        for Assignment { name, value } in &syntax.parameters {
            let what = format!("the default of `{}`", name.text);
            let default = self.literal(value, &what, "a finite number", f64::is_finite);
            // NaN marks it as unknown, so that its uses cause no further errors.
            let default = default.unwrap_or(f64::NAN);
            self.model.parameters.push(Parameter {
                name: self.documented(name),
                default,
                guess: None,
            });
        }
        for Assignment { name, value } in &syntax.variables {
            let initial = self.expression(value, Scope::Constant("an initial value"));
            self.model.variables.push(Variable { name: self.documented(name), initial });
        }
        syntax.attributes.iter().for_each(|attribute| self.attribute(attribute));
        self.triggers();
        self.detection_rates();
    }

    fn model_name(&mut self) {
        let Some(name) = &self.syntax.name else { return };
        self.model.name = self.documented(name);
        if self.model.name.doc.is_empty() {
            self.model.name.doc = self.doc(token_at(&self.source.text, 0).place);
        }
    }

    fn declare_symbols(&mut self) {
        let syntax = self.syntax;
        let mut symbols = Vec::new();
        let parameters = syntax.parameters.iter().enumerate();
        symbols.extend(parameters.map(|(index, item)| (&item.name, Symbol::Parameter(index))));
        let variables = syntax.variables.iter().enumerate();
        symbols.extend(variables.map(|(index, item)| (&item.name, Symbol::Variable(index))));
        for (name, kind) in syntax.nodes() {
            symbols.push((name, Symbol::Node(self.model.nodes.len())));
            let name = self.documented(name);
            self.model.nodes.push(Node {
                name,
                kind,
                detection_rate: None,
                triggers: Vec::new(),
                chances: Vec::new(),
                tries: Vec::new(),
                durations: Vec::new(),
                eviction: None,
                loss: None,
                is_optional: false,
            });
        }
        // Blocks come in any order, and the later of two equal names is the one to blame.
        symbols.sort_by_key(|(name, _)| name.place.start);
        for (name, symbol) in symbols {
            self.symbols.declare(name, symbol, self.errors);
        }
    }

    fn attribute(&mut self, attribute: &'a syntax::Attribute) {
        let syntax::Attribute { name, combiner, values: assignments } = attribute;
        let mut listed = Names::default();
        let repeated = format!("has two values for `{}`", name.text);
        let mut values = Vec::new();
        for Assignment { name, value } in assignments {
            let value = self.expression(value, Scope::Constant("an attribute's value"));
            if let Some(node) = self.node(name)
                && listed.add_once(name, (), &repeated, self.errors)
            {
                values.push((node, value));
            }
        }
        self.model.attributes.push(Attribute {
            name: self.documented(name),
            combiner: *combiner,
            values,
        });
    }

    fn triggers(&mut self) {
        let first = self.model.nodes.len() - self.syntax.countermeasures.len();
        for (node, (_, triggers)) in (first..).zip(&self.syntax.countermeasures) {
            self.model.nodes[node].triggers =
                self.attacks(triggers, "only attacks can trigger a countermeasure");
        }
    }

    fn detection_rates(&mut self) {
        let mut listed = Names::default();
        for Assignment { name, value } in &self.syntax.detection_rates {
            let rate = self.expression(value, Scope::Constant("a detection rate"));
            if let Some(node) = self.attack(name, "only attacks have a detection rate")
                && listed.add_once(name, (), "has two detection rates", self.errors)
            {
                self.model.nodes[node].detection_rate = Some(rate);
            }
        }
    }
}
