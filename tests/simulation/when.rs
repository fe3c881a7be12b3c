//! How the runs of `when` and steady-state queries end.

use crate::assert_covers;
use risq::{Attacker, Estimate, Guarantee, Outcome, Study};

risq::risqflan! {
    begin model Waiting
    begin variables age = 0 end variables
    begin attack nodes Win end attack nodes
    begin actions idle end actions
    begin attacker behaviour
        begin attack attacker = Quits states = s, out transitions =
            s -(succ(Win), 1)-> out, s -(idle, 3)-> out
        end attack
        begin attack attacker = Lingers states = s, out transitions =
            s -(succ(Win), 1)-> out, s -(idle, 3)-> out, out -(idle, 1, {age = age + 1})-> out
        end attack
        begin attack attacker = Sleeps states = s, out transitions =
            s -(succ(Win), 1)-> out, s -(idle, 3)-> out, out -(idle, 1, {age = age + 1})-> out,
            out -(succ(Win), 1, {age > 100})-> out
        end attack
    end attacker behaviour
    begin analysis
        query = eval when has(Win) : {steps},
            when has(Win) and {steps == 700} : {steps},
            when {steps > 5000} : {Win}
    end analysis
    begin analysis query = eval at steady-state by RD : {Win, age} end analysis
    begin analysis query = eval from 0 to 1000000000000 by 1000000000000 : {Win, Win * steps} end analysis
    end model
}

const RUNS: u64 = 3000;

fn outcome(attacker: Attacker<Waiting>, query: usize, max_steps: u64) -> Outcome {
    let options = Estimate::new().runs(RUNS).alpha(1e-6).max_steps(max_steps);
    Study::<Waiting>::new()
        .attacker(attacker)
        .own_query(query)
        .estimate(&options)
        .unwrap()
        .outcomes
        .remove(0)
}

#[test]
fn a_run_that_deadlocks_at_the_last_step_is_decided() {
    let outcome = outcome(Attacker::<Waiting>::Quits, 1, 1);
    assert_eq!(
        (outcome.undecided, outcome.steps, outcome.warnings.len()),
        (Some(0), Some(RUNS), 0)
    );
    assert_covers(&outcome, "P(reached)", 0.25);
}

#[test]
fn undecided_runs_widen_the_chance_upwards_only() {
    let outcome = outcome(Attacker::<Waiting>::Sleeps, 1, 50);
    let reached = &outcome.rows[0];
    let hits = (reached.value.unwrap() * RUNS as f64).round() as u64;
    assert_eq!((outcome.undecided, reached.high), (Some(RUNS - hits), Some(1.0)));
    assert!((0.2..0.25).contains(&reached.low.unwrap()), "{reached:?}");
    assert!(outcome.warnings[0].contains("undecided"));
}

#[test]
fn samples_that_all_agree_do_not_give_an_empty_interval() {
    let steps = outcome(Attacker::<Waiting>::Quits, 1, 10).rows.remove(1);
    assert!(
        steps.low < Some(1.0) && steps.value == Some(1.0) && steps.high > Some(1.0),
        "{steps:?}"
    );
}

#[test]
fn steps_go_on_counting_in_a_deadlock() {
    for attacker in [Attacker::<Waiting>::Quits, Attacker::<Waiting>::Lingers] {
        let outcome = outcome(attacker, 2, 1000);
        assert_covers(&outcome, "P(reached)", 0.25);
        assert_eq!(outcome.rows[1].value, Some(700.0));
    }
    assert_eq!(outcome(Attacker::<Waiting>::Quits, 2, 1000).undecided, Some(0));
    assert_eq!(outcome(Attacker::<Waiting>::Quits, 3, 1000).undecided, Some(RUNS));
}

#[test]
fn deadlocked_runs_cost_nothing_however_far_the_horizon() {
    let outcome = outcome(Attacker::<Waiting>::Quits, 5, 10);
    assert_eq!(outcome.steps, Some(RUNS));
    assert_covers(&outcome, "Win", 0.25);
    assert_covers(&outcome, "Win * steps", 0.25e12);
}

#[test]
fn a_steady_state_that_keeps_moving_is_warned_of() {
    let outcome = outcome(Attacker::<Waiting>::Lingers, 4, 100);
    assert_covers(&outcome, "Win", 0.25);
    assert_eq!(outcome.rows[0].guarantee, Guarantee::Asymptotic);
    assert!(
        matches!(&outcome.warnings[..], [only] if only.contains("`age` was still changing")),
        "{:?}",
        outcome.warnings
    );
}
