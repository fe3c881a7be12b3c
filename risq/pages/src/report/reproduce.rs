//! The last part of the report lists the settings and the command behind it, so that a reader can get the same
//! numbers again.

use super::queries::Answered;
use crate::Results;
use risq_engines::core::words::{grouped, shortest};
use risq_language::text::{list, shell_word};
use risq_studies::Engine;
use risq_studies::Plan;
use risq_studies::assessment::Assessment;
use risq_studies::render::blocks::{Block, Column, table};
use risq_studies::render::html::{self, Html, element, note, optional};
use risq_studies::render::number::constant;

const MOST_VALUES: usize = 1000;

pub fn section(
    plan: &Plan,
    engine: &Engine,
    results: &Results,
    queries: &[Answered<'_>],
    assessment: Option<&Assessment>,
) -> Html {
    let model = &plan.executable.model;
    let attackers = plan.attackers.iter().map(|&attacker| &model.attackers[attacker].name.text);
    let purchases = assessment.and_then(|assessment| Some(&assessment.advice.as_ref()?.purchases));
    let buying = purchases.into_iter().flat_map(|purchases| {
        let budget = purchases.budget.map(|budget| option("budget", &shortest(budget)));
        [option("price", &purchases.price_attribute)].into_iter().chain(budget)
    });
    let command = command(plan, engine).map(|mut words| {
        words.extend(buying);
        words.join(" ")
    });
    let facts = [
        ("Model", model.name.text.as_str().into()),
        ("Semantics", results.semantics.to_string().into()),
        ("Method", results.method.to_string().into()),
        ("Attackers", list(attackers, MOST_VALUES).into()),
        ("Version", concat!("risq ", env!("CARGO_PKG_VERSION")).into()),
        ("Command", optional("code", command.unwrap_or_default())),
    ];
    let facts = facts.into_iter().filter(|(_, value): &(_, Html)| !value.is_empty());
    let facts: Html = facts
        .map(|(name, value)| element("tr", element("th", name) + element("td", value)))
        .collect();
    let content = element("h2", "Reproducing this report")
        + note("The same model, version and settings give the same numbers on any machine.")
        + element("table", facts)
        + html::render(&[parameters(plan), effort(queries)]);
    element("section id=reproduce", content)
}

fn parameters(plan: &Plan) -> Block {
    let parameters = &plan.executable.model.parameters;
    table(vec![
        Column::left("Parameter", parameters.iter().map(|each| each.name.text.clone())),
        Column::left("Description", parameters.iter().map(|each| each.name.doc.clone())),
        Column::left("Value", plan.values.iter().map(|values| setting(values))),
    ])
}

fn effort(queries: &[Answered<'_>]) -> Block {
    let lines = queries.iter().map(|Answered { section, .. }| {
        (format!("Query {}:", section.scenarios[0].outcome.query), section.effort(false))
    });
    Block::Labelled(lines.collect())
}

/// The arguments to the model's binary; none if a query was built in Rust.
fn command(plan: &Plan, engine: &Engine) -> Option<Vec<String>> {
    let model = &plan.executable.model;
    let own = plan.executable.own_queries();
    let asked = &plan.executable.asked;
    let mut numbers: Vec<usize> = plan.questions.iter().map(|question| question.number).collect();
    if numbers.iter().any(|&number| number > model.queries.len()) {
        return None;
    }
    numbers.retain(|&number| number <= own);
    let mut words = vec!["report".to_owned()];
    if plan.attackers != [model.default_attacker] {
        let names = plan.attackers.iter().map(|&attacker| &*model.attackers[attacker].name.text);
        words.push(option("attacker", &names.collect::<Vec<_>>().join(",")));
    }
    if asked.count > 0 || !numbers.iter().copied().eq(1..=own) {
        words.extend(numbers.iter().map(|number| format!("--query {number}")));
    }
    // The command line joins its `--ask` options as lines, and a page would run the lines together.
    let lines = asked.text.lines().filter(|line| !line.trim().is_empty());
    words.extend(lines.map(|line| option("ask", line)));
    for (parameter, values) in model.parameters.iter().zip(&plan.values) {
        if values[..] != [parameter.default] {
            words.push(option("set", &format!("{}={}", parameter.name.text, setting(values))));
        }
    }
    for (name, is_absent) in [("with", false), ("without", true)] {
        let changed = (0..model.nodes.len()).filter(|&node| {
            plan.absent[node] == is_absent && model.nodes[node].is_optional != is_absent
        });
        let names: Vec<&str> = changed.map(|node| &*model.nodes[node].name.text).collect();
        words.extend((!names.is_empty()).then(|| option(name, &names.join(","))));
    }
    let assumed = Vec::from_iter(plan.assumed.iter().map(|&node| &*model.nodes[node].name.text));
    words.extend((!assumed.is_empty()).then(|| option("assume", &assumed.join(","))));
    let within =
        plan.first_when().map(|question| &question.within).filter(|times| !times.is_empty());
    words.extend(within.map(|times| option("within", &setting(times))));
    words.extend(options(engine).into_iter().flatten());
    words.extend(engine.is_optimal().then(|| "--optimal".to_owned()));
    Some(words)
}

/// An option with its value, as they are typed in a shell.
fn option(name: &str, value: &str) -> String {
    // After a space, a value that starts with a hyphen would pass for another option.
    let separator = if value.starts_with('-') { '=' } else { ' ' };
    format!("--{name}{separator}{}", shell_word(value))
}

fn options(engine: &Engine) -> Vec<Option<String>> {
    let option = |name: &str, value: Option<String>| Some(option(name, &value?));
    let count = |name: &str, count: Option<u64>| option(name, count.map(|count| count.to_string()));
    match engine {
        Engine::Exact(exact) => vec![Some("--exact".into()), count("max-states", exact.max_states)],
        Engine::Estimate(estimate) => vec![
            option("delta", estimate.delta.map(shortest)),
            option("alpha", estimate.alpha.map(shortest)),
            count("runs", estimate.runs),
            count("seed", Some(estimate.seed)),
            count("max-steps", estimate.max_steps),
        ],
        _ => Vec::new(),
    }
}

/// Such as `100`, or `50 to 150 (11 values)`.
pub fn values_in_brief(values: &[f64]) -> String {
    let end = |pick: fn(f64, f64) -> f64| {
        values.iter().copied().reduce(pick).map(shortest).unwrap_or_default()
    };
    match values.len() {
        1 => end(f64::min),
        count => {
            format!("{} to {} ({} values)", end(f64::min), end(f64::max), grouped(count as u64))
        }
    }
}

/// The values as `--set` takes them: a range if they are one, else a list.
fn setting(values: &[f64]) -> String {
    if let [from, _, _, _, .., to] = *values {
        let by = (to - from) / (values.len() - 1) as f64;
        let on_range = |(index, value): (usize, &f64)| {
            (from + index as f64 * by - value).abs() < 1e-9 * by.abs()
        };
        if values.iter().enumerate().all(on_range) {
            return format!("{}:{}:{}", shortest(from), shortest(to), constant(by));
        }
    }
    list(values.iter().map(|&value| shortest(value)), MOST_VALUES).replace(", ", ",")
}
