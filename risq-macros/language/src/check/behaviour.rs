//! Attackers: their behaviours, how they start, and the constraints on them.

use super::expression::Scope;
use super::names::Names;
use super::{Checker, Symbol};
use crate::diagnostic::Diagnostic;
use crate::expr::{Expr, Written};
use crate::limits;
use crate::model::{self, Action, Attacker, Choice, Goal, Transition};
use crate::syntax::{self, Assignment, Behaviour, Name};

impl<'a> Checker<'a> {
    pub(super) fn behaviours(&mut self) {
        let syntax = self.syntax;
        let mut behaviours = Names::default();
        let mut transitions = 0;
        for (index, behaviour) in syntax.behaviours.iter().enumerate() {
            behaviours.add_once(&behaviour.attacker, index, "has two behaviours", self.errors);
            let attacker = self.behaviour(behaviour);
            transitions += attacker.transitions.len();
            self.model.attackers.push(attacker);
            if transitions > limits::TRANSITIONS {
                let message =
                    format!("the model is over the limit of {} transitions", limits::TRANSITIONS);
                let help = "an attacker who follows the diagram has one for each attack";
                return self
                    .errors
                    .push(Diagnostic::new(behaviour.attacker.place, message).help(help));
            }
        }
        for name in &syntax.attackers {
            let behaviour = behaviours.get(name);
            self.attackers.declare(name, behaviour, self.errors);
            if let Some(index) = behaviour {
                let declared = self.documented(name);
                let own = &mut self.model.attackers[index].name;
                own.title = declared.title;
                if !declared.doc.is_empty() {
                    own.doc = declared.doc;
                }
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

    /// The behaviours of these attackers. One without a behaviour is left out.
    pub(super) fn behaviours_of(&mut self, names: &[Name]) -> Vec<usize> {
        names.iter().filter_map(|name| self.attacker(name).flatten()).collect()
    }

    fn behaviour(&mut self, behaviour: &'a Behaviour) -> Attacker {
        let mut states = Names::default();
        for (index, name) in behaviour.states.iter().enumerate() {
            states.declare(name, index, self.errors);
        }
        let mut name = self.documented(&behaviour.attacker);
        name.doc += &self.doc(behaviour.opening);
        let follows_diagram = behaviour.states.is_empty();
        let (states, transitions) = if follows_diagram {
            (vec![model::Name::new("attacking")], self.attempt_at_each_attack())
        } else {
            let transitions =
                behaviour.transitions.iter().filter_map(|t| self.transition(t, &states)).collect();
            (behaviour.states.iter().map(|name| self.documented(name)).collect(), transitions)
        };
        let settings = &behaviour.settings;
        if !follows_diagram {
            self.refuse_settings_of_followers(behaviour);
        }
        Attacker {
            name,
            states,
            transitions,
            initial_nodes: Vec::new(),
            follows_diagram,
            choice: settings.choice.map_or(Choice::Random, |(_, choice)| choice),
            is_choice_written: settings.choice.is_some(),
            goals: settings.goals.as_ref().map(|(_, goals)| self.goals(goals)),
            tries: settings.tries.map_or(follows_diagram.then_some(1), |(_, tries)| tries),
            patience: settings
                .patience
                .as_ref()
                .map(|patience| self.expression(patience, Scope::Constant("patience"))),
            campaign_rate: None,
        }
    }

    fn refuse_settings_of_followers(&mut self, behaviour: &Behaviour) {
        let choice = behaviour.settings.choice.map(|(place, _)| ("choice", place));
        let goals = behaviour.settings.goals.as_ref().map(|(place, _)| ("goals", *place));
        for (key, place) in choice.into_iter().chain(goals) {
            let message = format!(
                "`{key}` is for an attacker who follows the diagram, but `{}` has a written behaviour",
                behaviour.attacker.text
            );
            let help = "to see this behaviour played as well as it can be, ask a `when` query with \
                `--optimal`; to follow the diagram, remove `states` and `transitions`";
            self.errors.push(Diagnostic::new(place, message).help(help));
        }
    }

    fn goals(&mut self, goals: &'a [syntax::Goal]) -> Vec<Goal> {
        let mut listed = Names::default();
        let goal = |syntax::Goal { node: name, worth }: &'a syntax::Goal| {
            let worth = match worth {
                Some(worth) => self.expression(worth, Scope::Constant("a goal's worth")),
                None => self.supplied(Expr::Number(1.0), "1".to_owned()).expr,
            };
            let node = self.node(name)?;
            listed
                .add_once(name, (), "is listed twice among these goals", self.errors)
                .then_some(Goal { node, worth })
        };
        goals.iter().filter_map(goal).collect()
    }

    /// Lowering adds the conditions under which each is wanted.
    fn attempt_at_each_attack(&mut self) -> Vec<Transition> {
        let rate = self.supplied(Expr::Number(1.0), "1".to_owned());
        let attempt = |attack| Transition {
            source: 0,
            target: 0,
            action: Action::Attempt(attack),
            rate: rate.clone(),
            effects: Vec::new(),
            guard: None,
        };
        (0..self.syntax.attacks.len()).map(attempt).collect()
    }

    /// An attacker that `block` names, which must have a behaviour.
    pub(super) fn active_attacker(&mut self, name: &Name, block: &str) -> Option<usize> {
        let behaviour = self.attacker(name)?;
        if behaviour.is_none() {
            let message = format!("`{block}` names `{}`, who has no behaviour", name.text);
            let help = format!("add `begin attack attacker = {} … end attack`", name.text);
            self.errors.push(Diagnostic::new(name.place, message).help(help));
        }
        behaviour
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
                Action::Attempt(_) => self.attack(name, "`attempt` takes an attack node").map(make),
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
            if let Some(attacker) = self.active_attacker(name, "init") {
                self.model.attackers[attacker].initial_nodes = nodes;
                if position == 0 {
                    self.model.default_attacker = attacker;
                }
            }
        }
    }

    pub(super) fn constraints(&mut self) {
        for constraint in &self.syntax.constraints {
            let constraint = self.written(constraint, Scope::State);
            self.model.constraints.push(constraint);
        }
        for action in &self.syntax.chance_actions {
            let action = self.action(action);
            self.model.chance_actions.extend(action);
        }
        for (action, condition) in &self.syntax.action_constraints {
            let action = self.action(action);
            let condition = self.written(condition, Scope::State);
            self.model.action_constraints.extend(action.map(|action| (action, condition)));
        }
    }
}
