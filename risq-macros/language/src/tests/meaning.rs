//! What the text of a valid model turns into.

use super::{FULL, accept, analyse_text, model_text};
use crate::expr::{Expr, constant_values};
use crate::model::{Action, Gate, Model, QueryForm, Semantics};

fn property_texts(model: &Model) -> Vec<&str> {
    model.queries[0].properties.iter().map(|property| property.value.text.as_str()).collect()
}

#[test]
fn every_block_ends_up_in_the_model() {
    let model = analyse_text(FULL).unwrap().model;
    assert_eq!((model.name.text.as_str(), model.semantics), ("Burglary", Semantics::Paper));
    assert_eq!(model.default_parameters(), [20.0, 3.0]);
    let gates: Vec<_> = model.edges.iter().map(|edge| edge.gate).take(4).collect();
    assert_eq!(gates, [Gate::Ordered, Gate::Or, Gate::AtLeast(2), Gate::Or]);
    assert_eq!(model.nodes[9].triggers, [3, 2]);
    assert_eq!(model.effectiveness[0].attackers, Some(vec![1]));
    assert_eq!((model.default_attacker, &model.attackers[1].initial_nodes[..]), (1, &[5, 4][..]));

    let transitions = &model.attackers[0].transitions;
    let shapes: Vec<_> =
        transitions.iter().map(|t| (t.action, t.effects.len(), t.guard.is_some())).collect();
    assert_eq!(
        shapes,
        [
            (Action::Succeed(3), 2, false),
            (Action::Fail(3), 0, true),
            (Action::Remove(3), 0, false),
            (Action::Succeed(1), 0, true),
            (Action::Query(9), 1, true),
        ]
    );

    let forms: Vec<_> = model.queries.iter().map(|query| &query.form).collect();
    assert!(matches!(
        forms[..],
        [
            QueryForm::Steps { from: 0, to: 10, by: 5 },
            QueryForm::When(_),
            QueryForm::When(_),
            QueryForm::SteadyState
        ]
    ));
    assert_eq!(model.queries[0].properties[1].delta, Some(1.0));
    assert_eq!(
        (model.queries[0].settings.alpha, model.queries[1].settings.alpha),
        (Some(0.1), None)
    );
    assert_eq!(model.simulate.unwrap().steps, Some(10));
    assert_eq!(model.export.unwrap().labels[0].0, "rich");
}

#[test]
fn arithmetic_has_the_usual_precedence() {
    let cases = [
        ("1 + 2 * 3", 7.0),
        ("10 - 4 - 3", 3.0),
        ("10 - 4 + 3", 9.0),
        ("24 / 4 * 2", 12.0),
        ("2 * 3 ^ p", 18.0),
        ("1 - p^2", -3.0),
        ("p^-1", 0.5),
        ("(-p)^2 - -(p^2)", 8.0),
        ("--3", 3.0),
        ("1/4", 0.25),
        ("1e+2-1E-1*1_0", 99.0),
        ("2.", 2.0),
    ];
    for (text, expected) in cases {
        let model = accept(&format!("variables: x = {text}"));
        let value = constant_values(&model.exprs, &[2.0])[model.variables[0].initial];
        assert_eq!(value, expected, "{text}");
    }
}

#[test]
fn negation_binds_tighter_than_a_connective() {
    let model = accept("quantitative constraints: !has(A) or !!has(B) or false");
    let Expr::Or(operands) = &model.exprs[model.constraints[0].expr] else { panic!("not an `or`") };
    let operands: Vec<_> = operands.iter().map(|&operand| &model.exprs[operand]).collect();
    assert!(matches!(operands[..], [Expr::Not(_), Expr::Has(2), Expr::Bool(false)]));
}

#[test]
fn a_property_keeps_its_spelling() {
    let model =
        accept("query: when true : {A*B, A  +\n B, x /* or y */ - 1.50 [delta = 1] (has(A))}");
    assert_eq!(property_texts(&model), ["A*B", "A + B", "x - 1.50", "(has(A))"]);
}

#[test]
fn words_that_are_not_reserved_serve_as_any_name() {
    let words = "value defender_value has allowed succ add fail remove query do attacker attack nodes \
                 model delta default alpha file label with when from to by at eval seed K2 K OR OAND \
                 semantics warnings update not init End Begin all self _ ß 名前";
    for word in words.split_whitespace() {
        let text = format!(
            "begin model {word}
             begin attack nodes {word} Child end attack nodes
             begin attack diagram {word} -K1-> {{Child}} end attack diagram
             begin attributes {word} = {{{word} = 1}} end attributes
             begin actions {word} end actions
             begin attackers {word} end attackers
             begin action constraints do({word}) -> has({word}) end action constraints
             begin attacker behavior begin attack attacker = {word} states = {word} transitions =
               {word} -({word}, 1)-> {word}  {word} -(fail({word}), 1)-> {word}
             end attack end attacker behaviour
             begin init {word} = {{{word}}} end init
             begin analysis query = eval when {{{word} > 0}} : {{{word}, value({word})}} end analysis
             end model"
        );
        let model = analyse_text(&text).unwrap_or_else(|errors| panic!("{word}: {errors:?}")).model;
        assert_eq!(property_texts(&model), [word, &format!("value({word})")]);

        let model = accept(&format!(
            "variables: {word} = 1 | transitions: s -(go, 1, {{{word} = {word}}})-> s"
        ));
        assert_eq!(model.attackers[0].transitions[0].effects.len(), 1);
    }
}

#[test]
fn blocks_may_come_in_any_order_and_either_spelling() {
    let text =
        model_text("attack nodes: Goal, A, B, | parameters: p = 1 | attackers:  | analysis: ");
    let text =
        format!("update jar path = \"C:\\tools\\\"\n{}", text.replacen("defense", "defence", 1));
    let model = analyse_text(&text).unwrap().model;
    let names: Vec<_> = model.nodes.iter().map(|node| node.name.text.as_str()).collect();
    assert_eq!(names, ["Goal", "A", "B", "Wall", "Alarm"]);
}

#[test]
fn an_attacker_without_a_behaviour_is_left_out() {
    let model = accept("attackers: Bob Eve | defense effectiveness: Wall({Bob, Eve}, A) = 1");
    assert_eq!(model.attackers.len(), 1);
    assert_eq!(model.effectiveness[0].attackers, Some(vec![0]));
}

#[test]
fn a_seed_keeps_all_its_bits() {
    let model = accept("simulate: seed = 18446744073709551615");
    assert_eq!(model.simulate.unwrap().seed, Some(u64::MAX));
}
