//! Traces and the summary of deadlocks.

use crate::common::{Cli, assert_contains};
use risq::Scenario;
use risq::trace::{Deadlocks, Obstacle, Trace};
use serde_json::Value;

risq::include_risqflan!("../models/door.bbt");

fn simulate(model: &'static str, arguments: &str) -> (Trace, Deadlocks) {
    let json = Cli::new(model).stdout(&format!("simulate {arguments} --format json"));
    let result = serde_json::from_str::<Value>(&json).unwrap()["results"][0].take();
    let deadlocks = serde_json::from_value(result["deadlocks"].clone()).unwrap();
    (serde_json::from_value(result).unwrap(), deadlocks)
}

#[test]
fn each_blocked_transition_has_its_own_reason() {
    let (trace, _) = simulate("Obstacles", "");
    let reasons = trace.moments[1].blocked.iter().flat_map(|blocked| &blocked.reasons);
    let reasons: Vec<_> =
        reasons.map(|reason| (reason.obstacle, &*reason.text, &*reason.numbers)).collect();
    let over_budget = "value(Cost) would go from 1.5 to 5.5, Budget is 4.5";
    let expected = [
        (Obstacle::Guard, "the guard `{Tries > 1}` is false", "Tries is 1"),
        (Obstacle::Refinement, "the refinement of Root needs all of Left, Right", ""),
        (
            Obstacle::ActionConstraint,
            "the action constraint `do(wait) -> !has(Left)` forbids it",
            "",
        ),
        (Obstacle::Constraint, "the budget `{value(Cost) <= Budget}` would be broken", over_budget),
        (Obstacle::Defence, "the defence Wall is fully effective", ""),
        (Obstacle::Rate, "the rate `Eagerness` is 0", ""),
        (Obstacle::Activity, "Left is already active", ""),
        (Obstacle::Activity, "Right is not active", ""),
    ];
    assert_eq!(reasons, expected);
}

#[test]
fn the_text_shows_choices_changes_and_the_deadlock() {
    let text = Cli::new("Obstacles").stdout("simulate");
    assert_contains(
        &text,
        &[
            "seed 7",
            "1.0000  first -(succ(Left), 1)-> second, detected  (taken)",
            "Alarm triggered, Left activated",
            "Tries from 0 to 1",
            "Deadlock at second after 1 step",
            "blocked  second -(wait, 1)-> second",
            "100% are stuck because the budget",
        ],
    );
    assert!(text.lines().all(|line| line.chars().count() <= 100), "{text}");
}

#[test]
fn a_trace_is_the_run_of_its_seed() {
    let scenario = Scenario::<Door>::default();
    for seed in 0..20 {
        let trace = scenario.trace(seed, 3).unwrap();
        let taken =
            trace.moments.iter().flat_map(|moment| &moment.choices).filter(|choice| choice.taken);
        let taken: Vec<f64> = taken.map(|choice| choice.probability).collect();
        let run: Vec<f64> =
            scenario.run(seed).take(3).map(|step| step.unwrap().probability).collect();
        assert_eq!(taken, run);
    }
    let trace = simulate("Door", "--seed 5 --steps 3").0;
    assert_eq!(trace.moments, scenario.trace(5, 3).unwrap().moments);
    let offered: Vec<f64> =
        trace.moments[0].choices.iter().map(|choice| choice.probability).collect();
    assert_eq!(offered, [0.25, 0.75]);
}

#[test]
fn deadlocks_are_counted_up_to_the_last_step() {
    let deadlocks = |steps| Scenario::<Door>::default().deadlocks(20_000, steps, 1).unwrap();
    // Four standard errors. The fifth failure uses up the budget.
    let is_near = |share: f64, truth: f64| (share - truth).abs() < 0.014;
    assert_eq!(deadlocks(4).share(Obstacle::Constraint), 0.0);
    assert!(is_near(deadlocks(4).running as f64 / 20_000.0, 0.75_f64.powi(4)));
    let all = deadlocks(5);
    assert!(is_near(all.share(Obstacle::Constraint), 0.75_f64.powi(5)));
    let groups: Vec<_> = all.groups.iter().map(|group| (&*group.state, group.obstacle)).collect();
    assert_eq!(groups, [("inside", Obstacle::NoTransition), ("outside", Obstacle::Constraint)]);
    assert_eq!(all.running, 0);
}

#[test]
fn three_bank_robberies_in_four_end_stuck_on_the_budget() {
    let (_, deadlocks) = simulate("BankRobbery", "--steps 1");
    assert!((deadlocks.share(Obstacle::Constraint) - 0.75).abs() < 0.02, "{deadlocks}");
    assert_contains(&deadlocks.to_string(), &["stuck because the budget `{value(Cost) <= 100}`"]);
}
