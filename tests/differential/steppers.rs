//! Each way of stepping against the definition of a step, state by state, on wide models.

use super::generator::{Durations, with_time};
use super::wide::generate_wide;
use risq::__private::testing::{self, Audit, Choices};
use risq::__private::{InstructionSet, Stepping};
use risq::{Model, Study};
use std::collections::BTreeMap;

risq::include_risqflan!("../generated/wide1.bbt");
risq::include_risqflan!("../generated/wide2.bbt");

/// How many attacks the generated models have.
pub const WIDE: usize = 130;
/// Few enough that followers are stepped in lanes too.
const NARROW: usize = 8;

/// By Chernoff's bound, a right stepper goes beyond this surprise in one branch with a chance below 2 · e⁻²⁴. That
/// is 1e-10, and there are fewer than a million branches.
const MOST_SURPRISE: f64 = 24.0;
/// A branch that should come up this often goes well beyond that surprise if its weight is doubled.
const SIGHTINGS: f64 = 120.0;

/// The draws times the Kullback-Leibler divergence between the share that was seen and the probability.
fn surprise(share: f64, probability: f64, draws: u64) -> f64 {
    let term = |seen: f64, due: f64| if seen > 0.0 { seen * (seen / due).ln() } else { 0.0 };
    draws as f64 * (term(share, probability) + term(1.0 - share, 1.0 - probability))
}

/// How much of one way of stepping the audits have covered.
#[derive(Debug, Default)]
struct Coverage {
    states: usize,
    branches: usize,
    /// The branches that would have failed the test if their weight had been doubled.
    sharp: usize,
}

type Coverages = BTreeMap<&'static str, Coverage>;

fn assert_as_defined(choices: &Choices, place: &str, coverages: &mut Coverages) {
    let coverage = coverages.entry(choices.method).or_default();
    coverage.states += 1;
    for (command, &(probability, count)) in &choices.branches {
        let share = count as f64 / choices.draws as f64;
        assert!(
            surprise(share, probability, choices.draws) < MOST_SURPRISE,
            "{place}, {}: command {command:?} has the probability {probability}, but a share of {share} in {} draws, \
             in the state: {}",
            choices.method,
            choices.draws,
            choices.state
        );
        let doubled = 2.0 * probability / (1.0 + probability);
        let is_alone = probability == 1.0;
        coverage.branches += 1;
        coverage.sharp +=
            usize::from(is_alone || surprise(doubled, probability, choices.draws) > MOST_SURPRISE);
    }
}

/// Audits every attacker of the study in those of these ways that can step it.
fn audit<M: Model>(study: Study<M>, name: &str, steppings: &[Stepping], coverages: &mut Coverages) {
    let study = study.all_attackers();
    for (seed, &stepping) in (0..).zip(steppings) {
        let audit = Audit {
            stepping,
            seed,
            depths: &[5, 14, 40],
            sightings: SIGHTINGS,
            most_draws: 20_000,
        };
        for (attacker, states) in testing::audit(&study, audit).iter().enumerate() {
            let place = format!("{name}, attacker {attacker}, {stepping:?}");
            states.iter().for_each(|choices| assert_as_defined(choices, &place, coverages));
        }
    }
}

/// Each method must have been forced in many states, and nearly all branches must have been drawn often enough.
fn assert_thorough(coverages: &Coverages, methods: usize, fewest_states: usize) {
    println!("{coverages:?}");
    assert_eq!(coverages.len(), methods, "{coverages:?}");
    for coverage in coverages.values() {
        assert!(coverage.states >= fewest_states, "{coverages:?}");
        assert!(coverage.sharp as f64 >= 0.9 * coverage.branches as f64, "{coverages:?}");
    }
}

fn every_way() -> Vec<Stepping> {
    let best = InstructionSet::available().pop().unwrap();
    Stepping::LARGE.into_iter().chain([Stepping::Lanes(best)]).collect()
}

#[test]
fn compiled_steppers_choose_as_defined_on_wide_models() {
    assert!(testing::flags(&Study::<Wide1>::new()) > 256);
    let mut coverages = Coverages::new();
    audit(Study::<Wide1>::new(), "wide1", &every_way(), &mut coverages);
    audit(Study::<Wide2>::new(), "wide2", &every_way(), &mut coverages);
    assert_thorough(&coverages, 4, 40);
}

#[test]
fn compiled_steppers_choose_as_defined_with_other_defences_and_parameters() {
    use risq::{Node, Parameter};
    let study = Study::<Wide2>::new()
        .with([Node::<Wide2>::D0, Node::<Wide2>::C0])
        .without([Node::<Wide2>::D3, Node::<Wide2>::C3])
        .set(Parameter::<Wide2>::Skill, 3.0);
    let mut coverages = Coverages::new();
    audit(study, "wide2", &every_way(), &mut coverages);
    assert_thorough(&coverages, 4, 20);
}

#[test]
fn evaluated_steppers_choose_as_defined_on_wide_models() {
    let mut coverages = Coverages::new();
    for seed in 3..=8 {
        // The generated models all declare their attackers in one order.
        let study = testing::of_text::<Wide1>(&generate_wide(seed, WIDE));
        audit(study, &format!("seed {seed}"), &every_way(), &mut coverages);
    }
    assert_thorough(&coverages, 4, 120);
}

/// Analyses take a condition over this many flags for one unknown, and lists of candidates test it once for all steps.
#[test]
fn steppers_choose_as_defined_under_gates_with_hundreds_of_children() {
    let steps = Vec::from_iter((0..600).map(|step| format!("S{}", step * 7 % 600)));
    let chances = Vec::from_iter(steps.iter().map(|step| format!("{step} = 0.3"))).join(" ");
    let all = steps.join(", ");
    let mut coverages = Coverages::new();
    for gate in ["OR", "K3", "AND"] {
        let text = format!(
            "begin model Vast begin attack nodes Goal Gate Aside {all} end attack nodes
             begin attack diagram Goal -AND-> {{Gate, Aside}} Gate -{gate}-> {{{all}}} end attack diagram
             begin success probabilities {chances} Aside = 0.5 Gate = 0.5 Goal = 0.5 end success probabilities
             begin attacker behaviour begin attack attacker = Eve tries = 2 end attack end attacker behaviour end model"
        );
        let study = testing::of_text::<Wide1>(&text);
        for stepping in Stepping::LARGE {
            let audit =
                Audit { stepping, seed: 0, depths: &[4], sightings: 30.0, most_draws: 10_000 };
            let states = testing::audit(&study, audit).remove(0);
            states.iter().for_each(|choices| assert_as_defined(choices, gate, &mut coverages));
        }
    }
    assert_eq!(coverages.len(), 3, "{coverages:?}");
}

/// In a narrow model masks can test a whole guard, and followers fit into lanes.
#[test]
fn steppers_of_every_instruction_set_choose_as_defined_on_narrow_models() {
    let lanes = InstructionSet::available().into_iter().map(Stepping::Lanes);
    let steppings = Vec::from_iter(lanes.chain(Stepping::LARGE));
    let mut coverages = Coverages::new();
    for seed in 1..=4 {
        let study = testing::of_text::<Wide1>(&generate_wide(seed, NARROW));
        audit(study, &format!("seed {seed}"), &steppings, &mut coverages);
    }
    assert_thorough(&coverages, 4, 60);
}

/// With drawn durations, a branch is a whole transition.
#[test]
fn steppers_choose_as_defined_in_models_with_time() {
    let mut coverages = Coverages::new();
    for (seed, attacks) in [(1, NARROW), (2, NARROW), (3, NARROW), (4, WIDE)] {
        for durations in [Durations::Fixed, Durations::Drawn] {
            let study = testing::of_text::<Wide1>(&with_time(
                &generate_wide(seed, attacks),
                seed,
                durations,
            ));
            audit(study, &format!("seed {seed}"), &every_way(), &mut coverages);
        }
    }
    assert!(
        coverages.contains_key("vector lanes")
            && coverages.contains_key("a transition, then its duration and outcome")
    );
    assert_thorough(&coverages, 5, 20);
}
