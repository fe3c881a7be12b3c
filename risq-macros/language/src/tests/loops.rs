//! Cycles in the diagram: which are errors, and the order of the nodes where they are allowed.

use super::{Level, analyse_text, check, model_text};
use crate::model::Component;

const FOLLOWER: &str = "attacker behaviour: begin attack attacker = Eve end attack";

fn allowing(blocks: &str) -> String {
    model_text(blocks).replacen("begin model M", "begin model M loops = allowed", 1)
}

#[test]
fn each_slip_is_named() {
    let defences =
        "defense nodes: Wall Gate | attack diagram: Goal -> {A} A -> {Wall} Wall -> {Goal}";
    let cases = [
        (model_text("attack diagram: A -> {B} B -> {⟦A⟧}"), "`loops = allowed`"),
        (
            allowing(&format!("{defences} Wall -> {{⟦Gate⟧}} Gate -> {{Wall}}")),
            "may never form a cycle",
        ),
        (model_text("attack diagram: Wall -> {⟦Wall⟧}"), "may never form a cycle"),
        (
            allowing(
                "attack diagram: Goal -> {A, B} A -> {Goal} | attacker behaviour: begin attack attacker = ⟦Eve⟧ end attack",
            ),
            "no root",
        ),
        (
            "begin model M loops = ⟦yes⟧ begin attack nodes A end attack nodes end model".into(),
            "`allowed`",
        ),
        (
            "begin model M begin attack nodes A end attack nodes ⟦loops⟧ = allowed end model"
                .into(),
            "must come first",
        ),
    ];
    cases.iter().for_each(|(text, phrase)| check(Level::Error, &[(text, phrase)]));
}

#[test]
fn allowing_loops_changes_nothing_in_a_model_without_any() {
    let [plain, allowed] =
        [model_text(FOLLOWER), allowing(FOLLOWER)].map(|text| analyse_text(&text).unwrap());
    assert!(!allowed.model.has_loops);
    assert_eq!(allowed.model.children_first, plain.model.children_first);
    assert_eq!(allowed.program.ops, plain.program.ops);
}

#[test]
fn loops_follow_what_is_below_them_and_defences_come_before_their_parents() {
    let text = allowing("attack diagram: Goal -> {Wall} Wall -> {A} A -> {Wall} A -> {B} B -> {B}");
    let model = analyse_text(&text).unwrap().model;
    let name = |&node: &usize| &*model.nodes[node].name.text;
    let parts = model.components().into_iter().map(|component| match component {
        Component::Node(node) => name(&node).to_owned(),
        Component::Loop(nodes) => format!("({})", Vec::from_iter(nodes.iter().map(name)).join(" ")),
    });
    assert_eq!(Vec::from_iter(parts), ["(B)", "(Wall A)", "Goal", "Alarm"]);
    assert!(model.has_loops);
}

#[test]
fn a_loop_that_no_root_leads_to_draws_a_note() {
    for (edge, expected) in [("", 1), ("Goal -> {B}", 0)] {
        let text = allowing(&format!("attack diagram: A -> {{B}} B -> {{A}} {edge} | {FOLLOWER}"));
        let notes = analyse_text(&text).unwrap().notes;
        assert_eq!(
            notes.iter().filter(|note| note.message.contains("loop through `A`")).count(),
            expected
        );
    }
}

#[test]
fn the_program_for_a_ring_grows_in_step_with_it() {
    let size = |hosts: usize| {
        let each = |text: &dyn Fn(usize) -> String| String::from_iter((0..hosts).map(text));
        let text = allowing(&format!(
            "attack nodes: Goal A B {} | attack diagram: Goal -> {{H0}} {} | {FOLLOWER}",
            each(&|host| format!("H{host} ")),
            each(&|host| format!(
                "H{host} -> {{H{}, H{}}} ",
                (host + 1) % hosts,
                (host + hosts - 1) % hosts
            )),
        ));
        analyse_text(&text).unwrap().program.ops.len()
    };
    assert!(size(2000) < 11 * size(200));
}
