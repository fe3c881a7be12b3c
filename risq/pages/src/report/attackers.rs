//! The parts of the report that are made from profiles of attackers.

use super::profile::Profile;
use crate::draw::{self, Image};
use crate::{Outcome, Row};
use risq_engines::core::machine::Machine;
use risq_engines::core::words::counted;
use risq_language::model::Choice;
use risq_language::text::list;
use risq_studies::Plan;
use risq_studies::render::blocks::ToBlocks;
use risq_studies::render::html::{self, Html, element, note, optional, table};
use risq_studies::render::number::Unit;
use risq_studies::render::thin;

/// Beyond these, the table lists only nodes that have a description.
const MOST_NODES: usize = 30;
/// A picture is shrunk to the page unless it is wider or taller than this; then it scrolls.
const LARGEST_SHRUNK: (f64, f64) = (1500.0, 2400.0);

pub fn diagrams(plan: &Plan, profiles: &[Profile]) -> Html {
    let left_out = thin::share(profiles.len(), plan.attackers.len(), "attackers")
        .map(|share| format!("From here on, the report shows the first {share}."));
    let is_sweep = plan.values.iter().any(|values| values.len() > 1);
    let point = if is_sweep {
        "From here on, each attacker is shown at one point of the sweep."
    } else {
        ""
    };
    let content = element("h2", "Attacks and defences")
        + note(left_out.unwrap_or_default())
        + note(point)
        + each(profiles, diagram)
        + nodes(plan, profiles);
    element("section id=diagram", content)
}

pub fn deadlocks(profiles: &[Profile]) -> Html {
    let part = |profile: &Profile| match &profile.deadlocks {
        Ok(deadlocks) => html::message(html::render(&deadlocks.blocks())),
        Err(error) => element("p class=alert", format!("No runs could be followed: {error}.")),
    };
    let explanation = "A run deadlocks when the attacker has no step left, be it finished or stuck. \
                       Its values then stay as they are.";
    let content = element("h2", "Where runs deadlock") + note(explanation) + each(profiles, part);
    element("section id=deadlocks", content)
}

pub fn behaviours(profiles: &[Profile]) -> Html {
    let part = |profile: &Profile| {
        let attacker = profile.machine.attacker();
        let tries = tries_in_words(&profile.machine);
        let how = if attacker.follows_diagram {
            let order = match attacker.choice {
                Choice::Best => {
                    "in the order that serves it best, and stops when it can gain nothing more"
                }
                Choice::Random => "in random order",
            };
            element(
                "p",
                format!(
                    "This attacker follows the diagram. It tries each attack that still serves a goal {tries}, {order}."
                ),
            )
        } else {
            picture(draw::behaviour_image(&profile.machine))
        };
        optional("p", &attacker.name.doc) + how
    };
    let explanation = "At each step the attacker takes one of the transitions that are possible, \
                       in proportion to their rates.";
    let content =
        element("h2", "How the attacker behaves") + note(explanation) + each(profiles, part);
    element("section id=behaviour", content)
}

/// Such as `at most 2 times (but Breach at most 1 time)`.
fn tries_in_words(machine: &Machine) -> String {
    const MOST_NAMED: usize = 8;
    let words = |limit: Option<u32>| match limit {
        Some(tries) => format!("at most {}", counted(tries.into(), "time")),
        None => "as often as it takes".to_owned(),
    };
    let model = machine.model();
    let usual = machine.attacker().tries;
    let exceptions = Vec::from_iter(model.nodes.iter().enumerate().filter_map(|(index, node)| {
        let limit = model.tries(machine.attacker_index, index);
        (limit != usual).then(|| format!("{} {}", node.name.shown(), words(limit)))
    }));
    match exceptions[..] {
        [] => words(usual),
        _ => format!("{} (but {})", words(usual), list(&exceptions, MOST_NAMED)),
    }
}

/// Each attacker's part, under its name if there are several.
fn each(profiles: &[Profile], part: impl Fn(&Profile) -> Html) -> Html {
    let titled = |profile: &Profile| {
        optional("h3", if profiles.len() > 1 { name(profile) } else { "" }) + part(profile)
    };
    profiles.iter().map(titled).collect()
}

fn name(profile: &Profile) -> &str {
    profile.machine.attacker().name.shown()
}

fn diagram(Profile { machine, step, chances, .. }: &Profile) -> Html {
    match chances {
        Ok(Outcome { rows, runs, .. }) => {
            let values: Vec<f64> = rows.iter().map(|row| row.value.unwrap_or_default()).collect();
            let source = match runs {
                Some(runs) => format!("Estimated from {}.", counted(*runs, "run")),
                None => "Exact values.".to_owned(),
            };
            let caption = format!(
                "Shades and bold figures give the probability of being active at step {step}. {source}"
            );
            picture(draw::diagram_image(machine, Some((&values, &caption))))
        }
        Err(error) => {
            element("p class=alert", format!("The diagram could not be shaded: {error}."))
                + picture(draw::diagram_image(machine, None))
        }
    }
}

pub fn picture(Image { svg, size }: Image) -> Html {
    let tag = match (size.width > LARGEST_SHRUNK.0, size.height > LARGEST_SHRUNK.1) {
        (false, false) => "figure class=picture",
        (true, false) => "figure class='picture wide'",
        (false, true) => "figure class='picture tall'",
        (true, true) => "figure class='picture wide tall'",
    };
    let scrolls = size.width > LARGEST_SHRUNK.0 || size.height > LARGEST_SHRUNK.1;
    let hint =
        if scrolls { "This picture is large: scroll within it to see the rest." } else { "" };
    optional("p class='note on-screen'", hint) + element(tag, Html::trusted(svg))
}

fn nodes(plan: &Plan, profiles: &[Profile]) -> Html {
    let nodes = &plan.executable.model.nodes;
    let shown = nodes
        .iter()
        .enumerate()
        .filter(|(index, node)| *index < MOST_NODES || !node.name.doc.is_empty());
    let cell = |row: &Row| {
        let row = Some(row);
        let unit = Unit::Percent;
        let tag = if profiles.len() == 1 { "span class='note beside'" } else { "small" };
        html::value(row, unit) + optional(tag, html::interval(row, unit))
    };
    let lines = shown.map(|(index, node)| {
        let rows = profiles.iter().map(|each| each.chances.as_ref().ok()?.rows.get(index));
        let text = node.name.shown();
        let doc = node.name.doc.as_str();
        let told = match profiles.len() {
            ..=2 => [text, draw::kind_of(node), doc].map(Html::from),
            // The attackers need the room.
            _ => [Html::from(text) + optional("small", doc), Html::default(), Html::default()],
        };
        told.into_iter().chain(rows.map(|row| row.map(cell).unwrap_or_default())).collect()
    });
    let lines: Vec<Vec<Html>> = lines.collect();
    let attackers = profiles.iter().map(|profile| {
        Html::from(name(profile)) + element("small", format!("active at step {}", profile.step))
    });
    let left_out = thin::share(lines.len(), nodes.len(), "nodes")
        .map(|share| format!("The table has {share}; the diagram has them all."));
    let headings = ["Node", "Kind", "Description"].map(Html::from).into_iter().chain(attackers);
    table(headings.collect(), lines) + note(left_out.unwrap_or_default())
}
