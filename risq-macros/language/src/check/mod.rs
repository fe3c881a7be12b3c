//! From `Syntax` to `Model`: looks names up, and refuses what has no meaning.
//!
//! Whatever is wrong is reported and left out, so that one pass finds many errors.

mod analysis;
mod behaviour;
mod cycles;
mod declarations;
mod diagram;
mod expression;
mod loss;
mod names;
mod risk;
mod time;

use crate::binding::{self, Fault};
use crate::diagnostic::{Diagnostic, Diagnostics, Place};
use crate::expr::ExprId;
use crate::model::{self, Model, NodeKind};
use crate::source::Source;
use crate::syntax::{Name, Syntax};
use names::Names;
use std::collections::{HashMap, HashSet};

/// A model, which is complete only if there were no errors.
pub struct Checked {
    pub model: Model,
    /// Of each whole expression that is free of errors.
    places: HashMap<ExprId, Place>,
}

impl Checked {
    pub fn report(&self, faults: Vec<Fault>, errors: &mut Diagnostics) {
        for Fault { expr, message } in faults {
            if let Some(&place) = self.places.get(&expr) {
                errors.push(Diagnostic::new(place, message));
            }
        }
    }
}

/// What a name in an expression stands for.
#[derive(Clone, Copy)]
enum Symbol {
    Parameter(usize),
    Variable(usize),
    Node(usize),
}

struct Checker<'a> {
    source: &'a Source,
    syntax: &'a Syntax,
    errors: &'a mut Diagnostics,
    model: Model,
    places: HashMap<ExprId, Place>,
    symbols: Names<'a, Symbol>,
    attributes: Names<'a, usize>,
    actions: Names<'a, usize>,
    /// With the index of the behaviour, if there is one.
    attackers: Names<'a, Option<usize>>,
}

pub fn check(source: &Source, syntax: &Syntax, errors: &mut Diagnostics) -> Checked {
    let mut checker = Checker {
        source,
        syntax,
        errors,
        model: Model { semantics: syntax.semantics, ..Model::default() },
        places: HashMap::new(),
        symbols: Names::default(),
        attributes: Names::default(),
        actions: Names::default(),
        attackers: Names::default(),
    };
    checker.declarations();
    checker.diagram();
    checker.behaviours();
    checker.require_goals_without_roots();
    checker.effectiveness();
    checker.constraints();
    checker.risk_figures();
    checker.time();
    checker.analyses();
    let checked = Checked { model: checker.model, places: checker.places };
    let model = &checked.model;
    checked.report(binding::range_faults(model, &model.default_parameters()), errors);
    checked
}

impl Checker<'_> {
    fn documented(&self, name: &Name) -> model::Name {
        let title = self.syntax.titles.get(&name.place.start).cloned().unwrap_or_default();
        model::Name { text: name.text.clone(), title, doc: self.doc(name.place) }
    }

    fn doc(&self, place: Place) -> String {
        self.source.docs.get(&place.start).cloned().unwrap_or_default()
    }

    fn node(&mut self, name: &Name) -> Option<usize> {
        let home = "in `attack nodes`, `defense nodes` or `countermeasure nodes`";
        match self.symbols.find(name, ["node", home], self.errors)? {
            Symbol::Node(node) => Some(node),
            other => self.wrong_kind(name, other, "a node is needed here"),
        }
    }

    /// An attack node. `rule` says why no other will do.
    fn attack(&mut self, name: &Name, rule: &str) -> Option<usize> {
        match self.symbols.find(name, ["attack node", "in `attack nodes`"], self.errors)? {
            Symbol::Node(node) if self.model.is_attack(node) => Some(node),
            other => self.wrong_kind(name, other, rule),
        }
    }

    /// The attack nodes among `names`, each once.
    fn attacks(&mut self, names: &[Name], rule: &str) -> Vec<usize> {
        let mut seen = HashSet::new();
        let attacks = names.iter().filter_map(|name| self.attack(name, rule));
        attacks.filter(|&attack| seen.insert(attack)).collect()
    }

    fn wrong_kind<T>(&mut self, name: &Name, symbol: Symbol, rule: &str) -> Option<T> {
        self.errors.push(self.kind_error(name, symbol, rule));
        None
    }

    fn kind_error(&self, name: &Name, symbol: Symbol, rule: &str) -> Diagnostic {
        let kind = match symbol {
            Symbol::Parameter(_) => "a parameter",
            Symbol::Variable(_) => "a variable",
            Symbol::Node(node) => match self.model.nodes[node].kind {
                NodeKind::Attack => "an attack node",
                NodeKind::Defence => "a defence",
                NodeKind::Countermeasure => "a countermeasure",
            },
        };
        Diagnostic::new(name.place, format!("`{}` is {kind}, but {rule}", name.text))
    }
}
