//! `--require`, as a pipeline sees it.

use crate::Desk;

const MODEL: &str = "begin model Gate
    begin parameters Skill = 0.2 end parameters
    begin attack nodes Open Never end attack nodes
    begin success probabilities Open = Skill  Never = 0 end success probabilities
    begin campaign rates Attacker = 2 end campaign rates
    begin losses Open = 100 end losses
    begin analysis query = eval when has(Open) end analysis
    end model";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("gate.bbt", MODEL);
    desk
}

#[test]
fn the_status_and_the_message_say_what_broke_and_by_how_much() {
    let desk = desk();
    for command in ["estimate", "exact", "run"] {
        let line = |options: &str| format!("{command} gate.bbt {options}");
        desk.expect(
            &line("--require 'P(reached) < 0.21' --require P(reached)>=0.19"),
            0,
            &["holds"],
        );
        desk.expect(
            &line("--require 'P(reached) < 0.21' --set Skill=0.1,0.5"),
            3,
            &["is broken by 0.", "Skill = 0.5"],
        );
        desk.expect(&line("--require 'P(other) < 1'"), 2, &["names no row", "`P(reached)`"]);
        desk.expect(&line("--require 'P(reached) = 1'"), 2, &["has none of"]);
        desk.expect(&line("--require 'P(reached) < low'"), 2, &["does not end in a number"]);
    }
    desk.expect("exact gate.bbt --require 'P(reached) <= 0.2'", 0, &[]);
    desk.expect("exact gate.bbt --require 'P(reached) < 0.2'", 3, &[]);
    desk.expect("loss gate.bbt --require 'expected < 30'", 3, &["is broken by 10"]);
    desk.expect("loss gate.bbt --require 'expected <= 40'", 0, &["holds"]);
    desk.expect("loss gate.bbt --require 'P(reached) < 1'", 2, &["`expected`"]);
}

#[test]
fn what_has_no_value_or_too_few_runs_is_undecided() {
    let desk = desk();
    desk.expect(
        "exact gate.bbt --ask 'when has(Never) : {steps}' --require 'steps < 5'",
        4,
        &["no value"],
    );
    let results = desk.results("estimate gate.bbt --require 'P(reached) < 0.2001' --runs 5000", 4);
    assert_eq!(results.outcomes[0].runs, Some(5000));
    desk.expect("estimate gate.bbt --require 'P(reached) < 0.2001' --require 'P(reached) > 0.9' --runs 5000", 3, &[]);
}

#[test]
fn sampling_stops_when_the_matter_is_clear_however_small_the_bound() {
    let desk = desk();
    let runs = |bound: f64| {
        desk.results(&format!("estimate gate.bbt --require 'P(reached) < {bound}'"), 0).outcomes[0]
            .runs
    };
    assert!(runs(0.5) < Some(2000) && runs(0.202) > Some(100_000));
    desk.expect("estimate gate.bbt --set Skill=2e-12 --require 'P(reached) < 1e-12'", 3, &[]);
}
