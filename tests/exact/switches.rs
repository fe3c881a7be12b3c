//! Switches that go on and off at random. Their one component is too dense to eliminate, but by
//! symmetry only the number that are on matters, which gives the answers another way.

use super::check::{assert_rows, assert_says, refusal, solve};
use risq::{Error, Exact, Parameter, Study};

risq::risqflan! {
    begin model Switches
    warnings = off
    begin parameters On = 1, Last = 1, Leak = 0 end parameters
    begin variables leaks = 0 end variables
    begin attack nodes Out S1 S2 S3 S4 S5 S6 S7 S8 S9 S10 S11 S12 S13 S14 end attack nodes
    begin attributes Cost = {S1 = 1} end attributes
    begin attacker behaviour
      begin attack
        attacker = Eve
        states = s, out
        transitions =
          s -(succ(S1), On)-> s, s -(remove(S1), 1)-> s,
          s -(succ(S2), On)-> s, s -(remove(S2), 1)-> s,
          s -(succ(S3), On)-> s, s -(remove(S3), 1)-> s,
          s -(succ(S4), On)-> s, s -(remove(S4), 1)-> s,
          s -(succ(S5), On)-> s, s -(remove(S5), 1)-> s,
          s -(succ(S6), On)-> s, s -(remove(S6), 1)-> s,
          s -(succ(S7), On)-> s, s -(remove(S7), 1)-> s,
          s -(succ(S8), On)-> s, s -(remove(S8), 1)-> s,
          s -(succ(S9), On)-> s, s -(remove(S9), 1)-> s,
          s -(succ(S10), On)-> s, s -(remove(S10), 1)-> s,
          s -(succ(S11), On)-> s, s -(remove(S11), 1)-> s,
          s -(succ(S12), On)-> s, s -(remove(S12), 1)-> s,
          s -(succ(S13), On)-> s, s -(remove(S13), 1)-> s,
          s -(succ(S14), On * Last)-> s, s -(remove(S14), Last)-> s,
          s -(succ(Out), Leak)-> out
      end attack
    end attacker behaviour
    begin analysis
      query = eval when has(S1) and has(S2) and has(S3) and has(S4) and has(S5) and has(S6) and has(S7)
        and has(S8) and has(S9) and has(S10) and has(S11) and has(S12) and has(S13) and has(S14) : {steps}
    end analysis
    begin analysis query = eval when has(Out) : {steps, S1} end analysis
    begin analysis query = eval at steady-state by BM : {S1, value(Cost) / steps} end analysis
    begin analysis query = eval from 0 to 30 by 10 : {S1} end analysis
    begin analysis query = eval from 1000000000 to 1000000001 by 1 : {S1 * S2, value(Cost)} end analysis
    end model
}

const SWITCHES: f64 = 14.0;
type Rate = Parameter<Switches>;

fn query(number: usize) -> Study<Switches> {
    Study::new().own_query(number)
}

#[test]
fn the_time_to_a_rare_state_of_a_large_component_matches_the_recurrence() {
    let (mut climb, mut steps) = (0.0, 0.0);
    for on in (0..14).map(f64::from) {
        let (up, down) = (0.25 * (SWITCHES - on), on);
        climb = (up + down + down * climb) / up;
        steps += climb;
    }
    assert_rows(&solve(query(1).set(Rate::On, 0.25)), &[1.0, steps]);
}

#[test]
fn a_large_component_that_is_left_once_in_trillions_of_steps_is_solved() {
    let leak = 1e-12;
    assert_rows(
        &solve(query(2).set(Rate::Leak, leak)),
        &[1.0, SWITCHES / leak + 1.0, 1.0 / (2.0 + leak)],
    );
}

#[test]
fn a_large_periodic_class_has_long_run_averages_however_slow_one_switch_is() {
    for (on, last) in [(1.0, 1.0), (3.0, 1e-3), (3.0, 1e-12)] {
        // In continuous time a switch is on for this share. Steps weight a state by its total rate.
        let share = on / (on + 1.0);
        let rate = 2.0 * share * (SWITCHES - 1.0 + last);
        let truths = [share * (rate - 2.0 * share + 1.0) / rate, share / rate];
        assert_rows(&solve(query(3).set(Rate::On, on).set(Rate::Last, last)), &truths);
    }
}

#[test]
fn a_large_component_that_is_too_stiff_for_a_proof_is_refused() {
    let error = refusal(query(3).set(Rate::Last, 1e-40));
    assert!(matches!(error, Error::Unsolved { .. }));
    assert_says(&error, "16384 states");
}

#[test]
fn step_values_follow_the_closed_form_with_the_same_bits_on_any_threads() {
    let on = [0, 10, 20, 30].map(|steps| (1.0 - (1.0 - 2.0 / SWITCHES).powi(steps)) / 2.0);
    assert_rows(&solve(query(4).threads(1)), &on);
    let leaky = || query(4).set(Rate::Leak, 0.3).set(Rate::On, 0.7);
    assert_eq!(solve(leaky().threads(1)).rows, solve(leaky().threads(3)).rows);
}

#[test]
fn a_billion_steps_of_a_large_class_are_skipped_once_it_has_settled() {
    // S1 is flipped once in 14 steps, and is paid for at every other flip, starting with the first.
    let cost = |steps: f64| (steps / SWITCHES + 0.5) / 2.0;
    assert_rows(&solve(query(5)), &[0.25, 0.25, cost(1e9), cost(1e9 + 1.0)]);
}

#[test]
fn too_many_combinations_of_nodes_are_named_as_the_cause() {
    let error = query(3).exact(&Exact::new().max_states(1000)).unwrap_err();
    assert_says(&error, "too many combinations of active nodes;");
}
