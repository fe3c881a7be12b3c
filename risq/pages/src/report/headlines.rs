//! The few numbers that a reader sees first. The model's author chose them, by listing them first.

use super::queries::Answered;
use crate::draw::plot::last_quantity;
use risq_studies::render::html::{self, Html, element, optional};
use risq_studies::render::section::Scenario;
use risq_studies::titles::Titles;

const CARDS_IN_A_ROW: usize = 4;
const MOST_COMPARED: usize = 2 * CARDS_IN_A_ROW;

pub fn cards(queries: &[Answered<'_>], titles: &Titles) -> Html {
    let mut leading =
        queries.iter().flat_map(|query| query.telling().map(move |property| (query, property)));
    let alone = |(query, property): (&Answered<'_>, usize)| {
        card(query, query.section.scenarios[0], property, "", titles)
    };
    let compared = |(query, property): (&Answered<'_>, usize)| {
        query
            .section
            .scenarios
            .iter()
            .map(|&each| card(query, each, property, "", titles))
            .collect()
    };
    let cards: Html = match queries.first().map_or(0, |query| query.section.scenarios.len()) {
        0..=1 => leading.take(CARDS_IN_A_ROW).map(alone).collect(),
        2..=MOST_COMPARED => leading.next().map(compared).unwrap_or_default(),
        _ => leading.take(CARDS_IN_A_ROW / 2).map(|each| extremes(each, titles)).collect(),
    };
    optional("div class=cards", cards)
}

fn extremes((query, property): (&Answered<'_>, usize), titles: &Titles) -> Html {
    let valued = (query.section.scenarios.iter())
        .filter_map(|&scenario| Some((scenario.series(property).last()?.value?, scenario)));
    let lowest = valued.clone().min_by(|a, b| a.0.total_cmp(&b.0)).zip(Some("Lowest: "));
    let highest = valued.min_by(|a, b| b.0.total_cmp(&a.0)).zip(Some("Highest: "));
    let ends = lowest.into_iter().chain(highest);
    ends.map(|((_, scenario), rank)| card(query, scenario, property, rank, titles)).collect()
}

fn card(
    query: &Answered<'_>,
    scenario: Scenario<'_>,
    property: usize,
    rank: &str,
    titles: &Titles,
) -> Html {
    let section = &query.section;
    let unit = query.units[property];
    let row = scenario.series(property).last();
    let content = optional("b", format!("{rank}{}", section.label(scenario, ", ")))
        + element("strong", html::value_text(row, unit))
        + titles.expression(&last_quantity(section, property, unit))
        + optional("small", html::interval(row, unit))
        + optional("small class=brief", query.descriptions[property]);
    element("div class=card", content)
}
