//! Behaviours too large for lanes: each way of stepping them, and the choice among those.

use super::assert_covers;
use risq::__private::{Stepping, testing};
use risq::{Estimate, Outcome};

risq::risqflan! {
    begin model Blank
    begin attack nodes A end attack nodes
    begin attacker behaviour begin attack attacker = Eve states = s transitions = s -(succ(A), 1)-> s
    end attack end attacker behaviour
    end model
}

const DOORS: usize = 300;

fn each(item: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..DOORS).map(item)).join(", ")
}

fn model(blocks: &str, transitions: &str, query: &str) -> String {
    format!(
        "begin model Doors warnings = off begin attack nodes Goal {} end attack nodes {blocks}
         begin attacker behaviour begin attack attacker = Eve states = s transitions = {transitions}
         end attack end attacker behaviour begin analysis query = eval {query} end analysis end model",
        each(|door| format!("D{door}"))
    )
}

fn estimate(text: &str, stepping: Stepping) -> Outcome {
    let options = Estimate::new().runs(4000).alpha(1e-6).__stepping(stepping);
    testing::of_text::<Blank>(text).estimate(&options).unwrap().outcomes.remove(0)
}

fn assert_each_way_covers(text: &str, property: &str, truth: f64) {
    let names =
        ["trees of weights", "rejection from fixed weights", "rejection from lists of candidates"];
    for (stepping, name) in Stepping::LARGE.into_iter().zip(names) {
        let outcome = estimate(text, stepping);
        assert_eq!(outcome.algorithm.as_deref(), Some(name));
        assert_covers(&outcome, property, truth);
    }
}

/// The goal is on offer once `least` doors are open, and then races the others.
#[test]
fn a_goal_behind_many_words_of_flags_comes_when_it_should() {
    for (children, least) in [(each(|door| format!("D{door}")), 100), ("D0, D70, D140".into(), 1)] {
        let diagram =
            format!("begin attack diagram Goal -K{least}-> {{{children}}} end attack diagram");
        let moves =
            each(|door| format!("s -(succ(D{door}), 1)-> s")) + ", s -(succ(Goal), 100)-> s";
        let text = model(&diagram, &moves, "from 101 to 101 by 1 : {Goal}");
        // By the number of open doors: the runs without the goal, before and after it comes on offer.
        let (mut before, mut after) = (1.0, 0.0);
        for open in 0..101 {
            let shut = (DOORS - open) as f64;
            let comes = if least == 1 { 3.0 / shut } else { f64::from(open + 1 == least) };
            (before, after) =
                (before * (1.0 - comes), after * shut / (shut + 100.0) + before * comes);
        }
        assert_each_way_covers(&text, "Goal", 1.0 - before - after);
    }
}

fn noisy_doors() -> String {
    let moves = each(|door| {
        format!(
            "s -(succ(D{door}), 1, {{noise = noise + 1}}, {{noise < 3}})-> s, s -(remove(D{door}), 1, {{noise = noise + 1}}, {{noise < 3}})-> s"
        )
    }) + ", s -(rest, 100, {noise = 0}, {noise > 0})-> s";
    let blocks = "begin variables noise = 0 end variables begin actions rest end actions";
    model(blocks, &moves, "from 21 to 21 by 1 : {noise}")
}

/// Each door offers exactly one move while the noise is low, so the noise is a chain of four states.
#[test]
fn a_counter_that_every_guard_reads_opens_and_closes_them_all() {
    let mut shares = [1.0, 0.0, 0.0, 0.0];
    for _ in 0..21 {
        let [none, one, two, three] = shares;
        shares = [0.25 * (one + two) + three, none, 0.75 * one, 0.75 * two];
    }
    assert_each_way_covers(&noisy_doors(), "noise", shares[1] + 2.0 * shares[2] + 3.0 * shares[3]);
}

#[test]
fn the_trial_passes_over_a_way_that_would_reweigh_every_command() {
    let algorithm = estimate(&noisy_doors(), Stepping::default()).algorithm.unwrap();
    assert!(algorithm.starts_with("rejection"), "{algorithm}");
}
