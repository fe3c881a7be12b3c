//! Variables that rise and fall, feed each other, or cannot be computed.

use super::check::{assert_rows, assert_says, refusal, solve};
use risq::{Attacker, Error, Exact, Parameter, Property, Query, Study, Variable};

risq::risqflan! {
    begin model Counters
    warnings = off
    begin parameters Top = 10, Up = 1, Down = 1 end parameters
    begin variables x = 0, y = 0 end variables
    begin attack nodes Held end attack nodes
    begin actions go end actions
    begin attacker behaviour
      begin attack
        attacker = Walker
        states = s
        transitions =
          s -(go, Up, {x = x + 1, y = y + 1}, {x < Top})-> s,
          s -(go, Down, {x = x - 1, y = y - 1}, {x > 0})-> s
      end attack
      begin attack
        attacker = Drifter
        states = s
        transitions = s -(go, Up, {x = 2 + x})-> s, s -(go, Down, {x = x - 1, y = y + 1})-> s
      end attack
      begin attack
        attacker = Holder
        states = s
        transitions =
          s -(succ(Held), Up, {x = x + 3})-> s, s -(fail(Held), 2)-> s,
          s -(remove(Held), Down, {x = x - 3})-> s
      end attack
      begin attack
        attacker = Adder
        states = s
        transitions = s -(go, 1, {x = x + 1, y = y + x})-> s
      end attack
      begin attack
        attacker = Divider
        states = first, later
        transitions =
          first -(go, 1, {x = x + 1})-> later, later -(succ(Held), 1, {y = 1 / (x - Up + 1)})-> later
      end attack
    end attacker behaviour
    begin analysis query = eval when {x == Top} : {steps, y} end analysis
    begin analysis query = eval at steady-state by BM : {x} end analysis
    begin analysis query = eval at steady-state by BM : {x / (steps + 1), 1 + 1 / steps} end analysis
    begin analysis query = eval from 100 to 100 by 1 : {x, y, x - 2 * y} end analysis
    begin analysis query = eval from 2 to 2 by 1 : {Held} end analysis
    begin analysis query = eval when {x * x == 3} : {x * x} end analysis
    begin analysis query = eval from 1000000000000 to 1000000000001 by 1 : {x} end analysis
    begin analysis query = eval at steady-state by BM : {steps - steps} end analysis
    end model
}

type Who = Attacker<Counters>;
type Set = Parameter<Counters>;

fn query(attacker: Who, number: usize) -> Study<Counters> {
    Study::new().attacker(attacker).own_query(number)
}

#[test]
fn a_fair_walk_takes_the_square_of_its_length() {
    assert_rows(&solve(query(Who::Walker, 1)), &[1.0, 100.0, 10.0]);
}

#[test]
fn gains_and_losses_that_nearly_cancel_still_give_a_precise_value() {
    assert_rows(&solve(query(Who::Walker, 1).set(Set::Top, 20_000.0)), &[1.0, 4e8, 20_000.0]);
}

#[test]
fn a_walk_against_the_odds_takes_exponentially_long() {
    // Climbing from level k takes 2^(k + 2) - 3 steps on average.
    let steps: f64 = (0..60).map(|level| 2_f64.powi(level + 2) - 3.0).sum();
    let outcome = solve(query(Who::Walker, 1).set(Set::Top, 60.0).set(Set::Down, 2.0));
    assert_rows(&outcome, &[1.0, steps, 60.0]);
}

#[test]
fn a_long_queue_whose_far_end_is_too_unlikely_for_a_float_has_a_steady_state() {
    // At the likely end, levels have weights 1, 3/2, 3/4, 3/8, …, so the mean distance is 6/4.
    let long = || query(Who::Walker, 2).set(Set::Top, 5000.0);
    assert_rows(&solve(long().set(Set::Down, 2.0)), &[1.5]);
    assert_rows(&solve(long().set(Set::Up, 2.0)), &[4998.5]);
}

#[test]
fn counters_may_decrease() {
    let outcome = solve(query(Who::Drifter, 4).set(Set::Down, 3.0));
    assert_rows(&outcome, &[-25.0, 75.0, -175.0]);
    assert_eq!(outcome.states, Some(1));
}

#[test]
fn a_counter_divided_by_steps_tends_to_its_rate() {
    assert_rows(&solve(query(Who::Drifter, 3)), &[0.5, 1.0]);
    assert_rows(&solve(query(Who::Holder, 3)), &[0.0, 1.0]);
}

#[test]
fn a_counter_that_keeps_moving_within_bounds_has_a_long_run_average() {
    assert_rows(&solve(query(Who::Holder, 2)), &[3.0 / 4.0]);
}

#[test]
fn a_limit_that_cannot_be_established_is_an_error() {
    assert_says(&refusal(query(Who::Holder, 8)), "growing terms cancel");
}

#[test]
fn a_counter_that_feeds_another_stays_in_the_state() {
    assert_rows(&solve(query(Who::Adder, 4)), &[100.0, 4950.0, -9800.0]);
}

#[test]
fn a_trillion_steps_keep_the_parity_of_a_periodic_chain_and_the_drift_of_a_counter() {
    // On levels 0 to 2, even steps are split between the ends and odd steps are in the middle.
    let walk = query(Who::Walker, 7).set(Set::Top, 2.0).set(Set::Up, 3.0);
    assert_rows(&solve(walk), &[1.5, 1.0]);
    assert_rows(&solve(query(Who::Drifter, 7)), &[0.5e12, 0.5e12 + 0.5]);
}

#[test]
fn an_effect_is_judged_on_true_values_even_if_no_property_reads_it() {
    assert_rows(&solve(query(Who::Divider, 5)), &[1.0]);
    let property = Property::<Counters>::variable(Variable::<Counters>::y);
    let study = Study::new().query(Query::at_step(2).property(property));
    let error = refusal(study.attacker(Who::Divider).set(Set::Up, 2.0));
    assert!(matches!(error, Error::Effect { .. }));
    assert_says(&error, "x = 1");
}

#[test]
fn a_chain_that_is_too_large_names_what_grows_and_points_to_estimate() {
    let error = refusal(query(Who::Drifter, 6));
    assert!(matches!(error, Error::TooManyStates { .. }));
    assert_says(&error, "limit of 20000 states: `x` keeps growing");
    assert_says(&error, "`estimate`");
}

#[test]
fn the_limit_on_states_is_inclusive_and_at_least_one() {
    let within = |states| query(Who::Walker, 2).exact(&Exact::new().max_states(states));
    assert_eq!(within(11).unwrap().outcomes[0].states, Some(11));
    assert!(matches!(within(10), Err(Error::TooManyStates { .. })));
    assert!(matches!(within(0), Err(Error::InvalidRequest { .. })));
}

#[test]
fn a_point_that_outgrows_its_share_of_the_memory_is_solved_with_fewer_beside_it() {
    // A 128th of the default memory holds fewer than 250,000 states.
    let tops = (1..=128).map(|point| if point == 5 { 250_000.0 } else { f64::from(point) });
    let sweep = query(Who::Walker, 2).sweep(Set::Top, tops.clone()).threads(128);
    let outcomes = sweep.exact(&Exact::new()).unwrap().outcomes;
    assert_eq!(outcomes.len(), 128);
    for (outcome, top) in outcomes.iter().zip(tops) {
        assert_rows(outcome, &[top / 2.0]);
    }
}
