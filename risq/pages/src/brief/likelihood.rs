//! The brief's parts on how likely the goal is, how soon it comes, and how it is reached.

use super::wording::{self, BoardNames, percent};
use crate::draw::plot::decisions::{Room, over_time};
use crate::draw::sketch;
use crate::{Optimum, Outcome};
use risq_engines::core::arrange::Arrange;
use risq_engines::core::words::{counted, grouped_digits};
use risq_studies::assessment::{Assessment, AttackerChances};
use risq_studies::findings::Bounded;
use risq_studies::render::html::{Html, bar, element, note, table};

const ROUTES: usize = 3;
/// The characters that one route may take.
const ROUTE_ROOM: usize = 190;
/// A larger diagram cannot be read at this size.
const MOST_NODES_DRAWN: usize = 30;

fn chance(outcome: &Outcome) -> Bounded {
    Bounded::of_first_row(outcome).unwrap_or_default()
}

/// The attacker who is likeliest to succeed.
fn worst(assessment: &Assessment) -> Option<&AttackerChances> {
    assessment
        .attackers
        .iter()
        .max_by(|a, b| chance(&a.as_modelled).value.total_cmp(&chance(&b.as_modelled).value))
}

/// `attackers` is how many were asked about.
pub fn chances(assessment: &Assessment, board: &BoardNames, attackers: usize) -> Option<Html> {
    let model = assessment.machine.model();
    let name = wording::name(&model.nodes[assessment.goal].name);
    let outcome = if model.is_attack(assessment.goal) {
        format!("“{name}”")
    } else {
        format!("the defeat of “{name}”")
    };
    let Some(worst) = worst(assessment) else {
        return without_numbers(assessment, &outcome);
    };
    let who = |chances: &AttackerChances| board.show(&model.attackers[chances.attacker].name.text);
    let smart = |chances: &AttackerChances| {
        // The attacker as modelled is one strategy too.
        let optimal = chances.optimal.as_ref().filter(|optimal| !chance(optimal).is_unseen())?;
        Some((
            chance(optimal).value.max(chance(&chances.as_modelled).value),
            if optimal.optimum == Some(Optimum::LowerBound) { "at least " } else { "" },
        ))
    };
    let by = if model.attackers.len() > 1 { format!(" by {}", who(worst)) } else { String::new() };
    let unproved =
        worst.optimal.as_ref().filter(|optimal| optimal.optimum == Some(Optimum::LowerBound));
    let worth = |optimal: &Outcome| optimal.goals.first().map_or(1.0, |&(_, worth)| worth);
    let ceiling = unproved
        .and_then(|optimal| Some(optimal.ceiling? / worth(optimal)))
        .filter(|&ceiling| ceiling < 1.0);
    let ceiling =
        ceiling.map(|ceiling| format!(", and at most {}", percent(ceiling))).unwrap_or_default();
    let smartly = smart(worst)
        .map(|(value, bound)| {
            format!(" If the attacker chooses well, it is {bound}{}{ceiling}.", percent(value))
        })
        .unwrap_or_default();
    // If no run succeeded, all that is known is how large the chance could be.
    let figure = |chances: &AttackerChances| match chance(&chances.as_modelled) {
        unseen if unseen.is_unseen() => (unseen.high, "at most "),
        seen => (seen.value, ""),
    };
    let (value, bound) = figure(worst);
    let known = if bound.is_empty() { "a chance" } else { "an unknown chance," };
    let lead = Html::from(format!("One campaign{by} ends in {outcome} with {known} of {bound}"))
        + element("b", percent(value))
        + "."
        + smartly;
    let cell = |value: f64, prefix: &str| {
        element("span class=value", bar(value) + prefix + percent(value))
    };
    let row = |chances: &AttackerChances| {
        let (value, bound) = figure(chances);
        vec![
            who(chances).into(),
            cell(value, bound),
            smart(chances).map(|(value, bound)| cell(value, bound)).unwrap_or_default(),
        ]
    };
    let rows = table(
        ["Attacker", "Acting as modelled", "Choosing well"].map(Html::from).into(),
        assessment.attackers.iter().map(row).collect(),
    );
    let all = assessment
        .attackers
        .iter()
        .flat_map(|chances| [&chances.as_modelled].into_iter().chain(&chances.optimal));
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
    let left_out = attackers - assessment.attackers.len();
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

/// For the attacker of the headline.
pub fn how_soon(assessment: &Assessment, board: &BoardNames) -> Option<Html> {
    let model = assessment.machine.model();
    let worst = worst(assessment)?;
    let timeline = worst.timeline.as_ref()?;
    let unit = model.units.time.as_deref().map(|unit| wording::clipped(unit, 20));
    let by = match model.attackers.len() {
        1 => String::new(),
        _ => format!(" by {}", board.show(&model.attackers[worst.attacker].name.text)),
    };
    let median = timeline.median.filter(|_| !timeline.curve.is_empty()).map(|median| {
        let time =
            format!("{} {}", wording::amount(median), unit.as_deref().unwrap_or("units of time"));
        element(
            "p class=lead",
            Html::from(format!("Half of the successful campaigns{by} take no more than "))
                + element("b", time)
                + ".",
        )
    });
    let evicted = timeline.evicted.map(|share| {
        let share = if share.is_unseen() {
            format!("at most {}", percent(share.high))
        } else {
            percent(share.value)
        };
        element(
            "p",
            format!("Our response throws the attacker out in {share} of all campaigns{by}."),
        )
    });
    let text = median.into_iter().chain(evicted).reduce(|all, more| all + more)?;
    let plot = || {
        element(
            "figure",
            Html::trusted(over_time(&[(String::new(), timeline)], unit.as_deref(), Room::Brief)),
        )
    };
    let plot = if timeline.curve.is_empty() { Html::default() } else { plot() };
    Some(element(
        "section id=time",
        element("h2", "How soon?") + element("div class=columns", element("div", text) + plot),
    ))
}

fn without_numbers(assessment: &Assessment, outcome: &str) -> Option<Html> {
    let attacks = assessment.attacks.as_ref()?;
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

pub fn routes(assessment: &Assessment, board: &BoardNames) -> Option<Html> {
    let model = assessment.machine.model();
    let rank: std::collections::HashMap<&str, usize> = model
        .children_first
        .iter()
        .enumerate()
        .map(|(rank, &node)| (&*model.nodes[node].name.text, rank))
        .collect();
    let in_order = |names: &[String], separator: &str| {
        let goal = &model.nodes[assessment.goal].name.text;
        let mut names =
            Vec::from_iter(names.iter().filter(|&name| name != goal || names.len() == 1));
        names.arrange_by_key(|name| rank.get(name.as_str()));
        board.joined(names, separator, ROUTE_ROOM)
    };
    let item = |figure: String, steps: String| {
        element("li", element("b", figure) + element("span", steps))
    };
    let (heading, items, remark): (_, Html, _) = match (
        assessment.routes.as_ref().filter(|routes| !routes.routes.is_empty()),
        &assessment.attacks,
    ) {
        (Some(routes), _) => {
            let who = if model.attackers.len() > 1 {
                format!(" of {}", board.show(&routes.setting.attacker))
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
pub fn diagram(assessment: &Assessment) -> Option<Html> {
    let nodes = &assessment.machine.model().nodes;
    let has_room = assessment.loss.is_none()
        && assessment.purchases.is_none()
        && assessment.spread.is_none()
        && !assessment.machine.model().is_timed();
    let route = assessment.routes.as_ref().and_then(|routes| Some(&routes.routes.first()?.attacks));
    let first = route.or_else(|| Some(&assessment.attacks.as_ref()?.attacks.first()?.steps));
    let marked = Vec::from_iter(
        (0..nodes.len())
            .filter(|&node| first.is_some_and(|names| names.contains(&nodes[node].name.text))),
    );
    let draw = || sketch(&assessment.machine, &marked, |node| wording::name(&nodes[node].name)).svg;
    (has_room && nodes.len() <= MOST_NODES_DRAWN)
        .then(|| element("figure id=diagram", Html::trusted(draw())))
}
