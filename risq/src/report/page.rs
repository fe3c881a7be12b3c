//! The page as a whole: its head, the order of its sections, and its warnings.

use super::html::{DAGGER, Html, element, message, note, optional};
use super::portrait::Portrait;
use super::queries::Answered;
use super::{Engine, attackers, headlines, reproduce};
use crate::output::number::counted;
use crate::output::section::confidence;
use crate::output::text::list;
use crate::plan::Plan;
use crate::{Guarantee, Method, Results};

const MOST_WARNINGS: usize = 50;
const MOST_NAMES: usize = 8;

/// The policy lets the browser itself see to it that nothing is loaded and no script runs.
const HEAD: &str = concat!(
    "<meta charset=utf-8>\n",
    "<meta name=viewport content=\"width=device-width, initial-scale=1\">\n",
    "<meta http-equiv=Content-Security-Policy content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
    "<style>\n",
    include_str!("style.css"),
    "</style>\n",
);

pub fn write(plan: &Plan, engine: Engine<'_>, results: &Results, portraits: &[Portrait]) -> String {
    let queries = Answered::all(plan, results);
    let warnings = warnings(plan, &queries);
    let summary =
        headlines::cards(&queries) + reading_guide(results) + alerts(plan, results, warnings.len());
    let sections = element("section id=headlines", summary)
        + queries.iter().map(Answered::html).collect::<Html>()
        + attackers::diagrams(plan, portraits)
        + attackers::deadlocks(portraits)
        + warning_section(warnings)
        + attackers::behaviours(portraits)
        + reproduce::section(plan, engine, results, &queries);
    let head = Html::trusted(HEAD.to_owned())
        + element("title", format!("{}: risk report", results.model));
    let body = header(plan) + element("main", sections);
    format!(
        "<!DOCTYPE html>\n{}",
        element("html lang=en", element("head", head) + element("body", body))
    )
}

fn header(plan: &Plan) -> Html {
    let model = plan.compiled.model();
    let names = plan.attackers.iter().map(|&attacker| &model.attackers[attacker].name.text);
    let plural = if names.len() > 1 { "s" } else { "" };
    let settings = model.parameters.iter().zip(&plan.values).map(|(parameter, values)| {
        format!("{} = {}", parameter.name.text, reproduce::values_in_brief(values))
    });
    let scope =
        [format!("Attacker{plural}: {}", list(names, MOST_NAMES))].into_iter().chain(settings);
    let content = element("p class=kicker", "Security risk report")
        + element("h1", &model.name.text)
        + optional("p class=lead", &model.name.doc)
        + note(scope.take(MOST_NAMES).collect::<Vec<_>>().join(" · "));
    element("header", content)
}

fn reading_guide(results: &Results) -> Html {
    let mut alphas = results.outcomes.iter().filter_map(|outcome| outcome.alpha);
    let first = alphas.next();
    let method = match (results.method, first) {
        _ if results.outcomes.is_empty() => String::new(),
        (Method::Exact, _) => "The values are exact, but for the rounding shown.".to_owned(),
        (_, Some(alpha)) if alphas.all(|other| other == alpha) => format!(
            "The values are estimated by simulation. Each interval holds the true value with {}.",
            confidence(alpha)
        ),
        _ => "The values are estimated by simulation. Each interval holds the true value with the \
              confidence of its query, 1 − alpha, as listed at the end."
            .to_owned(),
    };
    let mut rows = results.outcomes.iter().flat_map(|outcome| &outcome.rows);
    let asymptotic = rows.any(|row| row.guarantee == Guarantee::Asymptotic).then(|| {
        format!(
            " {DAGGER} marks an asymptotic interval, which does so only as runs grow many and long."
        )
    });
    note(method + &asymptotic.unwrap_or_default())
}

fn alerts(plan: &Plan, results: &Results, warnings: usize) -> Html {
    let no_query = "The model has no query, so this report only describes it.";
    let interrupted = "The analysis was interrupted. Its values rest on fewer runs than planned, \
                       and scenarios may be missing; those cut short are marked with !.";
    let warned = Html::from("Before you rely on these numbers, see ")
        + element("a href=#warnings", counted(warnings as u64, "warning"))
        + " below.";
    let alerts = [
        plan.questions.is_empty().then(|| no_query.into()),
        results.interrupted().then(|| interrupted.into()),
        (warnings > 0).then_some(warned),
    ];
    alerts.into_iter().flatten().map(|alert: Html| element("p class=alert", alert)).collect()
}

fn warnings(plan: &Plan, queries: &[Answered<'_>]) -> Vec<String> {
    let mut warnings = plan.compiled.warnings().to_vec();
    let scenarios = queries.iter().flat_map(|query| &query.section.scenarios);
    for outcome in scenarios.map(|scenario| scenario.outcome) {
        warnings.extend(outcome.warnings.iter().map(|warning| {
            let scenario = outcome.parameters.describe_with(&outcome.attacker);
            format!("Query {} ({scenario}): {warning}", outcome.query)
        }));
    }
    warnings
}

fn warning_section(warnings: Vec<String>) -> Html {
    let items: Html =
        warnings.iter().take(MOST_WARNINGS).map(|text| element("li", message(text))).collect();
    let rest = match warnings.len() {
        0 => "Neither the model nor its analysis gave a warning.".to_owned(),
        1..=MOST_WARNINGS => String::new(),
        count => format!("And {} more.", count - MOST_WARNINGS),
    };
    element(
        "section id=warnings",
        element("h2", "Warnings") + optional("ul", items) + optional("p", rest),
    )
}
