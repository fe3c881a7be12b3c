//! Where runs cannot vouch for an interval, a warning says so; and where they can, none does.

use crate::{assert_covers, covers};
use risq::{Attacker, Estimate, Outcome, Parameter, Property, Query, Study};

risq::risqflan! {
    begin model Slow
    begin parameters Rate = 1e-6 end parameters
    begin variables x = 0, prize = 1 end variables
    begin attack nodes Hold Quit end attack nodes
    begin attributes Cost = {Quit = 1} end attributes
    begin quantitative constraints {value(Cost) <= 1e12} end quantitative constraints
    begin actions idle end actions
    begin attacker behaviour
        // Holds for a quarter of the time.
        begin attack attacker = Switching states = s transitions =
            s -(idle, 1)-> s, s -(succ(Hold), Rate)-> s, s -(remove(Hold), 3 * Rate)-> s
        end attack
        // No single step is rare, but twelve in a row are.
        begin attack attacker = Climbing states = s transitions =
            s -(idle, 1, {x = x + 1}, {x < 12})-> s, s -(idle, 9, {x = 0})-> s, s -(succ(Hold), 9, {x == 12})-> s
        end attack
        begin attack attacker = Cycling states = a, b, c transitions =
            a -(succ(Hold), 1)-> b, b -(remove(Hold), 1)-> c, c -(idle, 1)-> a
        end attack
        begin attack attacker = Settling states = s transitions = s -(idle, 1)-> s, s -(succ(Hold), 1)-> s
        end attack
        // The St. Petersburg game, whose mean is infinite.
        begin attack attacker = Doubling states = s, done transitions =
            s -(idle, 1, {prize = 2 * prize})-> s, s -(succ(Hold), 1)-> done
        end attack
        begin attack attacker = Spending states = s, done transitions = s -(fail(Quit), 1)-> s, s -(succ(Hold), 1)-> done
        end attack
    end attacker behaviour
    begin analysis query = eval at steady-state by BM : {Hold} end analysis
    end model
}

type Who = Attacker<Slow>;

fn estimate(study: Study<Slow>, options: &Estimate) -> Outcome {
    study.estimate(options).unwrap().outcomes.remove(0)
}

#[track_caller]
fn assert_warns(outcome: &Outcome, words: &str) {
    assert!(outcome.warnings.iter().any(|warning| warning.contains(words)), "{outcome:?}");
}

#[test]
fn a_chain_that_mixes_too_slowly_is_warned_of_however_slowly() {
    for (rate, seed) in [1e-12, 1e-9, 1e-6, 1e-5, 1e-4].into_iter().zip(0..) {
        let study = Study::new().set(Parameter::<Slow>::Rate, rate);
        assert_warns(&estimate(study, &Estimate::new().runs(1000).seed(seed)), "raise max-steps");
    }
    assert_warns(&estimate(Study::new().attacker(Who::Climbing), &Estimate::new()), "stood still");
}

#[test]
fn a_clear_drift_is_warned_of_however_wide_the_delta() {
    let study = Study::new().set(Parameter::<Slow>::Rate, 1e-4);
    assert_warns(
        &estimate(study, &Estimate::new().delta(0.9).runs(30_000).max_steps(1000)),
        "still changing",
    );
}

#[test]
fn chains_that_mix_or_settle_or_cycle_draw_no_warning() {
    for (attacker, truth) in
        [(Who::Switching, 0.25), (Who::Settling, 1.0), (Who::Cycling, 1.0 / 3.0)]
    {
        let study = Study::new().attacker(attacker).set(Parameter::<Slow>::Rate, 0.01);
        let outcome = estimate(study, &Estimate::new().alpha(1e-4));
        assert_eq!(outcome.warnings, [""; 0], "{attacker}");
        assert_covers(&outcome, "Hold", truth);
    }
}

#[test]
fn a_heavy_tail_is_warned_of() {
    let study = Study::<Slow>::new().attacker(Who::Doubling).ask("when has(Hold) : {prize}");
    let is_warned = |&seed: &u64| {
        !estimate(study.clone(), &Estimate::new().runs(5000).seed(seed)).warnings.is_empty()
    };
    assert!((0..20).filter(is_warned).count() >= 17);
}

#[test]
fn a_proved_range_that_goes_unused_is_named_with_its_cost() {
    let study = Study::<Slow>::new().attacker(Who::Spending).ask("when has(Hold) : {value(Cost)}");
    let outcome = estimate(study, &Estimate::new().delta(0.1).alpha(1e-4));
    assert_warns(&outcome, "`value(Cost)` can lie anywhere from 0 to 1000000000000");
    assert_warns(&outcome, "e14 runs");
    assert!(covers(&outcome.rows[1], 1.0) && outcome.rows[1].high.unwrap() < 1.1);
}

#[test]
fn a_closure_that_never_varies_is_not_taken_for_a_constant() {
    let loss = Property::<Slow>::number("loss", |state| {
        1e9 * f64::from(state.has(risq::Node::<Slow>::Hold))
    });
    let outcome =
        estimate(Study::new().query(Query::at_step(1).property(loss)), &Estimate::new().runs(2000));
    assert_warns(&outcome, "give it a range");
}

#[test]
fn undecided_runs_widen_the_other_rows() {
    // Half of all runs end with this prize, but all of those that end within one step do.
    let study = Study::<Slow>::new().attacker(Who::Doubling).ask("when has(Hold) : {{prize == 1}}");
    let outcome = estimate(study, &Estimate::new().runs(5000).max_steps(1).alpha(1e-4));
    assert_warns(&outcome, "undecided");
    assert_covers(&outcome, "{prize == 1}", 0.5);
}
