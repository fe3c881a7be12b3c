//! The page as a whole: its head, the order of its sections, and its warnings.

use super::profile::Profile;
use super::queries::Answered;
use super::{Engine, attackers, decisions, headlines, reproduce};
use crate::Row;
use crate::core::words::counted;
use crate::presentation::html::{DAGGER, Html, document, element, message, note, optional};
use crate::presentation::section::confidence;
use crate::presentation::sheet::Titles;
use crate::studies::Plan;
use crate::studies::dossier::Dossier;
use crate::{Guarantee, Method, Parameters, Results};
use risq_language::text::list;

const MOST_WARNINGS: usize = 50;
const MOST_NAMES: usize = 8;

pub fn write(
    plan: &Plan,
    engine: Engine<'_>,
    results: &Results,
    profiles: &[Profile],
    dossier: Option<&Dossier>,
) -> String {
    let queries = Answered::all(plan, results);
    let warnings = warnings(plan, results);
    let summary = headlines::cards(&queries, &Titles::of(&plan.executable.model))
        + reading_guide(results)
        + alerts(plan, results, warnings.len());
    let sections = element("section id=headlines", summary)
        + queries.iter().map(Answered::html).collect::<Html>()
        + attackers::diagrams(plan, profiles)
        + dossier.map(decisions::sections).unwrap_or_default()
        + attackers::deadlocks(profiles)
        + warning_section(&warnings, &plan.executable.notes)
        + attackers::behaviours(profiles)
        + reproduce::section(plan, engine, results, &queries, dossier);
    document(
        &format!("{}: risk report", results.model),
        include_str!("style.css"),
        header(plan) + element("main", sections),
    )
}

fn header(plan: &Plan) -> Html {
    let model = &plan.executable.model;
    let names = plan.attackers.iter().map(|&attacker| &model.attackers[attacker].name.text);
    let plural = if names.len() > 1 { "s" } else { "" };
    let (changed, usual): (Vec<_>, Vec<_>) = model
        .parameters
        .iter()
        .zip(&plan.values)
        .partition(|(parameter, values)| values[..] != [parameter.default]);
    let settings = changed.iter().chain(&usual).map(|(parameter, values)| {
        format!("{} = {}", parameter.name.text, reproduce::values_in_brief(values))
    });
    let mut scope = vec![format!("Attacker{plural}: {}", list(names, MOST_NAMES))];
    scope.extend(settings.take(MOST_NAMES.max(changed.len())));
    let left_out = model.parameters.len() + 1 - scope.len();
    scope.extend((left_out > 0).then(|| format!("and {left_out} more")));
    let content = element("p class=kicker", "Security risk report")
        + element("h1", model.name.shown())
        + optional("p class=lead", &model.name.doc)
        + note(scope.join(" · "));
    element("header", content)
}

fn reading_guide(results: &Results) -> Html {
    let mut alphas = results.outcomes.iter().filter_map(|outcome| outcome.alpha);
    let first = alphas.next();
    let method = match (results.method, first) {
        _ if results.outcomes.is_empty() => String::new(),
        (Method::Exact, _)
            if !results.outcomes.iter().flat_map(|outcome| &outcome.rows).all(Row::is_point) =>
        {
            "Each value lies within the bounds shown, which are proved.".to_owned()
        }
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
        (!results.failures.is_empty())
            .then(|| "Some answers are missing, because their queries failed.".into()),
        (warnings > 0).then_some(warned),
    ];
    alerts.into_iter().flatten().map(|alert: Html| element("p class=alert", alert)).collect()
}

/// The queries that failed, and then the warnings of the model and of its analysis.
fn warnings(plan: &Plan, results: &Results) -> Vec<String> {
    let about = |query: usize, attacker: &str, parameters: &Parameters, text: &str| {
        format!(
            "Query {query} ({}): {text}",
            parameters.describe_briefly(attacker, &plan.executable.model)
        )
    };
    let failures = results
        .failures
        .iter()
        .map(|each| about(each.query, &each.attacker, &each.parameters, &each.error));
    let doubts = results.outcomes.iter().flat_map(|each| {
        each.warnings
            .iter()
            .map(|warning| about(each.query, &each.attacker, &each.parameters, warning))
    });
    failures.chain(plan.executable.warnings.iter().cloned()).chain(doubts).collect()
}

fn warning_section(warnings: &[String], notes: &[String]) -> Html {
    let listed = |texts: &[String]| {
        let items: Html =
            texts.iter().take(MOST_WARNINGS).map(|text| element("li", message(text))).collect();
        let more = texts.len().checked_sub(MOST_WARNINGS).filter(|&more| more > 0);
        optional("ul", items)
            + optional("p", more.map(|more| format!("And {more} more.")).unwrap_or_default())
    };
    let none =
        if warnings.is_empty() { "Neither the model nor its analysis gave a warning." } else { "" };
    let notes =
        optional("h3", if notes.is_empty() { "" } else { "Notes on the model" }) + listed(notes);
    element(
        "section id=warnings",
        element("h2", "Warnings") + listed(warnings) + optional("p", none) + notes,
    )
}
