//! What decisions rest on: success probabilities, tries, optional defences, guesses and campaigns.

use super::expression::Scope;
use super::names::Names;
use super::{Checker, Symbol};
use crate::diagnostic::Diagnostic;
use crate::model::{Chance, Tries};
use crate::syntax::Assignment;

impl Checker<'_> {
    pub(super) fn risk_figures(&mut self) {
        self.chances();
        self.tries();
        self.optional_defences();
        self.guesses();
        self.campaign_rates();
        self.losses();
    }

    fn chances(&mut self) {
        for entry in &self.syntax.chances {
            let attack = self.attack(&entry.attack, "only attacks have a success probability");
            let attackers = entry.attackers.as_ref().map(|names| self.behaviours_of(names));
            let value = self.expression(&entry.value, Scope::Constant("a success probability"));
            if let Some(attack) = attack {
                self.model.nodes[attack].chances.push(Chance { attackers, value });
            }
        }
    }

    fn tries(&mut self) {
        for entry in &self.syntax.tries {
            let attack = self.attack(&entry.attack, "only attacks are tried");
            let attackers = entry.attackers.as_ref().map(|names| self.behaviours_of(names));
            if let Some(attack) = attack {
                self.model.nodes[attack].tries.push(Tries { attackers, limit: entry.limit });
            }
        }
    }

    fn optional_defences(&mut self) {
        let mut listed = Names::default();
        for name in &self.syntax.optional {
            listed.add_once(name, (), "is listed twice", self.errors);
            match self.node(name) {
                Some(node) if self.model.is_attack(node) => {
                    let rule = "only defences and countermeasures can be optional";
                    self.errors.push(self.kind_error(name, Symbol::Node(node), rule));
                }
                Some(node) => self.model.nodes[node].is_optional = true,
                None => {}
            }
        }
    }

    fn guesses(&mut self) {
        for (parameter, written) in &self.syntax.guesses {
            let what =
                format!("the distribution of `{}`", self.model.parameters[*parameter].name.text);
            let guess = written.map(|number| {
                self.literal(number, &what, "finite", f64::is_finite).unwrap_or(f64::NAN)
            });
            if guess.numbers().iter().any(|number| number.is_nan()) {
                continue;
            }
            let numbers = written.numbers();
            match guess.fault() {
                Some(rule) => self.errors.push(Diagnostic::new(
                    numbers[0].place.to(numbers[numbers.len() - 1].place),
                    rule,
                )),
                None => self.model.parameters[*parameter].guess = Some(guess),
            }
        }
    }

    fn campaign_rates(&mut self) {
        let mut listed = Names::default();
        for Assignment { name, value } in &self.syntax.campaign_rates {
            let rate = self.expression(value, Scope::Constant("a campaign rate"));
            listed.add_once(name, (), "has two campaign rates", self.errors);
            if let Some(attacker) = self.active_attacker(name, "campaign rates") {
                self.model.attackers[attacker].campaign_rate = Some(rate);
            }
        }
    }
}
