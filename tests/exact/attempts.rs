//! An attacker who tries until he wins or quits, so that the number of steps is geometric.

use super::check::{assert_row, assert_rows, assert_says, refusal, solve};
use risq::{
    Cancel, Error, Exact, Node, Parameter, Phase, Property, Query, Scenario, Study, Variable,
};
use std::sync::{Arc, Mutex};

risq::risqflan! {
    begin model Attempts
    begin parameters Wins = 1, Fails = 6, Quits = 3 end parameters
    begin variables tries = 0, odd = 0 end variables
    begin attack nodes Win end attack nodes
    begin attributes Cost = {Win = 2.5} end attributes
    begin actions quit end actions
    begin attacker behaviour
      begin attack
        attacker = Eve
        states = trying, out
        transitions =
          trying -(succ(Win), Wins)-> out,
          trying -(fail(Win), Fails, {tries = tries + 1, odd = 1 - odd})-> trying,
          trying -(quit, Quits)-> out
      end attack
    end attacker behaviour
    begin analysis query = eval when has(Win) : {steps, value(Cost), tries} end analysis
    begin analysis
      query = eval when has(Win) : {steps * steps, 0.9 ^ steps, steps * tries, 1 / steps}
    end analysis
    begin analysis query = eval when has(Win) : {2 ^ steps} end analysis
    begin analysis query = eval when {steps == 30} : {Win, steps} end analysis
    begin analysis query = eval when has(Win) and {steps <= 2} : {steps * steps} end analysis
    begin analysis query = eval when {2 * tries > steps + 1} : {steps} end analysis
    begin analysis query = eval when {odd == 2} : {steps} end analysis
    begin analysis
      query = eval from 2 to 2 by 1 : {Win * value(Cost), tries * tries, steps * steps * Win}
    end analysis
    begin analysis query = eval from 1 to 3 by 1 : {1 / (tries - 3)} end analysis
    begin analysis
      query = eval from 1000000000 to 3000000000 by 1000000000 : {Win, tries, steps}
    end analysis
    begin analysis
      query = eval at steady-state by BM : {Win, tries, Win * value(Cost), tries / (steps + 1)}
    end analysis
    begin analysis query = eval at steady-state by BM : {Win * steps} end analysis
    end model
}

type Rate = Parameter<Attempts>;

fn query(number: usize) -> Study<Attempts> {
    Study::new().own_query(number)
}

#[test]
fn counters_and_steps_are_averaged_over_the_runs_that_arrive() {
    let outcome = solve(query(1));
    assert_rows(&outcome, &[0.25, 2.5, 6.25, 1.5]);
    assert_eq!(outcome.states, Some(3), "neither counter nor `odd` belongs in the state");
}

#[test]
fn conditional_means_stay_accurate_when_arrival_is_very_unlikely() {
    let outcome = solve(query(1).set(Rate::Wins, 3e-12));
    let steps = (9.0 + 3e-12) / (3.0 + 3e-12);
    assert_rows(&outcome, &[1e-12 / (1.0 + 1e-12), steps, 2.5 * steps, steps - 1.0]);
    assert!(outcome.rows[0].high.unwrap() < 1.000_000_001e-12);
}

#[test]
fn a_loop_that_is_almost_never_left_loses_no_precision() {
    let steps = 1e20 / 4.0;
    assert_rows(&solve(query(1).set(Rate::Fails, 1e20)), &[0.25, steps, 2.5 * steps, steps]);
}

#[test]
fn when_properties_may_be_nonlinear_in_steps() {
    let (stop, go_on): (f64, f64) = (0.4, 0.6);
    let square = (1.0 + go_on) / (stop * stop);
    let discounted = 0.9 * stop / (1.0 - 0.9 * go_on);
    let reciprocal = -stop * stop.ln() / go_on;
    assert_rows(&solve(query(2)), &[0.25, square, discounted, square - 2.5, reciprocal]);
}

#[test]
fn a_mean_that_diverges_is_refused_and_one_that_converges_is_not() {
    assert_says(&refusal(query(3)), "`2 ^ steps`");
    assert_rows(&solve(query(3).set(Rate::Fails, 1.0)), &[0.25, 2.0 * 0.8 / (1.0 - 2.0 * 0.2)]);
}

#[test]
fn deadlocked_runs_go_on_counting_steps_towards_a_condition() {
    assert_rows(&solve(query(4)), &[1.0, 0.25 * (1.0 - 0.6_f64.powi(30)), 30.0]);
}

#[test]
fn a_deadline_in_a_condition_leaves_out_late_arrivals() {
    assert_rows(&solve(query(5)), &[0.16, (0.1 + 0.06 * 4.0) / 0.16]);
}

#[test]
fn a_condition_may_compare_steps_with_a_variable() {
    assert_rows(&solve(query(6)), &[0.36, 2.0]);
}

#[test]
fn a_condition_that_never_holds_gives_absent_values() {
    let outcome = solve(query(7));
    assert_row(&outcome.rows[0], 0.0);
    let row = &outcome.rows[1];
    assert_eq!((row.value, row.low, row.high), (None, None, None));
}

#[test]
fn step_properties_may_be_products() {
    let (cost, square) = (0.1 * 2.5 + 0.06 * 5.0, 0.24 + 0.36 * 4.0);
    assert_rows(&solve(query(8)), &[cost, square, 4.0 * 0.16]);
}

#[test]
fn a_closure_sees_true_counters() {
    let tries = Property::<Attempts>::number("cube", |state| {
        state.variable(Variable::<Attempts>::tries).powi(3)
    });
    let study = Study::new().query(Query::at_step(2).property(tries));
    assert_rows(&solve(study), &[0.24 + 0.36 * 8.0]);
}

#[test]
fn a_property_that_is_not_finite_is_an_error_that_shows_the_state() {
    let error = refusal(query(9));
    assert!(matches!(error, Error::Property { .. }));
    assert_says(&error, "tries = 3");
}

#[test]
fn billions_of_steps_of_an_absorbed_chain_are_skipped() {
    assert_rows(&solve(query(10)), &[0.25, 0.25, 0.25, 1.5, 1.5, 1.5, 1e9, 2e9, 3e9]);
}

#[test]
fn billions_of_steps_of_a_slow_chain_are_taken_by_squaring() {
    let steps = [1e9, 2e9, 3e9];
    let ended = steps.map(|steps: f64| -(steps * (-1e-9_f64).ln_1p()).exp_m1());
    let truths = [ended.map(|ended| ended / 4.0), ended.map(|ended| ended * (1e9 - 1.0)), steps];
    assert_rows(&solve(query(10).set(Rate::Fails, 4e9 - 4.0)), truths.as_flattened());
}

#[test]
fn a_counter_that_stops_growing_has_a_long_run_average() {
    assert_rows(&solve(query(11)), &[0.25, 1.5, 0.25 * 6.25, 0.0]);
}

#[test]
fn a_property_that_grows_for_ever_has_none() {
    assert_says(&refusal(query(12)), "`Win * steps` grows without bound");
    let endless = query(11).set(Rate::Wins, 0.0).set(Rate::Quits, 0.0);
    assert_says(&refusal(endless), "`tries` grows without bound");
}

#[test]
fn each_point_of_a_sweep_has_the_bits_that_it_has_alone() {
    let rates = || (1..=40).map(f64::from);
    let sweep = query(1).sweep(Rate::Wins, rates()).threads(3).exact(&Exact::new()).unwrap();
    assert_eq!(sweep.outcomes.len(), 40);
    for (outcome, rate) in sweep.outcomes.iter().zip(rates()) {
        assert_eq!(outcome.rows, solve(query(1).set(Rate::Wins, rate).threads(1)).rows);
    }
}

#[test]
fn a_sweep_fails_with_the_error_of_its_first_failing_point() {
    let square = Property::<Attempts>::number("square", |_| 0.0);
    let study = Study::new().query(Query::steady_state().property(square));
    let error = refusal(study.sweep(Rate::Fails, [0.0, 0.0, 7.0, 8.0, 9.0]).threads(3));
    assert_says(&error, "Fails = 7");
}

#[test]
fn progress_is_reported_and_cancelling_stops_the_work() {
    let (cancel, phases) = (Cancel::new(), Arc::new(Mutex::new(Vec::new())));
    let (stop, seen) = (cancel.clone(), phases.clone());
    let study = query(1).cancel_with(&cancel).on_progress(move |progress| {
        seen.lock().unwrap().push((progress.phase, progress.done));
        stop.cancel();
    });
    assert!(matches!(refusal(study), Error::Cancelled));
    assert_eq!(*phases.lock().unwrap(), [(Phase::Exploring, 3)]);
}

#[test]
fn an_explored_chain_has_typed_states_without_counters() {
    let scenario = Scenario::<Attempts>::default();
    let chain = scenario.explore(&Exact::new()).unwrap();
    assert_eq!((chain.state_count(), chain.transition_count()), (6, 10));
    assert_eq!(chain.state(0), Some(scenario.initial_state()));
    assert_eq!(chain.successors(0).collect::<Vec<_>>(), [(1, 0.1), (2, 0.6), (3, 0.3)]);
    assert!(chain.state(1).unwrap().has(Node::<Attempts>::Win));
    assert!(chain.is_deadlock(1) && !chain.is_deadlock(2));
    assert_eq!(chain.successors(1).collect::<Vec<_>>(), [(1, 1.0)]);
    let failed = chain.state(2).unwrap();
    let variables = [Variable::<Attempts>::tries, Variable::<Attempts>::odd];
    assert_eq!(variables.map(|variable| failed.variable(variable)), [0.0, 1.0]);
    assert_eq!((chain.state(6), chain.successors(6).count()), (None, 0));
}
