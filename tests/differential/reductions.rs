//! Merging, packing, layers, reuse and cutting off, each against the plain chain.

use super::generator::{generate, generate_tree};
use super::steppers::{WIDE, Wide1};
use super::wide::generate_wide;
use crate::Random1;
use risq::__private::testing;
use risq::{Exact, Outcome, Parameter, Study};

const NEVER: usize = usize::MAX;

/// Written behaviours and followers. Few properties are asked for, since what is asked for is never dead.
fn studies() -> impl Iterator<Item = Study<Random1>> {
    let written = (1..=40).filter(|seed| seed % 6 != 0).map(|seed| {
        let study = testing::of_text(&generate(seed));
        study
            .own_query(2)
            .own_query(3)
            .ask("from 4 to 12 by 4 : {N0, gain}")
            .ask("at steady-state by BM : {N1, mood}")
    });
    written
        .chain((1..=40).map(|seed| testing::of_text(&generate_tree(seed))))
        .map(Study::all_attackers)
}

fn solve(study: &Study<Random1>, options: Exact) -> Vec<Outcome> {
    study.exact(&options).unwrap().outcomes
}

fn says(outcome: &Outcome, words: &str) -> bool {
    outcome.algorithm.as_ref().unwrap().contains(words)
}

fn assert_same_values(plain: &Outcome, reduced: &Outcome) {
    for (truth, row) in plain.rows.iter().zip(&reduced.rows) {
        let agrees = match (truth.value, row.value) {
            (Some(truth), Some(value)) => (truth - value).abs() <= 1e-11 * truth.abs().max(1.0),
            (truth, value) => truth == value,
        };
        assert!(agrees, "{plain:#?} against {reduced:#?}");
    }
}

/// A horizon of three steps keeps the chains of these models small enough to hold.
#[test]
fn merged_chains_of_wide_models_have_the_answers_of_plain_ones() {
    let mut merged = 0;
    for seed in 1..=6 {
        let study = testing::of_text::<Wide1>(&generate_wide(seed, WIDE)).all_attackers();
        let [plain, reduced] = [NEVER, 0]
            .map(|states| study.exact(&Exact::new().__thresholds(states, NEVER)).unwrap());
        for (plain, reduced) in plain.outcomes.iter().zip(&reduced.outcomes) {
            assert_same_values(plain, reduced);
            merged += usize::from(reduced.states < plain.states);
        }
    }
    assert!(merged >= 12, "only {merged} chains shrank");
}

#[test]
fn merged_and_layered_chains_have_the_answers_of_plain_ones() {
    let (mut smaller, mut layered) = (0, 0);
    for study in studies() {
        let plain = solve(&study, Exact::new().__thresholds(NEVER, NEVER));
        for whole_states in [NEVER, 0] {
            for (plain, reduced) in
                plain.iter().zip(solve(&study, Exact::new().__thresholds(0, whole_states)))
            {
                assert_same_values(plain, &reduced);
                smaller += usize::from(whole_states == NEVER && reduced.states < plain.states);
                layered += usize::from(says(&reduced, "layers"));
            }
        }
    }
    assert!(smaller > 150 && layered > 100, "{smaller} chains shrank, and {layered} had layers");
}

#[test]
fn a_reused_graph_gives_the_bits_of_a_fresh_one() {
    // The generated models all declare their parameters in one order.
    let (skill, budget) = (Parameter::<Random1>::Skill, Parameter::<Random1>::Budget);
    let (skills, budgets, mut reused, mut fresh) = ([1.0, 0.0, 2.5], [3.0, 5.0], 0, 0);
    for (study, plain_states) in studies().step_by(3).zip([0, NEVER].into_iter().cycle()) {
        let options = Exact::new().__thresholds(plain_states, NEVER);
        let swept = solve(
            &study.clone().sweep(budget, budgets).sweep(skill, skills).threads(1),
            options.clone(),
        );
        for (limit, level) in
            budgets.into_iter().flat_map(|limit| skills.map(|level| (limit, level)))
        {
            for alone in solve(&study.clone().set(budget, limit).set(skill, level), options.clone())
            {
                let place = |outcome: &Outcome| {
                    (outcome.attacker.clone(), outcome.query, outcome.parameters.clone())
                };
                let point = swept.iter().find(|point| place(point) == place(&alone)).unwrap();
                assert_eq!((&point.rows, point.states), (&alone.rows, alone.states));
                *if says(point, "another scenario") { &mut reused } else { &mut fresh } += 1;
            }
        }
    }
    assert!(reused > 200 && fresh > 200, "{reused} reused, {fresh} fresh");
}

#[test]
fn the_bounds_of_a_chain_that_is_cut_off_enclose_the_truth() {
    let mut telling = 0;
    for study in studies() {
        let whole = solve(&study, Exact::new());
        for most in [25, 60, 120] {
            for (whole, cut) in
                whole.iter().zip(solve(&study, Exact::new().delta(1e-3).max_states(most)))
            {
                assert_eq!(whole.rows.len(), cut.rows.len());
                for (truth, row) in whole.rows.iter().zip(&cut.rows) {
                    let Some(truth) = truth.value else { continue };
                    let (low, high) = (row.low.unwrap_or(f64::MIN), row.high.unwrap_or(f64::MAX));
                    let slack = 1e-12 * truth.abs().max(1.0);
                    assert!(
                        low - slack <= truth && truth <= high + slack,
                        "{truth} is not in {row:?}"
                    );
                    assert!(high - low <= 1e-3 || !cut.warnings.is_empty(), "{cut:#?}");
                    telling += usize::from((1e-6..0.3).contains(&(high - low)));
                }
            }
        }
    }
    assert!(telling > 200, "only {telling} rows had bounds that could be wrong");
}
