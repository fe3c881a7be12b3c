//! A run is a miss as soon as its condition can no longer hold, and never before.

use crate::assert_covers;
use risq::__private::Stepping;
use risq::{Attacker, Estimate, Exact, Node, Property, Query, Study};

risq::risqflan! {
    begin model Endless
    begin variables fuel = 3, laps = 0, side = 0, credit = 0 end variables
    begin attack nodes Goal Try end attack nodes
    begin attributes Cost = {Try = 2.5} end attributes
    begin actions wait end actions
    begin attacker behaviour
        // Succeeds at each step with the chance 1/4, and never stops.
        begin attack attacker = Trying states = s transitions =
            s -(succ(Goal), 1)-> s, s -(fail(Try), 3, {fuel = fuel - 1})-> s
        end attack
        // Half give up, and then go round two states for ever.
        begin attack attacker = Leaving states = s, a, b transitions =
            s -(succ(Goal), 1)-> s, s -(wait, 1)-> a, a -(wait, 1, {laps = laps + 1})-> b, b -(wait, 1)-> a
        end attack
        // Has three tries at 1/2, and then only waits.
        begin attack attacker = Tiring states = s transitions =
            s -(succ(Goal), 1, {fuel > 0})-> s, s -(fail(Try), 1, {fuel = fuel - 1}, {fuel > 0})-> s,
            s -(wait, 1, {fuel == 0})-> s
        end attack
        // The same, but its state goes on changing.
        begin attack attacker = Pacing states = s transitions =
            s -(succ(Goal), 1, {fuel > 0})-> s, s -(fail(Try), 1, {fuel = fuel - 1}, {fuel > 0})-> s,
            s -(wait, 1, {laps = laps + 1, side = 1 - side}, {fuel == 0})-> s
        end attack
        // Its credit passes every bound and comes back, so nothing is lost for good.
        begin attack attacker = Returning states = up, down transitions =
            up -(wait, 1, {credit = credit + 1}, {credit < 40})-> up, up -(wait, 1, {credit == 40})-> down,
            down -(wait, 1, {credit = credit - 1}, {credit > 0})-> down, down -(succ(Goal), 1, {credit == 0})-> down
        end attack
    end attacker behaviour
    end model
}

type Who = Attacker<Endless>;

const RUNS: u64 = 20_000;

#[test]
fn runs_that_cannot_succeed_end_promptly_as_misses() {
    let within = |steps: i32| 1.0 - 0.75_f64.powi(steps);
    // The attacker, the condition, its chance, and the most steps that a run may take on average.
    let cases = [
        (Who::Trying, "has(Goal) and {steps <= 3}", within(3), 4.0 * within(3)),
        (Who::Trying, "has(Goal) and {2 * steps < 7}", within(3), 4.0 * within(3)),
        (Who::Trying, "has(Goal) and {value(Cost) <= 5}", within(3), 4.0 * within(3)),
        (Who::Trying, "!({fuel < 1} or !has(Goal))", within(3), 4.0 * within(3)),
        (Who::Trying, "has(Goal) and {value(Cost) + 2 * steps == 6.5}", within(2), 3.0),
        (Who::Trying, "!has(Goal) and {steps >= 2}", 0.75 * 0.75, 1.75),
        (Who::Trying, "deadlocked", 0.0, 1.0),
        (Who::Leaving, "has(Goal)", 0.5, 1.0),
        (Who::Tiring, "has(Goal)", 0.875, 3.0),
        (Who::Pacing, "has(Goal)", 0.875, 3.0),
        (Who::Pacing, "has(Goal) or {side == 2}", 0.875, 3.0),
        (Who::Returning, "has(Goal) and {credit <= 5}", 1.0, 82.0),
    ];
    for (attacker, condition, chance, steps) in cases {
        let study =
            Study::<Endless>::new().attacker(attacker).ask(&format!("when {condition} : {{}}"));
        for stepping in Stepping::LARGE.into_iter().chain([Stepping::default()]) {
            let options = Estimate::new().runs(RUNS).alpha(1e-6).__stepping(stepping);
            let outcome = &study.estimate(&options).unwrap().outcomes[0];
            assert_eq!(
                (outcome.undecided, &outcome.warnings[..]),
                (Some(0), &[][..]),
                "{condition}"
            );
            assert_covers(outcome, "P(reached)", chance);
            let taken = outcome.steps.unwrap() as f64 / RUNS as f64;
            assert!(
                taken <= 1.02 * steps,
                "{attacker}, {condition}, {stepping:?}: {taken} steps a run"
            );
        }
    }
}

#[test]
fn a_closure_is_decided_where_the_state_only_loops() {
    let goal = Property::<Endless>::condition("goal", |state| state.has(Node::<Endless>::Goal));
    let study = Study::new().attacker(Who::Tiring).query(Query::when(goal));
    let outcome = &study.estimate(&Estimate::new().runs(RUNS).alpha(1e-6)).unwrap().outcomes[0];
    assert_eq!(outcome.undecided, Some(0));
    assert_covers(outcome, "P(reached)", 0.875);
}

#[test]
fn a_run_that_is_cut_off_with_hope_stays_undecided() {
    let study = Study::<Endless>::new().attacker(Who::Returning).ask("when has(Goal) : {}");
    let outcome = &study.estimate(&Estimate::new().runs(100).max_steps(50)).unwrap().outcomes[0];
    assert_eq!(outcome.undecided, Some(100));
}

#[test]
fn the_exact_engine_stops_at_a_passed_bound_too() {
    let study = Study::<Endless>::new().ask("when has(Goal) and {value(Cost) <= 5} : {}");
    let outcome = &study.exact(&Exact::new().max_states(20)).unwrap().outcomes[0];
    crate::assert_close(outcome.rows[0].value.unwrap(), 1.0 - 0.75_f64.powi(3));
}
