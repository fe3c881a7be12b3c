//! The page as a whole: its head, the order of its sections, and its warnings.

use super::profile::Profile;
use super::queries::Answered;
use super::{Engine, answers, attackers, decisions, headlines, reproduce};
use crate::Row;
use crate::{Guarantee, Method, Parameters, Results};
use risq_engines::core::words::counted;
use risq_language::diagnostic::Diagnostic;
use risq_language::text::list;
use risq_studies::Plan;
use risq_studies::assessment::Assessment;
use risq_studies::render::html::{self, Html, document, element, message, note, optional};
use risq_studies::render::number::ASYMPTOTIC;
use risq_studies::render::section::confidence;
use risq_studies::render::table::legend;
use risq_studies::titles::Titles;

const MOST_WARNINGS: usize = 50;
const MOST_NAMES: usize = 8;

pub fn write(
    plan: &Plan,
    engine: &Engine,
    results: &Results,
    profiles: &[Profile],
    assessment: Option<&Assessment>,
) -> String {
    let queries = Answered::all(plan, results);
    let interruption = interruption(plan, results, assessment);
    let mut warnings = Vec::from_iter(interruption.clone());
    warnings.extend(self::warnings(plan, results));
    warnings.extend(assessment.into_iter().flat_map(decisions::warnings));
    let heading = if queries.is_empty() { "" } else { "The model’s own queries" };
    let summary = optional("h2", heading)
        + headlines::cards(&queries, &Titles::of(&plan.executable.model))
        + reading_guide(results);
    let sections = assessment.map(answers::opening).unwrap_or_default()
        + alerts(plan, results, interruption, warnings.len())
        + assessment.and_then(answers::side_by_side).unwrap_or_default()
        + element("section id=headlines", summary)
        + queries.iter().map(Answered::html).collect::<Html>()
        + html::render(&[legend(results)])
        + attackers::diagrams(plan, profiles)
        + assessment.map(decisions::sections).unwrap_or_default()
        + attackers::deadlocks(profiles)
        + warning_section(
            &warnings,
            &Vec::from_iter(plan.executable.notes.iter().map(Diagnostic::sentence)),
        )
        + attackers::behaviours(profiles)
        + reproduce::section(plan, engine, results, &queries, assessment);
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
              confidence of its query, as listed at the end."
            .to_owned(),
    };
    let mut rows = results.outcomes.iter().flat_map(|outcome| &outcome.rows);
    let asymptotic = rows.any(|row| row.guarantee == Guarantee::Asymptotic).then(|| {
        format!(
            " {ASYMPTOTIC} marks an asymptotic interval, which does so only as runs grow many and long."
        )
    });
    note(method + &asymptotic.unwrap_or_default())
}

/// Says what an interrupt has cost, if there was one.
fn interruption(plan: &Plan, results: &Results, assessment: Option<&Assessment>) -> Option<String> {
    if !(results.interrupted() || plan.hooks.cancel.is_cancelled()) {
        return None;
    }
    let mut text = assessment
        .and_then(Assessment::interruption)
        .unwrap_or_else(|| "The analysis was interrupted.".to_owned());
    let is_answered = |number: &usize| {
        results.outcomes.iter().any(|outcome| outcome.query == *number)
            || results.failures.iter().any(|failure| failure.query == *number)
    };
    let numbers = plan.questions.iter().map(|question| question.number);
    let unanswered = Vec::from_iter(
        numbers.filter(|number| !is_answered(number)).map(|number| format!("query {number}")),
    );
    if !unanswered.is_empty() {
        text += &format!(" Not answered: {}.", list(&unanswered, MOST_NAMES));
    }
    if results.interrupted() {
        text += " The queries' values rest on fewer runs than planned, and scenarios may be missing; those cut short are marked with !.";
    }
    Some(text)
}

fn alerts(plan: &Plan, results: &Results, interruption: Option<String>, warnings: usize) -> Html {
    let no_query = "The model has no query of its own.";
    let warned = Html::from("Before you rely on these numbers, see ")
        + element("a href=#warnings", counted(warnings as u64, "warning"))
        + " below.";
    let alerts = [
        plan.questions.is_empty().then(|| no_query.into()),
        interruption.map(Html::from),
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
    failures
        .chain(plan.executable.warnings.iter().map(Diagnostic::sentence))
        .chain(doubts)
        .collect()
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
