//! Tests of the front end, which run without rustc. tests/ui shows the messages as users see them.

mod editor;
mod errors;
mod goals;
mod limits;
mod loops;
mod meaning;
mod mutations;
mod notes;
mod saved_files;
mod syntax_errors;
mod time;
mod trees;
mod warnings;
mod words;

use crate::diagnostic::Diagnostic;
use crate::front::{Accepted, analyse};
use crate::model::Model;
use crate::source::Source;

/// A model that uses every block and draws no warning.
const FULL: &str = include_str!("full.bbt");

/// What a test's model holds, unless the test has a block with the same title.
const USUAL_BLOCKS: [(&str, &str); 9] = [
    ("parameters", "p = 2"),
    ("variables", "x = 0, y = 0"),
    ("attack nodes", "Goal A B"),
    ("defense nodes", "Wall"),
    ("countermeasure nodes", "Alarm = {A}"),
    ("attack diagram", "Goal -> {A, B}  A -> {Wall}  Goal -> {Alarm}"),
    ("attack detection rates", "A = 0.5"),
    ("attributes", "Cost = {A = 1}"),
    ("actions", "go"),
];

/// Completes `blocks`, which are `TITLE: content` parted by ` | `, to a model.
///
/// The titles `transitions` and `query` are short for a behaviour and an analysis with just that.
fn model_text(blocks: &str) -> String {
    let written = blocks.split(" | ").filter_map(|block| block.split_once(": "));
    let mut blocks: Vec<(&str, String)> = written
        .map(|(title, content)| match title {
            "transitions" => ("attacker behaviour", behaviour(content)),
            "query" => ("analysis", format!("query = eval {content}")),
            _ => (title, content.to_owned()),
        })
        .collect();
    let usual = USUAL_BLOCKS.map(|(title, content)| (title, content.to_owned()));
    let usual = usual.into_iter().chain([("attacker behaviour", behaviour("s -(go, 1)-> s"))]);
    let missing: Vec<_> = usual.filter(|(usual, _)| blocks.iter().all(|b| b.0 != *usual)).collect();
    blocks.splice(..0, missing);
    let blocks =
        blocks.iter().map(|(title, content)| format!("begin {title}\n{content}\nend {title}\n"));
    format!("begin model M\n{}end model\n", blocks.collect::<String>())
}

fn behaviour(transitions: &str) -> String {
    format!("begin attack attacker = Eve states = s transitions =\n{transitions}\nend attack")
}

fn analyse_text(text: &str) -> Result<Accepted, Vec<Diagnostic>> {
    analyse(&Source::from_bytes(text.as_bytes())).map_err(|rejected| rejected.errors)
}

#[track_caller]
fn accept(blocks: &str) -> Model {
    analyse_text(&model_text(blocks)).unwrap_or_else(|errors| panic!("{errors:#?}")).model
}

/// The whole model in a form that can be compared.
#[track_caller]
fn fingerprint(source: &Source) -> String {
    format!("{:?}", analyse(source).unwrap_or_else(|errors| panic!("{errors:#?}")).model)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Level {
    Error,
    Warning,
}

/// Each text must draw one message, which holds the phrase and points at the part in `⟦ ⟧`.
///
/// A text without the word `model` goes through `model_text`.
#[track_caller]
fn check(level: Level, cases: &[(&str, &str)]) {
    for &(case, phrase) in cases {
        let marked = if case.contains("model") { case.to_owned() } else { model_text(case) };
        let text = marked.replace(['⟦', '⟧'], "");
        let (found_level, found) = match analyse_text(&text) {
            Ok(accepted) => (Level::Warning, accepted.warnings),
            Err(errors) => (Level::Error, errors),
        };
        let [only] = &found[..] else { panic!("{case}: expected one message, found {found:#?}") };
        assert_eq!(found_level, level, "{case}: {only:#?}");
        assert!(only.sentence().contains(phrase), "{case}: {only:#?}");
        let start = only.place.start;
        let end = only.place.end;
        let pointed = format!("{}⟦{}⟧{}", &text[..start], &text[start..end], &text[end..]);
        assert!(pointed == marked, "{case}: {only:?} points at `{}`", &text[start..end]);
    }
}
