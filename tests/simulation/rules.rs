//! One step at a time, under both semantics. `tests/cases.rs` checks whole chains.

use crate::assert_close;
use risq::{Model, Named, Scenario, State, Step};

macro_rules! site {
    ($name:ident, $semantics:ident) => {
        risq::risqflan! {
            begin model $name
            semantics = $semantics
            begin variables seen = 0 end variables
            begin attack nodes Enter Key Jam end attack nodes
            begin defense nodes Camera Dogs end defense nodes
            begin countermeasure nodes Patrol = {Enter} end countermeasure nodes
            begin attack diagram
                Enter -> {Key}  Enter -> {Camera, Patrol}
                Patrol -> {Dogs}  Camera -> {Jam}  Patrol -> {Jam}
            end attack diagram
            begin defense effectiveness
                Camera(ALL, Enter) = 0.5  Dogs(ALL, ALL) = 0.75
            end defense effectiveness
            begin attack detection rates Enter = 0.25 end attack detection rates
            begin attributes Cost = {Enter = 0.1, Key = 0.2, Camera = 7, Patrol = 3} end attributes
            begin quantitative constraints {value(Cost) <= 0.5} end quantitative constraints
            begin attacker behaviour begin attack
                attacker = Eve states = s transitions =
                    s -(succ(Enter), 8, {seen = defender_value(Cost)})-> s, s -(fail(Enter), 8)-> s,
                    s -(succ(Key), 1)-> s, s -(remove(Key), 1)-> s, s -(remove(Enter), 1)-> s,
                    s -(succ(Jam), 1)-> s, s -(remove(Jam), 1)-> s
            end attack end attacker behaviour
            begin init Eve = {Key} end init
            end model
        }
    };
}

site!(Tool, tool);
site!(Paper, paper);

/// Such as `fail(Enter)`, with `!` after it if it is detected.
fn label<M: Model>(step: &Step<M>) -> String {
    format!("{}{}", step.action, if step.detected { "!" } else { "" })
}

fn after<M: Model>(path: &[&str]) -> State<M> {
    let scenario = Scenario::<M>::default();
    path.iter().fold(scenario.initial_state(), |state, wanted| {
        let steps = scenario.successors(&state).unwrap();
        steps.into_iter().find(|step| label(step) == *wanted).expect(wanted).state
    })
}

#[track_caller]
fn assert_weights<M: Model>(path: &[&str], weights: &[(&str, f64)]) {
    let steps = Scenario::<M>::default().successors(&after(path)).unwrap();
    let labels: Vec<String> = steps.iter().map(label).collect();
    assert_eq!(labels, weights.iter().map(|(label, _)| *label).collect::<Vec<_>>());
    let total: f64 = weights.iter().map(|(_, weight)| weight).sum();
    steps
        .iter()
        .zip(weights)
        .for_each(|(step, (_, weight))| assert_close(step.probability, weight / total));
}

fn active<M: Model>(path: &[&str]) -> Vec<&'static str> {
    let state = after::<M>(path);
    M::Node::ALL.iter().filter(|node| state.has(**node)).map(|node| node.name()).collect()
}

#[test]
fn at_the_start_defences_are_charged_and_initial_nodes_are_not() {
    let (state, cost) = (after::<Tool>(&[]), risq::Attribute::<Tool>::Cost);
    assert_eq!((state.value(cost), state.defender_value(cost)), (0.0, 7.0));
    assert_eq!(active::<Tool>(&[]), ["Key", "Camera", "Dogs"]);
}

#[test]
fn under_tool_only_successes_are_scaled_and_by_the_guards_before_them() {
    let others =
        [("fail(Enter)!", 2.0), ("fail(Enter)", 6.0), ("remove(Key)", 1.0), ("succ(Jam)", 1.0)];
    assert_weights::<Tool>(
        &[],
        &[&[("succ(Enter)!", 1.0), ("succ(Enter)", 3.0)], &others[..]].concat(),
    );
    // The dogs guard only once the patrol above them is out.
    assert_weights::<Tool>(
        &["fail(Enter)!"],
        &[&[("succ(Enter)!", 0.25), ("succ(Enter)", 0.75)], &others[..]].concat(),
    );
}

#[test]
fn under_paper_failures_are_scaled_too_and_by_the_guards_after_them() {
    let attempts = [
        ("succ(Enter)!", 0.25),
        ("succ(Enter)", 3.0),
        ("fail(Enter)!", 0.25),
        ("fail(Enter)", 3.0),
    ];
    assert_weights::<Paper>(
        &[],
        &[&attempts[..], &[("remove(Key)", 1.0), ("succ(Jam)", 1.0)]].concat(),
    );
}

#[test]
fn under_tool_a_node_is_removed_only_while_it_is_refined_itself() {
    assert_weights::<Tool>(
        &["succ(Enter)", "remove(Key)"],
        &[("succ(Key)", 1.0), ("succ(Jam)", 1.0)],
    );
}

#[test]
fn under_paper_a_node_stays_while_an_active_parent_needs_it() {
    assert_weights::<Paper>(&["succ(Enter)"], &[("remove(Enter)", 1.0), ("succ(Jam)", 1.0)]);
}

#[test]
fn knocked_out_defences_return_under_tool_and_not_under_paper() {
    let path = ["fail(Enter)!", "succ(Jam)", "remove(Jam)"];
    assert_eq!(active::<Tool>(&path[..2]), ["Key", "Jam", "Dogs"]);
    assert_eq!(active::<Tool>(&path), ["Key", "Camera", "Dogs", "Patrol"]);
    assert_eq!(active::<Paper>(&path), ["Key", "Dogs"]);
}

#[test]
fn a_countermeasure_is_charged_each_time_that_it_is_triggered_anew() {
    let path = ["fail(Enter)!", "succ(Jam)", "fail(Enter)!", "remove(Jam)", "fail(Enter)!"];
    assert_eq!(after::<Tool>(&path).defender_value(risq::Attribute::<Tool>::Cost), 10.0);
    assert_eq!(after::<Paper>(&path).defender_value(risq::Attribute::<Paper>::Cost), 13.0);
}

#[test]
fn an_effect_sees_the_charge_of_its_own_step() {
    assert_eq!(after::<Tool>(&["succ(Enter)!"]).variable(risq::Variable::<Tool>::seen), 10.0);
}

#[test]
fn decimal_charges_are_exact_in_any_order_and_stop_at_the_budget() {
    let first = after::<Tool>(&["fail(Enter)", "remove(Key)", "succ(Key)"]);
    assert_eq!(first, after::<Tool>(&["remove(Key)", "succ(Key)", "fail(Enter)"]));
    assert_eq!(first.value(risq::Attribute::<Tool>::Cost), 0.3);
    assert_weights::<Tool>(&["fail(Enter)"; 5], &[("remove(Key)", 1.0), ("succ(Jam)", 1.0)]);
}
