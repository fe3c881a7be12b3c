//! What the parser refuses, and how it carries on.

use super::{Level, analyse_text, check, model_text};

#[test]
fn a_syntax_error_says_what_was_expected() {
    check(
        Level::Error,
        &[
            ("variables: x ⟦0⟧", "expected `=`, found `0`"),
            ("variables: x =\n⟦y⟧ = 1", "a number is missing before `y =`"),
            ("attack diagram: Goal -K2-> ⟦A⟧, B, Goal}", "expected `{`"),
            ("attack diagram: Goal ⟦{⟧A}", "expected `->`"),
            ("attack diagram: Goal -⟦XOR⟧-> {A}", "expected `OR`, `AND`, `OAND` or `K2`"),
            ("attack diagram: Goal -OAND-> ⟦{⟧A, B}", "write `[A, B]`"),
            ("attack diagram: Goal -> ⟦[⟧A, B]", "only `OAND` takes"),
            ("attack diagram: Goal -> ⟦A⟧", "write the children as `{A, B}`"),
            ("attack diagram: ⟦Goal -> {}⟧", "no children"),
            ("defense effectiveness: Wall(A⟦)⟧ = 1", "attackers, then attacks"),
            ("transitions: s -(go⟦)⟧-> s", "source -(action, rate)-> target"),
            ("transitions: s -(⟦suc⟧(A), 1)-> s", "did you mean `succ`?"),
            ("transitions: s -(go, 1, true, ⟦{⟧x = 1})-> s", "the effects, then one guard"),
            ("transitions: s -(go, 1, ⟦A⟧)-> s", "test a node with `has(A)`"),
            ("quantitative constraints: {x ⟦=⟧ 1}", "`==` tests equality"),
            ("quantitative constraints: {0 < x ⟦<⟧ 1}", "its own braces"),
            ("quantitative constraints: ⟦not⟧ has(A)", "write `!`"),
            ("quantitative constraints: {⟦has⟧(A) > 0}", "a condition is not a number"),
            ("query: when true : {⟦vaule⟧(Cost)}", "did you mean `value`?"),
            ("query: when true : {2⟦(⟧x)}", "an operator"),
            ("query: from 1 to 2 by 1 : ⟦{}⟧", "no properties"),
            ("query: at steady-state by ⟦XY⟧ : {A}", "`BM` or `RD`"),
            ("analysis: ⟦delta⟧ = 0.1", "`default delta`"),
            ("analysis: alpha = 0.1 ⟦alpha⟧ = 0.2", "set twice"),
            (
                "analysis: ⟦queryFile⟧ = \"q.quatex\"\ndelta = \"[0.1]\" alpha = 0.1",
                "query = eval from",
            ),
            ("analysis: logs = ⟦\"\"⟧", "empty"),
            ("simulate: seed = ⟦1.5⟧", "a whole number"),
            ("simulate: file = ⟦run⟧.log", "in quotes"),
        ],
    );
}

#[test]
fn a_slip_of_the_keyboard_or_the_word_processor_is_named() {
    check(
        Level::Error,
        &[
            ("attack detection rates: A = ⟦0,5⟧", "decimal comma"),
            ("attributes: Cost = {A = ⟦1,500⟧}", "`1500` for thousands"),
            ("transitions: s -(go, ⟦2,5⟧)-> s", "write `2.5`"),
            ("attack detection rates: A = ⟦.⟧5", "as in `0.5`"),
            ("attack detection rates: A = 50⟦%⟧", "no percentages"),
            ("simulate: file = ⟦“⟧run.log”", "curly quote"),
            ("simulate: file = ⟦\"run.log⟧", "not closed"),
            ("attack diagram: Goal ⟦–⟧> {A}", "typographic dash"),
            ("attack diagram: Goal ⟦→⟧ {A}", "write `->`"),
            ("attack diagram: Goal -⟦And⟧-> {A}", "upper and lower case differ: write `AND`"),
            ("quantitative constraints: true ⟦&&⟧ true", "write `and`"),
            ("variables: x = 0⟦;⟧", "commas or white space"),
            ("variables: x = ⟦2x⟧", "not a number"),
            ("variables: x = ⟦1.2.3⟧", "not a number"),
            ("variables: x = ⟦1e999⟧", "too large"),
            ("variables: x = ⟦1e-999⟧", "too small"),
            ("variables: x = ⟦\0⟧", "not plain text"),
            ("variables: ⟦steps⟧ = 0", "reserved"),
        ],
    );
}

#[test]
fn a_habit_from_another_language_is_shown_the_form_to_use() {
    check(
        Level::Error,
        &[
            ("attack diagram: Goal -⟦SAND⟧-> [A, B]", "write `-OAND-> [A, B]`"),
            ("attack diagram: Goal -⟦2⟧-> {A, B}", "write `-K2->`"),
            ("attack diagram: Goal -⟦2of3⟧-> {A, B}", "write `-K2->`"),
            ("transitions: s -(go, 1, ⟦tries⟧ < Most)-> s", "comparisons need braces"),
            ("quantitative constraints: ⟦value⟧(Cost) + 1 <= 3", "comparisons need braces"),
            ("quantitative constraints: ⟦ture⟧ and {x < 1}", "did you mean `true`?"),
            ("transitions: s -(go, 1, {x ⟦+=⟧ 1})-> s", "write `x = x + 1`"),
            ("transitions: s -(go, 1, {x⟦++⟧})-> s", "write `x = x + 1`"),
            ("transitions: s -(go, 1, {y = 0, x⟦--⟧})-> s", "write `x = x - 1`"),
            ("transitions: s -(go, 1, {x ⟦*=⟧ y + 2})-> s", "write `x = x * (y + 2)`"),
            ("transitions: s -(go, 1, {x ⟦=<⟧ 1})-> s", "write `<=`"),
            ("variables: x = ⟦1,500,000⟧", "write `1_500_000`"),
            ("variables: x = ⟦1,500.25⟧", "write `1_500.25`"),
            ("variables: x = ⟦false⟧", "variables are numbers: use 0"),
            ("query: when ⟦s⟧ : {A}", "states cannot be tested: set a variable"),
            ("action constraints: do(go) -> ⟦s⟧ | transitions: s -(go, 1)-> s", "cannot be tested"),
            ("query: from 0 to 20 ⟦:⟧ {A}", "`from 0 to 20 by 1"),
            ("query: at steady-state ⟦:⟧ {A}", "`at steady-state by BM"),
            ("query: at steady ⟦state⟧ : {A}", "`at steady-state by BM"),
            ("query: ⟦steady⟧ state : {A}", "`at steady-state by BM"),
            ("attack nodes: Goal A B Zero⟦-⟧Day", "only letters, digits and `_`"),
            ("countermeasure nodes: Rate⟦-⟧Limit = {A}", "only letters, digits and `_`"),
            ("attack diagram: Zero-⟦Day⟧ -> {A}", "only letters, digits and `_`"),
            (
                "attacker behaviour: begin attack attacker = Eve states = s, way⟦-⟧in end attack",
                "only letters, digits and `_`",
            ),
            ("defense nodes: Wall ⟦2FA⟧", "does not start with a digit"),
        ],
    );
}

#[test]
fn an_ambiguous_expression_shows_both_readings() {
    check(
        Level::Error,
        &[
            (
                "quantitative constraints: has(A) and has(B) ⟦or⟧ true",
                "`(has(A) and has(B)) or true` or `has(A) and (has(B) or true)`",
            ),
            (
                "quantitative constraints: true or false or has(A) ⟦and⟧ has(B)",
                "`(true or false or has(A)) and has(B)` or `true or false or (has(A) and has(B))`",
            ),
            (
                "quantitative constraints: true implies true ⟦implies⟧ true",
                "`(true implies true) implies true` or `true implies (true implies true)`",
            ),
            ("variables: x = 3 * ⟦-p^2⟧", "`(-p)^2` or `-(p^2)`"),
            ("variables: x = p⟦^2^3⟧", "`(p^2)^3` or `p^(2^3)`"),
        ],
    );
}

#[test]
fn a_broken_frame_draws_one_error() {
    let text = model_text("");
    let cases = [
        ("begin model", "⟦Begin⟧ model", "write `begin`"),
        ("begin actions", "⟦BEGIN⟧ actions", "write `begin`"),
        ("end actions", "⟦End⟧ actions", "write `end`"),
        ("begin attack nodes", "begin ⟦Attack⟧ nodes", "write `attack`"),
        ("begin attack nodes", "begin ⟦atack nodes⟧", "did you mean `attack nodes`?"),
        ("begin actions", "begin ⟦things⟧", "a block is `parameters`"),
        ("end variables\nbegin", "⟦begin⟧", "expected `end variables`"),
        ("end variables", "⟦end parameters⟧", "expected `end variables`"),
        ("Goal A B", "Goal ⟦end A⟧ B", "`end` is reserved"),
        ("end attack\nend attacker", "⟦end attacker⟧", "expected `end attack`"),
        ("states = s transitions =\ns", "states = s ⟦s⟧", "expected `transitions`"),
        ("model M\nbegin", "model ⟦begin⟧", "the model's name"),
        ("model M", "model M semantics = ⟦papers⟧", "did you mean `paper`?"),
        ("begin actions", "⟦semantics⟧ = paper begin actions", "must come first"),
        ("begin actions", "begin actions end actions ⟦begin actions⟧", "a second `actions` block"),
        ("behaviour\nend model\n", "⟦behaviour⟧", "expected `end model`"),
        ("end model", "end model ⟦again⟧", "nothing after `end model`"),
        ("end model\n", "⟦/* end model⟧", "never closed"),
    ];
    for (sound, broken, phrase) in cases {
        check(Level::Error, &[(&text.replacen(sound, broken, 1), phrase)]);
    }
    check(
        Level::Error,
        &[
            ("begin model ⟦M⟧ begin actions end actions end model", "no `attack nodes`"),
            ("⟦⟧// no model", "expected `begin model`"),
        ],
    );
}

#[test]
fn one_build_finds_errors_in_several_items_and_blocks() {
    let blocks = "attack diagram: Goal -> A\nA -> {Wal}\nGoal => {B} | \
                  transitions: s -(go)-> s,\ns -(go, 1)-> t,\ns -(go, 1, {x =})-> s | \
                  query: from 2 to 1 by 1 : {A}";
    let text = model_text(blocks);
    let errors = analyse_text(&text).unwrap_err();
    let found: Vec<_> =
        errors.iter().map(|error| &text[error.place.start..error.place.end]).collect();
    assert_eq!(found, ["A", "Wal", "=>", ")", "t", "}", "2 to 1"]);
}

#[test]
fn the_name_of_a_broken_model_is_still_found() {
    for text in ["begin model M begin", "bgin model M", "# mine\nbegin model M"] {
        let source = crate::source::Source::from_bytes(text.as_bytes());
        assert_eq!(crate::analyse(&source).unwrap_err().name.unwrap().0, "M");
    }
}
