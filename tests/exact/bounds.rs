//! Infinite chains, and large ones, against closed forms.

use super::check::{assert_rows, assert_says, refusal, solve};
use risq::{Exact, Outcome, Row, Study};

risq::risqflan! {
    begin model Walk
    begin variables misses = 0, heat = 0 end variables
    begin attack nodes Door end attack nodes
    begin actions cool end actions
    begin attacker behaviour
        begin attack
            attacker = Tester states = s transitions =
                s -(succ(Door), 1)-> s, s -(fail(Door), 2, {misses = misses + 1})-> s
        end attack
        begin attack
            attacker = Pacer states = s transitions =
                s -(fail(Door), 1, {heat = heat + 1})-> s, s -(cool, 2, {heat = heat - 1}, {heat > 0})-> s
        end attack
    end attacker behaviour
    end model
}

fn bounded(study: Study<Walk>, delta: f64) -> Outcome {
    study.exact(&Exact::new().delta(delta).max_states(20_000)).unwrap().outcomes.remove(0)
}

#[track_caller]
fn assert_encloses(row: &Row, truth: f64, delta: f64) {
    let (low, high) = (row.low.unwrap(), row.high.unwrap());
    assert!(low <= truth && truth <= high && high - low <= delta, "{row:?} against {truth}");
}

#[test]
fn the_tail_of_an_endless_counter_is_enclosed() {
    let tail = (2.0_f64 / 3.0).powi(30);
    for query in
        ["when has(Door) : { {misses >= 30} }", "at steady-state by BM : { {misses >= 30} }"]
    {
        assert_says(&refusal(Study::<Walk>::new().ask(query)), "`Exact::delta`");
        let outcome = bounded(Study::new().ask(query), 1e-9);
        assert_encloses(outcome.rows.last().unwrap(), tail, 1e-9);
        assert_eq!(outcome.warnings, [""; 0]);
    }
}

#[test]
fn a_row_with_no_range_says_that_it_has_no_bound() {
    let outcome =
        bounded(Study::new().ask("when has(Door) : {misses * misses, min(misses, 1000)}"), 1e-6);
    // The misses are geometric, with mean 2 and variance 6.
    let square = &outcome.rows[1];
    assert!(
        square.high.is_none() && square.low.is_some_and(|low| (9.9..=10.0).contains(&low)),
        "{square:?}"
    );
    assert_encloses(&outcome.rows[2], 2.0, 1e-6);
    assert!(
        matches!(&outcome.warnings[..], [only] if only.contains("`misses * misses` cannot be bounded"))
    );
}

#[test]
fn at_the_limit_the_bounds_are_given_as_they_stand() {
    let study = Study::new().attacker(risq::Attacker::<Walk>::Pacer);
    // Sooner or later every run climbs to the cut, so nothing is known.
    let outcome = bounded(study.ask("at steady-state by BM : { {heat == 0} }"), 0.01);
    assert_encloses(&outcome.rows[0], 0.25, 1.0);
    assert!(outcome.warnings[0].contains("could not be brought within 0.01"), "{outcome:?}");
}

#[test]
fn a_delta_that_is_no_width_is_refused() {
    for delta in [0.0, -1.0, f64::NAN] {
        let error =
            Study::<Walk>::new().ask("when has(Door) : {steps}").exact(&Exact::new().delta(delta));
        assert_says(&error.unwrap_err(), "delta must be a number above 0");
    }
}

risq::risqflan! {
    begin model Tiring
    begin variables x = 0, y = 0, z = 0 end variables
    begin attack nodes Door end attack nodes
    begin actions north east up end actions
    begin attacker behaviour begin attack
        attacker = Eve states = s transitions =
            s -(north, 1, {x = x + 1})-> s, s -(east, 1, {y = y + 1})-> s, s -(up, 1, {z = z + 1})-> s,
            s -(fail(Door), (49 - x - y - z) / 1000)-> s
    end attack end attacker behaviour
    end model
}

#[test]
fn a_rate_that_fails_only_after_the_last_step_is_no_error() {
    let study = || Study::<Tiring>::new().ask("from 50 to 50 by 1 : { {x + y + z == 50} }");
    let never_rests = (0..50).map(|step| 3.0 / (3.0 + f64::from(49 - step) / 1000.0)).product();
    let outcome = study().exact(&Exact::new().delta(1e-9)).unwrap().outcomes.remove(0);
    assert_encloses(&outcome.rows[0], never_rests, 1e-9);
}

macro_rules! coins {
    ($($coin:ident)*) => {
        risq::risqflan! {
            begin model Coins
            begin attack nodes $($coin)* end attack nodes
            begin attacker behaviour begin attack
                attacker = Eve states = s transitions = $(s -(succ($coin), 1)-> s, s -(remove($coin), 3)-> s)*
            end attack end attacker behaviour
            end model
        }
    };
}

coins!(A B C D E F G H I J K L M);

/// The number of heads is a walk on a line, and all 8,192 states are one dense component.
#[test]
fn a_dense_component_is_solved_to_its_closed_form() {
    let coins = 13.0;
    let rates = |heads: f64| (coins - heads, 3.0 * heads);
    // A state's share of the steps is its share of the time, times its total rate.
    let total = |heads: f64| rates(heads).0 + rates(heads).1;
    let share = 0.25 * total(1.0 + 0.25 * (coins - 1.0)) / total(0.25 * coins);
    assert_rows(&solve(Study::<Coins>::new().ask("at steady-state by BM : {A}")), &[share]);

    let (mut climb, mut steps) = (0.0, 0.0);
    for (up, down) in (0..13).map(|heads| rates(heads.into())) {
        climb = (up + down + down * climb) / up;
        steps += climb;
    }
    let all = Vec::from_iter(('A'..='M').map(|coin| format!("has({coin})"))).join(" and ");
    assert_rows(
        &solve(Study::<Coins>::new().ask(&format!("when {all} : {{steps}}"))),
        &[1.0, steps],
    );
}
