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
    let mut purchases = defend::run(plan, &request).and_then(only)?;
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
    let defences = defences.clone();
    let price = chosen.price;
    if let Some((before, after)) = before.zip(after).filter(|_| year.is_some()) {
        align(&mut purchases, before, (price, after));
    }
    Ok(Advice { defences, price, before, after, alike, purchases })
}

/// Puts the page's own figures for the loss before and after in place of those that the sets were compared by, and scales
/// the others in step.
fn align(purchases: &mut Purchases, before: Bounded, (price, after): (f64, Bounded)) {
    let ratio =
        purchases.nothing.value.map(|own| before.value / own).filter(|ratio| ratio.is_normal());
    let Some(ratio) = ratio.filter(|_| purchases.possible_gain.is_none()) else { return };
    // A straight line through both figures keeps the sets in their order.
    let chosen = purchases.front.iter().find(|set| set.price == price).and_then(|set| set.value);
    let compared_before = before.value / ratio;
    let slope = chosen.map(|own| (before.value - after.value) / (compared_before - own));
    let ratio = slope.filter(|slope| slope.is_normal() && *slope > 0.0).unwrap_or(ratio);
    let aligned = |value: f64| (before.value - ratio * (compared_before - value)).max(0.0);
    let net_return = |saved: f64, price: f64| (saved - price) / price;
    let Purchases { front, best, nothing, cheapest_alike, worth, .. } = purchases;
    for set in front.iter_mut().chain([best, nothing]).chain(cheapest_alike) {
        let own = match value(set) {
            _ if set.defenses.is_empty() => before,
            _ if set.price == price => after,
            compared => compared.unwrap_or_default().map(aligned),
        };
        [set.value, set.low, set.high] = [own.value, own.low, own.high].map(Some);
        set.net_return = set.net_return.map(|_| net_return(before.value - own.value, set.price));
    }
    for (_, worth) in worth {
        [&mut worth.alone, &mut worth.in_best]
            .into_iter()
            .flatten()
            .for_each(|gain| *gain *= ratio);
        for (low, high) in
            [&mut worth.alone_interval, &mut worth.in_best_interval].into_iter().flatten()
        {
            *low *= ratio;
            *high *= ratio;
        }
        worth.net_return =
            worth.net_return.and(worth.alone).map(|saved| net_return(saved, worth.price));
    }
}

fn value(set: &Purchase) -> Option<Bounded> {
    Some(Bounded { value: set.value?, low: set.low?, high: set.high? })
}
