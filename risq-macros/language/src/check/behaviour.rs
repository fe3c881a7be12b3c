//! Attackers: their behaviours, how they start, and the constraints on them.

use super::expression::Scope;
use super::names::Names;
use super::{Checker, Symbol};
use crate::diagnostic::Diagnostic;
use crate::expr::Written;
use crate::model::{Action, Attacker, Transition};
use crate::syntax::{self, Assignment, Behaviour, Name};

impl<'a> Checker<'a> {
    pub(super) fn behaviours(&mut self) {
        let syntax = self.syntax;
        let mut behaviours = Names::default();
        for (index, behaviour) in syntax.behaviours.iter().enumerate() {
            behaviours.add_once(&behaviour.attacker, index, "has two behaviours", self.errors);
            let attacker = self.behaviour(behaviour);
            self.model.attackers.push(attacker);
        }
        for name in &syntax.attackers {
            let behaviour = behaviours.get(name);
            self.attackers.declare(name, behaviour, self.errors);
            if let Some(index) = behaviour.filter(|_| !self.doc(name.place).is_empty()) {
                self.model.attackers[index].name = self.documented(name);
            }
        }
        for (index, Behaviour { attacker, .. }) in syntax.behaviours.iter().enumerate() {
            if !syntax.attackers.is_empty() {
                self.attacker(attacker);
            }
            // Known from here on, whether it was declared or has just been reported.
            self.attackers.add(attacker, Some(index)).ok();
        }
        self.init();
    }

    /// The index of a declared attacker's behaviour, if it has one.
    pub(super) fn attacker(&mut self, name: &Name) -> Option<Option<usize>> {
        self.attackers.find(
            name,
            ["attacker", "in `attackers`, and give it a behaviour"],
            self.errors,
        )
    }

    fn behaviour(&mut self, behaviour: &'a Behaviour) -> Attacker {
        let mut states = Names::default();
        for (index, name) in behaviour.states.iter().enumerate() {
            states.declare(name, index, self.errors);
        }
        let mut name = self.documented(&behaviour.attacker);
        name.doc += &self.doc(behaviour.opening);
        Attacker {
            name,
            states: behaviour.states.iter().map(|name| self.documented(name)).collect(),
            transitions: behaviour
                .transitions
                .iter()
                .filter_map(|t| self.transition(t, &states))
                .collect(),
            initial_nodes: Vec::new(),
        }
    }

    fn transition(
        &mut self,
        transition: &'a syntax::Transition,
        states: &Names<usize>,
    ) -> Option<Transition> {
        let [source, target] = [&transition.source, &transition.target]
            .map(|name| states.find(name, ["state", "in this behaviour's `states`"], self.errors));
        let action = self.action(&transition.action);
        let rate = self.written(&transition.rate, Scope::State);
        let effects = self.effects(&transition.effects);
        let guard = transition.guard.as_ref().map(|guard| self.written(guard, Scope::State));
        Some(Transition { source: source?, target: target?, action: action?, rate, effects, guard })
    }

    fn effects(&mut self, effects: &'a [Assignment]) -> Vec<(usize, Written)> {
        let mut assigned = Names::default();
        let effect = |Assignment { name, value }: &'a Assignment| {
            let value = self.written(value, Scope::State);
            match self.symbols.find(name, ["variable", "in `variables`"], self.errors)? {
                Symbol::Variable(variable) => assigned
                    .add_once(name, (), "is assigned twice in one transition", self.errors)
                    .then_some((variable, value)),
                other => self.wrong_kind(name, other, "only variables can be assigned"),
            }
        };
        effects.iter().filter_map(effect).collect()
    }

    fn action(&mut self, action: &syntax::Action) -> Option<Action> {
        match action {
            syntax::Action::User(name) => {
                if self.actions.get(name).is_none()
                    && let Some(Symbol::Node(node)) = self.symbols.get(name)
                {
                    let error =
                        self.kind_error(name, Symbol::Node(node), "an action is needed here");
                    let help = format!("an attempt is `succ({0})` or `fail({0})`", name.text);
                    self.errors.push(error.help(help));
                    return None;
                }
                self.actions.find(name, ["action", "in `actions`"], self.errors).map(Action::User)
            }
            syntax::Action::OnNode(make, name) => match make(0) {
                Action::Query(_) => self.node(name).map(make),
                _ => self.attack(name, "`succ`, `fail` and `remove` take an attack node").map(make),
            },
        }
    }

    fn init(&mut self) {
        let mut listed = Names::default();
        for (position, (name, nodes)) in self.syntax.init.iter().enumerate() {
            listed.add_once(name, (), "is listed twice in `init`", self.errors);
            let mut held = Names::default();
            for node in nodes {
                held.add_once(node, (), "is listed twice for this attacker", self.errors);
            }
            let nodes = self.attacks(nodes, "an attacker can start only with attack nodes");
            match self.attacker(name) {
                Some(Some(attacker)) => {
                    self.model.attackers[attacker].initial_nodes = nodes;
                    if position == 0 {
                        self.model.default_attacker = attacker;
                    }
                }
                Some(None) => {
                    let message = format!("`init` names `{}`, who has no behaviour", name.text);
                    let help = format!("add `begin attack attacker = {} … end attack`", name.text);
                    self.errors.push(Diagnostic::new(name.place, message).help(help));
                }
                None => {}
            }
        }
    }

    pub(super) fn constraints(&mut self) {
        for constraint in &self.syntax.constraints {
            let constraint = self.written(constraint, Scope::State);
            self.model.constraints.push(constraint);
        }
        for (action, condition) in &self.syntax.action_constraints {
            let action = self.action(action);
            let condition = self.written(condition, Scope::State);
            self.model.action_constraints.extend(action.map(|action| (action, condition)));
        }
    }
}
