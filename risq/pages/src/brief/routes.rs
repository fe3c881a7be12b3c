//! The brief's parts on how the goal is reached.

use super::likelihood::who;
use super::stories::{Story, Teller, stories};
use super::wording::{self, BoardNames, percent};
use super::{Part, named_goal};
use crate::draw::sketch;
use risq_engines::core::words::counted;
use risq_studies::assessment::Assessment;
use risq_studies::attacks::Attack;
use risq_studies::findings::Bounded;
use risq_studies::render::html::{Html, element, note};

const STORIES: usize = 3;
/// About the characters that one story may take.
const STORY_ROOM: usize = 330;
/// A larger diagram cannot be read at this size.
const MOST_NODES_DRAWN: usize = 30;

/// A story that is too long loses whole steps from its middle, and says how many.
fn tell(story: &Story, assessment: &Assessment) -> Html {
    let nodes = &assessment.machine.model().nodes;
    let way = |steps: &&[usize]| {
        Vec::from_iter(steps.iter().map(|&node| wording::name(&nodes[node].name))).join(", then ")
    };
    let mut told =
        Vec::from_iter(story.stretches().iter().map(|ways| Vec::from_iter(ways.iter().map(way))));
    let length = |ways: &Vec<String>| ways.iter().map(|way| way.chars().count() + 3).sum::<usize>();
    let mut used = told.last().map_or(0, length);
    let fits = told.iter().take_while(|ways| {
        used += length(ways);
        used <= STORY_ROOM
    });
    let kept = fits.count().max(1);
    if kept + 2 < told.len() {
        let skipped = told.len() - 1 - kept;
        told.splice(kept..kept + skipped, [vec![counted(skipped as u64, "more step")]]);
    }
    let joined = |parts: Vec<Html>, joint: Html| {
        parts.into_iter().reduce(|all, more| all + joint.clone() + more).unwrap_or_default()
    };
    let stretch = |ways: Vec<String>| match &ways[..] {
        [only] => only.into(),
        all => element(
            "span class=ways",
            joined(all.iter().map(Html::from).collect(), element("b", " or ")),
        ),
    };
    element("span", joined(told.into_iter().map(stretch).collect(), " → ".into()))
}

pub fn routes(assessment: &Assessment, board: &BoardNames) -> Option<Part> {
    let teller = Teller::new(assessment.machine.model());
    let goal = named_goal(assessment, assessment.goal);
    let item = |figure: String, story: &Story| {
        element("li", element("b", figure) + tell(story, assessment))
    };
    let (items, remark): (Html, _) = match (
        assessment.routes.as_ref().filter(|routes| !routes.routes.is_empty()),
        &assessment.attacks,
    ) {
        (Some(routes), _) => {
            let all = routes.routes.iter().map(|route| {
                (teller.in_order(assessment.goal, &route.attacks, false), route.share)
            });
            let told = stories(all);
            let told = &told[..told.len().min(STORIES)];
            let hits = routes
                .runs
                .filter(|_| !routes.asymptotic)
                .map(|runs| runs as f64 * routes.reached.value);
            let share = |value: f64| {
                let mut share = Bounded::exactly(value.min(1.0));
                let error = hits.map_or(0.0, |hits| 2.0 * (value / hits).sqrt());
                (share.low, share.high) = (value - error, value + error);
                wording::chance(share)
            };
            let by = who(assessment, board, assessment.threats.first()?);
            let rest = 1.0 - told.iter().map(|story| story.weight).sum::<f64>();
            let others = if rest > 0.005 { " The rest go by rarer routes." } else { "" };
            (
                told.iter().map(|story| item(share(story.weight), story)).collect(),
                format!(
                    "How {by} gets to {goal}, with each route’s share of its successes.{others}"
                ),
            )
        }
        (None, Some(attacks)) if !attacks.attacks.is_empty() => {
            let steps = |attack: &Attack| teller.in_order(assessment.goal, &attack.steps, true);
            // Attacks overlap, so their probabilities do not add up. Each story shows the figure of its first.
            let told = stories(attacks.attacks.iter().map(|attack| (steps(attack), 0.0)));
            let items = told.iter().take(STORIES).map(|story| {
                let first = attacks.attacks.iter().find(|attack| steps(attack) == story.first());
                let figure = match first.filter(|_| attacks.has_probabilities) {
                    Some(attack) => percent(attack.probability),
                    None => counted(story.first().len() as u64, "step"),
                };
                item(figure, story)
            });
            let remark = if attacks.has_probabilities {
                format!(
                    "The likeliest attacks on {goal} that the diagram allows, with one try at each step. Of several ways, the figure is for the first."
                )
            } else {
                format!(
                    "The shortest attacks on {goal}. Stopping a step stops the attack, unless another way is named beside it."
                )
            };
            (items.collect(), remark)
        }
        _ => return None,
    };
    Some(Part {
        details: element("ol", items) + note(remark),
        ..Part::new("section id=routes", "How would it happen?", Html::default())
    })
}

/// Only where the page has room for it, and it can be read.
pub fn diagram(assessment: &Assessment) -> Option<Html> {
    let nodes = &assessment.machine.model().nodes;
    let has_room = assessment.loss().is_none()
        && assessment.advice.is_none()
        && assessment.swings.is_none()
        && assessment.threats.len() < 6
        && !assessment.machine.model().is_timed();
    let route = assessment.routes.as_ref().and_then(|routes| Some(&routes.routes.first()?.attacks));
    let first = route.or_else(|| Some(&assessment.attacks.as_ref()?.attacks.first()?.steps));
    let marked = Vec::from_iter(
        (0..nodes.len())
            .filter(|&node| first.is_some_and(|names| names.contains(&nodes[node].name.text))),
    );
    let draw = || sketch(&assessment.machine, &marked, |node| wording::name(&nodes[node].name)).svg;
    (has_room && (2..=MOST_NODES_DRAWN).contains(&nodes.len()))
        .then(|| element("figure id=diagram", Html::trusted(draw())))
}
