//! The few numbers that a reader sees first. The model's author chose them, by listing them first.

use super::html::{self, Html, element, optional};
use super::queries::Answered;
use crate::draw::plot::{moment, quantity};
use crate::output::section::Scenario;

const MOST_CARDS: usize = 8;
const CARDS_IN_A_ROW: usize = 4;

pub fn cards(queries: &[Answered<'_>]) -> Html {
    let Some(first) = queries.first() else { return Html::default() };
    let cards = match first.section.scenarios.len() {
        1 => leading_properties(queries),
        2..=MOST_CARDS => first
            .section
            .scenarios
            .iter()
            .map(|&each| card(first, each, first.leading(), ""))
            .collect(),
        _ => queries.iter().take(CARDS_IN_A_ROW / 2).map(extremes).collect(),
    };
    element("div class=cards", cards)
}

/// One property of each query, and then more of the first query's until the row is full.
fn leading_properties(queries: &[Answered<'_>]) -> Html {
    let of_first = (CARDS_IN_A_ROW + 1).saturating_sub(queries.len()).max(1);
    let cards = queries.iter().enumerate().flat_map(|(index, query)| {
        let properties =
            (query.leading()..query.units.len()).take(if index == 0 { of_first } else { 1 });
        properties.map(move |property| card(query, query.section.scenarios[0], property, ""))
    });
    cards.take(MOST_CARDS).collect()
}

fn extremes(query: &Answered<'_>) -> Html {
    let property = query.leading();
    let valued = (query.section.scenarios.iter())
        .filter_map(|&scenario| Some((scenario.series(property).last()?.value?, scenario)));
    let lowest = valued.clone().min_by(|a, b| a.0.total_cmp(&b.0)).zip(Some("Lowest: "));
    let highest = valued.min_by(|a, b| b.0.total_cmp(&a.0)).zip(Some("Highest: "));
    let ends = lowest.into_iter().chain(highest);
    ends.map(|((_, scenario), rank)| card(query, scenario, property, rank)).collect()
}

fn card(query: &Answered<'_>, scenario: Scenario<'_>, property: usize, rank: &str) -> Html {
    let Answered { section, units, .. } = query;
    let Some(&unit) = units.get(property) else { return Html::default() };
    let row = scenario.series(property).last();
    let content = optional("b", format!("{rank}{}", section.label(scenario, ", ")))
        + element("strong", html::value_text(row, unit))
        + format!("{} {}", quantity(section, property, unit), moment(section))
        + optional("small", query.descriptions[property])
        + optional("small", html::interval(row, unit));
    element("div class=card", content)
}
