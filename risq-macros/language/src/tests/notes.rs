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

/// The notes that hold these words.
fn count(blocks: &str, words: &str) -> usize {
    let accepted = analyse_text(&model_text(blocks)).unwrap();
    assert!(accepted.warnings.iter().all(|warning| !warning.sentence().contains(words)));
    accepted.notes.iter().filter(|note| note.sentence().contains(words)).count()
}

#[test]
fn a_guarded_gate_that_is_retried_for_free_draws_a_note() {
    let model = |attacker: &str, guard: &str, more: &str| {
        format!(
            "attacker behaviour: begin attack attacker = Eve {attacker} end attack | \
             defense effectiveness: {guard} | {more}"
        )
    };
    let guard = "Alarm(ALL, Goal) = 1 / p";
    let written = "states = s t transitions = s -(attempt(A), 1)-> s, s -(attempt(Goal), 1)-> s";
    let nested = "attack diagram: Goal -> {A, B} Goal -> {Alarm} Alarm -> {Wall}";
    for (blocks, words) in [
        (model("tries = 3", guard, ""), "stops only 12.5%"),
        (model("tries = unlimited", guard, ""), "stops no attack"),
        (model(written, guard, ""), "stops no attack"),
        (model("tries = 2", "Wall(Eve, ALL) = 0.1", nested), "`Wall` stops 10%"),
        (model("tries = 2", guard, "attributes: Skill = max {Goal = 1}"), "stops only 25%"),
    ] {
        assert_eq!(count(&blocks, words), 1, "{blocks}");
    }
    for blocks in [
        model("", guard, ""),
        model("tries = 3", "Alarm(ALL, Goal) = 1", ""),
        model("tries = 3", "Alarm(Eve, Goal) = 0  Alarm(ALL, ALL) = 0.5", ""),
        model("tries = 3", "Wall(ALL, ALL) = 0.5", "attributes: Cost = {B = 1}"),
        model("tries = 3", guard, "attributes: Cost = {Goal = 1}"),
        model("tries = 3", guard, "attack detection rates: Goal = 0.5"),
        model("tries = 3", guard, "success probabilities: Goal = 0.5"),
        model(&format!("{written}, s -(go, 1)-> t"), guard, ""),
        model(&written.replace("attempt", "succ"), guard, ""),
    ] {
        assert_eq!(count(&blocks, "at no cost"), 0, "{blocks}");
    }
}

#[test]
fn a_shared_step_that_can_spoil_a_sequence_draws_a_note() {
    let nodes = "attack nodes: Goal Seq Other A B C";
    for (edges, expected) in [
        ("Goal -AND-> {Seq, B}", 1),
        ("Goal -AND-> {Seq, Other} Other -> {B, C}", 1),
        ("Goal -> {Seq, Other} Other -AND-> {B, C}", 1),
        ("Goal -> {Seq} Seq -> {Wall} Wall -> {B}", 1),
        ("Goal -OAND-> [Other, Seq] Other -> {B}", 1),
        ("Goal -AND-> {Seq, Other} Other -OAND-> [C, B]", 2),
        // The first step of a sequence cannot be early.
        ("Goal -AND-> {Seq, A}", 0),
        // The other parent wants it only later, or it needs the first step itself.
        ("Goal -OAND-> [Seq, Other] Other -> {B}", 0),
        ("Goal -> {Seq, Other} Other -OAND-> [A, C, B]", 0),
        ("Goal -AND-> {Seq, B} B -AND-> {A, C}", 0),
        // Whenever it is early, the goal is reached without the sequence.
        ("Goal -> {Seq, Other} Other -OAND-> [C, B]", 0),
        ("Goal -> {Seq, Other} Other -> {B}", 0),
    ] {
        let blocks = format!("{nodes} | attack diagram: Seq -OAND-> [A, B] {edges}");
        assert_eq!(count(&format!("{FOLLOWER} | {blocks}"), "can never hold"), expected, "{edges}");
        assert_eq!(count(&blocks, "can never hold"), 0, "a written behaviour keeps its own order");
    }
}
