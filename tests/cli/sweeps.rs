//! `--set` and `--attacker`.

use crate::common::Cli;
use crate::{ENDLESS, assert_covers, open_at};
use risq::Outcome;

fn outcomes(arguments: &str) -> Vec<Outcome> {
    let mut outcomes = Cli::new("Door").results(arguments).outcomes;
    for outcome in &mut outcomes {
        outcome.seconds = 0.0;
    }
    outcomes
}

#[test]
fn a_sweep_tries_every_combination_in_order() {
    let outcomes = outcomes(
        "estimate --query 1 --attacker all --set Budget=4,10 --set Block=0:0.3:0.1 --runs 4000 --alpha 1e-6",
    );
    let mut outcomes = outcomes.iter();
    for attacker in ["Eve", "Max"] {
        for block in [0.0, 0.1, 0.2, 0.3] {
            for budget in [4.0, 10.0] {
                let outcome = outcomes.next().unwrap();
                let values: Vec<f64> = outcome.parameters.iter().map(|(_, value)| value).collect();
                assert_eq!((&*outcome.attacker, values), (attacker, vec![1.0, block, budget]));
                assert_covers(outcome.row("Open").unwrap(), open_at(outcome, 40));
            }
        }
    }
    assert!(outcomes.next().is_none());
}

#[test]
fn a_point_gives_the_same_bits_alone_and_on_any_number_of_threads() {
    for method in ["estimate", "exact"] {
        let sweep = |threads| {
            outcomes(&format!("{method} --attacker all --set Block=0:0.5:0.1 --threads {threads}"))
        };
        let single = sweep(1);
        assert_eq!(single, sweep(3));
        // Max with the fourth of six values, and three queries to a scenario.
        assert_eq!(single[27..30], outcomes(&format!("{method} --attacker Max --set Block=0.3")));
    }
}

#[test]
fn a_thousand_points_are_all_answered() {
    let outcomes = outcomes("estimate --query 2 --set Skill=0.001:1:0.001 --runs 50");
    assert_eq!(outcomes.len(), 1000);
    assert_eq!(outcomes[999].parameters.get("Skill"), Some(1.0));
}

#[test]
fn an_invalid_point_is_named_before_any_work() {
    let cli = Cli::new("Door");
    cli.fails(
        &format!("estimate {ENDLESS} --set Skill=1,-2 --output out.csv"),
        2,
        &["Skill = -2", "rate"],
    );
    cli.fails(
        &format!("estimate {ENDLESS} --set Budget=10,-1"),
        2,
        &["Budget = -1", "initial state"],
    );
    cli.fails("exact --set Block=0:1.5:0.5", 2, &["Block = 1.5", "between 0 and 1"]);
    cli.fails("simulate --set Block=0,2", 2, &["Block = 2"]);
    assert!(cli.files().is_empty());
}
