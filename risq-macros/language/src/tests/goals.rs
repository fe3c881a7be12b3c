//! An attacker's choice, goals and tries, and the queries that follow from them.

use super::{Level, accept, analyse_text, check, model_text};
use crate::expr::constant_values;
use crate::model::{Choice, Model, QueryForm};

fn attackers(each: &[&str]) -> String {
    let each = each.iter().map(|settings| format!("begin attack {settings} end attack\n"));
    format!("attacker behaviour: {}", String::from_iter(each))
}

fn eve(settings: &str) -> String {
    attackers(&[&format!("attacker = Eve {settings}")])
}

fn conditions(model: &Model) -> Vec<&str> {
    let conditions = model.queries.iter().filter_map(|query| match &query.form {
        QueryForm::When(condition) => Some(&*condition.text),
        _ => None,
    });
    conditions.collect()
}

#[test]
fn the_settings_come_in_any_order() {
    let mut settings = ["attacker = Eve", "choice = best", "goals = {B = 3 * p Wall}", "tries = 4"];
    for turn in 0..2 * settings.len() {
        settings.rotate_left(1);
        if turn == settings.len() {
            settings.reverse();
        }
        let model = accept(&attackers(&[&settings.join([" ", ", "][turn % 2])]));
        let attacker = &model.attackers[0];
        assert_eq!((attacker.choice, attacker.is_choice_written), (Choice::Best, true));
        assert_eq!(model.tries(0, 1), Some(4));
        let values = constant_values(&model.exprs, &[2.0]);
        let goals = model.goals(0).into_iter().map(|(node, worth)| (node, values[worth.unwrap()]));
        assert_eq!(Vec::from_iter(goals), [(2, 6.0), (3, 1.0)]);
    }
}

#[test]
fn the_first_limit_that_matches_counts_and_else_the_attackers_own() {
    let behaviours = attackers(&["attacker = Eve tries = 2", "attacker = Bob"]);
    let model = accept(&format!("tries: A(Bob) = unlimited A = 5 B({{Eve}}) = 1 | {behaviours}"));
    let limits = |attacker| [0, 1, 2].map(|attack| model.tries(attacker, attack));
    assert_eq!(limits(0), [Some(2), Some(5), Some(1)]);
    assert_eq!(limits(1), [Some(1), None, Some(1)]);
}

#[test]
fn a_model_with_no_query_asks_for_each_node_that_is_pursued() {
    let cases: [(&[&str], &[&str]); 4] = [
        (&["attacker = Eve"], &["has(Goal)", "!has(Spare)"]),
        (&["attacker = Eve choice = best"], &["has(Goal)"]),
        (&["attacker = Eve goals = {Wall, B}"], &["has(B)", "!has(Wall)"]),
        (
            &["attacker = Eve goals = {B, A}", "attacker = Bob choice = best"],
            &["has(Goal)", "has(A)", "has(B)"],
        ),
    ];
    for (each, expected) in cases {
        let model = accept(&format!("defense nodes: Wall Spare | {}", attackers(each)));
        assert_eq!(conditions(&model), expected, "{each:?}");
    }
}

#[test]
fn a_when_query_needs_no_properties() {
    let model =
        accept("query: when has(A), when has(B) when {x > 1} : {x} when has(Goal) alpha = 0.1");
    assert_eq!(conditions(&model), ["has(A)", "has(B)", "{x > 1}", "has(Goal)"]);
    assert_eq!(
        Vec::from_iter(model.queries.iter().map(|each| each.properties.len())),
        [0, 0, 1, 0]
    );
    assert_eq!(model.queries[3].settings.alpha, Some(0.1));
}

#[test]
fn the_new_words_still_serve_as_names() {
    let model = accept(&format!(
        "attack nodes: Goal A B goals choice best tries | tries: tries = 2 | {}",
        attackers(&[
            "attacker = choice goals = {goals, choice, best}",
            "attacker = goals states = choice goals transitions = choice -(attempt(tries), 1)-> goals",
        ])
    ));
    assert_eq!(model.stated_goals(0), Some(vec![3, 4, 5]));
    assert_eq!(model.tries(1, 6), Some(2));
}

#[test]
fn each_slip_is_named() {
    let written = "states = s transitions = s -(go, 1)-> s";
    let cases = [
        (eve("choice = ⟦optimal⟧"), "`best` or `random`"),
        (eve("choice = best ⟦choice⟧ = random"), "set twice"),
        (eve("⟦goal⟧ = {A}"), "`goals`"),
        (eve("goals = ⟦A⟧"), "in braces"),
        (eve("goals = ⟦{}⟧"), "no goals"),
        (eve("goals = {A, ⟦A⟧ = 2}"), "listed twice"),
        (eve("goals = {⟦Gaol⟧}"), "`Goal`"),
        (eve("goals = {⟦p⟧}"), "a node is needed"),
        (eve("goals = {A = ⟦0⟧}"), "the worth of `A` to `Eve`"),
        (eve("goals = {A = ⟦1 - p⟧}"), "above 0"),
        (eve("goals = {A = ⟦x⟧}"), "a goal's worth"),
        (eve(&format!("⟦choice = best⟧ {written}")), "--optimal"),
        (eve(&format!("⟦goals = {{A}}⟧ {written}")), "--optimal"),
        (eve("states = s ⟦goals⟧ = {A}"), "before `states`"),
        (attackers(&["choice = best ⟦states⟧ = s"]), "`attacker`"),
        ("tries: A = ⟦0⟧".into(), "from 1 to"),
        ("tries: A = ⟦p⟧".into(), "a whole number"),
        ("tries: ⟦Wall⟧ = 2".into(), "only attacks"),
        ("tries: A(⟦Mallory⟧) = 2".into(), "unknown attacker"),
        ("query: when has(A) ⟦{⟧steps}".into(), "`:`"),
    ];
    cases.iter().for_each(|(text, phrase)| check(Level::Error, &[(text, phrase)]));
}

#[test]
fn a_limit_that_cannot_count_draws_a_warning() {
    check(
        Level::Warning,
        &[
            ("tries: A = 2 ⟦A⟧(Eve) = 3 | transitions: s -(attempt(A), 1)-> s", "hidden"),
            ("tries: ⟦A⟧ = 2 | transitions: s -(succ(A), 1)-> s", "no effect"),
        ],
    );
}

#[test]
fn several_roots_draw_no_note_where_the_goals_are_stated() {
    for (settings, expected) in [("", true), ("goals = {Goal}", false)] {
        let text = model_text(&format!("attack nodes: Goal A B Other | {}", eve(settings)));
        let notes = analyse_text(&text).unwrap().notes;
        assert_eq!(notes.iter().any(|note| note.sentence().contains("2 goals")), expected);
    }
}
