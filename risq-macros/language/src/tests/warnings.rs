//! Each warning, and the near misses that must not draw one.

use super::{FULL, Level, analyse_text, check, model_text};

const REACTIVE: &str = "attack diagram: Goal -> {A, B}  Goal -> {Alarm}  Alarm -> {Wall}";

fn two_states(transitions: &str) -> String {
    format!("attacker behaviour: begin attack attacker = Eve states = {transitions} end attack")
}

#[test]
fn what_can_have_no_effect_draws_a_warning() {
    check(
        Level::Warning,
        &[
            ("defense effectiveness: ⟦Wall⟧(ALL, {A, B}) = 1", "add the edge `B -> {Wall}`"),
            (&format!("{REACTIVE} | defense effectiveness: ⟦Wall⟧(ALL, A) = 1"), "`A -> {Alarm}`"),
            (
                "attack diagram: Goal -> {A} A -> {Alarm} Wall -> {B} | \
             defense effectiveness: ⟦Wall⟧(ALL, ALL) = 1",
                "no edge leads from an attack",
            ),
            (
                "attack diagram: Goal -> {A, B}  Goal -> {Alarm}  Wall -> {A} | \
             defense effectiveness: ⟦Wall⟧(ALL, A) = 1",
                "reverse it: `A -> {Wall}`",
            ),
            ("defense effectiveness: Wall(ALL, ALL) = 1  ⟦Wall⟧(Eve, A) = 0", "hidden"),
            (
                "attack diagram: Goal -> {A, B}  A -> {Wall}  B -> {Wall, Alarm} | \
             defense effectiveness: Wall(ALL, A) = 1  Wall(Eve, B) = 1  ⟦Wall⟧(Eve, {A, B}) = 0",
                "hidden",
            ),
            (&two_states("⟦s⟧, t transitions = t -(go, 1)-> s"), "no outgoing transition"),
            (&two_states("s, ⟦t⟧ transitions = s -(go, 1)-> s, t -(go, 1)-> t"), "unreachable"),
            ("transitions: s -(succ(⟦Goal⟧), 1)-> s, s -(fail(A), 1)-> s", "entry for `A`, `B`"),
            (
                "attack diagram: Goal -K2-> {A, B}  A -> {Wall, Alarm} | init: Eve = {A} | \
             transitions: s -(succ(⟦Goal⟧), 1)-> s, s -(succ(Goal), 1)-> s",
                "entry for `B`",
            ),
            ("attack nodes: Goal A B ⟦Spare⟧", "in no edge and no transition"),
            ("countermeasure nodes: ⟦Alarm⟧ = {B}", "give `B` a rate"),
            (
                "countermeasure nodes: ⟦Alarm⟧ = {A} | attack detection rates: A = 1 - 1",
                "never triggered",
            ),
            ("analysis: ⟦servers⟧ = 'hosts.txt'", "docs/clusters.md"),
            ("query: when true : {A * ⟦0,5⟧}", "decimal comma"),
        ],
    );
}

#[test]
fn what_can_have_an_effect_draws_none() {
    let cases = [
        "",
        &format!("{REACTIVE} | defense effectiveness: Wall(ALL, Goal) = 1"),
        "defense effectiveness: Wall(Eve, A) = 0  Wall(ALL, ALL) = 1  Alarm(ALL, ALL) = 1",
        "attackers: Eve Bob | defense effectiveness: Wall(ALL, A) = 0  Wall(Bob, A) = 1",
        "transitions: s -(succ(Goal), 1)-> s | init: Eve = {B}",
        "attack diagram: Goal -AND-> {A, B}  Goal -> {A}  Goal -> {Wall, Alarm} | \
         transitions: s -(succ(Goal), 1)-> s, s -(succ(A), 1)-> s",
        "attack diagram: Goal -> {A, B}  A -> {Wall} | transitions: s -(go, 1, !has(Alarm))-> s",
        "parameters: p = 0 | attack detection rates: A = p",
        "query: when true : {A * 2, 5}",
        "transitions: s -(go, 1, {x--1 > 0})-> s",
        "attack diagram: Goal-AND->{A, B}  A-OR -> {Wall, Alarm}",
    ];
    for text in cases.map(model_text).iter().map(String::as_str).chain([FULL]) {
        assert_eq!(sentences(text), [""; 0], "{text}");
    }
}

fn sentences(text: &str) -> Vec<String> {
    analyse_text(text).unwrap().warnings.iter().map(|warning| warning.sentence()).collect()
}

#[test]
fn warnings_are_given_unless_they_are_off() {
    let text = model_text("attack nodes: Goal A B Spare");
    let sentence = "the node `Spare` is in no edge and no transition; use it, or remove it";
    assert_eq!(sentences(&text), [sentence]);
    assert_eq!(sentences(&text.replace("model M", "model M warnings = off")), [""; 0]);
}
