//! The part of `--help` that describes the model.

use clap::Command;
use risq_engines::core::words::shortest;
use risq_language::model::{Model, Name, Query, QueryForm};
use risq_language::text::list;
use risq_studies::render::text::paragraph;

const MOST_PROPERTIES_LISTED: usize = 12;

pub(super) fn describe(command: Command, model: &Model) -> Command {
    let about = format!(
        "Risk analysis of the model {}\n\n\
         Without a command, it runs the model's own analysis, simulate and exportDTMC blocks.",
        model.name.text
    );
    with_contents(command.about(about), &contents(model))
}

fn with_contents(command: Command, contents: &str) -> Command {
    command.after_help(contents.to_owned()).mut_subcommands(|each| with_contents(each, contents))
}

fn contents(model: &Model) -> String {
    let attackers = model.attackers.iter().enumerate().map(|(index, attacker)| {
        entry(&attacker.name, if index == model.default_attacker { " (default)" } else { "" })
    });
    let parameters = model.parameters.iter();
    let parameters =
        parameters.map(|each| entry(&each.name, &format!(" = {}", shortest(each.default))));
    let queries = (1..).zip(&model.queries);
    let queries =
        queries.map(|(number, query)| paragraph(&format!("  {number}  "), &query_text(query)));
    let sections: [(&str, String); 3] = [
        ("Attackers", attackers.collect()),
        ("Parameters", parameters.collect()),
        ("Queries", queries.collect()),
    ];
    let filled = sections.iter().filter(|(_, entries)| !entries.is_empty());
    filled.map(|(title, entries)| format!("{title}:\n{entries}")).collect::<Vec<_>>().join("\n")
}

fn entry(name: &Name, detail: &str) -> String {
    paragraph("  ", format!("{}{detail}  {}", name.text, name.doc.trim()).trim_end())
}

fn query_text(query: &Query) -> String {
    let timing = match &query.form {
        QueryForm::Steps { from, to, by } => format!("from {from} to {to} by {by}"),
        QueryForm::When(condition) => format!("when {}", condition.text),
        QueryForm::SteadyState => "at steady-state".to_owned(),
    };
    let properties = query.properties.iter().map(|property| &property.value.text);
    format!("{timing}: {}", list(properties, MOST_PROPERTIES_LISTED))
}
