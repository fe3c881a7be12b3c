//! Durations, evictions and units.

use super::expression::Scope;
use super::names::Names;
use super::{Checker, Symbol};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::model::{Duration, NodeKind, Units};
use crate::syntax::{self, Assignment};

impl Checker<'_> {
    pub(super) fn time(&mut self) {
        self.model.action_durations = vec![Vec::new(); self.model.actions.len()];
        self.syntax.durations.iter().for_each(|entry| self.duration(entry));
        self.evictions();
        self.limit_responses();
        let syntax::Units { currency, scale, time } = &self.syntax.units;
        let is_scale = |scale: f64| scale > 0.0 && scale.is_finite();
        let scale =
            scale.as_ref().and_then(|scale| self.literal(scale, "`scale`", "above 0", is_scale));
        self.model.units = Units { currency: currency.clone(), scale, time: time.clone() };
    }

    fn duration(&mut self, entry: &syntax::Duration) {
        const RULE: &str = "only attacks, countermeasures and actions have a duration";
        let name = &entry.subject;
        let attackers = entry.attackers.as_ref().map(|names| self.behaviours_of(names));
        let value =
            entry.value.map(|number| self.expression(number, Scope::Constant("a duration")));
        let duration = Duration { attackers, value };
        match (self.symbols.get(name), self.actions.get(name)) {
            (Some(Symbol::Node(node)), _) if self.model.nodes[node].kind == NodeKind::Defence => {
                let help = "a defence is in place from the start; one that takes time to respond is a countermeasure";
                self.errors.push(self.kind_error(name, Symbol::Node(node), RULE).help(help));
            }
            (Some(Symbol::Node(node)), _) => self.model.nodes[node].durations.push(duration),
            (_, Some(action)) => self.model.action_durations[action].push(duration),
            (Some(other), None) => self.errors.push(self.kind_error(name, other, RULE)),
            (None, None) => drop(self.symbols.find(
                name,
                ["node or action", "among the nodes, or in `actions`"],
                self.errors,
            )),
        }
    }

    fn evictions(&mut self) {
        let mut listed = Names::default();
        for Assignment { name, value } in &self.syntax.evictions {
            let chance = self.expression(value, Scope::Constant("the chance of an eviction"));
            listed.add_once(name, (), "has two evictions", self.errors);
            match self.node(name) {
                Some(node) if self.model.nodes[node].kind == NodeKind::Countermeasure => {
                    self.model.nodes[node].eviction = Some(chance)
                }
                Some(node) => {
                    let error = self.kind_error(
                        name,
                        Symbol::Node(node),
                        "only a countermeasure can evict",
                    );
                    self.errors.push(error.help("an eviction follows a detection, so declare it in `countermeasure nodes` with its triggers"));
                }
                None => {}
            }
        }
    }

    fn limit_responses(&mut self) {
        let transitions: usize =
            self.model.attackers.iter().map(|each| each.transitions.len()).sum();
        let deferred = Vec::from_iter(self.model.deferred());
        let last = deferred.last().and_then(|&node| self.syntax.nodes().nth(node));
        if let Some((name, _)) =
            last.filter(|_| transitions.max(1) * deferred.len().pow(2) > limits::RESPONSES)
        {
            let message = format!(
                "{} countermeasures with a delay or an eviction are too many for {transitions} transitions: their square times that may be {}",
                deferred.len(),
                limits::RESPONSES
            );
            self.errors.push(
                Diagnostic::new(name.place, message)
                    .help("let one countermeasure stand for each team that responds"),
            );
        }
    }
}
