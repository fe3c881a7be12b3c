//! Which numeric properties get a sound interval. With a single run, it is the whole proved range.

use crate::assert_covers;
use risq::{Estimate, Guarantee, Outcome, Property, Query, Study, Variable};

risq::risqflan! {
    begin model Bounded
    begin variables count = 0, capped = 0, flip = 0, growing = 1, exploding = 1 end variables
    begin attack nodes Once Again end attack nodes
    begin countermeasure nodes Alarm = {Again} end countermeasure nodes
    begin attack diagram Again -> {Alarm} end attack diagram
    begin attack detection rates Again = 0.5 end attack detection rates
    begin attributes
        Setup = {Once = 8, Alarm = 3}  Noise = {Again = 2}  Money = {Again = 0.5}  Debt = {Again = -1}
    end attributes
    begin quantitative constraints {2 * value(Money) + 1 <= 7} end quantitative constraints
    begin actions tick stop end actions
    begin attacker behaviour begin attack
        attacker = Eve states = s, done transitions =
            s -(succ(Once), 1)-> s, s -(fail(Again), 1)-> s,
            s -(tick, 1, {count = count + 1, flip = 1 - flip, growing = 1.5 * growing, exploding = 100 * exploding})-> s,
            s -(tick, 1, {capped = capped + 2}, {capped <= 4})-> s,
            s -(stop, 1)-> done
    end attack end attacker behaviour
    begin analysis
        query = eval from 10 to 10 by 1 : {count, capped, flip, growing, value(Setup), defender_value(Setup),
            value(Noise), value(Money), value(Debt), Once + count / 2, steps, exploding}
    end analysis
    begin analysis
        query = eval when true : {capped, flip, value(Setup), value(Money), count, value(Noise), steps}
    end analysis
    end model
}

#[track_caller]
fn assert_ranges(outcome: &Outcome, expected: &[Option<(f64, f64)>]) {
    let rows: Vec<_> = outcome.rows.iter().filter(|row| row.property != "P(reached)").collect();
    assert_eq!(rows.len(), expected.len());
    for (row, expected) in rows.into_iter().zip(expected) {
        assert_eq!(row.guarantee == Guarantee::Sound, expected.is_some(), "{row:?}");
        if let Some((low, high)) = expected {
            assert!(
                (row.low.unwrap() - low).abs() + (row.high.unwrap() - high).abs() < 1e-9,
                "{row:?}"
            );
        }
    }
}

#[test]
fn ranges_follow_from_the_horizon_guards_constraints_and_attacks_that_happen_once() {
    let outcomes = Study::<Bounded>::new().estimate(&Estimate::new().runs(1)).unwrap().outcomes;
    let up_to = |high| Some((0.0, high));
    let growing = Some((1.0, 1.5_f64.powi(10)));
    let variables = [up_to(10.0), up_to(6.0), up_to(1.0), growing];
    let totals = [up_to(8.0), up_to(3.0), up_to(20.0), up_to(3.0), Some((-10.0, 0.0))];
    assert_ranges(
        &outcomes[0],
        &[&variables[..], &totals, &[up_to(6.0), Some((10.0, 10.0)), None]].concat(),
    );
    assert_ranges(
        &outcomes[1],
        &[up_to(6.0), up_to(1.0), up_to(8.0), up_to(3.0), None, None, None],
    );
}

#[test]
fn a_closure_is_sound_only_within_a_stated_range() {
    let flip =
        |name| Property::<Bounded>::number(name, |state| state.variable(Variable::<Bounded>::flip));
    let query = Query::at_step(1).property(flip("open")).property(flip("closed").within(0.0..=1.0));
    let results =
        Study::new().query(query).estimate(&Estimate::new().delta(0.05).alpha(1e-6)).unwrap();
    let outcome = &results.outcomes[0];
    assert_eq!(
        [outcome.rows[0].guarantee, outcome.rows[1].guarantee],
        [Guarantee::Asymptotic, Guarantee::Sound]
    );
    ["open", "closed"].into_iter().for_each(|name| assert_covers(outcome, name, 0.2));
}

risq::risqflan! {
    begin model Rich
    begin attack nodes Win Rare end attack nodes
    begin attributes Cost = {Win = 1} end attributes
    begin quantitative constraints {value(Cost) <= 1e9} end quantitative constraints
    begin attacker behaviour begin attack
        attacker = Eve states = s, done transitions =
            s -(succ(Win), 999)-> done, s -(succ(Rare), 1)-> done, s -(fail(Win), 1000)-> s
    end attack end attacker behaviour
    begin analysis query = eval when has(Win) : {value(Cost)} default delta = 0.1 end analysis
    begin analysis query = eval when has(Rare) : {steps} end analysis
    begin analysis query = eval at steady-state by RD : {value(Cost) / steps} end analysis
    end model
}

fn rich(query: usize, options: Estimate) -> Outcome {
    Study::<Rich>::new().own_query(query).estimate(&options.alpha(1e-6)).unwrap().outcomes.remove(0)
}

#[test]
fn a_budget_that_is_never_approached_does_not_put_delta_out_of_reach() {
    let outcome = rich(1, Estimate::new());
    assert_eq!(outcome.rows[1].guarantee, Guarantee::Asymptotic);
    assert_covers(&outcome, "value(Cost)", 2.0);
}

#[test]
fn an_interval_from_a_handful_of_samples_is_warned_of() {
    let warnings = rich(2, Estimate::new().runs(10_000)).warnings;
    assert!(matches!(&warnings[..], [only] if only.contains("too few")), "{warnings:?}");
}

#[test]
fn the_long_run_rate_of_a_cost_that_stops_is_zero() {
    assert!(rich(3, Estimate::new().runs(100)).rows[0].value < Some(1e-12));
}

#[path = "../../examples/cat_burglar.rs"]
#[allow(dead_code, reason = "only its model is used")]
mod cat_burglar;

#[test]
fn a_cost_over_a_long_horizon_takes_tens_of_thousands_of_runs() {
    use cat_burglar::CatBurglar;
    let noticeability = risq::Attribute::<CatBurglar>::Noticeability;
    let query = Query::steps(1..=300, 1).property(Property::value(noticeability).delta(2.0));
    let study =
        Study::<CatBurglar>::new().attacker(risq::Attacker::<CatBurglar>::AverageB).query(query);
    let outcome = &study.estimate(&Estimate::new().alpha(0.1)).unwrap().outcomes[0];
    assert!(outcome.runs.unwrap() < 50_000, "{:?}", outcome.runs);
    assert!(outcome.rows.iter().all(
        |row| row.guarantee == Guarantee::Sound && row.high.unwrap() - row.low.unwrap() <= 2.0
    ));
    assert_covers(outcome, "value(Noticeability)", 197.863);
}
