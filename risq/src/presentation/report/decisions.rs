//! The report's parts for decisions: attacks, routes, the optimal attacker, the loss, what to buy, and the guesses.

use super::attackers::picture;
use crate::presentation::draw::marked_image;
use crate::presentation::draw::plot::decisions::{Room, exceedance, front, tornado};
use crate::presentation::findings::{Finding, unit};
use crate::presentation::html::{Html, blocks, element, message, note};
use crate::presentation::number::Unit;
use crate::presentation::plan;
use crate::presentation::sheet::{Titles, with_interval};
use crate::studies::dossier::{Dossier, Prospect};
use crate::studies::findings::Bounded;

/// Each marked route repeats the whole diagram, so a large one gets fewer.
const MOST_NODES_MARKED: usize = 100;
const MOST_MARKED: usize = 3;
const MOST_BARS: usize = 15;

pub fn sections(dossier: &Dossier) -> Html {
    let titles = &Titles::of(dossier.machine.model());
    let figure = |svg: String| element("figure", Html::trusted(svg));
    let routes = dossier.routes.iter().map(|routes| {
        let marked = marked(dossier, routes.routes.iter().map(|route| &route.attacks), "Route");
        section(
            "section id=routes",
            &format!("How {} gets there", dossier.machine.attacker().name.shown()),
            routes,
            titles,
            marked,
        )
    });
    let attacks = dossier.attacks.iter().map(|attacks| {
        let best = attacks
            .attacks
            .iter()
            .map(|attack| &attack.steps)
            .take(usize::from(dossier.routes.is_none()));
        section(
            "section id=attacks",
            "What the diagram allows",
            attacks,
            titles,
            marked(dossier, best, "Attack"),
        )
    });
    let loss = dossier.loss.iter().map(|loss| {
        section(
            "section id=loss",
            "The loss in a year",
            loss,
            titles,
            figure(exceedance(loss, Room::Report)),
        )
    });
    let purchases = dossier.purchases.iter().map(|purchases| {
        let title = format!("What money does to {}", titles.fill(&purchases.measured.objective));
        section(
            "section id=defend",
            "What to buy",
            purchases,
            titles,
            figure(front(purchases, title, unit(&purchases.measured), Room::Report)),
        )
    });
    let spread = dossier.spread.iter().map(|spread| {
        let guesses = Vec::from_iter(
            spread
                .ranked()
                .into_iter()
                .take(MOST_BARS)
                .map(|(name, guess)| (titles.show(name).to_owned(), guess)),
        );
        let title =
            format!("What each guess alone does to {}", titles.fill(&spread.measured.objective));
        section(
            "section id=guesses",
            "How sure we are",
            spread,
            titles,
            figure(tornado(
                &guesses,
                spread.at_defaults,
                &title,
                unit(&spread.measured),
                Room::Report,
            )),
        )
    });
    let optimal =
        dossier.prospects.iter().filter_map(|prospect| optimal(dossier, prospect, titles));
    let gaps = dossier
        .gaps
        .iter()
        .map(|gap| element("p class=alert", message(&format!("Note that {gap}."))));
    attacks
        .chain(routes)
        .chain(optimal)
        .chain(loss)
        .chain(purchases)
        .chain(spread)
        .chain(gaps)
        .collect()
}

fn section(
    tag: &'static str,
    heading: &str,
    finding: &impl Finding,
    titles: &Titles,
    picture: Html,
) -> Html {
    let sheet = finding.sheet(titles);
    let warnings: Html = finding
        .warnings()
        .iter()
        .map(|warning| element("p class=alert", message(&format!("Note that {warning}."))))
        .collect();
    element(tag, element("h2", heading) + blocks(&sheet) + warnings + picture)
}

fn marked<'a>(dossier: &Dossier, lists: impl Iterator<Item = &'a Vec<String>>, what: &str) -> Html {
    let nodes = &dossier.machine.model().nodes;
    let room = (MOST_NODES_MARKED / nodes.len())
        .min(MOST_MARKED)
        .max(usize::from(nodes.len() <= 5 * MOST_NODES_MARKED));
    let draw = |(rank, names): (usize, &Vec<String>)| {
        let marked =
            Vec::from_iter((0..nodes.len()).filter(|&node| names.contains(&nodes[node].name.text)));
        picture(marked_image(
            &dossier.machine,
            &marked,
            &format!("{what} {rank}, marked on the diagram"),
        ))
    };
    (1..).zip(lists).take(room).map(draw).collect()
}

fn optimal(dossier: &Dossier, prospect: &Prospect, titles: &Titles) -> Option<Html> {
    let (outcome, model) = (prospect.optimal.as_ref()?, dossier.machine.model());
    let [usual, best] = [&prospect.as_modelled, outcome].map(|outcome| {
        Bounded::of_first_row(outcome).map(|bounded| with_interval(Unit::Probability, bounded))
    });
    let (who, goal) =
        (model.attackers[prospect.attacker].name.shown(), model.nodes[dossier.goal].name.shown());
    let lead = format!(
        "{goal}: {who} gets there with probability {} as modelled, and {} by choosing well.",
        usual?, best?
    );
    let warnings: Html = outcome
        .warnings
        .iter()
        .map(|warning| element("p class=alert", message(&format!("Note that {warning}."))))
        .collect();
    let content = element("h2", "If the attacker is smart")
        + element("p class=lead", lead)
        + note(plan::meaning(outcome).unwrap_or_default())
        + blocks(&plan::sheet(outcome, titles))
        + warnings;
    Some(element("section id=optimal", content))
}
