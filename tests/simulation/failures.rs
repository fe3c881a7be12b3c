//! Whatever would make a number wrong stops the estimate, and names its cause.

use risq::__private::{InstructionSet, Stepping};
use risq::{Cancel, Error, Estimate, Node, Parameter, Property, Query, Study, Variable};

risq::risqflan! {
    begin model Fragile
    begin parameters Start = 3, Budget = 1 end parameters
    begin variables left = Start, share = 0 end variables
    begin attack nodes A end attack nodes
    begin quantitative constraints {share <= Budget} end quantitative constraints
    begin attacker behaviour begin attack
        attacker = Eve states = s transitions =
            s -(fail(A), 1, {left = left - 1, share = 1 / left})-> s, s -(succ(A), 1)-> s
    end attack end attacker behaviour
    begin analysis query = eval from 9 to 9 by 1 : {A} end analysis
    begin analysis query = eval from 3 to 3 by 1 : {1 / left} end analysis
    end model
}

#[track_caller]
fn assert_fails(study: &Study<Fragile>, options: &Estimate, words: &[&str]) {
    let message = study.estimate(options).unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn an_infinite_effect_is_an_error_even_where_a_constraint_would_drop_it() {
    for stepping in
        InstructionSet::available().into_iter().map(Stepping::Lanes).chain(Stepping::LARGE)
    {
        let words = ["`share = 1 / left`", "s -(fail(A), 1)-> s", "left = 0, share = 1"];
        assert_fails(&Study::new().own_query(1), &Estimate::new().__stepping(stepping), &words);
    }
}

#[test]
fn an_infinite_property_is_an_error() {
    assert_fails(&Study::new().own_query(2), &Estimate::new(), &["`1 / left` is inf", "left = 0"]);
}

#[test]
fn a_value_outside_its_stated_range_is_an_error() {
    let study = Study::new().query(
        Query::at_step(1).property(Property::variable(Variable::<Fragile>::left).within(3.0..=4.0)),
    );
    assert_fails(&study, &Estimate::new(), &["`left` is 2", "from 3 to 4"]);
}

#[test]
fn an_invalid_scenario_or_option_is_refused() {
    let over_budget = Study::new().sweep(Parameter::<Fragile>::Budget, [1.0, -1.0]);
    assert_fails(&over_budget, &Estimate::new(), &["Budget = -1", "initial state"]);
    assert_fails(
        &Study::new().set(Parameter::<Fragile>::Start, f64::NAN),
        &Estimate::new(),
        &["`Start`", "finite"],
    );
    assert_fails(
        &Study::new().sweep(Parameter::<Fragile>::Start, std::iter::repeat(1.0)),
        &Estimate::new(),
        &["1000000"],
    );
    assert_fails(&Study::new(), &Estimate::new().delta(f64::NAN), &["delta"]);
    assert_fails(&Study::new(), &Estimate::new().delta(1e-200), &["runs"]);
    assert_fails(&Study::new().threads(0), &Estimate::new(), &["threads"]);
}

#[test]
fn a_cancelled_estimate_keeps_its_finished_runs() {
    let (cancel, query) =
        (Cancel::new(), Query::at_step(1).property(Property::node(Node::<Fragile>::A)));
    let study =
        Study::<Fragile>::new().query(query).cancel_with(&cancel).on_progress(move |progress| {
            if progress.done >= 10_000 {
                cancel.cancel();
            }
        });
    let options = Estimate::new().runs(1 << 50).alpha(1e-6);
    let outcome = study.estimate(&options).unwrap().outcomes.remove(0);
    assert!(outcome.interrupted && outcome.runs >= Some(10_000));
    crate::assert_covers(&outcome, "A", 0.5);
    assert!(matches!(study.estimate(&options), Err(Error::Cancelled)));
}

risq::risqflan! {
    begin model BadRate
    begin variables left = 2 end variables
    begin attack nodes Goal end attack nodes
    begin attacker behaviour
        // Nearly every step is a failure, so a bad rate must be found without being drawn.
        begin attack attacker = Negative states = s transitions =
            s -(succ(Goal), 1e-9 * left)-> s, s -(fail(Goal), 1e9, {left = left - 1})-> s
        end attack
        begin attack attacker = Infinite states = s transitions =
            s -(succ(Goal), 1 / left)-> s, s -(fail(Goal), 1e9, {left = left - 1})-> s
        end attack
    end attacker behaviour
    begin analysis query = eval from 4 to 4 by 1 : {Goal} end analysis
    end model
}

#[test]
fn a_bad_rate_is_an_error_that_shows_the_state_in_every_engine() {
    use risq::Attacker;
    let cases = [
        (Attacker::<BadRate>::Negative, "is -1e-9", "left = -1"),
        (Attacker::<BadRate>::Infinite, "is inf", "left = 0"),
    ];
    for (attacker, rate, state) in cases {
        let scenario = risq::Scenario::<BadRate>::new(attacker, &[]).unwrap();
        let mut errors =
            vec![scenario.trace(0, 9).unwrap_err(), scenario.run(0).find_map(Result::err).unwrap()];
        errors.extend(scenario.export(risq::ExportFormat::Prism, &risq::Exact::new()).err());
        for study in [Study::new(), risq::__private::testing::evaluated()]
            .map(|study: Study<BadRate>| study.attacker(attacker))
        {
            errors.push(study.exact(&risq::Exact::new()).unwrap_err());
            let steppings =
                InstructionSet::available().into_iter().map(Stepping::Lanes).chain(Stepping::LARGE);
            errors.extend(steppings.map(|each| {
                study.estimate(&Estimate::new().runs(1).__stepping(each)).unwrap_err()
            }));
        }
        for error in errors {
            let text = error.to_string();
            assert!(
                matches!(error, Error::Rate { .. }) && text.contains(rate) && text.contains(state),
                "{text}"
            );
        }
    }
}
