//! All that it takes to get the same numbers again.

use super::queries::Answered;
use crate::core::words::{grouped, shortest};
use crate::presentation::html::{Html, element, note, optional, table};
use crate::presentation::number::constant;
use crate::studies::Engine;
use crate::studies::Plan;
use crate::studies::dossier::Dossier;
use crate::{Outcome, Results};
use risq_language::text::list;

const MOST_VALUES: usize = 1000;

pub fn section(
    plan: &Plan,
    engine: Engine<'_>,
    results: &Results,
    queries: &[Answered<'_>],
    dossier: Option<&Dossier>,
) -> Html {
    let model = &plan.executable.model;
    let attackers = plan.attackers.iter().map(|&attacker| &model.attackers[attacker].name.text);
    let buying = dossier.and_then(|dossier| dossier.purchases.as_ref()).map(|purchases| {
        format!(
            " --price {}{}",
            purchases.price_attribute,
            purchases
                .budget
                .map(|budget| format!(" --budget {}", shortest(budget)))
                .unwrap_or_default()
        )
    });
    let buying = buying.unwrap_or_default();
    let facts = [
        ("Model", model.name.text.as_str().into()),
        ("Semantics", results.semantics.to_string().into()),
        ("Method", results.method.to_string().into()),
        ("Attackers", list(attackers, MOST_VALUES).into()),
        ("Version", concat!("risq ", env!("CARGO_PKG_VERSION")).into()),
        (
            "Command",
            optional(
                "code",
                command(plan, engine).map(|command| command + &buying).unwrap_or_default(),
            ),
        ),
    ];
    let facts = facts.into_iter().filter(|(_, value): &(_, Html)| !value.is_empty());
    let facts: Html = facts
        .map(|(name, value)| element("tr", element("th", name) + element("td", value)))
        .collect();
    let content = element("h2", "Reproducing this report")
        + note("The same model, version and settings give the same numbers on any machine.")
        + element("table", facts)
        + parameters(plan)
        + effort(queries);
    element("section id=reproduce", content)
}

fn parameters(plan: &Plan) -> Html {
    let parameters = plan.executable.model.parameters.iter().zip(&plan.values);
    let lines = parameters.map(|(parameter, values)| {
        [&parameter.name.text, &parameter.name.doc, &setting(values)].map(Html::from).into()
    });
    table(["Parameter", "Description", "Value"].map(Html::from).into(), lines.collect())
}

fn effort(queries: &[Answered<'_>]) -> Html {
    let lines = queries.iter().map(|query| {
        let outcomes = || query.section.scenarios.iter().map(|scenario| scenario.outcome);
        let range = |count: fn(&Outcome) -> Option<u64>| match outcomes()
            .filter_map(count)
            .min()
            .zip(outcomes().filter_map(count).max())
        {
            Some((least, most)) if least < most => {
                format!("{} to {}", grouped(least), grouped(most))
            }
            Some((only, _)) => grouped(only),
            None => String::new(),
        };
        let first = query.section.scenarios[0].outcome;
        let cells = [
            first.query.to_string(),
            grouped(outcomes().len() as u64),
            range(|outcome| outcome.runs),
            range(|outcome| outcome.undecided.filter(|&runs| runs > 0)),
            first.seed.map(|seed| seed.to_string()).unwrap_or_default(),
            first.alpha.map(shortest).unwrap_or_default(),
            range(|outcome| outcome.states),
            range(|outcome| outcome.transitions),
        ];
        cells.map(Html::from).into()
    });
    let headings =
        ["Query", "Scenarios", "Runs each", "Undecided", "Seed", "Alpha", "States", "Transitions"];
    table(headings.map(Html::from).into(), lines.collect())
}

/// The arguments to the model's binary; none if a query was built in Rust.
fn command(plan: &Plan, engine: Engine<'_>) -> Option<String> {
    let model = &plan.executable.model;
    let (own, asked) = (plan.executable.own_queries(), &plan.executable.asked);
    let mut numbers: Vec<usize> = plan.questions.iter().map(|question| question.number).collect();
    if numbers.iter().any(|&number| number > model.queries.len()) {
        return None;
    }
    numbers.retain(|&number| number <= own);
    let mut words = vec!["report".to_owned()];
    if plan.attackers != [model.default_attacker] {
        let names = plan.attackers.iter().map(|&attacker| &*model.attackers[attacker].name.text);
        words.push(format!("--attacker {}", names.collect::<Vec<_>>().join(",")));
    }
    if asked.count > 0 || !numbers.iter().copied().eq(1..=own) {
        words.extend(numbers.iter().map(|number| format!("--query {number}")));
    }
    if asked.count > 0 {
        words.push(format!("--ask '{}'", asked.text.replace('\'', r"'\''")));
    }
    for (parameter, values) in model.parameters.iter().zip(&plan.values) {
        if values[..] != [parameter.default] {
            words.push(format!("--set {}={}", parameter.name.text, setting(values)));
        }
    }
    for (option, is_absent) in [("with", false), ("without", true)] {
        let changed = (0..model.nodes.len()).filter(|&node| {
            plan.absent[node] == is_absent && model.nodes[node].is_optional != is_absent
        });
        let names: Vec<&str> = changed.map(|node| &*model.nodes[node].name.text).collect();
        words.extend((!names.is_empty()).then(|| format!("--{option} {}", names.join(","))));
    }
    words.extend(options(engine).into_iter().flatten());
    words.extend(engine.is_optimal().then(|| "--optimal".to_owned()));
    Some(words.join(" "))
}

fn options(engine: Engine<'_>) -> Vec<Option<String>> {
    let option = |name: &str, value: Option<String>| Some(format!("--{name} {}", value?));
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
