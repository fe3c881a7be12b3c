//! The one set of defences that a page recommends.
//!
//! Of the sets that cannot be told from the best, it is the cheapest, and of those the first in the model's order. So
//! noise has little say in it.

use super::only;
use crate::defend::{self, Purchase, Purchases};
use crate::findings::Bounded;
use crate::loss::{self, YearlyLoss};
use crate::objective::Objective;
use crate::plan::Plan;
use crate::{Error, attacks};

pub struct Advice {
    pub purchases: Purchases,
    pub defences: Vec<String>,
    pub price: f64,
    /// The objective without any of the defences on offer, and with these. Each is absent if no attack is left.
    pub before: Option<Bounded>,
    pub after: Option<Bounded>,
    /// The other sets that could not be told from it, each with its price.
    pub alike: Vec<(Vec<String>, f64)>,
}

/// `year` and `chance` are what the page says of the scenario as it is.
pub(super) fn find(
    plan: &Plan,
    objective: &Objective,
    (price, budget): (usize, Option<f64>),
    year: Option<&YearlyLoss>,
    chance: Option<Bounded>,
) -> Result<Advice, Error> {
    let model = &plan.executable.model;
    // Without probabilities, what counts is the effort that the attacker is put to.
    let is_charged = model.attributes[price].values.iter().any(|&(node, _)| model.is_attack(node));
    let objective = match objective {
        Objective::Diagram(own) if is_charged => {
            Objective::Diagram(attacks::Options { by: Some(price), ..*own })
        }
        other => other.clone(),
    };
    let over_guesses = year.is_some_and(|year| year.over_guesses.is_some());
    let request = defend::Options { price, budget, objective, over_guesses };
    let purchases = defend::run(plan, &request).and_then(only)?;
    let chosen = purchases.cheapest_alike.as_ref().unwrap_or(&purchases.best);
    let node = |name: &String| {
        model.nodes.iter().position(|node| node.name.text == *name).unwrap_or_default()
    };
    let equals = || [&chosen.defenses].into_iter().chain(&chosen.ties);
    let defences = equals()
        .min_by_key(|set| (set.len(), Vec::from_iter(set.iter().map(node))))
        .unwrap_or(&chosen.defenses);
    let same_price = equals().filter(|set| *set != defences).map(|set| (set.clone(), chosen.price));
    let dearer = purchases.front.iter().rev().filter(|set| set.price > chosen.price);
    let alike = dearer.map(|set| (set.defenses.clone(), set.price)).chain(same_price).collect();

    // The page has measured the scenario more closely, and must not give two figures for it.
    let is_as_it_is = purchases.worth.iter().all(|(name, _)| plan.absent[node(name)]);
    let own = year
        .map(|year| year.annual().expected)
        .or(chance.filter(|_| purchases.measured.is_probability));
    let before = own.filter(|_| is_as_it_is).or(value(&purchases.nothing));
    let after = match &request.objective {
        _ if defences.is_empty() => before,
        Objective::Loss(options) if over_guesses && !plan.is_stopped() => {
            let machine = plan.machine(0)?;
            let mut binding = machine.binding.clone();
            purchases
                .worth
                .iter()
                .for_each(|(name, _)| binding.absent.set(node(name), !defences.contains(name)));
            Some(loss::expected_over_guesses(
                &plan.for_all_attackers(),
                &machine,
                &binding,
                options,
            )?)
        }
        _ => value(chosen),
    };
    Ok(Advice { defences: defences.clone(), price: chosen.price, before, after, alike, purchases })
}

fn value(set: &Purchase) -> Option<Bounded> {
    Some(Bounded { value: set.value?, low: set.low?, high: set.high? })
}
