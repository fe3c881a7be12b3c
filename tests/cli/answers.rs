//! The numbers that `estimate` and `exact` print.

use crate::common::Cli;
use crate::{assert_covers, door, open_at};
use risq::{Guarantee, Method};

#[test]
fn a_cost_under_a_budget_gets_a_sound_interval_of_the_width_asked_for() {
    let outcome = &Cli::new("Door").results("estimate --query 1 --alpha 1e-4").outcomes[0];
    // An attempt is paid for whenever the door is still shut.
    let cost: f64 = (0..5).map(|step| 2.0 * (1.0 - open_at(outcome, step))).sum();
    let row = outcome.row("value(Cost)").unwrap();
    assert_covers(row, cost);
    assert_eq!(row.guarantee, Guarantee::Sound);
    assert!(row.high.unwrap() - row.low.unwrap() <= 0.2, "{row:?}");
}

#[test]
fn a_steady_state_averages_over_closed_classes_and_is_asymptotic() {
    let outcome = &Cli::new("Door").results("estimate --query 3 --alpha 1e-4").outcomes[0];
    assert_covers(&outcome.rows[0], open_at(outcome, u64::MAX));
    assert_eq!(outcome.rows[0].guarantee, Guarantee::Asymptotic);
}

#[test]
fn flags_override_the_settings_of_the_model() {
    let cli = Cli::new("BankRobbery");
    let outcome = &cli.results("estimate --query 1 --delta 0.1 --seed 9").outcomes[0];
    assert_eq!((outcome.runs, outcome.seed, outcome.alpha), (Some(402), Some(9), Some(0.05)));
    let outcome = &cli.results("--query 1 --runs 1e3 --alpha 0.2").outcomes[0];
    assert_eq!((outcome.runs, outcome.seed, outcome.alpha), (Some(1000), Some(0), Some(0.2)));
}

#[test]
fn an_absurd_delta_is_refused_with_the_number_of_runs() {
    // A probability needs about (1.96 / delta)² runs.
    Cli::new("BankRobbery").fails("estimate --query 1 --delta 1e-9", 1, &["3.8e18 runs"]);
}

#[test]
fn runs_that_are_cut_off_are_counted_and_warned_of() {
    let finished = Cli::new("Door").run("estimate --query 2 --max-steps 2 --runs 1000");
    assert_eq!(finished.status, Some(0));
    assert!(finished.stdout.contains("undecided"), "{finished:?}");
    assert!(finished.stderr.starts_with("warning: query 2 (Eve, "), "{finished:?}");
}

#[test]
fn exact_sweeps_give_the_closed_form() {
    let results =
        Cli::new("Door").results("exact --attacker all --set Block=0:0.9:0.3 --set Budget=3,8");
    assert_eq!((results.method, results.outcomes.len()), (Method::Exact, 2 * 4 * 2 * 3));
    for outcome in &results.outcomes {
        let (chance, attempts) = door(outcome);
        let opened = open_at(outcome, attempts);
        let row = outcome.rows.iter().rfind(|row| row.property != "value(Cost)").unwrap();
        let truth = if outcome.query == 2 {
            let paid = |k| 2.0 * k as f64 * chance * (1.0 - open_at(outcome, k - 1));
            -(1..=attempts).map(paid).sum::<f64>() / opened
        } else {
            opened
        };
        assert!((row.value.unwrap() - truth).abs() < 1e-9, "{truth} against {row:?}");
    }
}

#[test]
fn a_chain_beyond_max_states_is_a_failed_analysis() {
    Cli::new("BankRobbery").fails("exact --query 1 --max-states 50", 1, &["50", "estimate"]);
}
