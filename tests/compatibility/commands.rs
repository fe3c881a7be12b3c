use crate::common::{Cli, assert_contains};
use crate::{OPENED, assert_close};
use serde_json::Value;

fn cli() -> Cli {
    Cli::new("Release")
}

fn json(arguments: &str) -> Value {
    serde_json::from_str(&cli().stdout(&format!("{arguments} --format json"))).unwrap()
}

#[track_caller]
fn assert_has(object: &Value, fields: &str) {
    for field in fields.split(' ') {
        assert!(object.get(field).is_some(), "`{field}` is missing from {object}");
    }
}

#[test]
fn no_command_runs_the_blocks() {
    let cli = cli();
    assert_contains(&cli.stdout(""), &["P(reached)"]);
    assert_eq!(cli.files(), ["release.pm", "run.log"]);
}

#[test]
fn estimate_keeps_its_options_and_fields() {
    let document = json(
        "estimate --attacker Eve --query 1 --set Budget=4 --threads 2 --delta 0.2 --alpha 0.01 --runs 100 --seed 3 --max-steps 9 --logs runs.csv",
    );
    assert_has(&document, "model semantics method results");
    let outcome = &document["results"][0];
    assert_has(
        outcome,
        "attacker query form parameters runs steps undecided seed alpha seconds rows",
    );
    assert_has(&outcome["rows"][0], "property step value low high guarantee");
    assert_eq!((&outcome["runs"], &outcome["seed"]), (&100.into(), &3.into()));
}

#[test]
fn exact_keeps_its_options_and_fields() {
    let document = json(
        "exact --attacker all --query 2 --set Budget=4,6 --set Block=0.5:1:0.5 --max-states 100",
    );
    assert_eq!(document["results"].as_array().unwrap().len(), 8);
    assert_has(&document["results"][0], "condition states transitions");
    assert_close(document["results"][0]["rows"][0]["value"].as_f64(), OPENED);

    let cli = cli();
    cli.stdout("exact --format csv --output answers");
    assert!(
        cli.read("answers")
            .starts_with("attacker,query,property,step,value,low,high,guarantee,Budget,Block")
    );
    assert_contains(&cli.stdout("exact --format table"), &["0.4375"]);
}

#[test]
fn simulate_keeps_its_options_and_fields() {
    let trace = &json("simulate --seed 2 --steps 3 --runs 10")["results"][0];
    assert_has(trace, "attacker parameters seed start moments end deadlocks");
    assert_has(&trace["moments"][0], "step at choices blocked changes");
    assert_has(&trace["deadlocks"], "runs steps seed running groups");
}

#[test]
fn export_draw_and_report_keep_their_formats() {
    let cli = cli();
    for (arguments, file, content) in [
        ("export --format prism", "a.pm", "dtmc"),
        ("export --format prism-explicit", "b.tra", "5 7"),
        ("export --format storm-explicit --max-states 9", "c.tra", "dtmc"),
        ("export --format drn", "d.drn", "@type"),
        ("draw diagram --format svg", "e", "<svg"),
        ("draw behaviour --format dot --attacker Max", "f", "digraph"),
        ("report --runs 100", "g", "</html>"),
        ("report --exact", "h", "</html>"),
    ] {
        cli.stdout(&format!("{arguments} -o {file}"));
        assert_contains(&cli.read(file), &[content]);
    }
    assert_contains(&(cli.read("b.lab") + &cli.read("c.lab")), &["\"opened\"", "#DECLARATION"]);
}

#[test]
fn exit_statuses_keep_their_meaning() {
    cli().fails("exact --max-states 2", 1, &[]);
    cli().fails("estimate --attacker Nobody", 2, &[]);
}
