//! Notes: each is given where it is due, nowhere else, and never as a warning.

use super::{analyse_text, model_text};

/// Makes the usual model's defences and parameter matter.
const TIDY: &str = "defense effectiveness: Wall(ALL, A) = 1 / p  Alarm(ALL, Goal) = 1";
const FOLLOWER: &str = "attacker behaviour: begin attack attacker = Eve end attack";

fn notes(blocks: &str) -> Vec<String> {
    let has_own = blocks.contains("defense effectiveness");
    let accepted = analyse_text(&model_text(&if has_own {
        blocks.to_owned()
    } else {
        format!("{TIDY} | {blocks}")
    }))
    .unwrap();
    assert!(accepted.warnings.is_empty(), "{blocks}: {:?}", accepted.warnings);
    accepted.notes.iter().map(|note| note.sentence()).collect()
}

#[test]
fn each_slip_draws_its_note() {
    let diagram = |children: &str| {
        format!("attack diagram: Goal -> {{{children}}} A -> {{Wall}} Goal -> {{Alarm}}")
    };
    for (blocks, words) in [
        (
            format!("attack nodes: Goal A\nPick the lock | {}", diagram("A Pick the lock")),
            "write `Pick_the_lock`",
        ),
        (
            format!("attack nodes: Goal\nPick Lock\nA | {}", diagram("Pick Lock, A")),
            "`Pick Lock` declares 2 nodes",
        ),
        ("defense effectiveness: Alarm(ALL, Goal) = 1 / p".into(), "`Wall` does not hinder `A`"),
        ("parameters: p = 2, q = 3".into(), "`q` is used nowhere"),
        ("parameters: p = 2 ~ uniform(3, 4)".into(), "lies outside its distribution"),
        (format!("{FOLLOWER} | success probabilities: A = 0.5"), "`B` has no success probability"),
        (
            format!(
                "{FOLLOWER} | attack diagram: Goal -> {{A}} B -> {{A}} A -> {{Wall}} Goal -> {{Alarm}}"
            ),
            "has 2 goals",
        ),
        (
            format!("{FOLLOWER} begin attack attacker = Bob end attack | campaign rates: Eve = 1"),
            "`Bob` has no campaign rate",
        ),
        ("transitions: s -(fail(Goal), 1)-> s".into(), "add the guard `allowed(Goal)`"),
        ("transitions: s -(fail(Goal), 1, !has(Goal))-> s".into(), "even before `Goal` is refined"),
    ] {
        assert!(
            matches!(&notes(&blocks)[..], [only] if only.contains(words)),
            "{blocks}: {:?}",
            notes(&blocks)
        );
    }
}

#[test]
fn what_is_plainly_meant_draws_none() {
    for blocks in [
        "attack diagram: Goal -> {A B} A -> {Wall} Goal -> {Alarm}",
        "attack nodes: Goal A b | attack diagram: Goal -> {A, b} A -> {Wall} Goal -> {Alarm}",
        "defense effectiveness: Alarm(ALL, Goal) = 1 / p | transitions: s -(go, 1, has(Wall))-> s",
        "attack diagram: Goal -> {A, B} Goal -> {Alarm} Alarm -> {Wall} | defense effectiveness: Wall(ALL, Goal) = 1 / p",
        "transitions: s -(fail(Goal), 1, allowed(Goal))-> s, s -(fail(A), 1)-> s",
        "transitions: s -(fail(Goal), 1)-> s | action constraints: do(fail(Goal)) -> has(A)",
        "attacker behaviour: begin attack attacker = Eve states = s t transitions = s -(succ(A), 1)-> t, t -(fail(Goal), 1)-> t end attack",
    ] {
        assert_eq!(notes(blocks), [""; 0], "{blocks}");
    }
}
