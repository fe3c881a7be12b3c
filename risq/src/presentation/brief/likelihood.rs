//! The brief's parts on how likely the goal is, and how it is reached.

use super::plain::{self, Plain, percent};
use crate::core::arrange::Arrange;
use crate::core::words::{counted, grouped_digits};
use crate::presentation::draw::sketch;
use crate::presentation::html::{Html, bar, element, note, table};
use crate::studies::dossier::{Dossier, Prospect};
use crate::studies::findings::Bounded;
use crate::{Optimum, Outcome};

const ROUTES: usize = 3;
/// The characters that one route may take.
const ROUTE_ROOM: usize = 190;
/// A larger diagram cannot be read at this size.
const MOST_NODES_DRAWN: usize = 30;

/// `attackers` is how many were asked about.
pub fn chances(dossier: &Dossier, plain: &Plain, attackers: usize) -> Option<Html> {
    let model = dossier.machine.model();
    let name = plain::name(&model.nodes[dossier.goal].name);
    let outcome = if model.is_attack(dossier.goal) {
        format!("“{name}”")
    } else {
        format!("the defeat of “{name}”")
    };
    let chance = |outcome: &Outcome| Bounded::of_first_row(outcome).unwrap_or_default();
    let Some(worst) = dossier
        .prospects
        .iter()
        .max_by(|a, b| chance(&a.as_modelled).value.total_cmp(&chance(&b.as_modelled).value))
    else {
        return without_numbers(dossier, &outcome);
    };
    let who = |prospect: &Prospect| plain.show(&model.attackers[prospect.attacker].name.text);
    let smart = |prospect: &Prospect| {
        // The attacker as modelled is one strategy too.
        let optimal = prospect.optimal.as_ref()?;
        Some((
            chance(optimal).value.max(chance(&prospect.as_modelled).value),
            if optimal.optimum == Some(Optimum::LowerBound) { "at least " } else { "" },
        ))
    };
    let by = if model.attackers.len() > 1 { format!(" by {}", who(worst)) } else { String::new() };
    let smartly = smart(worst)
        .map(|(value, bound)| {
            format!(" If the attacker chooses well, it is {bound}{}.", percent(value))
        })
        .unwrap_or_default();
    let lead = Html::from(format!("One campaign{by} ends in {outcome} with a chance of "))
        + element("b", percent(chance(&worst.as_modelled).value))
        + "."
        + smartly;
    let cell = |value: f64, prefix: &str| {
        element("span class=value", bar(value) + prefix + percent(value))
    };
    let row = |prospect: &Prospect| {
        vec![
            who(prospect).into(),
            cell(chance(&prospect.as_modelled).value, ""),
            smart(prospect).map(|(value, bound)| cell(value, bound)).unwrap_or_default(),
        ]
    };
    let rows = table(
        ["Attacker", "Acting as modelled", "Choosing well"].map(Html::from).into(),
        dossier.prospects.iter().map(row).collect(),
    );
    let all = dossier
        .prospects
        .iter()
        .flat_map(|prospect| [&prospect.as_modelled].into_iter().chain(&prospect.optimal));
    let error = all
        .filter(|outcome| outcome.runs.is_some())
        .map(chance)
        .map(|each| (each.high - each.value).max(each.value - each.low))
        .reduce(f64::max);
    let method =
        error.map_or("These are exact for the numbers in the model.".to_owned(), |error| {
            format!(
                "Sampling error alone is within {} percentage points.",
                (1000.0 * error).ceil() / 10.0
            )
        });
    let left_out = attackers - dossier.prospects.len();
    let more = if left_out > 0 {
        format!(" {left_out} more attackers are not shown.")
    } else {
        String::new()
    };
    Some(element(
        "section id=likelihood",
        element("h2", "How likely is it?")
            + element(
                "div class=columns",
                element("div", element("p class=lead", lead))
                    + element("div", rows + note(method + &more)),
            ),
    ))
}

fn without_numbers(dossier: &Dossier, outcome: &str) -> Option<Html> {
    let attacks = dossier.attacks.as_ref()?;
    let count = if attacks.count.len() > 18 {
        format!("over 10 to the power {}", attacks.count.len() - 1)
    } else {
        grouped_digits(&attacks.count)
    };
    let lead = match &*attacks.count {
        "0" => Html::from(format!(
            "With the defences in place, no attack in the model leads to {outcome}."
        )),
        "1" => {
            Html::from("With the defences in place, there is ")
                + element("b", "one way")
                + format!(" to reach {outcome}.")
        }
        _ => {
            Html::from("With the defences in place, there are ")
                + element("b", format!("{count} different ways"))
                + format!(" to reach {outcome}.")
        }
    };
    let caveat = "The model does not say how likely any step is, so this page gives no probability. It takes every step to be possible.";
    Some(element(
        "section id=likelihood",
        element("h2", "Can it happen?") + element("p class=lead", lead) + element("p", caveat),
    ))
}

pub fn routes(dossier: &Dossier, plain: &Plain) -> Option<Html> {
    let model = dossier.machine.model();
    let rank: std::collections::HashMap<&str, usize> = model
        .children_first
        .iter()
        .enumerate()
        .map(|(rank, &node)| (&*model.nodes[node].name.text, rank))
        .collect();
    let in_order = |names: &[String], separator: &str| {
        let goal = &model.nodes[dossier.goal].name.text;
        let mut names =
            Vec::from_iter(names.iter().filter(|&name| name != goal || names.len() == 1));
        names.arrange_by_key(|name| rank.get(name.as_str()));
        plain.joined(names, separator, ROUTE_ROOM)
    };
    let item = |figure: String, steps: String| {
        element("li", element("b", figure) + element("span", steps))
    };
    let (heading, items, remark): (_, Html, _) = match (
        dossier.routes.as_ref().filter(|routes| !routes.routes.is_empty()),
        &dossier.attacks,
    ) {
        (Some(routes), _) => {
            let who = if model.attackers.len() > 1 {
                format!(" of {}", plain.show(&routes.setting.attacker))
            } else {
                String::new()
            };
            let items = routes
                .routes
                .iter()
                .take(ROUTES)
                .map(|route| item(percent(route.share), in_order(&route.attacks, " · ")));
            (
                "How would it happen?",
                items.collect(),
                format!(
                    "The likeliest routes, each with its share of the successful attacks{who}."
                ),
            )
        }
        (None, Some(attacks)) if !attacks.attacks.is_empty() => {
            let figure = |steps: usize, probability: f64| {
                if attacks.has_probabilities {
                    percent(probability)
                } else {
                    counted(steps as u64, "step")
                }
            };
            let items = attacks.attacks.iter().take(ROUTES).map(|attack| {
                item(figure(attack.steps.len(), attack.probability), in_order(&attack.steps, " · "))
            });
            let remark = if attacks.has_probabilities {
                "The likeliest attacks that the diagram allows, with one try at each step."
            } else {
                "The shortest attacks. All steps of one are needed, so stopping any step stops it."
            };
            ("How would it happen?", items.collect(), remark.to_owned())
        }
        _ => return None,
    };
    Some(element("section id=routes", element("h2", heading) + element("ol", items) + note(remark)))
}

/// Only where the page has room for it, and it can be read.
pub fn diagram(dossier: &Dossier) -> Option<Html> {
    let (nodes, has_room) = (
        &dossier.machine.model().nodes,
        dossier.loss.is_none() && dossier.purchases.is_none() && dossier.spread.is_none(),
    );
    let route = dossier.routes.as_ref().and_then(|routes| Some(&routes.routes.first()?.attacks));
    let first = route.or_else(|| Some(&dossier.attacks.as_ref()?.attacks.first()?.steps));
    let marked = Vec::from_iter(
        (0..nodes.len())
            .filter(|&node| first.is_some_and(|names| names.contains(&nodes[node].name.text))),
    );
    let draw = || sketch(&dossier.machine, &marked, |node| plain::name(&nodes[node].name)).svg;
    (has_room && nodes.len() <= MOST_NODES_DRAWN)
        .then(|| element("figure id=diagram", Html::trusted(draw())))
}
