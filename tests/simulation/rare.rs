//! Rare events, against closed forms. A limit on steps keeps small chains from being solved in place of sampled.

use crate::covers;
use risq::__private::testing::{self, Weighing};
use risq::{Estimate, Guarantee, Model, Outcome, Study};

risq::include_risqflan!("../rare/both_ways.bbt");
risq::include_risqflan!("../rare/flood.bbt");
risq::include_risqflan!("../rare/layers.bbt");
risq::include_risqflan!("../rare/sprint.bbt");
risq::include_risqflan!("../rare/tower.bbt");
risq::include_risqflan!("../rare/two_roads.bbt");

const WIDTH: f64 = 0.1;
const TWO_ROADS: f64 = 2e-9 - 1e-18;
/// From the separate implementation of the semantics.
const LAYERS: f64 = 8.972_704_232_661_013e-11;

/// The gambler's ruin, from 1 up to this level, against odds of 2 to 1.
fn ruin(level: i32) -> f64 {
    1.0 / (2.0_f64.powi(level) - 1.0)
}

fn tower() -> f64 {
    (0..14).map(|stage| 1.0 / f64::from(4 + stage % 4)).product()
}

/// The chance that six exponential draws with a mean of 10 add up to this at most.
fn erlang(time: f64) -> f64 {
    let term = |count: i32| (1..=count).map(|k| time / 10.0 / f64::from(k)).product::<f64>();
    (6..30).map(term).sum::<f64>() * (-time / 10.0).exp()
}

fn options(seed: u64) -> Estimate {
    Estimate::new().relative(WIDTH).max_steps(10_000).seed(seed)
}

fn only(study: &Study<impl Model>, options: &Estimate) -> Outcome {
    study.estimate(options).unwrap().outcomes.remove(0)
}

#[track_caller]
fn assert_narrow_and_right(outcome: &Outcome, truths: &[f64]) {
    assert_eq!((outcome.rows.len(), &outcome.warnings[..]), (truths.len(), &[][..]));
    for (row, &truth) in outcome.rows.iter().zip(truths) {
        assert!(covers(row, truth) && row.is_within(WIDTH), "{row:?} against {truth}");
    }
}

/// At 95% coverage 5 misses in 100 are expected, and more than 13 come once in 2,000 tries.
#[track_caller]
fn assert_coverage<M: Model>(truth: f64, ways: &[Weighing]) {
    for &way in ways {
        let misses = |&seed: &u64| {
            let study = Study::<M>::new().threads(1);
            let outcome = testing::weigh(&study, &options(seed), way).remove(0).unwrap();
            assert!(outcome.rows[0].is_within(WIDTH) && outcome.warnings.is_empty(), "{outcome:?}");
            assert_eq!(outcome.rows[0].guarantee, Guarantee::Asymptotic);
            !covers(&outcome.rows[0], truth)
        };
        let misses = (0..100).filter(misses).count();
        assert!(misses <= 13, "{} by {way:?}: {misses} misses", M::NAME);
    }
}

#[test]
fn intervals_cover_rare_events_as_often_as_they_say() {
    let both = [Weighing::Splitting, Weighing::Tilt];
    assert_coverage::<TwoRoads>(TWO_ROADS, &both);
    assert_coverage::<Tower>(tower(), &both);
    assert_coverage::<Flood>(ruin(30), &[Weighing::Tilt]);
}

#[test]
fn no_road_is_lost_where_roads_need_opposite_tilts() {
    assert_coverage::<BothWays>(ruin(25), &[Weighing::Tilt]);
    let outcome = only(&Study::<BothWays>::new(), &options(1).alpha(1e-4));
    assert_narrow_and_right(&outcome, &[ruin(25), 0.5]);
}

#[test]
fn a_chain_too_large_to_solve_gets_to_its_width() {
    let outcome = only(&Study::<Layers>::new(), &Estimate::new().relative(WIDTH).alpha(1e-4));
    assert_narrow_and_right(&outcome, &[LAYERS]);
}

#[test]
fn a_small_chain_is_solved_and_marked_sound() {
    let outcome = only(&Study::<Flood>::new(), &Estimate::new().relative(1e-6));
    assert_narrow_and_right(&outcome, &[ruin(30)]);
    assert_eq!(outcome.rows[0].guarantee, Guarantee::Sound);
}

#[test]
fn rarity_may_lie_in_drawn_durations() {
    assert_coverage::<Sprint>(erlang(1.0), &[Weighing::Tilt]);
    let outcome = only(&Study::<Sprint>::new().within([0.1]), &options(1).alpha(1e-4));
    assert_narrow_and_right(&outcome, &[erlang(1.0), erlang(0.1)]);
}

/// The tower can be climbed in 14 steps only without a failure, and stays climbed after the run has deadlocked.
#[test]
fn rows_at_steps_get_their_width_too() {
    let study = Study::<Tower>::new().ask("from 14 to 314 by 300 : {Stage13}");
    let at_once = (0..14).map(|stage| 1.0 / f64::from(6 + stage % 3 + stage % 4)).product();
    assert_narrow_and_right(&only(&study, &options(1).alpha(1e-4)), &[at_once, tower()]);
}

#[test]
fn a_common_event_keeps_its_sound_interval() {
    let study = Study::<Tower>::new().ask("when has(Stage2)  from 400 to 400 by 1 : {Stage1}");
    let outcomes = study.estimate(&options(1).alpha(1e-4)).unwrap().outcomes;
    for (outcome, truth) in outcomes.iter().zip([1.0 / 120.0, 1.0 / 20.0]) {
        assert_narrow_and_right(outcome, &[truth]);
        assert_eq!(outcome.rows[0].guarantee, Guarantee::Sound);
    }
}

#[test]
fn what_never_happens_is_not_given_a_width() {
    let study = Study::<Tower>::new().ask("when has(Stage3) and !has(Stage2)");
    let outcome = only(&study, &options(1));
    assert!(outcome.rows[0].high > Some(0.0) && outcome.warnings[0].contains("not reached"));
    assert_eq!(only(&study, &Estimate::new().relative(WIDTH)).rows[0].high, Some(0.0));
}

#[test]
fn threads_and_the_evaluator_change_no_bit() {
    for way in [Weighing::Splitting, Weighing::Tilt] {
        let studies = [Study::<Tower>::new().threads(1), testing::evaluated::<Tower>().threads(3)];
        let [compiled, evaluated] = studies.map(|study| testing::weigh(&study, &options(7), way));
        assert!(compiled[0].is_some() && compiled == evaluated, "{way:?}");
    }
}
