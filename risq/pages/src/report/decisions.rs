//! These parts of the report show an assessment: time, attacks, routes, the optimal attacker, the loss, what to buy, and
//! the guesses. Each has the blocks that its own command prints, and a picture.

use super::attackers::picture;
use crate::draw::marked_image;
use crate::draw::plot::decisions::{Room, exceedance, front, over_time, tornado};
use risq_engines::core::words::grouped;
use risq_studies::assessment::Assessment;
use risq_studies::render::blocks::{Block, Column, table};
use risq_studies::render::findings::{Finding, unit};
use risq_studies::render::html::{self, Html, element, message};
use risq_studies::render::number::{Unit, significant};
use risq_studies::render::plan;
use risq_studies::titles::Titles;
use std::collections::BTreeSet;

/// Each marked route repeats the whole diagram, so a large one gets fewer.
const MOST_NODES_MARKED: usize = 100;
const MOST_ROUTES: usize = 5;
const MOST_MARKED: usize = 3;
const MOST_PLANS: usize = 4;
const MOST_BARS: usize = 15;

pub fn sections(assessment: &Assessment) -> Html {
    let titles = &Titles::of(assessment.machine.model());
    let figure = |svg: String| element("figure", Html::trusted(svg));
    let mut page = how_soon(assessment).unwrap_or_default();
    if let Some(attacks) = &assessment.attacks {
        let steps = attacks.attacks.iter().map(|attack| &attack.steps);
        let best = steps.take(usize::from(assessment.routes.is_none()));
        let picture = marked(assessment, best, "Attack");
        page += section("section id=attacks", "What the diagram allows", attacks, titles, picture);
    }
    if let Some(routes) = &assessment.routes {
        let heading = format!("How {} gets there", assessment.machine.attacker().name.shown());
        let picture = marked(assessment, routes.routes.iter().map(|route| &route.attacks), "Route");
        let mut routes = routes.clone();
        routes.routes.truncate(MOST_ROUTES);
        page += section("section id=routes", &heading, &routes, titles, picture);
    }
    page += optimal(assessment, titles).unwrap_or_default();
    if let Some(loss) = assessment.loss() {
        let plot = exceedance(loss, Room::Report).map(figure).unwrap_or_default();
        page += section("section id=loss", "The loss in a year", loss, titles, plot);
    }
    if let Some(advice) = &assessment.advice {
        let purchases = &advice.purchases;
        let title = format!("What money does to {}", titles.fill(&purchases.measured.objective));
        let plot = figure(front(purchases, &title, Room::Report));
        page += section("section id=defend", "What to buy", purchases, titles, plot);
    }
    page += guesses(assessment, titles).unwrap_or_default();
    page + alerts(&assessment.gaps)
}

/// The failures and the warnings of these parts, each with the part that it is about.
pub fn warnings(assessment: &Assessment) -> Vec<String> {
    let purchases = assessment.advice.as_ref().map(|advice| &advice.purchases);
    let parts = [
        ("Routes", assessment.routes.as_ref().map(Finding::warnings)),
        ("The year", assessment.year.as_ref().map(Finding::warnings)),
        ("What to buy", purchases.map(Finding::warnings)),
        ("The guesses", assessment.spread.as_ref().map(Finding::warnings)),
    ];
    let attackers = &assessment.machine.model().attackers;
    let chances = assessment
        .threats
        .iter()
        .map(|threat| (attackers[threat.aim.attacker].name.shown(), Some(&threat.warnings[..])));
    let parts = chances.chain(parts);
    let doubts = parts.flat_map(|(part, warnings)| {
        warnings.into_iter().flatten().map(move |warning| format!("{part}: {warning}"))
    });
    assessment.gaps.iter().cloned().chain(doubts).collect()
}

fn section(
    tag: &'static str,
    heading: &str,
    finding: &impl Finding,
    titles: &Titles,
    picture: Html,
) -> Html {
    let mut blocks = finding.blocks(titles);
    blocks.extend(
        finding
            .setting()
            .strategies
            .iter()
            .map(|strategy| Block::Note(plan::standing(strategy, titles))),
    );
    let blocks = html::render(&blocks);
    element(tag, element("h2", heading) + blocks + alerts(finding.warnings()) + picture)
}

fn how_soon(assessment: &Assessment) -> Option<Html> {
    let model = assessment.machine.model();
    let timelines =
        assessment.threats.iter().filter(|threat| threat.aim.goal == assessment.goal).filter_map(
            |threat| {
                Some((
                    model.attackers[threat.aim.attacker].name.shown().to_owned(),
                    threat.timeline.as_ref()?,
                ))
            },
        );
    let mut timelines = Vec::from_iter(timelines);
    let runs = timelines.iter().map(|(_, timeline)| timeline.runs).min()?;
    let unit = model.units.time.as_deref();
    let all = || timelines.iter().map(|(_, timeline)| timeline);
    let medians = all()
        .map(|each| each.median.map_or("none seen".to_owned(), |median| significant(median, 3)));
    let mut columns = vec![
        Column::left("attacker", timelines.iter().map(|(name, _)| name.clone())),
        Column::right(
            &format!(
                "median time to the goal{}",
                unit.map_or(String::new(), |unit| format!(", in {unit}"))
            ),
            medians,
        ),
    ];
    let evicted = all().map(|each| {
        each.evicted.map(|share| Unit::Probability.show_bounded(share)).unwrap_or_default()
    });
    columns.extend(
        all()
            .any(|each| each.evicted.is_some())
            .then(|| Column::right("campaigns evicted", evicted)),
    );
    let method = format!(
        "The median is over the campaigns that reach the goal. Each attacker's figures rest on at least {} runs.",
        grouped(runs)
    );
    let blocks = html::render(&[table(columns), Block::Note(method)]);
    timelines.retain(|(_, timeline)| !timeline.curve.is_empty());
    let plot = (!timelines.is_empty())
        .then(|| element("figure", Html::trusted(over_time(&timelines, unit, Room::Report))));
    let heading = format!("How soon {} is reached", model.nodes[assessment.goal].name.shown());
    Some(element("section id=time", element("h2", heading) + blocks + plot.unwrap_or_default()))
}

fn alerts(warnings: &[String]) -> Html {
    let alert = |text| element("p class=alert", message(format!("Note that {text}.")));
    warnings.iter().map(alert).collect()
}

fn marked<'a>(
    assessment: &Assessment,
    lists: impl Iterator<Item = &'a Vec<String>>,
    what: &str,
) -> Html {
    let nodes = &assessment.machine.model().nodes;
    let room = (MOST_NODES_MARKED / nodes.len())
        .min(MOST_MARKED)
        .max(usize::from(nodes.len() <= 5 * MOST_NODES_MARKED));
    let draw = |(rank, names): (usize, &Vec<String>)| {
        let marked =
            Vec::from_iter((0..nodes.len()).filter(|&node| names.contains(&nodes[node].name.text)));
        picture(marked_image(
            &assessment.machine,
            &marked,
            &format!("{what} {rank}, marked on the diagram"),
        ))
    };
    (1..).zip(lists).take(room).map(draw).collect()
}

/// The plan of each of the first few attackers.
fn optimal(assessment: &Assessment, titles: &Titles) -> Option<Html> {
    let mut told = BTreeSet::new();
    let strategies = assessment.threats.iter().filter_map(|threat| threat.strategy.as_ref());
    let plans = strategies.filter(|strategy| told.insert(&strategy.attacker)).take(MOST_PLANS);
    let plans: Html = plans
        .map(|strategy| {
            element("h3", titles.show(&strategy.attacker))
                + html::render(&plan::blocks(strategy, titles))
        })
        .collect();
    (!plans.is_empty())
        .then(|| element("section id=optimal", element("h2", "If the attacker is smart") + plans))
}

/// The range is the one that the answers at the top give, so of `sensitivity` this shows only what each guess does.
fn guesses(assessment: &Assessment, titles: &Titles) -> Option<Html> {
    let swings = assessment.swings.as_ref()?;
    let parameters = &assessment.machine.model().parameters;
    let objective = titles.fill(&swings.measured.objective);
    let range = unit(&swings.measured).show_interval(swings.range.0, swings.range.1);
    let mut blocks = vec![Block::Lead(match swings.is_drowned {
        true => format!(
            "How far the guesses move {objective} is unknown, as simulation noise hides it. At least nine times in ten it lies from {range}."
        ),
        false => format!("Nine times in ten, {objective} lies from {range}."),
    })];
    let details = assessment.spread.iter().flat_map(|spread| spread.blocks(titles));
    blocks.extend(details.filter(|block| !matches!(block, Block::Lead(_) | Block::Text(_))));
    let names = Vec::from_iter(
        swings
            .guesses
            .iter()
            .take(MOST_BARS)
            .map(|guess| parameters[guess.parameter].name.shown().to_owned()),
    );
    let title = format!("What each guess alone does to {objective}");
    let plot = (!swings.is_drowned)
        .then(|| element("figure", Html::trusted(tornado(swings, &names, &title, Room::Report))));
    let warnings = assessment.spread.as_ref().map(Finding::warnings).unwrap_or_default();
    let content = element("h2", "How sure we are")
        + html::render(&blocks)
        + alerts(warnings)
        + plot.unwrap_or_default();
    Some(element("section id=guesses", content))
}
