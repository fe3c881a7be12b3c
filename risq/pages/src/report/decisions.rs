//! These parts of the report show an assessment: time, attacks, routes, the optimal attacker, the loss, what to buy, and
//! the guesses. Each has the blocks that its own command prints, and a picture.

use super::attackers::picture;
use crate::draw::marked_image;
use crate::draw::plot::decisions::{Room, exceedance, front, over_time, tornado};
use risq_engines::core::words::grouped;
use risq_studies::assessment::{Assessment, AttackerChances};
use risq_studies::findings::Bounded;
use risq_studies::render::blocks::{Block, Column, table};
use risq_studies::render::findings::{Finding, unit};
use risq_studies::render::html::{self, Html, element, message, note};
use risq_studies::render::number::{Unit, significant};
use risq_studies::render::plan;
use risq_studies::titles::Titles;

/// Each marked route repeats the whole diagram, so a large one gets fewer.
const MOST_NODES_MARKED: usize = 100;
const MOST_MARKED: usize = 3;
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
        page += section("section id=routes", &heading, routes, titles, picture);
    }
    for chances in &assessment.attackers {
        page += optimal(assessment, chances, titles).unwrap_or_default();
    }
    if let Some(loss) = &assessment.loss {
        let plot = figure(exceedance(loss, Room::Report));
        page += section("section id=loss", "The loss in a year", loss, titles, plot);
    }
    if let Some(purchases) = &assessment.purchases {
        let title = format!("What money does to {}", titles.fill(&purchases.measured.objective));
        let plot = front(purchases, title, unit(&purchases.measured).in_pictures(), Room::Report);
        page += section("section id=defend", "What to buy", purchases, titles, figure(plot));
    }
    if let Some(spread) = &assessment.spread {
        let ranked = spread.ranked().into_iter().take(MOST_BARS);
        let bars = Vec::from_iter(ranked.map(|(name, guess)| (titles.show(name).into(), guess)));
        let objective = titles.fill(&spread.measured.objective);
        let title = format!("What each guess alone does to {objective}");
        let unit = unit(&spread.measured).in_pictures();
        let plot = match spread.is_drowned() || bars.is_empty() {
            true => Html::default(),
            false => figure(tornado(&bars, spread.at_defaults, &title, unit, Room::Report)),
        };
        page += section("section id=guesses", "How sure we are", spread, titles, plot);
    }
    page + alerts(&assessment.gaps)
}

/// The failures and the warnings of these parts, each with the part that it is about.
pub fn warnings(assessment: &Assessment) -> Vec<String> {
    let optimal = assessment.attackers.iter().filter_map(|chances| chances.optimal.as_ref());
    let parts = [
        ("Routes", assessment.routes.as_ref().map(Finding::warnings)),
        ("The loss", assessment.loss.as_ref().map(Finding::warnings)),
        ("What to buy", assessment.purchases.as_ref().map(Finding::warnings)),
        ("The guesses", assessment.spread.as_ref().map(Finding::warnings)),
    ];
    let parts =
        optimal.map(|outcome| ("The smart attacker", Some(&outcome.warnings[..]))).chain(parts);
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
    let timelines = assessment.attackers.iter().filter_map(|chances| {
        Some((
            model.attackers[chances.attacker].name.shown().to_owned(),
            chances.timeline.as_ref()?,
        ))
    });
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

fn optimal(assessment: &Assessment, chances: &AttackerChances, titles: &Titles) -> Option<Html> {
    let outcome = chances.optimal.as_ref()?;
    let model = assessment.machine.model();
    let [usual, best] = [&chances.as_modelled, outcome].map(|outcome| {
        Bounded::of_first_row(outcome).map(|bounded| Unit::Probability.show_bounded(bounded))
    });
    let who = model.attackers[chances.attacker].name.shown();
    let goal = model.nodes[assessment.goal].name.shown();
    let lead = format!(
        "{goal}: {who} gets there with probability {} as modelled, and {} by choosing well.",
        usual?, best?
    );
    let content = element("h2", "If the attacker is smart")
        + element("p class=lead", lead)
        + note(plan::meaning(outcome).unwrap_or_default())
        + html::render(&plan::blocks(&outcome.strategy()?, titles))
        + alerts(&outcome.warnings);
    Some(element("section id=optimal", content))
}
