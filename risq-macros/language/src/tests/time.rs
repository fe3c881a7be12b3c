//! Durations, evictions, patience and units, and the slips that people make with them.

use super::{Level, accept, analyse_text, check, model_text};

fn follower(settings: &str) -> String {
    format!("attacker behaviour: begin attack attacker = Eve {settings} end attack")
}

#[test]
fn each_slip_is_named() {
    check(
        Level::Error,
        &[
            ("durations: ⟦Wall⟧ = 2", "is a countermeasure"),
            ("durations: ⟦Gaol⟧ = 2", "`Goal`"),
            ("durations: ⟦p⟧ = 2", "only attacks, countermeasures and actions"),
            ("durations: A = ⟦1 - p⟧", "the duration of `A`"),
            ("durations: A = exponential(⟦x⟧)", "a duration"),
            ("durations: A = uniform(⟦3⟧, p)", "uniform"),
            ("durations: A(⟦Mallory⟧) = 2", "unknown attacker"),
            ("evictions: ⟦Wall⟧ = 0.5", "only a countermeasure"),
            ("evictions: Alarm = ⟦2⟧", "the eviction of `Alarm`"),
            ("evictions: Alarm = 0.5 ⟦Alarm⟧ = 0.6", "two evictions"),
            ("units: scale = ⟦0⟧", "above 0"),
            ("transitions: s -(go, 1, {⟦time⟧ < 3})-> s", "only in queries"),
            ("transitions: s -(go, 1, !⟦evicted⟧)-> s", "only in queries"),
            (&follower("patience = ⟦1 - p⟧"), "the patience of `Eve`"),
        ],
    );
}

#[test]
fn the_new_words_still_serve_as_names() {
    let model = accept(
        "variables: time = 3, patience = 0 | attack nodes: Goal A B evicted durations | durations: durations = 1 | query: when has(evicted) : {time}",
    );
    let property = model.queries[0].properties[0].value.expr;
    assert!(model.is_timed() && matches!(model.exprs[property], crate::expr::Expr::Variable(0)));
}

#[test]
fn what_can_never_happen_in_time_draws_a_note() {
    let cases = [
        ("A = 1  Alarm = 5", "", "`Alarm` can never come in time", true),
        ("A = 1  Alarm = 5", "tries = 9", "`Alarm` can never come in time", false),
        ("A = 1  Alarm = 5", "tries = 9 patience = 4", "`Alarm` can never come in time", true),
        ("Alarm = exponential(1)", "", "`Alarm` can never come in time", true),
        ("A = exponential(1)  Alarm = 5", "", "`Alarm` can never come in time", false),
        ("A = pert(5, 6, 9)", "patience = 4", "`A` can never be finished", true),
        ("A = pert(3, 6, 9)", "patience = 4", "`A` can never be finished", false),
        ("", "patience = 4", "never runs out", true),
    ];
    for (durations, settings, phrase, is_noted) in cases {
        let text = model_text(&format!("durations: {durations} | {}", follower(settings)));
        let notes = analyse_text(&text).unwrap().notes;
        assert_eq!(
            notes.iter().any(|note| note.sentence().contains(phrase)),
            is_noted,
            "{durations}, {settings}: {notes:?}"
        );
    }
}
